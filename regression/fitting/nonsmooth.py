"""Optima where two branches of a `min`, a `max` or a condition meet at a specimen. The slope never vanishes there.

Coefficients that only switch between branches, as x0 does in where(x < x0, a, b).

They have no slope to follow, so every gap between the tested values is tried.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from regression.arrays import Floats, Mask
from regression.equations.evaluate import differentiate, evaluate_rows
from regression.equations.tree import COMPARISONS, Node
from regression.errors import FitError
from regression.fitting.levenberg_marquardt import cost_at, cost_scale, descend, local_model, unit_cost_at
from regression.fitting.problem import Problem
from regression.progress import stop_if_cancelled
from regression.spelling import format_option

_PROBES = 8  # searches in a row, each from where the last one ended
_NO_GAIN = 1e-6  # in cost, over that of a move by one standard error


def has_corners(problem: Problem) -> bool:
    switches = [switch for node in problem.right.postorder for switch in _switches(node)]
    return any(name in problem.names for switch in switches for name in switch.names)


def _switches(node: Node) -> tuple[Node, ...]:
    """Give the arguments that decide which branch governs."""
    if node.op == "interp":
        return (node.args[0], *node.args[1::2])
    return node.args if node.op in ("min", "max", "abs") else node.conditions


def settled_on_a_corner(problem: Problem, point: Floats, free: Mask, root: Floats) -> Floats | None:
    """The optimum near `point`, or None if none can be confirmed. `root` is that of the free unknowns' covariance."""
    for index, tested, outwards in _caps(problem):
        if (found := _on_a_tested_value(problem, point, index, tested, outwards)) is not None:
            return found
    return _by_probing(problem, point, free, root)


def _caps(problem: Problem) -> Iterator[tuple[int, Floats, float]]:
    """Each c of min(x, c) or max(x, c): its place, the tested x, and the way in which it governs fewer tests."""
    values = {**problem.inputs, **problem.known}
    for node in problem.right.postorder:
        if node.op in ("min", "max") and len(node.args) == 2:
            for cap, other in (node.args, node.args[::-1]):
                if cap.op == "name" and cap.text in problem.names and set(other.names) <= values.keys():
                    tested = evaluate_rows(other, values, len(problem))
                    yield problem.names.index(cap.text), tested, np.inf if node.op == "min" else -np.inf


def _on_a_tested_value(problem: Problem, point: Floats, index: int, tested: Floats, outwards: float) -> Floats | None:
    """With a cap held there the rest is smooth. That is the optimum if the cost rises on both sides of the cap."""
    value = tested[np.abs(tested - point[index]).argmin()]
    if not problem.lower[index] < value < problem.upper[index]:
        return None

    def with_cap(values: Floats, cap: float) -> Floats:
        return np.where(np.arange(len(values)) == index, cap, values)

    held = replace(problem, lower=with_cap(problem.lower, value), upper=with_cap(problem.upper, value))
    found = descend(held, with_cap(point, value)[None], by_factor=problem.multipliers, precision=1e-6, damping=1e-9)
    best = found.points[0]
    sides = np.array([with_cap(best, np.nextafter(value, way)) for way in (-np.inf, np.inf)])
    from_below, from_above = local_model(problem, sides, problem.counts).downhill[:, index]
    is_no_worse = cost_at(problem, best) <= cost_at(problem, point) + _NO_GAIN * unit_cost_at(problem, point)
    if not (found.converged[0] and is_no_worse and from_below > 0 > from_above):
        return None
    return with_cap(best, np.nextafter(value, outwards))  # on the side that gives the wider interval


def _by_probing(problem: Problem, point: Floats, free: Mask, root: Floats) -> Floats | None:
    """All round the point, which needs no slope, but a thousand evaluations."""
    size = len(problem.names)
    scale = unit_cost_at(problem, point)

    def moved(offset: Floats) -> Floats:
        trial = point.copy()
        trial[free] += root @ offset
        trial[:size] = np.clip(trial[:size], problem.lower, problem.upper)
        return trial

    simplex = 0.3 * np.eye(len(root) + 1, len(root))
    options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-9, "maxfev": 600 * len(root), "adaptive": True}
    for _ in range(_PROBES):
        stop_if_cancelled()
        before = cost_at(problem, point) / scale
        result = minimize(
            lambda x: cost_at(problem, moved(x)) / scale, simplex[-1], method="Nelder-Mead", options=options
        )
        point = moved(result.x)
        if result.success and before - result.fun < _NO_GAIN:
            return point
    return None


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
                f"Compare it directly, as in x < {name}, or hold it with {format_option('fix')}."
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
            f"The data cannot determine {name}: no tests lie on both sides of it. Hold it with {format_option('fix')}."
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
