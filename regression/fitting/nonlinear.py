"""Nonlinear least squares and censored maximum likelihood, by a multistart search.

Many starts descend at once, the best few are polished, and the winner is reported only once it is verified as a
determined optimum. A point is a vector of the coefficients, followed with lower bounds by ln sigma.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import least_squares

from regression.arrays import Floats, Mask
from regression.errors import FitError
from regression.fitting.identifiability import (
    describe_coefficients,
    find_collinear,
    normalise_columns,
    refuse_collinear,
)
from regression.fitting.levenberg_marquardt import (
    approximate_cost,
    cost_at,
    cost_scale,
    descend,
    scale_to_unit_diagonal,
    unit_cost_at,
)
from regression.fitting.nonsmooth import find_thresholds, has_kinks, scan_threshold, settle_on_kink
from regression.fitting.problem import Problem, Solution
from regression.fitting.starting_values import count_undefined_rows, guess_starts, make_feasible
from regression.notices import Notice, informative
from regression.spelling import format_option
from regression.wording import format_number, join_words

_SEARCH_ROWS = 600
_ENOUGH_FEASIBLE = 0.25  # the share of the starts below which the others are mended
_REPAIRS = 8
_SAME_OPTIMUM = 1e-3  # a difference in cost, over that of a move by one standard error
_POLISHED = 3  # of a search's distinct optima
_EFFORTS = 3  # ever wider searches before giving up
_VERIFIED = 1e-3  # the step that is left at an optimum, in standard errors
_POOR_START = informative("poor-start", "The starting values led to a poorer fit than this one.")
_ON_A_KINK = informative(
    "on-a-corner", "The optimum lies where two branches meet at a specimen, so the standard errors are approximate."
)
_TIED = 1e-9  # looser than for a direct fit, since the point itself is only found to some digits


class NoStartError(FitError):
    """No coefficients were found at which the equation can be computed. `rows` marks where it is undefined."""

    def __init__(self, rows: Mask) -> None:
        super().__init__(
            "No values of the coefficients were found at which the equation can be computed. "
            f"Give {format_option('start')}."
        )
        self.rows = rows


@np.errstate(all="ignore")  # a search passes through overflow; only the verified end counts
def solve_nonlinear(problem: Problem, given: Mapping[str, float]) -> Solution:
    """Search for the best optimum. Guessed starts are tried beside the `given` one, which may lead to a poorer fit."""
    from_given = None
    if len(given) == len(problem.names):
        given_start = np.array([[given[name] for name in problem.names]])
        from_given = _polish(problem, _append_log_sigma(problem, given_start)[0])
    best = from_given
    for effort in range(_EFFORTS):
        for start in _search(problem, given if best is None else {}, effort):
            if best is None or _beats(problem, start, best, by=-10.0):
                point = _polish(problem, start)
                if best is None or _beats(problem, point, best):
                    best = point
        assert best is not None
        misled = from_given is not None and _beats(problem, best, from_given, by=1.0)
        try:
            return _verify(problem, best, (_POOR_START,) if misled else ())
        except FitError as error:
            failure = error
    raise failure


@np.errstate(all="ignore")
def solve_from(problem: Problem, theta: Floats) -> Solution:
    """Find and verify the optimum nearest to `theta`, without a search."""
    return _verify(problem, _polish(problem, _append_log_sigma(problem, theta[None])[0]), ())


def _beats(problem: Problem, point: Floats, other: Floats, by: float = 1e-5) -> bool:
    """Tell whether `point` costs less than `other`, by `by` times the cost of a move of one standard error.

    The default exceeds rounding, so that of two equal optima the one from the user's start stays.
    """
    cost = cost_at(problem, other)
    return not np.isfinite(cost) or cost_at(problem, point) < cost - by * unit_cost_at(problem, other)


def _append_log_sigma(problem: Problem, starts: Floats) -> Floats:
    """Turn [batch, coefficient] starts into points: with lower bounds, append ln of each one's RMS residual."""
    if not problem.censored.any():
        return starts
    with np.errstate(all="ignore"):
        squares = np.average(
            (problem.observed - problem.mean(starts)) ** 2 * problem.weights, axis=1, weights=problem.counts
        )
        return np.column_stack([starts, 0.5 * np.log(squares + 1e-300)])


