"""How an error spells an option: as a flag, a keyword or a study's key, whichever its reader would type.

Warnings are part of a result, which is the same from every front end, so they always show the flag. They say what to
do in words, with the flag in brackets: "Mark them as run-outs (--runout)." The terminal prints that as it is, the page
names the field instead, and a written report leaves the brackets out.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Spelling = Callable[[str, Any], str]

_FLAG_IN_BRACKETS = re.compile(r' \(--[a-z](?:"[^"]*"|[^()"])*\)')
_BARE_FLAG = re.compile(r"(?<=\s)--([a-z]+(?:-[a-z]+)*)")


def as_flag(option: str, value: Any) -> str:
    """Spell an option as on the command line, such as `--fix a=1`."""
    flag = f"--{option.replace('_', '-')}"
    if value is None or value is True:
        return flag
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {_quote_for_shell(f'{name}={_format_bare(entry)}')}" for name, entry in value.items())
    return f"{flag} {_quote_for_shell(_format_bare(value))}"


def remove_flags(text: str) -> str:
    """Word a message for a reader who has no command line, by leaving out each flag that stands in brackets."""
    return _FLAG_IN_BRACKETS.sub("", text)


def name_flags(text: str) -> str:
    """Put the option's name in place of each flag that a sentence needs, as in an error that a warning quotes."""
    return _BARE_FLAG.sub(lambda flag: f"the option “{flag[1].replace('-', ' ')}”", text)


def _quote_for_shell(text: str) -> str:
    """Put text in double quotes, which every shell understands, if a shell would split or redirect it."""
    return text if re.fullmatch(r"[\w.,:/\\=+-]+", text) else f'"{text}"'


def as_keyword(option: str, value: Any) -> str:
    """Spell an option as in a Python call, such as `fix={"a": 1}`."""
    if value is None:
        return f"{option}="
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{format_literal(name)}: {format_literal(entry)}" for name, entry in value.items())
        return f"{option}={{{pairs}}}"
    return f"{option}={format_literal(value)}"


def _format_bare(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return "VALUE" if value is ... else str(value)


def format_literal(value: Any) -> str:
    """Write a value as Python and TOML both read it, with text in double quotes."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else _format_bare(value)


current: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


def format_option(option: str, value: Any = None) -> str:
    """Spell an option, alone or with a value, for the front end in use. `...` is a value for the user to choose.

    `format_option("fix", {"a": 1})` is `--fix a=1` on the command line, and `fix={"a": 1}` in Python.
    """
    return current.get()(option, value)


@contextmanager
def use_spelling(way: Spelling) -> Iterator[None]:
    """Make `format_option` spell options in this way within the block."""
    token = current.set(way)
    try:
        yield
    finally:
        current.reset(token)
