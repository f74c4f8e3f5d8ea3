"""New tests against a study whose groups differ. A new laboratory is expected to have an offset of its own."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from regression.arrays import Floats, Mask
from regression.fitting.censoring import as_measurements, components_with_bounds
from regression.fitting.fit import Fit
from regression.fitting.variance_components import Grouping, VarianceComponents

_ROUNDS = 20
_NEXT_TO_NOTHING = 1e-9  # what a lower bound is worth before the first round


class Offset(NamedTuple):
    """Of a group that is new to the study."""

    offset: float
    rank: int  # from the weakest, among the old groups and this one
    of: int


@dataclass(frozen=True)
class GroupShiftTest:
    shift: float
    p_shift: float
    p_scatter: float
    offsets: dict[str, Offset]


def compare_with_groups(old: Fit, new: Fit) -> GroupShiftTest | None:
    """`new` holds the new tests, with the old coefficients. None where the old tests' groups were not allowed for."""
    if not old.groups or new.sample.groups is None:
        return None
    names = tuple(name for name, each in old.coefficients.items() if each.status == "fitted")
    grouping = old.groups.components.grouping
    design = old.regressors(old.errors, names)
    if (of_old := components_with_bounds(old.residuals, old.sample.lower_bound, design, grouping)) is None:
        return None
    found = of_old[0]
    arriving = Grouping.of(new.sample.groups, new.sample.weights)
    misses, shared = _against_expectation(new, new.regressors(new.errors, names), arriving, found)
    failed = ~new.sample.lower_bound
    sigma = found.within / np.sqrt(arriving.weights)
    values, worth = _as_measured(misses, ~failed, shared, sigma)
    level = _products(values, shared, sigma / np.sqrt(worth))
    scatter = _products(misses[failed], shared[failed], sigma[failed])
    z = level[0, 1] / np.sqrt(level[0, 0])
    is_known = np.isin(arriving.names, grouping.names)
    dof = found.between_dof + found.within_dof if is_known.all() else len(grouping) - 1
    shrunk = replace(arriving, weights=arriving.weights * worth).offsets(values, found.ratio)
    return GroupShiftTest(
        shift=float(level[0, 1] / level[0, 0]),
        p_shift=float(2 * stats.t.sf(abs(z), dof)),
        p_scatter=float(stats.chi2.sf(scatter[1, 1] - scatter[0, 1] ** 2 / scatter[0, 0], failed.sum() - 1)),
        offsets={
            name: Offset(float(offset), _rank(offset, found.offsets), len(grouping) + 1)
            for name, offset in zip(arriving.names[~is_known], shrunk[~is_known], strict=True)
        },
    )


def _rank(offset: float, others: Floats) -> int:
    """Give the place from the weakest. Among equal offsets, as where groups do not differ, it is the middle one."""
    return 1 + int(np.sum(others < offset)) + int(np.sum(others == offset) + 1) // 2


def _against_expectation(
    new: Fit, design: Floats, arriving: Grouping, found: VarianceComponents
) -> tuple[Floats, Floats]:
    """Each new test less what the old ones foretell, and the root of the covariance that those forecasts share.

    More tests from a known group are expected at its own level, which is known the better the more tests it has.
    """
    places = {name: place for place, name in enumerate(found.grouping.names)}
    misses = new.residuals - design @ found.step
    slopes = design.copy()
    levels = np.zeros((len(misses), len(arriving)))
    for group, name in enumerate(arriving.names):
        rows = arriving.codes == group
        unknown_share = 1.0
        if (place := places.get(name)) is not None:
            unknown_share = 1 / (1 + found.ratio * found.grouping.sizes[place])
            misses[rows] -= found.offsets[place]
            slopes[rows] -= (1 - unknown_share) * found.group_jacobian[place]
        levels[rows, group] = found.between * np.sqrt(unknown_share)
    return misses, np.hstack([slopes @ found.covariance_factor, levels])


def _shared_effects(values: Floats, shared: Floats, sigma: Floats) -> Floats:
    """The likeliest part of each row that comes from the shared uncertainties. `values` is [row, case]."""
    scaled = shared / sigma[:, None]
    return shared @ np.linalg.solve(np.eye(shared.shape[1]) + scaled.T @ scaled, scaled.T @ (values / sigma[:, None]))


def _products(misses: Floats, shared: Floats, sigma: Floats) -> Floats:
    """[1 r]ᵀ·V⁻¹·[1 r], without forming V, which has a row and a column for each new test."""
    both = np.column_stack([np.ones(len(misses)), misses])
    return both.T @ ((both - _shared_effects(both, shared, sigma)) / sigma[:, None] ** 2)


def _as_measured(misses: Floats, bounds: Mask, shared: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """What a lower bound is worth depends on its group's level, and that on the bounds, so they are found by turns."""
    values = misses
    worth = np.where(bounds, _NEXT_TO_NOTHING, 1.0)
    for _ in range(_ROUNDS if bounds.any() else 0):
        centre = _shared_effects(values[:, None], shared, sigma / np.sqrt(worth))[:, 0]
        values, worth = as_measurements(misses, bounds, centre, sigma)
    return values, worth
