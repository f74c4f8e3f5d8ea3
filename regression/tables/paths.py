"""A path as the user typed it."""

import os
from pathlib import Path


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Put the home folder in place of ~, but not in a name that only starts with one, such as Excel's ~$tests.xlsx."""
    given = Path(path)
    if str(given).startswith("~$"):
        return given
    try:
        return given.expanduser()
    except RuntimeError:  # there is no such user
        return given
