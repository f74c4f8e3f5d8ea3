"""Stand-ins for lower bounds, for the statistics that need a value in every row. Failures alone would look too weak."""

import numpy as np
from scipy import stats

from regression.arrays import Floats, Mask
from regression.fitting.components import Grouping, variance_components

_ROUNDS = 8


def completed(residuals: Floats, bounds: Mask, centre: Floats | float, sigma: Floats | float, seed: int) -> Floats:
    """Each lower bound is replaced by a draw from above its value."""
    if not bounds.any():
        return residuals
    centres, sigmas = (np.broadcast_to(each, len(residuals))[bounds] for each in (centre, sigma))
    limits = (residuals[bounds] - centres) / sigmas
    result = residuals.copy()
    result[bounds] = centres + sigmas * stats.truncnorm.rvs(limits, np.inf, random_state=np.random.default_rng(seed))
    return result


def completed_in_groups(
    residuals: Floats, bounds: Mask, design: Floats, grouping: Grouping, sigma: float, seed: int
) -> Floats:
    """As `completed`, round each group's own level. That depends on the draws, so the two are found by turns."""
    if not bounds.any() or not sigma > 0:
        return residuals
    scale = 1 / np.sqrt(grouping.weights)
    result = completed(residuals, bounds, residuals[~bounds].mean(), sigma * scale, seed)
    for _ in range(_ROUNDS):
        if (found := variance_components(result, design, grouping)) is None:
            break
        centre = design @ found.step + found.offsets[grouping.members]
        result = completed(residuals, bounds, centre, found.within * scale, seed)
    return result
