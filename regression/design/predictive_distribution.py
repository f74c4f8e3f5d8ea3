"""The predictive distribution of a new test about an equation, allowing for fitted coefficients and groups."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import stdtrit

from regression.arrays import Floats
from regression.fitting.censoring import estimate_censored_components
from regression.fitting.fit import Fit
from regression.fitting.jackknife import factor_jackknife_covariance, leave_each_group_out
from regression.fitting.problem import Errors, on_error_scale
from regression.fitting.variance_components import Grouping, orthonormalise

_LEAST_DOF = 3  # to say how far a new test may lie, as for most design values


@dataclass(frozen=True, eq=False)
class PredictiveDistribution:
    """The distribution of a new test's residual: m + s·√(1 + leverage)·T, where T is Student's t on `dof`.

    For n independent tests and p estimated terms, dof = n − p, and the leverage is that of an average new test,
    1/n + (p − 1)/(n − p). With groups, the new test is from a new group: s² is τ² + σ² of the random-intercept
    model, dof is Satterthwaite's, and the leverage comes from the group jackknife or the mixed model.
    """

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
        """The scale of the t distribution, s·√(1 + leverage)."""
        return self.s * math.sqrt(1 + self.leverage)

    @property
    def prediction_interval(self) -> tuple[float, float] | None:
        """The range in which 95 % of new tests lie. None where the tests are too few to say."""
        if not self.dof >= _LEAST_DOF:
            return None
        reach = float(stdtrit(self.dof, 0.975)) * self.spread
        return self.m - reach, self.m + reach

    def at_least(self, floor: float) -> "PredictiveDistribution":
        """Raise s to a floor, and keep what was measured."""
        return replace(self, s=floor, measured=self.s) if self.s < floor else self

    def scale(self, gain: float) -> "PredictiveDistribution":
        """Multiply the scatter by `gain`, about the same centre."""
        residuals = self.residuals
        if residuals is not None:
            residuals = residuals.mean() + gain * (residuals - residuals.mean())
        return replace(self, s=gain * self.s, residuals=residuals)

    def double_tests(self) -> "PredictiveDistribution":
        """Return the distribution for twice the tests, in twice the groups, with the same scatter."""
        n = 2 * self.n
        dof = n - self.fitted
        leverage = 1 / n + (self.fitted - 1) / dof
        if not self.grouping:
            return replace(self, n=n, dof=dof, leverage=leverage)
        codes = self.grouping.codes
        return replace(
            self,
            n=n,
            dof=2 * self.dof,
            leverage=max(self.leverage / 2, leverage),
            grouping=Grouping.of(np.append(codes, codes + len(self.grouping))),
            residuals=None if self.residuals is None else np.tile(self.residuals, 2),
        )

    def take_limit(self) -> "PredictiveDistribution":
        """Return the distribution that ever more tests tend to, with the same scatter."""
        return replace(self, dof=math.inf, leverage=0.0, grouping=None, residuals=None)


@lru_cache(maxsize=4)  # the conclusion, the first figure and each design method all ask
def estimate_predictive(fit: Fit, errors: Errors) -> PredictiveDistribution:
    """Estimate the distribution of a new ln(test/calc), or with additive `errors` of a new test − calc.

    Every test counts alike, whatever its weight in the fit.
    """
    fit = fit.equivalent or fit
    sample = fit.sample
    residuals = on_error_scale(sample.test, errors) - on_error_scale(fit.calc, errors)
    failures = ~sample.lower_bound
    uses_sigma = errors == fit.errors and knows_more_than_its_failures(fit)
    n = sample.failures + (fit.pooled_tests if uses_sigma else 0)
    fitted = _count_estimated_terms(fit, errors)
    dof = n - fitted
    if dof < 1:
        return PredictiveDistribution(m=math.nan, s=math.nan, dof=dof, leverage=math.nan, n=n, fitted=fitted)
    if uses_sigma:
        m = 0.0
        divisor_of_sigma = n if sample.lower_bound.any() else n - len(fit.free)  # maximum likelihood divides by n
        s = fit.sigma * math.sqrt(divisor_of_sigma / dof)
    else:
        m = float(residuals[failures].mean())
        s = math.sqrt(np.sum((residuals[failures] - m) ** 2) / dof)
    independent = PredictiveDistribution(m=m, s=s, dof=dof, leverage=1 / n + (fitted - 1) / dof, n=n, fitted=fitted)
    if not fit.groups:
        return independent
    return _allow_for_groups(independent, fit, residuals=residuals, errors=errors, uses_sigma=uses_sigma)


def knows_more_than_its_failures(fit: Fit) -> bool:
    """Tell whether a fit's sigma also rests on lower bounds, or on a published line."""
    has_more = fit.pooled_tests or fit.sample.lower_bound.any()
    return bool(fit.solution and has_more and fit.sample.weights is None)


