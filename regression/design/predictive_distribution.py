"""What the tests say of a new one, once it is known what the fit has used up."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from regression.arrays import Floats
from regression.fitting.censoring import components_with_bounds
from regression.fitting.fit import Fit
from regression.fitting.problem import Errors, on_error_scale
from regression.fitting.variance_components import (
    Grouping,
    jackknife_root,
    orthonormalise,
    steps_without_each,
)

_LEAST_DOF = 3  # to say how far a new test may lie, as for most design values


@dataclass(frozen=True, eq=False)
class PredictiveDistribution:
    """A new test lies at m + s·√(1 + leverage)·T, where T is Student's t on dof."""

    m: float
    s: float
    dof: float
    leverage: float
    n: int
    fitted: int  # p: the coefficients that these tests gave, their mean among them
    grouping: Grouping | None = None
    residuals: Floats | None = None  # of each test, where all are failures
    share_between: float = 0.0  # of the variance
    measured: float = math.nan  # s, where a floor has taken its place

    @property
    def spread(self) -> float:
        return self.s * math.sqrt(1 + self.leverage)

    @property
    def prediction_interval(self) -> tuple[float, float] | None:
        """The range in which 95 % of new tests lie. None where the tests are too few to say."""
        if not self.dof >= _LEAST_DOF:
            return None
        reach = float(stdtrit(self.dof, 0.975)) * self.spread
        return self.m - reach, self.m + reach

    def at_least(self, floor: float) -> "PredictiveDistribution":
        return replace(self, s=floor, measured=self.s) if self.s < floor else self


@lru_cache(maxsize=4)  # the conclusion, the first figure and each design method all ask
def estimate_predictive(fit: Fit, errors: Errors) -> PredictiveDistribution:
    """On one scale: ln(test/calc), or test − calc. Every test counts alike, whatever its weight in the fit."""
    fit = fit.equivalent or fit
    sample = fit.sample
    misses = on_error_scale(sample.test, errors) - on_error_scale(fit.calc, errors)
    failures = ~sample.lower_bound
    uses_sigma = errors == fit.errors and knows_more_than_its_failures(fit)
    n = sample.failures + (fit.pooled_tests if uses_sigma else 0)
    fitted = _coefficients_used(fit, errors)
    dof = n - fitted
    if dof < 1:
        return PredictiveDistribution(math.nan, math.nan, dof, math.nan, n, fitted)
    if uses_sigma:
        m = 0.0
        s = fit.sigma * math.sqrt((n if sample.lower_bound.any() else n - len(fit.free)) / dof)
    else:
        m = float(misses[failures].mean())
        s = math.sqrt(np.sum((misses[failures] - m) ** 2) / dof)
    independent = PredictiveDistribution(m, s, dof, 1 / n + (fitted - 1) / dof, n, fitted)
    return _in_groups(independent, fit, misses, errors, uses_sigma) if fit.groups else independent


def knows_more_than_its_failures(fit: Fit) -> bool:
    """Whether its sigma also rests on lower bounds, or on a published line."""
    has_more = fit.pooled_tests or fit.sample.lower_bound.any()
    return bool(fit.solution and has_more and fit.sample.weights is None)


def _rank(design: Floats) -> int:
    return orthonormalise(design).shape[1]


def _coefficients_used(fit: Fit, errors: Errors) -> int:
    """Count what these tests gave, with their mean, for which a multiplier among the coefficients stands."""
    used = fit.estimated
    if fit.pooled_tests:
        return len(fit.free) + used.numbers
    thresholds = sum(each.status == "threshold" for each in fit.coefficients.values())  # these have no slope
    return _rank(fit.regressors(errors, used.names)) + thresholds + used.numbers


def _in_groups(
    independent: PredictiveDistribution, fit: Fit, misses: Floats, errors: Errors, uses_sigma: bool
) -> PredictiveDistribution:
    assert fit.groups
    assert fit.sample.groups is not None
    bounds = fit.sample.lower_bound
    rows = np.ones(len(bounds), bool) if uses_sigma else ~bounds
    grouping = Grouping.of(fit.sample.groups[rows])
    everything = fit.regressors(errors, fit.estimated.names)[rows]
    # Residuals of another error model still hold the trends that these slopes would take out: scatter too.
    is_its_own_scale = errors == fit.errors and fit.sample.weights is None
    design = fit.regressors(errors, fit.fitted_here if is_its_own_scale else ())[rows]
    found = components_with_bounds(misses[rows], bounds[rows], design, grouping)
    if found is None:
        return independent
    components, misses = found
    grouping = components.grouping
    s = components.total * math.sqrt((independent.n - _rank(design)) / independent.dof)
    if uses_sigma:
        s = max(components.total, independent.s)
    if fit.is_mixed and is_its_own_scale:
        variance = np.mean(np.sum((design @ components.covariance_factor) ** 2, axis=1))
        m = float(np.mean(design @ components.step)) if _rank(design) > len(fit.fitted_here) else 0.0
    else:
        root = jackknife_root(*steps_without_each(misses, everything, grouping), everything, grouping, components)
        variance = max(np.mean(np.sum((everything @ root) ** 2, axis=1)), _variance_of_calc(fit, errors))
        m = independent.m
    leverage = max(independent.leverage, float(variance) / s**2)
    dof = min(components.dof, independent.dof)
    return replace(
        independent,
        m=m,
        s=s,
        dof=dof,
        leverage=leverage,
        grouping=grouping,
        residuals=None if bounds[rows].any() else misses,
        share_between=components.share,
    )


def _variance_of_calc(fit: Fit, errors: Errors) -> float:
    """By the fit's own refits, on average over the tests."""
    assert fit.groups
    slopes = fit.jacobian(fit.sample.inputs, len(fit.sample), fit.free, errors)
    return float(np.mean(np.sum((slopes @ fit.groups.covariance_factor) ** 2, axis=1)))
