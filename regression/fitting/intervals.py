"""Half-widths of 95 % confidence and prediction intervals on the error scale, by the delta method and Student's t."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from regression.arrays import Floats
from regression.fitting.problem import Solution
from regression.fitting.variance_components import Groups, orthonormalise


class Intervals(NamedTuple):
    """The calculated values of some cases with their 95 % limits, each as [case], in the unit of the tests."""

    calc: Floats
    confidence_low: Floats  # of the equation itself
    confidence_high: Floats
    prediction_low: Floats  # of one new test, from a new group where there are groups
    prediction_high: Floats


def critical_t(dof: float) -> float:
    """Return the quantile of Student's t for a two-sided 95 % interval."""
    return float(stdtrit(dof, 0.975))


def compute_half_widths(
    solution: Solution, groups: Groups | None, *, jacobian: Floats, weights: Floats | float
) -> tuple[Floats, Floats]:
    """Compute the confidence and prediction half-widths of a fitted equation, from a [case, coefficient] Jacobian.

    With groups, each is the wider of the one for independent tests and the one that allows for groups.
    A mixed model has only the latter.
    """
    confidence = prediction = np.zeros(len(jacobian))
    if not (groups and groups.is_mixed):
        stderr = np.linalg.norm(jacobian @ solution.covariance_factor, axis=1)
        confidence = critical_t(solution.dof) * stderr
        prediction = critical_t(solution.dof) * np.sqrt(stderr**2 + solution.scatter**2 / weights)
    if groups:
        components = groups.components
        stderr = np.linalg.norm(jacobian @ groups.covariance_factor, axis=1)
        variance = stderr**2 + components.between**2 + components.within**2 / weights
        confidence = np.maximum(confidence, critical_t(len(components.grouping) - 1) * stderr)
        prediction = np.maximum(prediction, critical_t(components.dof) * np.sqrt(variance))
    return confidence, prediction


def predict_from_residuals(
    residuals: Floats, groups: Groups | None, *, design: Floats, new_design: Floats
) -> tuple[float, Floats]:
    """Estimate the bias of an equation whose coefficients are given, and the prediction half-width round it.

    `residuals` [row] and `design` [row, term] are of the failures, and `new_design` is [case, term]. The terms are
    the mean and any coefficients that once came from these tests. The half-width is NaN if they use up every test.
    """
    basis = orthonormalise(design) if len(design) else np.empty((0, 0))
    dof = len(residuals) - basis.shape[1]
    if dof < 1:
        return 0.0, np.full(len(new_design), np.nan)
    variance = np.sum((residuals - residuals.mean()) ** 2) / dof
    variance_of_calc = variance * np.sum((new_design @ basis) ** 2, axis=1)
    half_width = critical_t(dof) * np.sqrt(variance + variance_of_calc)
    if groups:
        components = groups.components
        codes = components.grouping.codes
        shares = np.bincount(codes) / len(codes)
        variance_of_mean_offset = components.between**2 * shares @ shares
        variance_in_new_group = components.total**2 + variance_of_calc + variance_of_mean_offset
        half_width = np.maximum(half_width, critical_t(components.dof) * np.sqrt(variance_in_new_group))
    return float(residuals.mean()), half_width


def widen_for_coefficients(
    half_width: Floats, count: int, *, scatter: float, dof: int, weights: Floats | float
) -> Floats:
    """Allow for `count` more coefficients that came from the tests, but have no column in the Jacobian.

    Each takes a degree of freedom, and adds an average leverage.
    """
    remaining_dof = dof - count
    if remaining_dof < 1:
        return np.full_like(half_width, np.nan)
    added = (critical_t(dof) * scatter) ** 2 / weights * count / remaining_dof
    return critical_t(remaining_dof) / critical_t(dof) * np.sqrt(dof / remaining_dof * (half_width**2 + added))
