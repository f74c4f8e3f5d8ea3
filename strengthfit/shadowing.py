"""Our other two packages have names that an engineer may well give a script."""

import sys
from importlib.util import find_spec
from pathlib import Path


def check() -> None:
    """Name a file that Python would import in place of one of them. Nothing of that file is run."""
    home = Path(__file__).resolve().parent.parent
    for package in ("regression", "capacity"):
        found = _file_of(package)
        if found and Path(found).resolve().parent != home / package:
            path = Path(found)
            in_the_way = path.parent if path.name == "__init__.py" else path
            raise ImportError(
                f"{in_the_way} is in the way: Python takes it for strengthfit's own package '{package}'. "
                f"Rename it, say to my_{in_the_way.name}, and start Python again.",
                name=package,
                path=found,
            )


def _file_of(package: str) -> str | None:
    if package in sys.modules:
        return getattr(sys.modules[package], "__file__", None)
    spec = find_spec(package)
    return spec.origin if spec else None
