"""Whether new cases lie where an equation holds: within its limits, its study's conditions and its tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from regression.arrays import Floats, Mask, Values
from regression.fitting.fit import Fit
from regression.fitting.fit_warnings import find_extrapolations
from regression.fitting.variance_components import orthonormalise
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
    """What is known of where the cases lie."""

    breaches: list[Breach]
    unchecked: list[Unchecked]


def check_domain(predictor: Predictor, cases: Cases, is_calculated: Mask) -> Domain:
    """Check the cases that could be calculated against every limit."""
    breaches = []
    unchecked = []
    if predictor.calibration:
        beyond = beyond_the_tests(predictor.calibration.fit, cases.inputs, len(cases))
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
        outcome = cases.of_columns(condition)
        breaches.append(Breach("outside-validity", f"outside {description}", outcome == 0))
        unchecked.append(Unchecked(description, cases.columns.lacks(condition), np.isnan(outcome) & is_calculated))

    breaches = [breach._replace(cases=breach.cases & is_calculated) for breach in breaches]
    return Domain(
        breaches=[breach for breach in breaches if breach.cases.any()],
        unchecked=[limit for limit in unchecked if limit.cases.any()],
    )


def beyond_the_tests(fit: Fit, inputs: Mapping[str, Values], count: int) -> dict[str, Mask]:
    """Describe each way of lying beyond a fit's tests, with the cases that do."""
    if fit.pooled_tests:
        return {"outside the likely range of the published tests": _beyond_the_line(fit, inputs, count)}
    beyond = find_extrapolations(fit, inputs)
    is_within = ~np.any(list(beyond.values()), axis=0)
    beyond["outside the tested combinations of the inputs"] = is_within & _unlike_any_test(fit, inputs, count)
    return beyond


def _unlike_any_test(fit: Fit, inputs: Mapping[str, Values], count: int) -> Mask:
    """As a wide, shallow beam is, where the wide ones that were tested were all deep."""
    if not fit.estimated.names or not fit.sample.failures:
        return np.zeros(count, bool)
    tests = fit.regressors(fit.errors, fit.estimated.names)[~fit.sample.lower_bound]
    cases = np.column_stack([fit.jacobian(inputs, count, fit.estimated.names), np.ones(count)])
    basis = orthonormalise(tests)
    return _leverages(cases, basis) > _TIMES_THE_GREATEST_LEVERAGE * _leverages(tests, basis).max()


def _beyond_the_line(fit: Fit, inputs: Mapping[str, Values], count: int) -> Mask:
    """Its tests have no rows. But z standard deviations from their mean, a case has the leverage (1 + z²)/n."""
    assert fit.solution
    basis = fit.solution.covariance_factor / fit.solution.scatter
    of_the_line = (1 + _REACH_OF_A_LINE**2) / fit.pooled_tests
    is_far = _leverages(fit.jacobian(inputs, count, fit.free), basis) > of_the_line
    if not fit.sample.failures:
        return is_far
    return is_far & np.any(list(find_extrapolations(fit, inputs).values()), axis=0)


def _leverages(slopes: Floats, basis: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.sum((slopes @ basis) ** 2, axis=1)
