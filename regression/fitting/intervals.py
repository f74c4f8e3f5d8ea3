"""95 % limits for an equation, and for one new test."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from regression.arrays import Floats
from regression.fitting.problem import off_error_scale, on_error_scale
from regression.fitting.variance_components import orthonormalise

if TYPE_CHECKING:
    from regression.fitting.fit import Fit


class Intervals(NamedTuple):
    calc: Floats
    confidence_low: Floats  # of the equation itself
    confidence_high: Floats
    prediction_low: Floats  # of one new test, from a new group where there are groups
    prediction_high: Floats


def bands_of(fit: "Fit", inputs: Mapping[str, Any], count: int, weights: Floats | float) -> Intervals:
    calc = fit.model.calc(inputs, fit.values, count)
    if fit.solution:
        bias = 0.0
        confidence, prediction = _of_a_fit(fit, inputs, count, weights)
    else:
        confidence = np.full(count, np.nan)  # the equation's own uncertainty is unknown
        bias, prediction = _of_a_given_equation(fit, inputs, count)
    confidence, prediction = (_allowing_for_others(fit, each, weights) for each in (confidence, prediction))
    centre = on_error_scale(calc, fit.errors)
    limits = (centre - confidence, centre + confidence, centre + bias - prediction, centre + bias + prediction)
    return Intervals(calc, *(off_error_scale(limit, fit.errors) for limit in limits))


def _t(dof: float) -> float:
    return float(stdtrit(dof, 0.975))


def _allowing_for_others(fit: "Fit", width: Floats, weights: Floats | float) -> Floats:
    """Widen for coefficients that these tests gave too, but that have no slope here. Each has an average leverage."""
    used = fit.estimated
    others = used.numbers + (len(set(used.names) - set(fit.free)) if fit.solution else 0)
    if not others:
        return width
    dof = fit.solution.dof if fit.solution else fit.sample.failures - max(len(used.names), 1)
    if (left := dof - others) < 1:
        return np.full_like(width, np.nan)
    of_others = (_t(dof) * fit.scatter) ** 2 / weights * others / left
    return _t(left) / _t(dof) * np.sqrt(dof / left * (width**2 + of_others))


def _of_a_fit(fit: "Fit", inputs: Mapping[str, Any], count: int, weights: Floats | float) -> tuple[Floats, Floats]:
    """The two half-widths. With groups, each is the wider of the independent one and the one that allows for them."""
    assert fit.solution
    slopes = fit.jacobian(inputs, count, fit.free)
    solution = fit.solution
    confidence = prediction = np.zeros(count)
    if not fit.is_mixed:
        spread = np.linalg.norm(slopes @ solution.covariance_factor, axis=1)
        confidence = _t(solution.dof) * spread
        prediction = _t(solution.dof) * np.sqrt(spread**2 + solution.scatter**2 / weights)
    if fit.groups:
        found = fit.groups.components
        spread = np.linalg.norm(slopes @ fit.groups.covariance_factor, axis=1)
        variance = spread**2 + found.between**2 + found.within**2 / weights
        confidence = np.maximum(confidence, _t(len(found.grouping) - 1) * spread)
        prediction = np.maximum(prediction, _t(found.dof) * np.sqrt(variance))
    return confidence, prediction


def _of_a_given_equation(fit: "Fit", inputs: Mapping[str, Any], count: int) -> tuple[float, Floats]:
    """Its bias on its tests, and the half-width round that. Coefficients that these tests gave count as fitted."""
    failures = ~fit.sample.lower_bound
    design = fit.regressors(fit.errors, fit.estimated.names)[failures]
    residuals = fit.residuals[failures]
    basis = orthonormalise(design) if len(design) else np.empty((0, 0))
    dof = len(residuals) - basis.shape[1]
    if dof < 1:
        return 0.0, np.full(count, np.nan)
    new = np.column_stack([fit.jacobian(inputs, count, fit.estimated.names), np.ones(count)])
    variance = np.sum((residuals - residuals.mean()) ** 2) / dof
    spread = variance * np.sum((new @ basis) ** 2, axis=1)
    width = _t(dof) * np.sqrt(variance + spread)
    if fit.groups:
        found = fit.groups.components
        shares = np.bincount(found.grouping.codes) / len(fit.sample)
        width = np.maximum(width, _t(found.dof) * np.sqrt(found.total**2 + spread + found.between**2 * shares @ shares))
    return float(residuals.mean()), width
