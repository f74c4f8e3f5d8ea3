"""Move starting values to where the equation can be computed for every row.

A start that suits the middle of the tests may not suit the extremes: 1 - c * x can be negative at the greatest x,
and has no logarithm there. No slope leads out of that, so random moves are kept wherever they mend more rows.
"""

import numpy as np

from regression.arrays import Floats, Indices
from regression.fitting.problem import Problem

_ROUNDS = 40
_WIDEST_MOVE = 8.0  # in ln, reached in the last round
_CHANCE_OF_NEW_SIGN = 0.1


def undefined_rows(problem: Problem, starts: Floats) -> Indices:
    """How many each start has."""
    return np.sum(~np.isfinite(problem.mean(starts)), axis=1)


def made_feasible(problem: Problem, starts: Floats, rng: np.random.Generator) -> Floats:
    """Starts that are feasible already stay as they are. The others may not all be mended."""
    starts = starts.copy()
    undefined = undefined_rows(problem, starts)
    for reach in np.geomspace(0.1, _WIDEST_MOVE, _ROUNDS):
        pending = np.flatnonzero(undefined)
        if not pending.size:
            break
        trials = np.clip(_moved(starts[pending], reach, rng), problem.lower, problem.upper)
        left = undefined_rows(problem, trials)
        is_better = left < undefined[pending]
        starts[pending[is_better]] = trials[is_better]
        undefined[pending[is_better]] = left[is_better]
    return starts


def _moved(starts: Floats, reach: float, rng: np.random.Generator) -> Floats:
    factors = np.exp(reach * rng.normal(size=starts.shape))
    factors[rng.random(starts.shape) < _CHANCE_OF_NEW_SIGN] *= -1
    return np.where(rng.random(starts.shape) < 0.5, starts, np.where(starts == 0, 1.0, starts) * factors)
