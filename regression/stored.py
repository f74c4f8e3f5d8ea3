"""What our stored files share: they are TOML, and state the number of their format."""

import re
import tomllib
from pathlib import Path
from typing import Any

from regression.errors import InputError

BACKSLASH = 'In a path, write / in place of \\, as in "data/tests.csv". That works on Windows too.'


def read_toml(path: Path, kind: str, way_out: str) -> dict[str, Any]:
    """Read a TOML file. If it is faulty, the InputError says that it is not `kind`, and offers `way_out`."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeError, RecursionError) as error:
        if isinstance(error, tomllib.TOMLDecodeError) and re.search(r'(?m)^\s*path\s*=\s*".*\\', text):
            way_out = BACKSLASH
        raise InputError(f"{path} is not {kind} in UTF-8 TOML: {error}. {way_out}") from None


def check_format(stated: Any, known: int, path: Path) -> None:
    """Raise InputError unless the format number that a file states is the one that this release knows."""
    if isinstance(stated, int) and stated > known:
        raise InputError(f"{path}, format: a later strengthfit wrote this file. Upgrade.")
    if stated != known:
        raise InputError(f"{path}, format: write format = {known} at the top.")
