"""How an option is declared, and how a value for it is checked and put in one form."""

import math
import os
import re
from collections.abc import Callable, Sequence, Set, ValuesView
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any, Literal

from regression.equations.spellings import QUOTED, unquote_name
from regression.errors import OptionError
from regression.wording import join_words


@dataclass(frozen=True)
class ValueForm:
    """A type of option value: how it is checked, what its default is, and how each front end takes it."""

    tidy: Callable[[str, Any], Any]  # from the option's name and what was given; it must also take its own result
    empty: Callable[[], Any]  # the value of an option that is not given
    words: Literal["one", "condition", "integer", "switch", "several", "pair", "pairs"]  # how a command line gives it
    python: str  # its type, in a docstring
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Option:
    """The declaration of one option, from which its flag, its help and its keys in a study file follow."""

    form: ValueForm
    meaning: str  # for --help and for docstrings
    metavar: str | None
    topic: str | None  # None where only a study file can give it
    stored: tuple[str, ...]  # its keys in a study file, as "section.key"; one that ends in "." takes the option's name


def option(
    form: ValueForm, meaning: str, metavar: str | None = None, *, topic: str | None, stored: str | tuple[str, ...]
) -> Any:
    """Declare an option, as a dataclass field that carries its `Option`."""
    declared = Option(form=form, meaning=meaning, metavar=metavar, topic=topic, stored=as_tuple(stored))
    return field(default_factory=form.empty, metadata={"option": declared})


def collect_options(request: type) -> dict[str, Option]:
    """Return the options that a dataclass declares, by name and in order."""
    return {declared.name: declared.metadata["option"] for declared in fields(request) if "option" in declared.metadata}


def as_tuple(value: Any) -> tuple[Any, ...]:
    """Make a tuple of one thing, or of a list, an array or an index of them. A text or a table is one thing."""
    if value is None:
        return ()
    if isinstance(value, str | bytes | bytearray | memoryview):
        return (value,)
    is_vector = len(getattr(value, "shape", ())) == 1
    return tuple(value) if is_vector or isinstance(value, Sequence | Set | ValuesView) else (value,)


def split_at_commas(text: str) -> list[str]:
    """Split at commas that stand outside brackets and quoted headers."""
    parts = []
    depth = start = 0
    for match in re.finditer(rf"{QUOTED.pattern}|[][(),]", text):
        depth += {"(": 1, "[": 1, ")": -1, "]": -1}.get(match[0], 0)
        if match[0] == "," and not depth:
            parts.append(text[start : match.start()])
            start = match.end()
    parts.append(text[start:])
    return [part.strip() for part in parts if part.strip()]


