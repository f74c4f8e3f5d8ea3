"""Levenberg–Marquardt on many sets of coefficients at once: trial starts, resamples or folds.

One array operation serves the whole batch, which is what makes thousands of refits cheap.
With lower bounds the cost is twice the negative log-likelihood, and ln sigma is one more unknown.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from regression.arrays import Floats, Mask
from regression.fitting.problem import Problem
from regression.progress import stop_if_cancelled

_IN_THE_CACHE = 15_000  # rows times points. Larger arrays take a third longer for each


class Local(NamedTuple):
    cost: Floats
    downhill: Floats  # minus half the gradient
    curvature: Floats  # half the Hessian, without the equation's own second derivatives


class Descent(NamedTuple):
    points: Floats
    cost: Floats
    curvature: Floats
    converged: Mask


def local_model(problem: Problem, points: Floats, counts: Floats) -> Local:
    """At each of `points`. `counts` is one row for them all, or a row for each member of a batch."""
    at_once = max(1, _IN_THE_CACHE // len(problem))
    if counts.ndim > 1 or len(points) <= at_once:
        return _local_model(problem, points, counts)
    parts = [_local_model(problem, points[first : first + at_once], counts) for first in range(0, len(points), at_once)]
    return Local(*map(np.concatenate, zip(*parts, strict=True)))


def _local_model(problem: Problem, points: Floats, counts: Floats) -> Local:
    size = len(problem.names)
    with np.errstate(all="ignore"):
        mean, jacobian = problem.linearise(points[:, :size])
        residual = problem.observed - mean
        if problem.censored.any():
            local = _likelihood(problem, points[:, size:], residual, jacobian, counts)
        else:
            weight = counts * problem.weights
            weighted = jacobian * weight[..., None, :]
            local = Local(
                np.einsum("...n,...n->...", weight * residual, residual),
                (weighted @ residual[..., None])[..., 0],
                weighted @ jacobian.swapaxes(1, 2),
            )
        sound = np.isfinite(local.cost + local.curvature.sum(axis=(1, 2)) + local.downhill.sum(axis=1))
    local.cost[~sound] = np.inf
    local.downhill[~sound] = 0.0
    local.curvature[~sound] = 0.0
    return local


def _likelihood(problem: Problem, log_sigma: Floats, residual: Floats, jacobian: Floats, counts: Floats) -> Local:
    precision = np.sqrt(problem.weights) * np.exp(-log_sigma)
    z = residual * precision
    failed = ~problem.censored
    bounds = problem.censored
    survival = log_ndtr(-z[:, bounds])
    hazard = np.exp(-0.5 * z[:, bounds] ** 2 - 0.5 * np.log(2 * np.pi) - survival)
    cost = z**2 + 2 * log_sigma
    first = z.copy()
    second = np.ones_like(z)
    cost[:, bounds] = -2 * survival
    first[:, bounds] = hazard
    second[:, bounds] = hazard * (hazard - z[:, bounds])
    slopes = np.concatenate([jacobian * precision[:, None, :], z[:, None, :]], axis=1)  # of -z
    downhill = (slopes @ (counts * first)[..., None])[..., 0]
    curvature = (slopes * (counts * second)[..., None, :]) @ slopes.swapaxes(1, 2)
    curvature[:, -1, :] += downhill
    curvature[:, :-1, -1] += downhill[:, :-1]
    downhill[:, -1] -= (counts * failed).sum(axis=-1)
    return Local((counts * cost).sum(axis=-1), downhill, curvature)


def cost_scale(problem: Problem, cost: Floats) -> Floats:
    """The rise in cost that a move of one standard error causes, kept above rounding error."""
    if problem.censored.any():
        return np.ones_like(cost)
    size = 1.0 + problem.observed**2 if problem.errors == "log" else problem.observed**2
    return cost / max(problem.dof, 1) + 1e-18 * float(np.sum(size * problem.weights * problem.counts))


def cost_at(problem: Problem, point: Floats) -> float:
    return float(local_model(problem, point[None], problem.counts).cost[0])


def unit_cost_at(problem: Problem, point: Floats) -> float:
    return float(cost_scale(problem, np.array(cost_at(problem, point))))


def scaled(curvature: Floats) -> tuple[Floats, Floats]:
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
    """Go downhill until the next step is under `precision` standard errors.

    `counts` has a row for each member of the batch, which may all share one start. Coefficients marked `by_factor`
    step in their logarithm.
    """
    local = local_model(problem, starts, problem.counts if counts is None else counts)
    batch, unknowns = local.downhill.shape
    extra = unknowns - len(problem.names)
    lower, upper = np.append(problem.lower, [-np.inf] * extra), np.append(problem.upper, [np.inf] * extra)
    by_factor = np.pad(np.broadcast_to(by_factor, (batch, len(problem.names))), ((0, 0), (0, extra)))
    points = np.array(np.broadcast_to(starts, (batch, unknowns)))
    dampings = np.full(batch, damping)
    converged = np.zeros(batch, bool)
    active = np.flatnonzero(np.isfinite(local.cost))
    for _ in range(steps):
        if not active.size:
            break
        stop_if_cancelled()
        here = points[active]
        downhill = local.downhill[active]
        free = ~(((here <= lower) & (downhill < 0)) | ((here >= upper) & (downhill > 0)))
        matrix, lengths = scaled(local.curvature[active] * free[:, :, None] * free[:, None, :])
        with np.errstate(all="ignore"):
            matrix += dampings[active, None, None] * np.eye(unknowns)
            step = np.linalg.solve(matrix, (downhill * free / lengths)[..., None])[..., 0] / lengths
            stretch = np.exp(np.clip(step / here, -20, 20))
            trial = np.clip(np.where(by_factor[active] & (here != 0), here * stretch, here + step), lower, upper)
            gain = np.abs((step * downhill).sum(axis=1))
        done = (gain <= precision**2 * cost_scale(problem, local.cost[active])) & (dampings[active] < 1e-7)
        points[active[done]] = trial[done]
        converged[active[done]] = True
        active = active[~done]
        trial = trial[~done]
        tried = local_model(problem, trial, problem.counts if counts is None else counts[active])
        better = tried.cost <= local.cost[active] + 1e-13 * np.abs(local.cost[active])
        points[active[better]] = trial[better]
        for kept, new in zip(local, tried, strict=True):
            kept[active[better]] = new[better]
        dampings[active] = np.where(
            better, np.maximum(dampings[active] / 8, 1e-13), np.maximum(dampings[active] * 10, 1e-8)
        )
        active = active[dampings[active] < 1e7]
    return Descent(points, local.cost, local.curvature, converged)
