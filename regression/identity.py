"""When two cells name the same group, category or specimen, whichever program wrote them.

A spreadsheet's 1 is 1.0 once pandas has saved it, and its TRUE may be typed as yes. Values are compared by their
identity, and shown in the first spelling that was met, so that a coefficient such as k[yes] keeps its name.
"""

import re
from collections.abc import Iterable

import numpy as np

from regression.arrays import Mask, Values
from regression.wording import normalise

# Only a whole number drops its zeros: series 1.1 is not series 1.10. And 1,000 may be a thousand.
_WHOLE_NUMBER = re.compile(r"(-?)0*([0-9]+?)(?:\.0+|,00?)?")
_DECIMAL_COMMA = re.compile(r"-?[0-9]+,[0-9]{1,2}")
_TRUTH_WORDS = {"yes": "yes", "true": "yes", "no": "no", "false": "no"}
_TRUTH_DIGITS = {"1": "yes", "0": "no"}


def identify(text: str) -> str:
    """Return the one spelling that all the spellings of a value share."""
    text = normalise(text)
    number = _WHOLE_NUMBER.fullmatch(text)
    if number:
        return number[1] + number[2]
    if _DECIMAL_COMMA.fullmatch(text):
        return text.replace(",", ".")
    return _TRUTH_WORDS.get(text.lower(), text)


def matches(texts: Values, text: str) -> Mask:
    """Find the entries of `texts` that are the same value as `text`, in whichever spelling."""
    has_one_spelling = identify(text) not in _TRUTH_WORDS and not text.lstrip("-")[:1].isdigit()
    if not has_one_spelling:
        texts = unify_spellings(np.asarray(texts, object), [text])
    return np.asarray(texts == text)


def unify_spellings(texts: Values, preferred: Iterable[str] = ()) -> Values:
    """Spell each value in one way: as it is among `preferred`, or else as it first occurs."""
    spellings = list(dict.fromkeys([*preferred, *texts.flat]))
    identities = {text: identify(text) for text in spellings}
    if set(identities.values()) <= {"", *_TRUTH_WORDS, *_TRUTH_DIGITS}:  # only here is it sure that 1 means yes
        identities = {text: _TRUTH_DIGITS.get(identity, identity) for text, identity in identities.items()}
    first: dict[str, str] = {}
    for text in spellings:
        first.setdefault(identities[text], text)
    if len(first) == len(spellings):
        return texts
    unified = [first[identities[text]] for text in texts.flat]
    return np.array(unified, dtype=object).reshape(texts.shape)
