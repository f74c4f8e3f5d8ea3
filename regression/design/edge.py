"""The edge of the data: the scatter of a new test grows with its leverage, by as much as the tests themselves show.

A case with the regressors x has the relative leverage u = (n/p)·xᵀ(XᵀX)⁻¹x, which averages 1 over the failures.
Their out-of-fold residuals are taken as normal, with a variance in proportion to 1 + w·(u − 1), and w is found by
maximum likelihood. A case's scatter is then g = √(1 + w·max(u − 1, 0)) times the usual one.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from regression.arrays import Floats
from regression.design.predictive_distribution import estimate_predictive
from regression.fitting.fit import Fit
from regression.fitting.intervals import Intervals, critical_t
from regression.fitting.jackknife import leave_each_group_out
from regression.fitting.problem import Errors, off_error_scale, on_error_scale
from regression.fitting.variance_components import Grouping, compute_leverages, orthonormalise

_WEIGHTS = np.arange(101) / 100  # the values of w that are tried
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Edge:
    """How the scatter about a fit grows with leverage, on one error scale."""

    fit: Fit
    errors: Errors
    weight: float = 0.0  # w
    basis: Floats | None = None  # as [term, rank], such that u = |x @ basis|². None where the tests cannot say

    def compute_gains(self, inputs: Mapping[str, Any], count: int) -> Floats:
        """Compute g for `count` cases."""
        if self.basis is None or not self.weight:
            return np.ones(count)
        jacobian = self.fit.jacobian(inputs, count, self.fit.estimated.names, self.errors)
        excess = compute_leverages(_append_ones(jacobian), self.basis) - 1
        return np.sqrt(1 + self.weight * np.where(excess < _ROUNDING, 0.0, excess))


@lru_cache(maxsize=4)  # the limits, each design method and the report all ask
def estimate_edge(fit: Fit, errors: Errors) -> Edge:
    """Estimate from the failures how the scatter of ln(test/calc), or of test − calc, grows with leverage."""
    fit = fit.equivalent or fit
    if not fit.estimated.names or estimate_predictive(fit, errors).dof < 1:
        return Edge(fit, errors)
    is_pooled = bool(fit.pooled_tests) and errors == fit.errors
    design, residuals, counts = _linearise_pooled(fit) if is_pooled else _linearise(fit, errors)
    if not (np.isfinite(design).all() and np.isfinite(residuals).all()):
        return Edge(fit, errors)

    basis = orthonormalise(design, counts)
    leverages = compute_leverages(design, basis)
    is_predicted = leverages < 1 - _ROUNDING  # a test that alone decides a coefficient has no out-of-fold residual
    with np.errstate(all="ignore"):
        out_of_fold = residuals / (1 - leverages) if is_pooled else _leave_out(fit, design, residuals)
    average_leverage = basis.shape[1] / counts.sum()
    weight = _maximise_likelihood(
        leverages[is_predicted] / average_leverage, out_of_fold[is_predicted], counts[is_predicted]
    )
    return Edge(fit, errors, weight=weight, basis=basis / np.sqrt(average_leverage))


def widen_limits(fit: Fit, intervals: Intervals, gains: Floats, weights: Floats | None = None) -> Intervals:
    """Widen each prediction interval to a half-width of g·t(ν)·s, where it is narrower than that.

    In a weighted fit, s is that of a test with the case's weight.
    """
    fit = fit.equivalent or fit
    predictive = estimate_predictive(fit, fit.errors)
    scatter: Floats | float = predictive.s
    if weights is not None and fit.groups:
        components = fit.groups.components
        scatter = np.sqrt(components.between**2 + components.within**2 / weights)
    elif weights is not None:
        scatter = fit.scatter / np.sqrt(weights)
    half_width = gains * critical_t(predictive.dof) * scatter

    low = on_error_scale(intervals.prediction_low, fit.errors)
    high = on_error_scale(intervals.prediction_high, fit.errors)
    with np.errstate(invalid="ignore"):
        centre = (low + high) / 2
        is_wider = half_width > (high - low) / 2
        wider_low = off_error_scale(centre - half_width, fit.errors)
        wider_high = off_error_scale(centre + half_width, fit.errors)
    return intervals._replace(
        prediction_low=np.where(is_wider, wider_low, intervals.prediction_low),
        prediction_high=np.where(is_wider, wider_high, intervals.prediction_high),
    )


def compute_intervals(fit: Fit, inputs: Mapping[str, Any], count: int, weights: Floats | None = None) -> Intervals:
    """Compute calc with its 95 % limits for `count` cases, allowing for the edge of the data."""
    gains = estimate_edge(fit, fit.errors).compute_gains(inputs, count)
    return widen_limits(fit, fit.intervals(inputs, count, weights), gains, weights)


def _append_ones(jacobian: Floats) -> Floats:
    return np.column_stack([jacobian, np.ones(len(jacobian))])


def _linearise(fit: Fit, errors: Errors) -> tuple[Floats, Floats, Floats]:
    """Return the failures' regressors as [row, term], their residuals about the centre m, and a count of 1 for each."""
    failures = ~fit.sample.lower_bound
    with np.errstate(invalid="ignore"):
        residuals = on_error_scale(fit.sample.test, errors) - on_error_scale(fit.calc, errors)
        residuals = residuals[failures] - estimate_predictive(fit, errors).m
    return fit.regressors(errors, fit.estimated.names)[failures], residuals, np.ones(len(residuals))


