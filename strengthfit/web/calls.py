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
from regression.spelling import as_flag, literal
from strengthfit.cli.shell import command_line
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
    command: str
    arguments: tuple[Any, ...]
    keywords: Mapping[str, Any] = field(default_factory=dict)
    unused: tuple[str, ...] = ()  # fields that are filled in, but that the command does not take

    @classmethod
    def taking(cls, command: str, *arguments: Any, offered: Mapping[str, Any]) -> "Call":
        taken = keywords_of(command)
        keywords = {name: value for name, value in offered.items() if name in taken}
        return cls(command, arguments, keywords, tuple(name for name in offered if name not in taken))

    def as_command(self, out: str | None = None) -> str:
        words = ["strengthfit", self.command]
        for argument in map(_as_typed, self.arguments):
            words += _equated(argument) if isinstance(argument, Mapping) else [argument]
        for name, value in self.keywords.items():
            words += _flags(name, _as_typed(value))
        return command_line([*words, "--out", out] if out else words)

    def as_python(self, out: str | None = None) -> str:
        keywords = {name: _with_numbers(name, _as_typed(value)) for name, value in self.keywords.items()}
        if out:
            keywords["out"] = out
        parts = [_source(_as_typed(each)) for each in self.arguments]
        parts += [f"{name}={_source(value)}" for name, value in keywords.items()]
        inside = ", ".join(parts)
        if len(inside) > _LINE:
            inside = "\n" + "".join(f"    {part},\n" for part in parts)
        return f"result = strengthfit.{self.command}({inside})"


def keywords_of(command: str) -> list[str]:
    return list(inspect.signature(getattr(strengthfit, command)).parameters)


def _as_typed(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_typed(each) for each in value]
    return value.name if isinstance(value, Named | Path) else value


def _equated(pairs: Mapping[str, str]) -> list[str]:
    return [f"{name}={value}" for name, value in pairs.items()]


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = as_flag(name, None)
    if value is True:
        yield flag
        return
    for text in _equated(value) if isinstance(value, Mapping) else map(str, as_tuple(value)):
        yield from [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _with_numbers(name: str, value: Any) -> Any:
    """The page holds text. The API takes that too, but nobody would write it so."""
    if name not in FIELDS or FIELDS[name].form not in _OF_NUMBERS:
        return value
    return {key: float(text) if math.isfinite(float(text)) else text for key, text in value.items()}


def _source(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(name)}: {_source(each)}" for name, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_source, value)) + "]"
    return literal(value) if isinstance(value, str) else repr(value)