def _rank(design: Floats) -> int:
    return orthonormalise(design).shape[1]


def _count_estimated_terms(fit: Fit, errors: Errors) -> int:
    """Count the terms that these tests gave, with their mean, for which a multiplier among the coefficients stands."""
    used = fit.estimated
    if fit.pooled_tests:
        return len(fit.free) + used.numbers
    # A threshold has no column in the Jacobian.
    thresholds = sum(coefficient.status == "threshold" for coefficient in fit.coefficients.values())
    return _rank(fit.regressors(errors, used.names)) + thresholds + used.numbers


def _allow_for_groups(
    independent: PredictiveDistribution, fit: Fit, residuals: Floats, errors: Errors, uses_sigma: bool
) -> PredictiveDistribution:
    """Turn the distribution for independent tests into that of a test from a new group."""
    assert fit.groups
    assert fit.sample.groups is not None
    bounds = fit.sample.lower_bound
    rows = np.ones(len(bounds), bool) if uses_sigma else ~bounds
    grouping = Grouping.of(fit.sample.groups[rows])
    full_design = fit.regressors(errors, fit.estimated.names)[rows]
    # Residuals of another error model still hold the trends that the Jacobian would take out: scatter too.
    is_its_own_scale = errors == fit.errors and fit.sample.weights is None
    design = fit.regressors(errors, fit.fitted_here if is_its_own_scale else ())[rows]
    estimate = estimate_censored_components(residuals[rows], bounds[rows], design=design, grouping=grouping)
    if estimate is None:
        return independent
    components, residuals = estimate
    grouping = components.grouping
    s = components.total * math.sqrt((independent.n - _rank(design)) / independent.dof)
    if uses_sigma:
        s = max(components.total, independent.s)
    if fit.is_mixed and is_its_own_scale:
        variance = _mean_variance(design, components.covariance_factor)
        m = float(np.mean(design @ components.step)) if _rank(design) > len(fit.fitted_here) else 0.0
    else:
        steps, lost = leave_each_group_out(residuals, full_design, grouping)
        covariance_factor = factor_jackknife_covariance(steps, lost, design=full_design, components=components)
        linearised = _mean_variance(full_design, covariance_factor)
        jacobian = fit.jacobian(fit.sample.inputs, len(fit.sample), fit.free, errors)
        refitted = _mean_variance(jacobian, fit.groups.covariance_factor)
        variance = max(linearised, refitted)
        m = independent.m
    leverage = max(independent.leverage, variance / s**2)
    dof = min(components.dof, independent.dof)
    return replace(
        independent,
        m=m,
        s=s,
        dof=dof,
        leverage=leverage,
        grouping=grouping,
        residuals=None if bounds[rows].any() else residuals,
        share_between=components.share,
    )


def _mean_variance(design: Floats, covariance_factor: Floats) -> float:
    """Average, over the rows of a design, the variance of calc that the coefficients' covariance causes."""
    return float(np.mean(np.sum((design @ covariance_factor) ** 2, axis=1)))
