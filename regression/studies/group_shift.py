"""Test new specimens against a study with groups, by generalised least squares (GLS).

The old tests give a random-intercept model: each group has an effect of standard deviation τ, and each test an error
of standard deviation σ. A new laboratory is therefore expected to have an effect of its own. The n prediction
errors r of the new tests have the covariance

    V = diag(σ² / weight) + S·Sᵀ,

where the factor S, of shape (n, coefficients + groups), holds the uncertainty that they share: that of the old
coefficients, and that of their groups' effects. The GLS estimate of a common shift, 1ᵀV⁻¹r / 1ᵀV⁻¹1, has a t-test,
and the generalised sum of squares about it a χ²-test. These are the two parts of the predictive test in verdict.py.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from regression.arrays import Floats, Mask
from regression.fitting.censoring import estimate_censored_components, linearise_bounds
from regression.fitting.fit import Fit
from regression.fitting.variance_components import Grouping, VarianceComponents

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
    p_scatter = _test_scatter(residuals[failed], shared[failed], sigma[failed])

    effects = replace(new_groups, weights=new_groups.weights * information).offsets(imputed, components.ratio)
    offsets = {
        name: Offset(float(effect), _rank(effect, components.offsets), len(old_groups) + 1)
        for name, effect in zip(new_groups.names[~is_known], effects[~is_known], strict=True)
    }
    return GroupShiftTest(shift=shift, p_shift=p_shift, p_scatter=p_scatter, offsets=offsets)


def _test_shift(residuals: Floats, shared: Floats, sigma: Floats, dof: int) -> tuple[float, float]:
    """Return the GLS mean of the residuals, and the two-sided p-value of its t statistic."""
    products = _compute_cross_products(residuals, shared, sigma)
    precision, weighted_sum = products[0]
    t = weighted_sum / np.sqrt(precision)
    return float(weighted_sum / precision), float(2 * stats.t.sf(abs(t), dof))


def _test_scatter(residuals: Floats, shared: Floats, sigma: Floats) -> float:
    """Return the p-value of the generalised sum of squares about the GLS mean, against χ² with n − 1 degrees."""
    products = _compute_cross_products(residuals, shared, sigma)
    sum_of_squares = products[1, 1] - products[0, 1] ** 2 / products[0, 0]
    return float(stats.chi2.sf(sum_of_squares, len(residuals) - 1))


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
