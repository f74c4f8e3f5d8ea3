"""How an option is declared, and how a value for it is checked and put in one form."""

import math
import os
import re
from collections.abc import Callable, Sequence, Set, ValuesView
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any, Literal

from regression.equations.spellings import QUOTED, unquoted
from regression.errors import OptionError
from regression.wording import join_words


@dataclass(frozen=True)
class ValueForm:
    """A kind of value."""

    tidy: Callable[[str, Any], Any]  # from the option's name and what was given; it must also take its own result
    empty: Callable[[], Any]  # the value of an option that is not given
    words: Literal["one", "condition", "integer", "switch", "several", "pair", "pairs"]  # how a command line gives it
    python: str  # its type, in a docstring
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Option:
    form: ValueForm
    meaning: str  # for --help and for docstrings
    metavar: str | None
    topic: str | None  # None where only a study file can give it
    stored: tuple[str, ...]  # its keys in a study file, as "section.key"; one that ends in "." takes the option's name


def option(
    form: ValueForm, meaning: str, metavar: str | None = None, *, topic: str | None, stored: str | tuple[str, ...]
) -> Any:
    """A field of a request."""
    declared = Option(form, meaning, metavar, topic, as_tuple(stored))
    return field(default_factory=form.empty, metadata={"option": declared})


def options_of(request: type) -> dict[str, Option]:
    return {each.name: each.metadata["option"] for each in fields(request) if "option" in each.metadata}


def as_tuple(value: Any) -> tuple[Any, ...]:
    """Make a tuple of one thing, or of a list, an array or an index of them. A text or a table is one thing."""
    if value is None:
        return ()
    if isinstance(value, str | bytes | bytearray | memoryview):
        return (value,)
    is_vector = len(getattr(value, "shape", ())) == 1
    return tuple(value) if is_vector or isinstance(value, Sequence | Set | ValuesView) else (value,)


def comma_separated(text: str) -> list[str]:
    """Split at commas that stand outside brackets and quoted headers."""
    parts = []
    depth = start = 0
    for found in re.finditer(rf"{QUOTED.pattern}|[][(),]", text):
        depth += {"(": 1, "[": 1, ")": -1, "]": -1}.get(found[0], 0)
        if found[0] == "," and not depth:
            parts.append(text[start : found.start()])
            start = found.end()
    parts.append(text[start:])
    return [part.strip() for part in parts if part.strip()]


def as_number(option: str, value: Any, name: str | None = None) -> float:
    """`name` is the entry that the value belongs to, in an option that takes NAME=VALUE."""
    try:
        if not math.isnan(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    given = value if name is None else {name: value}
    raise OptionError(option, given, "that is not a number. Write one with a decimal point, such as 0.15.")


def _wrong_type(option: str, value: Any, wanted: str) -> OptionError:
    return OptionError(option, None, f"give {wanted}, not a {type(value).__name__}.")


def _text(option: str, value: Any) -> str:
    if not isinstance(value, str):
        raise _wrong_type(option, value, "text")
    return str(value)  # numpy has a text of its own, which a study file cannot hold


def _texts(option: str, value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_text(option, each) for each in as_tuple(value)))


def _names(option: str, value: Any) -> tuple[str, ...]:
    parts = (part for text in _texts(option, value) for part in comma_separated(text))
    return tuple(dict.fromkeys(unquoted(part) for part in parts))


def _paths(option: str, value: Any) -> tuple[str, ...]:
    return _texts(option, [os.fspath(each) if isinstance(each, os.PathLike) else each for each in as_tuple(value)])


def _reasons(option: str, value: Any) -> dict[str, str]:
    reasons = {name: _text(option, reason).strip() for name, reason in _entries(option, value).items()}
    if unexplained := [name for name, reason in reasons.items() if not reason]:
        raise OptionError(option, {unexplained[0]: ...}, "give the reason, which goes on the record.")
    return reasons


def _whole(option: str, value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise OptionError(option, value, "give a whole number from 0.")
    return int(value)


def _truth(option: str, value: Any) -> bool:
    if isinstance(value, str):  # "no" would be true
        raise _wrong_type(option, value, "True or False")
    return bool(value)


def _sheet(option: str, value: Any) -> str | int:
    return int(value) if isinstance(value, Integral) else _text(option, value)


def _entries(option: str, value: Any) -> dict[str, Any]:
    if not hasattr(value, "items"):
        raise _wrong_type(option, value, "a dict of names and values")
    return {unquoted(str(name)): each for name, each in value.items()}


def _text_entries(option: str, value: Any) -> dict[str, str]:
    return {name: str(text) for name, text in _entries(option, value).items()}


def _number_entries(option: str, value: Any) -> dict[str, float]:
    return {name: as_number(option, each, name) for name, each in _entries(option, value).items()}


def _settings(option: str, value: Any) -> dict[str, float]:
    return {key.lower(): number for key, number in _number_entries(option, value).items()}


def _limits(option: str, value: Any) -> dict[str, tuple[float, float]]:
    """Each as (low, high) or 'low:high'. None or nothing leaves that side open."""
    found = {}
    for name, pair in _entries(option, value).items():
        ends = pair.split(":") if isinstance(pair, str) else as_tuple(pair)
        if len(ends) != 2:
            raise OptionError(option, {name: pair}, "give two limits, as in 0:1, or 0: for no upper one.")
        low = -math.inf if ends[0] in (None, "") else as_number(option, ends[0], name)
        high = math.inf if ends[1] in (None, "") else as_number(option, ends[1], name)
        found[name] = low, high
    return found


def _nothing() -> None:
    return None


def choice(*choices: str) -> ValueForm:
    def chosen(option: str, value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise OptionError(option, value, f"choose from {join_words(choices)}.")
        return value

    return ValueForm(chosen, _nothing, "one", "{" + ", ".join(f'"{each}"' for each in choices) + "}", choices)


def switch(default: bool = False) -> ValueForm:
    return ValueForm(_truth, lambda: default, "switch", "bool")


def whole(default: int | None = None) -> ValueForm:
    return ValueForm(_whole, lambda: default, "integer", "int")


TEXT = ValueForm(_text, _nothing, "one", "str")
SELECTION = ValueForm(_text, _nothing, "condition", "str")  # of rows, where a second flag must not undo the first
SHEET = ValueForm(_sheet, _nothing, "one", "str or int")
TEXTS = ValueForm(_texts, tuple, "several", "str or list of str")
NAMES = ValueForm(_names, tuple, "several", "str or list of str")
EXPRESSIONS = ValueForm(_text_entries, dict, "pair", "dict")  # these may hold commas, so each takes a flag of its own
PATHS = ValueForm(_paths, tuple, "several", "path or list of paths")
REASONS = ValueForm(_reasons, dict, "pair", "dict of str")
UNITS = ValueForm(_text_entries, dict, "pairs", "dict of str")
NUMBERS = ValueForm(_number_entries, dict, "pairs", "dict of float")
WHOLE_NUMBERS = ValueForm(_entries, dict, "pairs", "dict of int")
SETTINGS = ValueForm(_settings, dict, "pairs", "dict of float")
LIMITS = ValueForm(_limits, dict, "pairs", "dict of (low, high)")
