"""One call of the API. The page runs it, and shows it as a command and as Python: all give the same numbers."""

import inspect
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import strengthfit
from regression import options as forms
from regression.options import as_tuple
from regression.spelling import as_flag, format_literal
from strengthfit.shell import quote_command
from strengthfit.web.fields import FIELDS

_LINE = 100  # characters of Python, beyond which each argument gets a line
_OF_NUMBERS = (forms.NUMBERS, forms.SETTINGS)


@dataclass(frozen=True)
class Named:
    """A file or a study: what the API is given, and what its user would type."""

    given: Path | str
    name: str


@dataclass(frozen=True)
class Call:
    """A function of the API, by its name, with the arguments to give it."""

    command: str
    arguments: tuple[Any, ...]
    keywords: Mapping[str, Any] = field(default_factory=dict)
    unused: tuple[str, ...] = ()  # fields that are filled in, but that the command does not take

    @classmethod
    def taking(cls, command: str, *arguments: Any, offered: Mapping[str, Any]) -> "Call":
        """Build a call with those of the `offered` keywords that the command takes."""
        taken = list_keywords(command)
        keywords = {name: value for name, value in offered.items() if name in taken}
        return cls(command, arguments, keywords, tuple(name for name in offered if name not in taken))

    def as_command(self, out: str | None = None) -> str:
        """Write the call as a command that can be pasted into the user's shell."""
        words = ["strengthfit", self.command]
        for argument in map(_as_typed, self.arguments):
            words += _format_pairs(argument) if isinstance(argument, Mapping) else [argument]
        for name, value in self.keywords.items():
            words += _format_flags(name, _as_typed(value))
        return quote_command([*words, "--out", out] if out else words)

    def as_python(self, out: str | None = None) -> str:
        """Write the call as a statement of Python."""
        keywords = {name: _parse_numbers(name, _as_typed(value)) for name, value in self.keywords.items()}
        if out:
            keywords["out"] = out
        parts = [_format_python(_as_typed(argument)) for argument in self.arguments]
        parts += [f"{name}={_format_python(value)}" for name, value in keywords.items()]
        inside = ", ".join(parts)
        if len(inside) > _LINE:
            inside = "\n" + "".join(f"    {part},\n" for part in parts)
        return f"result = strengthfit.{self.command}({inside})"


def list_keywords(command: str) -> list[str]:
    """List the parameters of the API's function for a command."""
    return list(inspect.signature(getattr(strengthfit, command)).parameters)


def _as_typed(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_typed(item) for item in value]
    return value.name if isinstance(value, Named | Path) else value


def _format_pairs(pairs: Mapping[str, str]) -> list[str]:
    return [f"{name}={value}" for name, value in pairs.items()]


def _format_flags(name: str, value: Any) -> Iterator[str]:
    flag = as_flag(name, None)
    if value is True:
        yield flag
        return
    texts = _format_pairs(value) if isinstance(value, Mapping) else map(str, as_tuple(value))
    for text in texts:
        if text.startswith("-"):  # which would pass for a flag if it stood alone
            yield f"{flag}={text}"
        else:
            yield from (flag, text)


def _parse_numbers(name: str, value: Any) -> Any:
    """Turn an option's numbers from the page's text into floats, as someone would write them in Python."""
    if name not in FIELDS or FIELDS[name].form not in _OF_NUMBERS:
        return value
    return {key: float(text) if math.isfinite(float(text)) else text for key, text in value.items()}


def _format_python(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{format_literal(name)}: {_format_python(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_format_python, value)) + "]"
    return format_literal(value) if isinstance(value, str) else repr(value)