def _linearise_pooled(fit: Fit) -> tuple[Floats, Floats, Floats]:
    """Return the same for a published line, whose tests enter as the points that stand for them in the fit."""
    assert fit.problem
    assert fit.solution
    problem = fit.problem.rows(~fit.problem.censored)
    mean, jacobian = problem.linearise(fit.solution.theta)
    by_name = dict(zip(problem.names, jacobian, strict=True))
    columns = [by_name.get(name, np.zeros(len(problem))) for name in fit.estimated.names]
    return _append_ones(np.column_stack(columns)), problem.observed - mean, problem.counts


def _leave_out(fit: Fit, design: Floats, residuals: Floats) -> Floats:
    """Compute each failure's residual from the linearised fit without its group, or else without itself."""
    failures = ~fit.sample.lower_bound
    if fit.groups:
        assert fit.sample.groups is not None
        grouping = Grouping.of(fit.sample.groups, fit.sample.weights).rows(failures)
        ratio = fit.groups.components.ratio if fit.is_mixed else 0.0
        steps, _ = leave_each_group_out(grouping.whiten(residuals, ratio), grouping.whiten(design.T, ratio).T, grouping)
        return residuals - np.sum(design * steps[grouping.codes], axis=1)

    weights = np.ones(len(residuals)) if fit.sample.weights is None else fit.sample.weights[failures]
    columns = design @ orthonormalise(design, weights)
    leverages = weights * np.sum(columns**2, axis=1)
    unexplained = residuals - columns @ (columns.T @ (weights * residuals))
    return residuals + unexplained * leverages / (1 - leverages)


def _maximise_likelihood(relative_leverages: Floats, residuals: Floats, counts: Floats) -> float:
    """Find the w that minimises n·ln mean(e²/d) + Σ ln d, with d = 1 + w·(u − 1). Of equals, take the least."""
    is_known = np.isfinite(residuals)
    excess = relative_leverages[is_known] - 1
    counts = counts[is_known]
    squares = counts * residuals[is_known] ** 2
    if not squares.any():
        return 0.0
    deviances = np.empty(len(_WEIGHTS))  # per test, and but for a constant
    for index, weight in enumerate(_WEIGHTS):
        variances = 1 + weight * excess
        deviances[index] = np.log(np.sum(squares / variances)) + counts @ np.log(variances) / counts.sum()
    return float(_WEIGHTS[np.argmax(deviances <= deviances.min() + _ROUNDING)])
