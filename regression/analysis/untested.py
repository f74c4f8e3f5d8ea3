"""The new cases that a calibration's tests do not cover."""

from collections.abc import Mapping

import numpy as np

from regression.arrays import Floats, Mask, Values
from regression.fitting.cautions import outside_tested_range
from regression.fitting.components import orthonormal
from regression.fitting.fit import Fit

_TIMES_THE_GREATEST_LEVERAGE = 2  # beyond this a case is unlike any test
_REACH_OF_A_LINE = 3  # standard deviations of a published line's x


def untested(fit: Fit, inputs: Mapping[str, Values], count: int) -> dict[str, Mask]:
    """Each way of lying beyond the tests in words, and the cases that do."""
    if fit.pooled_tests:
        found = {"outside the likely range of the published tests": _beyond_the_line(fit, inputs, count)}
    else:
        found = outside_tested_range(fit, inputs)
        is_within = ~np.any(list(found.values()), axis=0)
        found["outside the tested combinations of the inputs"] = is_within & _unlike_any_test(fit, inputs, count)
    return {text: cases for text, cases in found.items() if cases.any()}


def _unlike_any_test(fit: Fit, inputs: Mapping[str, Values], count: int) -> Mask:
    """As a wide, shallow beam is, where the wide ones that were tested were all deep."""
    if not fit.calibrated or not fit.sample.failures:
        return np.zeros(count, bool)
    tests = fit.regressors(fit.errors, fit.calibrated)[~fit.sample.lower_bound]
    cases = np.column_stack([fit.slopes(inputs, count, fit.calibrated), np.ones(count)])
    basis = orthonormal(tests)
    return _leverages(cases, basis) > _TIMES_THE_GREATEST_LEVERAGE * _leverages(tests, basis).max()


def _beyond_the_line(fit: Fit, inputs: Mapping[str, Values], count: int) -> Mask:
    """Its tests have no rows. But z standard deviations from their mean, a case has the leverage (1 + z²)/n."""
    assert fit.solution
    basis = fit.solution.root / fit.solution.sigma
    of_the_line = (1 + _REACH_OF_A_LINE**2) / fit.pooled_tests
    is_far = _leverages(fit.slopes(inputs, count, fit.free), basis) > of_the_line
    if not fit.sample.failures:
        return is_far
    return is_far & np.any(list(outside_tested_range(fit, inputs).values()), axis=0)


def _leverages(slopes: Floats, basis: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.sum((slopes @ basis) ** 2, axis=1)
