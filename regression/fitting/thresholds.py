"""Coefficients that only switch between branches, as x0 does in where(x < x0, a, b).

They have no slope to follow, so every gap between the tested values is tried.
"""

import numpy as np

from regression.arrays import Floats
from regression.equations.evaluate import differentiate, evaluate_rows
from regression.equations.tree import COMPARISONS
from regression.errors import FitError
from regression.fitting.descent import cost_scale, descend
from regression.fitting.problem import Problem
from regression.spelling import spelled

# The 95 % point of the likelihood ratio for a threshold (Hansen, Econometrica 68, 2000).
_CRITICAL = 7.35
_MOST_ELEMENTS = 500_000


def find_thresholds(problem: Problem) -> dict[str, Floats]:
    """Each such coefficient, with the distinct values that it is compared with."""
    _, slopes = differentiate(problem.right, problem.values(np.ones(len(problem.names))), problem.names)
    found = {}
    for name in (name for name in problem.names if name not in slopes):
        sides = [
            other
            for node in problem.right.postorder
            if node.op in COMPARISONS
            for own, other in (node.args, node.args[::-1])
            if own.op == "name" and own.text == name and not set(other.names) & set(problem.names)
        ]
        if not sides:
            raise FitError(
                f"{name} acts only inside a condition. "
                f"Compare it directly, as in x < {name}, or hold it with {spelled('fix')}."
            )
        found[name] = np.unique(
            [evaluate_rows(side, {**problem.inputs, **problem.known}, len(problem)) for side in sides]
        )
    return found


def scan_threshold(problem: Problem, point: Floats, name: str, tested: Floats) -> tuple[Floats, tuple[float, float]]:
    """The best point over all gaps, and the 95 % interval of the threshold."""
    index = problem.names.index(name)
    gaps = np.flatnonzero((tested[1:] >= problem.lower[index]) & (tested[:-1] <= problem.upper[index]))
    if not gaps.size:
        raise FitError(
            f"The data cannot determine {name}: no tests lie on both sides of it. Hold it with {spelled('fix')}."
        )
    costs: dict[int, float] = {}
    points: dict[int, Floats] = {}
    most = int(np.clip(_MOST_ELEMENTS // len(problem), 16, 400))
    while untried := [gap for gap in gaps[:: -(-len(gaps) // most)].tolist() if gap not in costs]:
        starts = np.tile(point, (len(untried), 1))
        middles = (tested[untried] + tested[np.add(untried, 1)]) / 2
        starts[:, index] = np.clip(middles, problem.lower[index], problem.upper[index])
        result = descend(problem, starts, by_factor=problem.multipliers, damping=1e-6)
        costs |= dict(zip(untried, result.cost, strict=True))
        points |= dict(zip(untried, result.points, strict=True))
        best = min(costs, key=costs.__getitem__)
        gaps = gaps[np.abs(gaps - best) <= -(-len(gaps) // most)]
    limit = costs[best] + _CRITICAL * cost_scale(problem, np.array(costs[best]))
    plausible = [gap for gap, cost in costs.items() if cost <= limit] or [best]
    return points[best], (float(tested[min(plausible)]), float(tested[max(plausible) + 1]))
