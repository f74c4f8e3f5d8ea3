"""Levenberg–Marquardt minimisation of many sets of coefficients at once: trial starts, resamples or folds.

One array operation serves the whole batch, which is what makes thousands of refits cheap.
The cost is the weighted sum of squared residuals, and a point is a vector of coefficients.
With lower bounds the cost is `censoring.censored_deviance`, and a point ends in one more unknown, ln sigma.
"""

from typing import NamedTuple

import numpy as np

from regression.arrays import Floats, Mask
from regression.fitting.censoring import censored_deviance
from regression.fitting.problem import Problem
from regression.progress import stop_if_cancelled

_IN_THE_CACHE = 15_000  # rows times points. Larger arrays take a third longer for each


class QuadraticModel(NamedTuple):
    """The Gauss–Newton approximation of the cost round each point of a batch."""

    cost: Floats  # [batch]; infinite where the equation cannot be computed
    downhill: Floats  # [batch, unknown]: minus half the gradient
    curvature: Floats  # [batch, unknown, unknown]: half the Hessian, without the equation's own second derivatives


class Descent(NamedTuple):
    """The point at which each minimisation of a batch ended, as [batch, unknown], with the cost and curvature there."""

    points: Floats
    cost: Floats
    curvature: Floats
    converged: Mask


def approximate_cost(problem: Problem, points: Floats, counts: Floats) -> QuadraticModel:
    """Approximate the cost round `points`, which are [batch, unknown]. `counts` is [row], or [batch, row]."""
    at_once = max(1, _IN_THE_CACHE // len(problem))
    if counts.ndim > 1 or len(points) <= at_once:
        return _approximate_batch(problem, points, counts)
    parts = [
        _approximate_batch(problem, points[first : first + at_once], counts) for first in range(0, len(points), at_once)
    ]
    return QuadraticModel(*map(np.concatenate, zip(*parts, strict=True)))


def _approximate_batch(problem: Problem, points: Floats, counts: Floats) -> QuadraticModel:
    size = len(problem.names)
    with np.errstate(all="ignore"):
        mean, jacobian = problem.linearise(points[:, :size])
        residuals = problem.observed - mean
        if problem.censored.any():
            deviance, score, information = censored_deviance(
                problem, log_sigma=points[:, size:], residuals=residuals, jacobian=jacobian, counts=counts
            )
            local = QuadraticModel(deviance, score, information)
        else:
            weight = counts * problem.weights
            weighted = jacobian * weight[..., None, :]
            local = QuadraticModel(
                cost=np.einsum("...n,...n->...", weight * residuals, residuals),
                downhill=(weighted @ residuals[..., None])[..., 0],
                curvature=weighted @ jacobian.swapaxes(1, 2),
            )
        is_finite = np.isfinite(local.cost + local.curvature.sum(axis=(1, 2)) + local.downhill.sum(axis=1))
    local.cost[~is_finite] = np.inf
    local.downhill[~is_finite] = 0.0
    local.curvature[~is_finite] = 0.0
    return local


def cost_scale(problem: Problem, cost: Floats) -> Floats:
    """Return the rise in cost that a move of one standard error causes, kept above rounding error."""
    if problem.censored.any():
        return np.ones_like(cost)
    size = 1.0 + problem.observed**2 if problem.errors == "log" else problem.observed**2
    return cost / max(problem.dof, 1) + 1e-18 * float(np.sum(size * problem.weights * problem.counts))


def cost_at(problem: Problem, point: Floats) -> float:
    """Compute the cost at a single point."""
    return float(approximate_cost(problem, point[None], problem.counts).cost[0])


def unit_cost_at(problem: Problem, point: Floats) -> float:
    """Compute the rise in cost that a move of one standard error from `point` causes."""
    return float(cost_scale(problem, np.array(cost_at(problem, point))))


def scale_to_unit_diagonal(curvature: Floats) -> tuple[Floats, Floats]:
    """Scale a batch of matrices to a unit diagonal. Return them, and the square roots of their former diagonals."""
    lengths = np.sqrt(np.abs(np.einsum("bii->bi", curvature)))
    lengths[lengths == 0] = 1.0
    return curvature / lengths[:, :, None] / lengths[:, None, :], lengths


def descend(
    problem: Problem,
    starts: Floats,
    counts: Floats | None = None,
    *,
    by_factor: Mask,
    precision: float = 1e-3,
    steps: int = 60,
    damping: float = 1e-2,
) -> Descent:
    """Minimise the cost within the bounds, until the next step is under `precision` standard errors.

    `starts` is [batch, unknown] and `counts` [batch, row]. A batch of counts may share a single start.
    Coefficients marked `by_factor` step in their logarithm.
    """
    local = approximate_cost(problem, starts, problem.counts if counts is None else counts)
    batch, unknowns = local.downhill.shape
    extra = unknowns - len(problem.names)
    lower = np.append(problem.lower, [-np.inf] * extra)
    upper = np.append(problem.upper, [np.inf] * extra)
    by_factor = np.broadcast_to(by_factor, (batch, len(problem.names)))
    by_factor = np.pad(by_factor, ((0, 0), (0, extra)))
    points = np.array(np.broadcast_to(starts, (batch, unknowns)))
    dampings = np.full(batch, damping)
    converged = np.zeros(batch, bool)
    active = np.flatnonzero(np.isfinite(local.cost))
    for _ in range(steps):
        if not active.size:
            break
        stop_if_cancelled()

        # Propose a damped step in the unknowns that are not pressed against a bound.
        here = points[active]
        downhill = local.downhill[active]
        free = ~(((here <= lower) & (downhill < 0)) | ((here >= upper) & (downhill > 0)))
        matrix, lengths = scale_to_unit_diagonal(local.curvature[active] * free[:, :, None] * free[:, None, :])
        with np.errstate(all="ignore"):
            matrix += dampings[active, None, None] * np.eye(unknowns)
            step = np.linalg.solve(matrix, (downhill * free / lengths)[..., None])[..., 0] / lengths
            stretch = np.exp(np.clip(step / here, -20, 20))
            trial = np.where(by_factor[active] & (here != 0), here * stretch, here + step)
            trial = np.clip(trial, lower, upper)
            gain = np.abs((step * downhill).sum(axis=1))

        # A small gain shows convergence only if damping did not make it small.
        is_small_gain = gain <= precision**2 * cost_scale(problem, local.cost[active])
        done = is_small_gain & (dampings[active] < 1e-7)
        points[active[done]] = trial[done]
        converged[active[done]] = True
        active = active[~done]
        trial = trial[~done]

        # Accept the steps that lower the cost, and damp the others more.
        tried = approximate_cost(problem, trial, problem.counts if counts is None else counts[active])
        better = tried.cost <= local.cost[active] + 1e-13 * np.abs(local.cost[active])
        points[active[better]] = trial[better]
        for kept, new in zip(local, tried, strict=True):
            kept[active[better]] = new[better]
        relaxed = np.maximum(dampings[active] / 8, 1e-13)
        tightened = np.maximum(dampings[active] * 10, 1e-8)
        dampings[active] = np.where(better, relaxed, tightened)
        active = active[dampings[active] < 1e7]
    return Descent(points, local.cost, local.curvature, converged)
