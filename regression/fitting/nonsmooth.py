"""Optima that derivatives cannot find: at kinks, and in thresholds.

A kink is where two branches of a `min`, a `max` or a condition meet at a specimen. The gradient of the cost does not
vanish at an optimum there, so it is confirmed in another way. Warnings call it a corner.

A threshold only switches between branches, as x0 does in where(x < x0, a, b). The cost is a step function of it,
so it is profiled over the gaps between the tested values.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from regression.arrays import Floats, Mask
from regression.equations.evaluate import differentiate, evaluate_rows
from regression.equations.tree import COMPARISONS, Node
from regression.errors import FitError
from regression.fitting.levenberg_marquardt import approximate_cost, cost_at, cost_scale, descend, unit_cost_at
from regression.fitting.problem import Problem
from regression.progress import stop_if_cancelled
from regression.spelling import format_option

_RESTARTS = 8  # searches in a row, each from where the last one ended
_NO_GAIN = 1e-6  # in cost, over that of a move by one standard error
_CRITICAL = 7.35  # the 95 % point of the likelihood ratio for a threshold (Hansen, Econometrica 68, 2000)
_MOST_ELEMENTS = 500_000  # rows times gaps, in one round of a threshold's scan


def has_kinks(problem: Problem) -> bool:
    """Tell whether a free coefficient has a say in which branch of the equation governs."""
    switches = [switch for node in problem.right.postorder for switch in _switches(node)]
    return any(name in problem.names for switch in switches for name in switch.names)


def _switches(node: Node) -> tuple[Node, ...]:
    """Give the arguments that decide which branch governs."""
    if node.op == "interp":
        return (node.args[0], *node.args[1::2])
    return node.args if node.op in ("min", "max", "abs") else node.conditions


def settle_on_kink(problem: Problem, point: Floats, *, free: Mask, covariance_factor: Floats) -> Floats | None:
    """Find the optimum at a kink near `point`. Return None if none can be confirmed.

    `covariance_factor` is that of the `free` unknowns, and sets the scale of the search.
    """
    for index, tested, outwards in _find_caps(problem):
        optimum = _hold_cap_at_tested_value(problem, point, index=index, tested=tested, outwards=outwards)
        if optimum is not None:
            return optimum
    return _refine_by_nelder_mead(problem, point, free=free, covariance_factor=covariance_factor)


def _find_caps(problem: Problem) -> Iterator[tuple[int, Floats, float]]:
    """Yield each cap c of min(x, c) or max(x, c): its index, the tested x, and the way in which it governs less."""
    values = {**problem.inputs, **problem.known}
    for node in problem.right.postorder:
        if node.op in ("min", "max") and len(node.args) == 2:
            for cap, other in (node.args, node.args[::-1]):
                if cap.op == "name" and cap.text in problem.names and _is_known(other, problem):
                    tested = evaluate_rows(other, values, len(problem))
                    yield problem.names.index(cap.text), tested, np.inf if node.op == "min" else -np.inf


def _is_known(node: Node, problem: Problem) -> bool:
    """Tell whether an expression's value is independent of the free coefficients."""
    return not node.unknown and not set(node.names) & set(problem.names)


def _hold_cap_at_tested_value(
    problem: Problem, point: Floats, index: int, tested: Floats, outwards: float
) -> Floats | None:
    """Hold a cap at the nearest tested value, and fit the smooth rest. Return that if the cost rises on both sides."""
    value = tested[np.abs(tested - point[index]).argmin()]
    if not problem.lower[index] < value < problem.upper[index]:
        return None

    def with_cap(values: Floats, cap: float) -> Floats:
        return np.where(np.arange(len(values)) == index, cap, values)

    held = replace(problem, lower=with_cap(problem.lower, value), upper=with_cap(problem.upper, value))
    descent = descend(held, with_cap(point, value)[None], by_factor=problem.multipliers, precision=1e-6, damping=1e-9)
    best = descent.points[0]
    sides = np.array([with_cap(best, np.nextafter(value, way)) for way in (-np.inf, np.inf)])
    from_below, from_above = approximate_cost(problem, sides, problem.counts).downhill[:, index]
    is_no_worse = cost_at(problem, best) <= cost_at(problem, point) + _NO_GAIN * unit_cost_at(problem, point)
    if not (descent.converged[0] and is_no_worse and from_below > 0 > from_above):
        return None
    return with_cap(best, np.nextafter(value, outwards))  # on the side that gives the wider interval


