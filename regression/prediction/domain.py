"""Whether new cases lie where an equation holds: within its limits, its study's conditions and its tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from regression.arrays import Mask, Values
from regression.fitting.fit import Fit
from regression.fitting.fit_warnings import find_extrapolations
from regression.fitting.variance_components import compute_leverages, orthonormalise
from regression.prediction.inputs import Cases
from regression.prediction.predictor import Predictor

_TIMES_THE_GREATEST_LEVERAGE = 2  # beyond this a case is unlike any test
_REACH_OF_A_LINE = 3  # standard deviations of a published line's x


class Breach(NamedTuple):
    """A limit that some cases lie outside."""

    kind: Literal["outside-tested-range", "outside-validity"]
    description: str  # as in "outside the tested range of d, 150 to 900 mm"
    cases: Mask


class Unchecked(NamedTuple):
    """A limit that some cases do not give the values for."""

    description: str  # as in "the study's selection, confined"
    lacking: list[str]  # the names that no case has
    cases: Mask


@dataclass(frozen=True, eq=False)
class Domain:
    """The limits that some cases break, and those that could not be checked."""

    breaches: list[Breach]
    unchecked: list[Unchecked]


def check_domain(predictor: Predictor, cases: Cases, is_calculated: Mask) -> Domain:
    """Check the cases that could be calculated against every limit."""
    breaches = []
    unchecked = []
    if predictor.calibration:
        beyond = _find_cases_beyond_tests(predictor.calibration.fit, cases.inputs, len(cases))
        breaches += [Breach("outside-tested-range", text, rows) for text, rows in beyond.items()]

    formula = predictor.model.formula
    if formula:
        for limit, rows in formula.find_broken_limits(cases.inputs, len(cases), predictor.coefficients).items():
            breaches.append(Breach("outside-validity", f"outside the range of validity, {limit}", rows))
        known = {*cases.inputs, *predictor.coefficients}
        for limit, condition in formula.conditions.items():
            lacking = [name for name in condition.names if name not in known and name not in formula.coefficients]
            if lacking:
                unchecked.append(Unchecked(f"the range of validity, {limit}", lacking, is_calculated))

    for description, condition in predictor.conditions.items():
        outcome = cases.evaluate_on_columns(condition)
        breaches.append(Breach("outside-validity", f"outside {description}", outcome == 0))
        unchecked.append(
            Unchecked(description, cases.columns.list_missing(condition), np.isnan(outcome) & is_calculated)
        )

    breaches = [breach._replace(cases=breach.cases & is_calculated) for breach in breaches]
    return Domain(
        breaches=[breach for breach in breaches if breach.cases.any()],
        unchecked=[limit for limit in unchecked if limit.cases.any()],
    )


def _find_cases_beyond_tests(fit: Fit, inputs: Mapping[str, Values], count: int) -> dict[str, Mask]:
    """Describe each way of lying beyond a fit's tests, with the cases that do."""
    if fit.pooled_tests:
        return {"outside the likely range of the published tests": _mark_beyond_line(fit, inputs, count)}
    beyond = find_extrapolations(fit, inputs)
    is_within = ~np.any(list(beyond.values()), axis=0)
    is_unlike_any_test = _mark_high_leverage(fit, inputs, count)
    beyond["outside the tested combinations of the inputs"] = is_within & is_unlike_any_test
    return beyond


def _mark_high_leverage(fit: Fit, inputs: Mapping[str, Values], count: int) -> Mask:
    """Mark the cases whose leverage is far above any test's (hidden extrapolation).

    A wide, shallow beam is one, if all the wide beams that were tested were deep.
    """
    if not fit.estimated.names or not fit.sample.failures:
        return np.zeros(count, bool)
    tests = fit.regressors(fit.errors, fit.estimated.names)[~fit.sample.lower_bound]
    cases = np.column_stack([fit.jacobian(inputs, count, fit.estimated.names), np.ones(count)])
    basis = orthonormalise(tests)
    greatest_leverage = compute_leverages(tests, basis).max()
    return compute_leverages(cases, basis) > _TIMES_THE_GREATEST_LEVERAGE * greatest_leverage


def _mark_beyond_line(fit: Fit, inputs: Mapping[str, Values], count: int) -> Mask:
    """Mark the cases that lie far from the tests behind a published line.

    Those tests are not listed, but a case z standard deviations from their mean has the leverage (1 + z²)/n.
    """
    assert fit.solution
    basis = fit.solution.covariance_factor / fit.solution.scatter
    leverage_at_reach = (1 + _REACH_OF_A_LINE**2) / fit.pooled_tests
    is_far = compute_leverages(fit.jacobian(inputs, count, fit.free), basis) > leverage_at_reach
    if not fit.sample.failures:
        return is_far
    return is_far & np.any(list(find_extrapolations(fit, inputs).values()), axis=0)
