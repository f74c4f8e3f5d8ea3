"""Commands that we print, quoted so that they can be pasted into the user's shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w.:/\\=+-]+")


def command_line(words: Iterable[str]) -> str:
    return " ".join(map(_for_cmd, words)) if sys.platform == "win32" else shlex.join(words)


def _for_cmd(word: str) -> str:
    """cmd.exe knows no single quotes. Outside double ones it drops ^, and obeys <, >, & and |."""
    if _PLAIN.fullmatch(word):
        return word
    # It also expands %NAME% inside quotes, but not if the closing % stands outside them, behind a caret.
    parts = word.split("%") if word.count("%") > 1 else [word]
    return "^%".join(_in_quotes(part) if part else "" for part in parts) or '""'


def _in_quotes(text: str) -> str:
    """A quote is doubled, since cmd.exe would take \\" for the end. So are the backslashes before any quote."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