def _refine_by_nelder_mead(problem: Problem, point: Floats, free: Mask, covariance_factor: Floats) -> Floats | None:
    """Minimise near `point` without derivatives, in about a thousand evaluations. Return None if that does not end."""
    size = len(problem.names)
    scale = unit_cost_at(problem, point)

    def moved(offset: Floats) -> Floats:
        trial = point.copy()
        trial[free] += covariance_factor @ offset
        trial[:size] = np.clip(trial[:size], problem.lower, problem.upper)
        return trial

    simplex = 0.3 * np.eye(len(covariance_factor) + 1, len(covariance_factor))
    options = {
        "initial_simplex": simplex,
        "xatol": 1e-5,
        "fatol": 1e-9,
        "maxfev": 600 * len(covariance_factor),
        "adaptive": True,
    }
    for _ in range(_RESTARTS):
        stop_if_cancelled()
        before = cost_at(problem, point) / scale
        result = minimize(
            lambda x: cost_at(problem, moved(x)) / scale, simplex[-1], method="Nelder-Mead", options=options
        )
        point = moved(result.x)
        if result.success and before - result.fun < _NO_GAIN:
            return point
    return None


def find_thresholds(problem: Problem) -> dict[str, Floats]:
    """Find the coefficients that act only inside a condition, each with the sorted values that it is compared with."""
    _, derivatives = differentiate(problem.right, problem.values(np.ones(len(problem.names))), problem.names)
    values = {**problem.inputs, **problem.known}
    thresholds = {}
    for name in problem.names:
        if name in derivatives:
            continue
        sides = list(_find_compared_sides(problem, name))
        if not sides:
            raise FitError(
                f"{name} acts only inside a condition. "
                f"Compare it directly, as in x < {name}, or hold it with {format_option('fix')}."
            )
        thresholds[name] = np.unique([evaluate_rows(side, values, len(problem)) for side in sides])
    return thresholds


def _find_compared_sides(problem: Problem, name: str) -> Iterator[Node]:
    """Yield each expression without free coefficients that the coefficient `name` is directly compared with."""
    for node in problem.right.postorder:
        if node.op in COMPARISONS:
            for side, other in (node.args, node.args[::-1]):
                if side.op == "name" and side.text == name and _is_known(other, problem):
                    yield other


def scan_threshold(problem: Problem, point: Floats, name: str, tested: Floats) -> tuple[Floats, tuple[float, float]]:
    """Profile the cost over the gaps between `tested` values, coarsely at first if they are many.

    Return the best point, and the threshold's 95 % likelihood-ratio interval.
    """
    index = problem.names.index(name)
    gaps = np.flatnonzero((tested[1:] >= problem.lower[index]) & (tested[:-1] <= problem.upper[index]))
    if not gaps.size:
        raise FitError(
            f"The data cannot determine {name}: no tests lie on both sides of it. Hold it with {format_option('fix')}."
        )
    costs: dict[int, float] = {}
    points: dict[int, Floats] = {}
    most = int(np.clip(_MOST_ELEMENTS // len(problem), 16, 400))
    while True:
        stride = math.ceil(len(gaps) / most)
        untried = [gap for gap in gaps[::stride].tolist() if gap not in costs]
        if not untried:
            break
        starts = np.tile(point, (len(untried), 1))
        middles = (tested[untried] + tested[np.add(untried, 1)]) / 2
        starts[:, index] = np.clip(middles, problem.lower[index], problem.upper[index])
        result = descend(problem, starts, by_factor=problem.multipliers, damping=1e-6)
        costs |= dict(zip(untried, result.cost, strict=True))
        points |= dict(zip(untried, result.points, strict=True))
        best = min(costs, key=costs.__getitem__)
        gaps = gaps[np.abs(gaps - best) <= stride]
    limit = costs[best] + _CRITICAL * cost_scale(problem, np.array(costs[best]))
    plausible = [gap for gap, cost in costs.items() if cost <= limit] or [best]
    return points[best], (float(tested[min(plausible)]), float(tested[max(plausible) + 1]))
