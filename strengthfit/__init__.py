"""Turn tables of structural tests into capacity equations, design values and calibration reports.

>>> result = strengthfit.fit("beams.xlsx", "V = k * b * d * fc^p", design="en1990")
>>> result.ratio.cov, result.design["en1990"].lower.factor
>>> result.save("out")

The names below are the whole public API. They load on first use, so that `strengthfit --help` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from strengthfit import shadowing
from strengthfit.version import __version__ as __version__

shadowing.check()

from regression.errors import ExtrapolationWarning, FitError, InputError, StrengthfitError  # noqa: E402

if TYPE_CHECKING:
    from capacity.findings import Claim as Claim
    from regression.design.result import Design as Design
    from regression.design.result import Supported as Supported
    from regression.diagnostics.checks import Check as Check
    from regression.fitting.fit import Coefficient as Coefficient
    from regression.fitting.ratios import Ratio as Ratio
    from regression.notices import Notice as Notice
    from regression.search.candidates import Candidate as Candidate
    from strengthfit.api.comparisons import compare as compare
    from strengthfit.api.equations import calc as calc
    from strengthfit.api.equations import list as list
    from strengthfit.api.fits import fit as fit
    from strengthfit.api.fits import score as score
    from strengthfit.api.papers import reproduce as reproduce
    from strengthfit.api.predictions import predict as predict
    from strengthfit.api.refits import refit as refit
    from strengthfit.api.refits import template as template
    from strengthfit.api.regressor import EquationRegressor as EquationRegressor
    from strengthfit.api.suggestions import suggest as suggest
    from strengthfit.api.tables import inspect as inspect
    from strengthfit.results.base import Figure as Figure
    from strengthfit.results.base import Result as Result
    from strengthfit.results.comparisons import ComparedFit as ComparedFit
    from strengthfit.results.comparisons import CompareResult as CompareResult
    from strengthfit.results.equations import CalcResult as CalcResult
    from strengthfit.results.equations import ListResult as ListResult
    from strengthfit.results.fits import FitResult as FitResult
    from strengthfit.results.fits import ScoreResult as ScoreResult
    from strengthfit.results.papers import ReproduceResult as ReproduceResult
    from strengthfit.results.predictions import PredictResult as PredictResult
    from strengthfit.results.refits import RefitResult as RefitResult
    from strengthfit.results.suggestions import SuggestResult as SuggestResult
    from strengthfit.results.tables import InspectResult as InspectResult

_EXPORTS = {
    "capacity.findings": ("Claim",),
    "regression.diagnostics.checks": ("Check",),
    "regression.design.result": ("Design", "Supported"),
    "regression.fitting.fit": ("Coefficient",),
    "regression.fitting.ratios": ("Ratio",),
    "regression.notices": ("Notice",),
    "regression.search.candidates": ("Candidate",),
    "strengthfit.api.comparisons": ("compare",),
    "strengthfit.api.equations": ("calc", "list"),
    "strengthfit.api.fits": ("fit", "score"),
    "strengthfit.api.papers": ("reproduce",),
    "strengthfit.api.predictions": ("predict",),
    "strengthfit.api.refits": ("refit", "template"),
    "strengthfit.api.regressor": ("EquationRegressor",),
    "strengthfit.api.suggestions": ("suggest",),
    "strengthfit.api.tables": ("inspect",),
    "strengthfit.results.base": ("Figure", "Result"),
    "strengthfit.results.comparisons": ("CompareResult", "ComparedFit"),
    "strengthfit.results.equations": ("CalcResult", "ListResult"),
    "strengthfit.results.fits": ("FitResult", "ScoreResult"),
    "strengthfit.results.papers": ("ReproduceResult",),
    "strengthfit.results.predictions": ("PredictResult",),
    "strengthfit.results.refits": ("RefitResult",),
    "strengthfit.results.suggestions": ("SuggestResult",),
    "strengthfit.results.tables": ("InspectResult",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
# These are left out of `import *`, which would otherwise hide the built-in `list`, and wait for scikit-learn.
_BY_NAME_ONLY = ("EquationRegressor", "list")
__all__ = ["ExtrapolationWarning", "FitError", "InputError", "StrengthfitError"]
__all__ += sorted(_HOMES.keys() - set(_BY_NAME_ONLY))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'strengthfit' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> tuple[str, ...]:
    return (*__all__, *_BY_NAME_ONLY, "__version__")
