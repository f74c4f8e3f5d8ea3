"""Commands that we print, quoted so that they can be pasted into the user's shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w.:/\\=+-]+")


def quote_command(words: Iterable[str]) -> str:
    """Join words into a command, quoted for cmd.exe on Windows and for a POSIX shell elsewhere."""
    return " ".join(map(_quote_for_cmd, words)) if sys.platform == "win32" else shlex.join(words)


def _quote_for_cmd(word: str) -> str:
    """Quote a word for cmd.exe, which knows no single quotes.

    Outside double ones it drops ^, and obeys <, >, & and |.
    """
    if _PLAIN.fullmatch(word):
        return word
    # It also expands %NAME% inside quotes, but not if the closing % stands outside them, behind a caret.
    parts = word.split("%") if word.count("%") > 1 else [word]
    return "^%".join(_double_quote(part) if part else "" for part in parts) or '""'


def _double_quote(text: str) -> str:
    """Put text in double quotes, doubling any quote within it and the backslashes before any quote.

    cmd.exe would take a quote that is escaped by a backslash for the end.
    """
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
