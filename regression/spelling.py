"""How an error spells an option: as a flag, a keyword or a study's key, whichever its reader would type.

Warnings are part of a result, which is the same from every front end, so they always show the flag.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Spelling = Callable[[str, Any], str]


def as_flag(option: str, value: Any) -> str:
    flag = f"--{option.replace('_', '-')}"
    if value is None or value is True:
        return flag
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {_one_word(f'{name}={_bare(each)}')}" for name, each in value.items())
    return f"{flag} {_one_word(_bare(value))}"


def _one_word(text: str) -> str:
    """In double quotes, which every shell understands, where one would split or redirect it."""
    return text if re.fullmatch(r"[\w.,:/\\=+-]+", text) else f'"{text}"'


def as_keyword(option: str, value: Any) -> str:
    if value is None:
        return f"{option}="
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{literal(name)}: {literal(each)}" for name, each in value.items())
        return f"{option}={{{pairs}}}"
    return f"{option}={literal(value)}"


def _bare(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return "VALUE" if value is ... else str(value)


def literal(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else _bare(value)


current: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


def format_option(option: str, value: Any = None) -> str:
    """An option by its keyword, alone or with a value. `...` stands for a value that the user is to choose.

    `spelled("fix", {"a": 1})` is `--fix a=1` on the command line, and `fix={"a": 1}` in Python.
    """
    return current.get()(option, value)


@contextmanager
def spelling(way: Spelling) -> Iterator[None]:
    token = current.set(way)
    try:
        yield
    finally:
        current.reset(token)