def _search(problem: Problem, given: Mapping[str, float], effort: int) -> list[Floats]:
    """Descend from many starts on a subsample, and return the best few distinct optima.

    A first round takes lower bounds at face value. Its best quarter goes on to the true cost.
    """
    rng = np.random.default_rng(effort)
    subsample = problem.rows(rng.permutation(len(problem))[:_SEARCH_ROWS]) if len(problem) > _SEARCH_ROWS else problem
    count = min(24 + 12 * len(problem.names), 120) * (1 + 2 * effort)
    count = max(4, min(count, 4_000_000 // (len(subsample) * len(problem.names))))
    starts = guess_starts(subsample, given, count, effort)
    if np.mean(count_undefined_rows(subsample, starts) == 0) < _ENOUGH_FEASIBLE:
        starts = make_feasible(subsample, starts, rng)
    by_factor = problem.multipliers & (np.arange(count) % 4 != 3)[:, None]
    uncensored = replace(subsample, censored=np.zeros(len(subsample), bool))
    result = descend(uncensored, starts, by_factor=by_factor, steps=25)
    if not np.isfinite(result.cost).any():
        raise NoStartError(np.asarray(~np.isfinite(problem.mean(starts[:8])).any(axis=0)))
    leaders = np.argsort(result.cost)[: max(count // 4, 4)]
    points = _append_log_sigma(subsample, result.points[leaders])
    result = descend(subsample, points, by_factor=by_factor[leaders], steps=150, damping=1e-6)
    order = np.argsort(result.cost)
    rises = np.diff(result.cost[order].clip(max=1e300), prepend=-1e300)
    distinct = order[rises > _SAME_OPTIMUM * cost_scale(subsample, result.cost[order[:1]])]
    return [_repair(problem, point, rng) for point in result.points[distinct[:_POLISHED]]]


def _repair(problem: Problem, point: Floats, rng: np.random.Generator) -> Floats:
    """Move a point that suits the subsample until the equation is defined for every row."""
    if np.isfinite(cost_at(problem, point)):
        return point
    starts = make_feasible(problem, np.tile(point[: len(problem.names)], (_REPAIRS, 1)), rng)
    result = descend(problem, _append_log_sigma(problem, starts), by_factor=problem.multipliers)
    return result.points[np.argmin(result.cost)]


def _polish(problem: Problem, point: Floats) -> Floats:
    """Converge from a point to full precision, with each threshold in its best gap."""
    for name, tested in find_thresholds(problem).items():
        point = scan_threshold(problem, point, name, tested)[0]
    if not np.isfinite(cost_at(problem, point)):
        return point
    if problem.censored.any():
        return descend(problem, point[None], by_factor=problem.multipliers, precision=1e-7, steps=500).points[0]
    weight = np.sqrt(problem.weights * problem.counts)
    weight = weight / (np.linalg.norm(weight * problem.observed) or 1.0)
    size = np.where(point == 0, 1.0, np.abs(point))
    with np.errstate(all="ignore"), suppress(ValueError, np.linalg.LinAlgError):  # a slope that is not finite
        relative = least_squares(
            lambda x: (problem.mean(x * size) - problem.observed) * weight,
            point / size,
            lambda x: (problem.linearise(x * size)[1] * weight).T * size,
            bounds=(problem.lower / size, problem.upper / size),
            ftol=1e-15,
            xtol=1e-15,
            gtol=None,
            max_nfev=int(np.clip(2e6 / len(problem), 60, 3000)),
        )
        point = size * relative.x
    # The search above stays strictly inside the bounds, and stops when the cost no longer shows the gain.
    if np.isfinite([problem.lower, problem.upper]).any():
        point = descend(
            problem, point[None], by_factor=np.zeros(len(point), bool), precision=1e-7, damping=1e-9
        ).points[0]
    return _refine_by_gauss_newton(problem, point)


def _refine_by_gauss_newton(problem: Problem, point: Floats) -> Floats:
    """Take Gauss–Newton steps, for as long as they are tiny and keep shrinking."""
    free = ~_on_bound(problem, point)
    weight = np.sqrt(problem.weights * problem.counts)
    last = 1e-2 * unit_cost_at(problem, point) ** 0.5
    best = point
    for _ in range(30):
        mean, jacobian = problem.linearise(point)
        is_finite = np.isfinite(jacobian).all() and np.isfinite(mean).all()
        if not is_finite or np.any((point < problem.lower) | (point > problem.upper)):
            break
        design, lengths = normalise_columns((jacobian[free] * weight).T)
        step = np.linalg.lstsq(design, (problem.observed - mean) * weight, rcond=_TIED)[0]
        moved = float(np.linalg.norm(design @ step))
        if not moved < last:
            break
        last = moved
        best = point
        point = point.copy()
        point[free] += step / lengths
    return best


def _on_bound(problem: Problem, point: Floats) -> Mask:
    theta = point[: len(problem.names)]
    return np.isclose(theta, problem.lower, rtol=1e-10, atol=0) | np.isclose(theta, problem.upper, rtol=1e-10, atol=0)


def _estimate_covariance(problem: Problem, point: Floats, free: Mask) -> tuple[Floats, float]:
    """Return the covariance factor of the `free` unknowns, and the Newton step that remains, in standard errors.

    The covariance is sigma²·(JᵀWJ)⁻¹, or with lower bounds the inverse of the observed information.
    """
    size = len(problem.names)
    local = approximate_cost(problem, point[None], problem.counts)
    mean, jacobian = problem.linearise(point[:size])
    weight = np.sqrt(problem.weights * problem.counts)
    design = (jacobian[free[:size]] * weight).T
    names = [name for name, is_free in zip(problem.names, free, strict=False) if is_free]
    refuse_collinear(problem, design, names, _TIED)
    if problem.censored.any():
        (matrix,), (lengths,) = scale_to_unit_diagonal(local.curvature[:, free][:, :, free])
        try:
            triangle = np.linalg.cholesky(matrix).T
        except np.linalg.LinAlgError:
            raise _not_converged(problem, point) from None
        covariance_factor = solve_triangular(triangle, np.eye(len(lengths))) / lengths[:, None]
        return covariance_factor, float(np.linalg.norm(local.downhill[0, free] @ covariance_factor))
    design, lengths = normalise_columns(design)
    basis, triangle = np.linalg.qr(design)
    residuals = (problem.observed - mean) * weight
    remaining_step = np.linalg.norm(basis.T @ residuals) / np.sqrt(cost_scale(problem, local.cost)[0])
    sigma = np.sqrt(local.cost[0] / max(problem.dof, 1))
    return sigma * np.linalg.inv(triangle) / lengths[:, None], float(remaining_step)


def _not_converged(problem: Problem, point: Floats) -> FitError:
    theta = point[: len(problem.names)]
    drifting, to_fix = find_collinear(np.nan_to_num(problem.linearise(theta)[1].T), problem.names, 1e-3)
    reached = join_words(f"{name} = {format_number(value)}" for name, value in zip(problem.names, theta, strict=True))
    cause = (
        f" The data cannot determine {describe_coefficients(problem, drifting)}, which drift together."
        if drifting
        else ""
    )
    return FitError(
        f"The fit did not converge to a true optimum; it stopped at {reached}.{cause}\n"
        f"Hold {join_words(to_fix) or 'a coefficient'} with {format_option('fix')}, "
        f"limit it with {format_option('bounds')}, give {format_option('start')}, or simplify the equation."
    )


def _verify(problem: Problem, point: Floats, warnings: tuple[Notice, ...]) -> Solution:
    """Build the solution at `point`, or raise a FitError unless it is an optimum that the data determine."""
    size = len(problem.names)
    if not np.isfinite(cost_at(problem, point)):
        raise NoStartError(~np.isfinite(problem.mean(point[:size])))
    thresholds = {
        name: scan_threshold(problem, point, name, tested)[1] for name, tested in find_thresholds(problem).items()
    }
    downhill = approximate_cost(problem, point[None], problem.counts).downhill[0, :size]
    is_nearer_lower = np.abs(point[:size] - problem.lower) < np.abs(point[:size] - problem.upper)
    outwards = np.where(is_nearer_lower, downhill < 0, downhill > 0)
    on_bound = _on_bound(problem, point) & outwards
    free = np.ones(len(point), bool)
    free[:size] = ~on_bound & [name not in thresholds for name in problem.names]
    covariance_factor, remaining_step = _estimate_covariance(problem, point, free)
    if remaining_step > _VERIFIED:
        settled = (
            settle_on_kink(problem, point, free=free, covariance_factor=covariance_factor)
            if has_kinks(problem)
            else None
        )
        if settled is None:
            raise _not_converged(problem, point)
        point = settled
        covariance_factor, _ = _estimate_covariance(problem, point, free)
        warnings += (_ON_A_KINK,)
    full_factor = np.zeros((len(point), len(covariance_factor)))
    full_factor[free] = covariance_factor
    censored = problem.censored.any()
    correction = float(np.sqrt(problem.failures / max(problem.dof, 1))) if censored else 1.0
    return Solution(
        theta=point[:size],
        covariance_factor=correction * full_factor[:size],
        correction=correction,
        sigma=float(np.exp(point[-1]) if censored else np.sqrt(cost_at(problem, point) / max(problem.dof, 1))),
        dof=problem.dof,
        method="maximum likelihood with lower bounds" if censored else "nonlinear least squares",
        logged=problem.multipliers,
        on_bound=tuple(name for name, rests in zip(problem.names, on_bound, strict=True) if rests),
        thresholds=thresholds,
        warnings=warnings,
    )
