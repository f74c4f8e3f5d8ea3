"""Turn tables of structural tests into capacity equations, design values and calibration reports.

The names below are the whole public API. They load on first use, so that `strengthfit --help` stays quick.
"""

from typing import TYPE_CHECKING, Any

from regression.errors import ExtrapolationWarning, FitError, InputError, StrengthfitError

if TYPE_CHECKING:
    from strengthfit.api import calc, fit, inspect, refit, reproduce, score, suggest, template
    from strengthfit.api import list_equations as list  # noqa: F401

__version__ = "0.1.0"
# `list` is left out, so that `import *` does not hide the built-in.
__all__ = [
    "ExtrapolationWarning",
    "FitError",
    "InputError",
    "StrengthfitError",
    "calc",
    "fit",
    "inspect",
    "refit",
    "reproduce",
    "score",
    "suggest",
    "template",
]


def __getattr__(name: str) -> Any:
    if name not in __dir__():
        raise AttributeError(f"module 'strengthfit' has no attribute '{name}'")
    from strengthfit import api

    return getattr(api, "list_equations" if name == "list" else name)


def __dir__() -> tuple[str, ...]:
    return (*__all__, "list", "__version__")
