"""New tests against a study whose groups differ. A new laboratory is expected to have an offset of its own."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from regression.arrays import Floats
from regression.fitting.components import Components, Grouping, variance_components
from regression.fitting.fit import Fit
from regression.fitting.lower_bounds import completed, completed_in_groups

_ROUNDS = 8


class Offset(NamedTuple):
    """Of a group that is new to the study."""

    offset: float
    rank: int  # from the weakest, among the old groups and this one
    of: int


@dataclass(frozen=True)
class Arrival:
    shift: float
    p_shift: float
    p_scatter: float
    offsets: dict[str, Offset]


def compare_with_groups(old: Fit, new: Fit) -> Arrival | None:
    """`new` holds the new tests, with the old coefficients. None where the old tests' groups were not allowed for."""
    if not old.groups or new.sample.groups is None:
        return None
    names = tuple(name for name, each in old.coefficients.items() if each.status == "fitted")
    grouping, design = old.groups.components.grouping, old.regressors(old.errors, names)
    residuals = completed_in_groups(
        old.residuals, old.sample.lower_bound, design, grouping, old.sigma, old.request.seed
    )
    if (found := variance_components(residuals, design, grouping)) is None:
        return None
    arriving = Grouping.of(new.sample.groups, new.sample.weights)
    misses, shared = _against_expectation(new, new.regressors(new.errors, names), arriving, found)
    scale = np.sqrt(arriving.weights) / found.within
    both = np.column_stack([scale, misses * scale])
    # V = I + U·Uᵀ in these units, so V⁻¹ needs only a system as small as U is narrow.
    low_rank = shared * scale[:, None]
    projected = low_rank.T @ both
    products = both.T @ both - projected.T @ np.linalg.solve(np.eye(len(projected)) + low_rank.T @ low_rank, projected)
    z = products[0, 1] / np.sqrt(products[0, 0])
    is_known = np.isin(arriving.names, grouping.names)
    dof = found.between_dof + found.within_dof if is_known.all() else len(grouping) - 1
    shrunk = arriving.offsets(misses, found.ratio)
    return Arrival(
        shift=float(products[0, 1] / products[0, 0]),
        p_shift=float(2 * stats.t.sf(abs(z), dof)),
        p_scatter=float(stats.chi2.sf(products[1, 1] - z**2, len(misses) - 1)),
        offsets={
            name: Offset(float(offset), 1 + int(np.sum(found.offsets < offset)), len(grouping) + 1)
            for name, offset in zip(arriving.names[~is_known], shrunk[~is_known], strict=True)
        },
    )


def _against_expectation(new: Fit, design: Floats, arriving: Grouping, found: Components) -> tuple[Floats, Floats]:
    """Each new test less what the old ones foretell, and the root of the covariance that those forecasts share.

    More tests from a known group are expected at its own level, which is known the better the more tests it has.
    """
    places = {name: place for place, name in enumerate(found.grouping.names)}
    misses, slopes = new.residuals - design @ found.step, design.copy()
    levels = np.zeros((len(misses), len(arriving)))
    for group, name in enumerate(arriving.names):
        rows, unknown_share = arriving.members == group, 1.0
        if (place := places.get(name)) is not None:
            unknown_share = 1 / (1 + found.ratio * found.grouping.sizes[place])
            misses[rows] -= found.offsets[place]
            slopes[rows] -= (1 - unknown_share) * found.mean_slopes[place]
        levels[rows, group] = found.between * np.sqrt(unknown_share)
    return _with_stand_ins(misses, new, arriving, found), np.hstack([slopes @ found.root, levels])


def _with_stand_ins(misses: Floats, new: Fit, arriving: Grouping, found: Components) -> Floats:
    """Lower bounds are drawn round their group's own level, which depends on the draws."""
    result, sigma = misses, found.within / np.sqrt(arriving.weights)
    for _ in range(_ROUNDS if new.sample.lower_bound.any() else 0):
        levels = arriving.offsets(result, found.ratio)
        result = completed(misses, new.sample.lower_bound, levels[arriving.members], sigma, new.request.seed)
    return result
