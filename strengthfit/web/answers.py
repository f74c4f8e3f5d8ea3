"""The answers to warnings, and the meanings of symbols, that suit a result.

The page keeps all that were ever given, so that they count again if the user goes back to an equation. The API
refuses those that do not suit, and would take an answer for any equation, so only the right ones are passed on.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from regression.calibration.answers import UNANSWERABLE, compute_fingerprint
from regression.calibration.symbols import list_symbols
from regression.fitting.fit import Fit
from strengthfit.results.internal import get_study_run
from strengthfit.web.work import Answer


def list_fits(result: Any) -> list[Fit]:
    """List the fit of each stage of a fit, a score, a comparison or a refit."""
    fits = []
    for equation in getattr(result, "equations", [getattr(result, "after", result)]):
        fits += [stage.fit for stage in get_study_run(equation).stages]
    return fits


def take_fingerprint(result: Any) -> str:
    """Hash the tests and the equations that a result's warnings are about."""
    return compute_fingerprint(list_fits(result))


def select_answers(answers: Sequence[Answer], result: Any) -> dict[str, str]:
    """Select the reasons that were given for these very tests and equations, by the kinds of warning they answer."""
    fingerprint = take_fingerprint(result)
    kinds = {warning.kind for warning in result.warning_details} - UNANSWERABLE
    return {
        answer.kind: answer.reason for answer in answers if answer.fingerprint == fingerprint and answer.kind in kinds
    }


def select_meanings(meanings: Mapping[str, str], result: Any) -> dict[str, str]:
    """Select the meanings of those symbols that a result has."""
    symbols = set().union(*map(list_symbols, list_fits(result)))
    return {name: meaning for name, meaning in meanings.items() if name in symbols}