def as_number(option: str, value: Any, name: str | None = None) -> float:
    """Convert an option's value to a float, or raise OptionError. `name` is its entry, if it takes NAME=VALUE."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if math.isnan(number):
        given = value if name is None else {name: value}
        raise OptionError(option, given, "that is not a number. Write one with a decimal point, such as 0.15.")
    return number


def _wrong_type(option: str, value: Any, wanted: str) -> OptionError:
    return OptionError(option, None, f"give {wanted}, not a {type(value).__name__}.")


def _read_text(option: str, value: Any) -> str:
    if not isinstance(value, str):
        raise _wrong_type(option, value, "text")
    return str(value)  # numpy has a text of its own, which a study file cannot hold


def _read_texts(option: str, value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_read_text(option, text) for text in as_tuple(value)))


def _read_names(option: str, value: Any) -> tuple[str, ...]:
    names = []
    for text in _read_texts(option, value):
        names += [unquote_name(part) for part in split_at_commas(text)]
    return tuple(dict.fromkeys(names))


def _read_paths(option: str, value: Any) -> tuple[str, ...]:
    return _read_texts(option, [os.fspath(path) if isinstance(path, os.PathLike) else path for path in as_tuple(value)])


def _read_reasons(option: str, value: Any) -> dict[str, str]:
    reasons = {name: _read_text(option, reason).strip() for name, reason in _read_entries(option, value).items()}
    for name, reason in reasons.items():
        if not reason:
            raise OptionError(option, {name: ...}, "give the reason, which goes on the record.")
    return reasons


def _read_whole_number(option: str, value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise OptionError(option, value, "give a whole number from 0.")
    return int(value)


def _read_switch(option: str, value: Any) -> bool:
    if isinstance(value, str):  # "no" would be true
        raise _wrong_type(option, value, "True or False")
    return bool(value)


def _read_sheet(option: str, value: Any) -> str | int:
    return int(value) if isinstance(value, Integral) else _read_text(option, value)


def _read_entries(option: str, value: Any) -> dict[str, Any]:
    if not hasattr(value, "items"):
        raise _wrong_type(option, value, "a dict of names and values")
    return {unquote_name(str(name)): entry for name, entry in value.items()}


def _read_text_entries(option: str, value: Any) -> dict[str, str]:
    return {name: str(text) for name, text in _read_entries(option, value).items()}


def _read_number_entries(option: str, value: Any) -> dict[str, float]:
    return {name: as_number(option, number, name) for name, number in _read_entries(option, value).items()}


def _read_settings(option: str, value: Any) -> dict[str, float]:
    return {key.lower(): number for key, number in _read_number_entries(option, value).items()}


def _read_limits(option: str, value: Any) -> dict[str, tuple[float, float]]:
    """Read each entry as (low, high) or 'low:high'. None or nothing leaves that side open."""
    limits = {}
    for name, pair in _read_entries(option, value).items():
        ends = pair.split(":") if isinstance(pair, str) else as_tuple(pair)
        if len(ends) != 2:
            raise OptionError(option, {name: pair}, "give two limits, as in 0:1, or 0: for no upper one.")
        low = -math.inf if ends[0] in (None, "") else as_number(option, ends[0], name)
        high = math.inf if ends[1] in (None, "") else as_number(option, ends[1], name)
        limits[name] = low, high
    return limits


def _nothing() -> None:
    return None


def choice(*choices: str) -> ValueForm:
    """Make the form of an option that takes one of these words."""

    def check(option: str, value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise OptionError(option, value, f"choose from {join_words(choices)}.")
        return value

    listed = ", ".join(f'"{word}"' for word in choices)
    return ValueForm(check, _nothing, words="one", python="{" + listed + "}", choices=choices)


def switch(default: bool = False) -> ValueForm:
    """Make the form of an option that is on or off."""
    return ValueForm(_read_switch, lambda: default, "switch", "bool")


def whole(default: int | None = None) -> ValueForm:
    """Make the form of an option that takes a whole number from 0."""
    return ValueForm(_read_whole_number, lambda: default, "integer", "int")


TEXT = ValueForm(_read_text, _nothing, "one", "str")
SELECTION = ValueForm(_read_text, _nothing, "condition", "str")  # of rows, where a second flag must not undo the first
SHEET = ValueForm(_read_sheet, _nothing, "one", "str or int")
TEXTS = ValueForm(_read_texts, tuple, "several", "str or list of str")
NAMES = ValueForm(_read_names, tuple, "several", "str or list of str")
EXPRESSIONS = ValueForm(
    _read_text_entries, dict, "pair", "dict"
)  # these may hold commas, so each takes a flag of its own
PATHS = ValueForm(_read_paths, tuple, "several", "path or list of paths")
REASONS = ValueForm(_read_reasons, dict, "pair", "dict of str")
UNITS = ValueForm(_read_text_entries, dict, "pairs", "dict of str")
NUMBERS = ValueForm(_read_number_entries, dict, "pairs", "dict of float")
WHOLE_NUMBERS = ValueForm(_read_entries, dict, "pairs", "dict of int")
SETTINGS = ValueForm(_read_settings, dict, "pairs", "dict of float")
LIMITS = ValueForm(_read_limits, dict, "pairs", "dict of (low, high)")
