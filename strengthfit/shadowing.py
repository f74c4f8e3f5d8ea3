"""A check that no script of the user's, such as regression.py, hides one of our packages."""

import sys
from importlib.util import find_spec
from pathlib import Path


def check() -> None:
    """Raise ImportError if Python would import another file as `regression` or `capacity`, without running it."""
    home = Path(__file__).resolve().parent.parent
    for package in ("regression", "capacity"):
        origin = _locate(package)
        if origin and Path(origin).resolve().parent != home / package:
            path = Path(origin)
            in_the_way = path.parent if path.name == "__init__.py" else path
            raise ImportError(
                f"{in_the_way} is in the way: Python takes it for strengthfit's own package '{package}'. "
                f"Rename it, say to my_{in_the_way.name}, and start Python again.",
                name=package,
                path=origin,
            )


def _locate(package: str) -> str | None:
    if package in sys.modules:
        return getattr(sys.modules[package], "__file__", None)
    spec = find_spec(package)
    return spec.origin if spec else None
