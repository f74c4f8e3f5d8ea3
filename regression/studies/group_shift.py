"""Test new specimens against a study with groups, by generalised least squares (GLS).

The old tests give a random-intercept model: each group has an effect of standard deviation τ, and each test an error
of standard deviation σ. A new laboratory is therefore expected to have an effect of its own. The n prediction
errors r of the new tests have the covariance

    V = diag(σ² / weight) + S·Sᵀ,

where the factor S, of shape (n, coefficients + groups), holds the uncertainty that they share: that of the old
coefficients, and that of their groups' effects. The GLS estimate of a common shift, 1ᵀV⁻¹r / 1ᵀV⁻¹1, has a t-test,
and the generalised sum of squares about it an F-test. These are the two parts of the predictive test in verdict.py.

Laboratories differ in scatter too. Each one's variance is taken as σ²·d₀/χ²(d₀), with d₀ estimated from the old groups.
That is the F-test's second degree of freedom. Where they scatter alike, d₀ is infinite, and the test is by χ².
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import digamma, polygamma

from regression.arrays import Floats, Mask
from regression.fitting.censoring import estimate_censored_components, linearise_bounds
from regression.fitting.fit import Fit
from regression.fitting.variance_components import Grouping, VarianceComponents

_FEWEST_VARIANCES = 5  # of groups, to say how they differ in scatter
_FEWEST_FOR_VARIANCE = 3  # tests in a group
_NO_SCATTER = 1e-12  # a variance over σ² that only copies of one test give
_ITERATIONS = 20
_INITIAL_INFORMATION = 1e-9  # of a censored test, so that it does not count in the first iteration


class Offset(NamedTuple):
    """The predicted effect (BLUP) of a group that is new to the study, on the error scale, and its rank."""

    offset: float
    rank: int  # from the weakest, among the old groups and this one
    of: int


@dataclass(frozen=True)
class GroupShiftTest:
    """The GLS shift of the new tests, the p-values of shift and scatter, and the effect of each new group."""

    shift: float
    p_shift: float
    p_scatter: float
    scatter_dof: float  # d₀
    offsets: dict[str, Offset]


def compare_with_groups(old: Fit, new: Fit) -> GroupShiftTest | None:
    """Test the shift and the scatter of `new`, which holds the new tests with the old coefficients.

    Return None where the old tests' groups were not allowed for, or their variance cannot be estimated.
    """
    if not old.groups or new.sample.groups is None:
        return None
    names = tuple(name for name, coefficient in old.coefficients.items() if coefficient.status == "fitted")
    old_groups = old.groups.components.grouping
    design = old.regressors(old.errors, names)
    estimate = estimate_censored_components(old.residuals, old.sample.lower_bound, design, old_groups)
    if estimate is None:
        return None
    components = estimate[0]

    new_groups = Grouping.of(new.sample.groups, new.sample.weights)
    residuals, shared = _predict_new_tests(new, new.regressors(new.errors, names), new_groups, components)
    failed = ~new.sample.lower_bound
    sigma = components.within / np.sqrt(new_groups.weights)
    imputed, information = _impute_censored(residuals, censored=~failed, shared=shared, sigma=sigma)

    is_known = np.isin(new_groups.names, old_groups.names)
    dof = components.between_dof + components.within_dof if is_known.all() else len(old_groups) - 1
    shift, p_shift = _test_shift(imputed, shared, sigma=sigma / np.sqrt(information), dof=dof)
    scatter_dof = estimate_scatter_dof(old.residuals - design @ components.step, ~old.sample.lower_bound, components)
    p_scatter = _test_scatter(residuals[failed], shared[failed], sigma=sigma[failed], dof=scatter_dof)

    effects = replace(new_groups, weights=new_groups.weights * information).offsets(imputed, components.ratio)
    offsets = {
        name: Offset(float(effect), _rank(effect, components.offsets), len(old_groups) + 1)
        for name, effect in zip(new_groups.names[~is_known], effects[~is_known], strict=True)
    }
    return GroupShiftTest(shift=shift, p_shift=p_shift, p_scatter=p_scatter, scatter_dof=scatter_dof, offsets=offsets)


def _test_shift(residuals: Floats, shared: Floats, sigma: Floats, dof: int) -> tuple[float, float]:
    """Return the GLS mean of the residuals, and the two-sided p-value of its t statistic."""
    products = _compute_cross_products(residuals, shared, sigma)
    precision, weighted_sum = products[0]
    t = weighted_sum / np.sqrt(precision)
    return float(weighted_sum / precision), float(2 * stats.t.sf(abs(t), dof))


def estimate_scatter_dof(residuals: Floats, failed: Mask, components: VarianceComponents) -> float:
    """Estimate d₀, which is the smaller the more the groups differ in scatter, from the failures' `residuals` [row].

    By the method of moments, ψ′(d₀/2) is the variance of the groups' log variances beyond what sampling explains.
    """
    grouping = components.grouping.rows(failed)
    deviations = residuals[failed] - grouping.means(residuals[failed])[grouping.codes]
    counts = np.bincount(grouping.codes)
    sums_of_squares = np.bincount(grouping.codes, grouping.weights * deviations**2)
    is_usable = (counts >= _FEWEST_FOR_VARIANCE) & (sums_of_squares > _NO_SCATTER * components.within**2)
    if is_usable.sum() < _FEWEST_VARIANCES:
        return math.inf
    dofs = counts[is_usable] - 1
    log_variances = np.log(sums_of_squares[is_usable] / dofs) - digamma(dofs / 2) + np.log(dofs / 2)
    excess = log_variances.var(ddof=1) - polygamma(1, dofs / 2).mean()
    if excess <= 0:
        return math.inf
    # ψ′(x) lies between 1/x and 1/x + 1/x², which brackets the root.
    return 2 * brentq(lambda half: polygamma(1, half) - excess, 1 / excess, 1 / excess + 1)


def _test_scatter(residuals: Floats, shared: Floats, sigma: Floats, dof: float) -> float:
    """Return the p-value of the generalised mean square about the GLS mean, against F(n − 1, `dof`)."""
    products = _compute_cross_products(residuals, shared, sigma)
    sum_of_squares = products[1, 1] - products[0, 1] ** 2 / products[0, 0]
    new_dof = len(residuals) - 1
    if math.isinf(dof):
        return float(stats.chi2.sf(sum_of_squares, new_dof))
    return float(stats.f.sf(sum_of_squares / new_dof, new_dof, dof))


def _rank(offset: float, others: Floats) -> int:
    """Give the place from the weakest. Among equal offsets, as where groups do not differ, it is the middle one."""
    return 1 + int(np.sum(others < offset)) + int(np.sum(others == offset) + 1) // 2


def _predict_new_tests(
    new: Fit, design: Floats, new_groups: Grouping, components: VarianceComponents
) -> tuple[Floats, Floats]:
    """Return the prediction errors r of the new tests, and the factor S of the covariance that they share.

    More tests from a known group are expected at its own level, which is known the better the more tests it has.
    """
    places = {name: place for place, name in enumerate(components.grouping.names)}
    residuals = new.residuals - design @ components.step
    jacobian = design.copy()
    group_factor = np.zeros((len(residuals), len(new_groups)))
    for group, name in enumerate(new_groups.names):
        rows = new_groups.codes == group
        unknown_share = 1.0
        place = places.get(name)
        if place is not None:
            unknown_share = 1 / (1 + components.ratio * components.grouping.sizes[place])
            residuals[rows] -= components.offsets[place]
            jacobian[rows] -= (1 - unknown_share) * components.group_jacobian[place]
        group_factor[rows, group] = components.between * np.sqrt(unknown_share)
    return residuals, np.hstack([jacobian @ components.covariance_factor, group_factor])


def _predict_shared_effects(values: Floats, shared: Floats, sigma: Floats) -> Floats:
    """Return S·Sᵀ·V⁻¹·values, the part of each row that the shared uncertainty explains. `values` is (n, k)."""
    scaled = shared / sigma[:, None]
    precision = np.eye(shared.shape[1]) + scaled.T @ scaled
    return shared @ np.linalg.solve(precision, scaled.T @ (values / sigma[:, None]))


def _compute_cross_products(residuals: Floats, shared: Floats, sigma: Floats) -> Floats:
    """Return the 2 × 2 matrix [1 r]ᵀ·V⁻¹·[1 r], by Woodbury's identity, which avoids forming the n × n matrix V."""
    both = np.column_stack([np.ones(len(residuals)), residuals])
    return both.T @ ((both - _predict_shared_effects(both, shared, sigma)) / sigma[:, None] ** 2)


def _impute_censored(residuals: Floats, censored: Mask, shared: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """Replace each censored residual by a pseudo-observation, with its information relative to a failure's.

    Both depend on the group's level, and that level on them, so they are found by turns.
    """
    values = residuals
    information = np.where(censored, _INITIAL_INFORMATION, 1.0)
    for _ in range(_ITERATIONS if censored.any() else 0):
        centre = _predict_shared_effects(values[:, None], shared, sigma / np.sqrt(information))[:, 0]
        values, information = linearise_bounds(residuals, censored, centre, sigma)
    return values, information
