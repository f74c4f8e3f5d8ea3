"""The positive roots of one function for many cases at once, found without a starting value.

The search is in the logarithm of the unknown, so that units do not matter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from regression.arrays import Floats, Indices, Mask

# From values of the unknown, and the case that each belongs to, to a relative residual. The two broadcast.
Residual = Callable[[Floats, Indices], Floats]

_SMALLEST, _LARGEST = np.log(1e-9), np.log(1e15)
_GRID_POINTS = 193  # 8 to a decade
_TOLERANCE = 1e-8  # of the residual at a root. It changes sign at a pole or a jump too
_PRECISION = {"xatol": 1e-14, "fatol": 1e-14}
_REFINEMENTS = 6
_SUBDIVISIONS = 8  # of a cell, in each refinement
_MOST_TO_REFINE = 8  # cells of one grid. With more, the function oscillates
_CASES_AT_ONCE = 2000
_NEWTON_STEPS = 25
_LONGEST_STEP = 12.0
_LAST_STEP = 1e-8  # which leaves an error of about its square


class Roots(NamedTuple):
    """Every root that was found, as [root], in rising order within each case."""

    cases: Indices
    values: Floats
    counts: Indices  # as [case]

    @property
    def unique(self) -> Floats:
        """Each case's root, or NaN if it has none or several."""
        roots = np.full(len(self.counts), np.nan)
        roots[self.cases] = self.values
        return np.where(self.counts == 1, roots, np.nan)

    def select(self, kept: Mask) -> "Roots":
        """Keep only some of the roots."""
        return Roots(self.cases[kept], self.values[kept], np.bincount(self.cases[kept], minlength=len(self.counts)))

    def choose_nearest(self, targets: Floats) -> Floats:
        """Take each case's root that is nearest to its target by ratio, or NaN if it has none."""
        distances = np.abs(np.log(self.values / targets[self.cases]))
        nearest = np.full(len(targets), np.nan)
        for index in np.argsort(-distances):
            nearest[self.cases[index]] = self.values[index]
        return nearest


@np.errstate(all="ignore")
def find_all_roots(residual: Residual, count: int) -> Roots:
    """Scan a grid for changes of sign, and converge on each by Chandrupatla's method.

    A root at which the residual only touches zero is not found.
    """
    grid = np.linspace(_SMALLEST, _LARGEST, _GRID_POINTS)
    brackets = []
    for first in range(0, max(count, 1), _CASES_AT_ONCE):
        cases = np.arange(first, min(first + _CASES_AT_ONCE, count))
        brackets += _find_brackets(residual, cases, grid[None, :], _REFINEMENTS)
    cases, low, high = (np.concatenate(column) for column in zip(*brackets, strict=True))
    if not cases.size:
        return Roots(cases, np.empty(0), np.zeros(count, int))
    result = find_root(
        lambda x, own: residual(np.exp(x), own.astype(int)), (low, high), args=(cases,), tolerances=_PRECISION
    )
    is_root = np.abs(result.f_x) <= _TOLERANCE
    cases, logarithms = cases[is_root], result.x[is_root]

    order = np.lexsort((logarithms, cases))
    cases, logarithms = cases[order], logarithms[order]
    # A root on a point of the grid belongs to two cells.
    is_new = (np.diff(cases, prepend=-1) != 0) | (np.diff(logarithms, prepend=-np.inf) > _TOLERANCE)
    return Roots(cases[is_new], np.exp(logarithms[is_new]), np.bincount(cases[is_new], minlength=count))


def _find_brackets(
    residual: Residual, cases: Indices, grid: Floats, refinements: int
) -> list[tuple[Indices, Floats, Floats]]:
    """List the cells of a [case, point] grid over which the sign changes: their cases, and their two ends."""
    residuals = np.broadcast_to(residual(np.exp(grid), cases[:, None]), (len(cases), grid.shape[1]))
    grid = np.broadcast_to(grid, residuals.shape)
    low, high = grid[:, :-1], grid[:, 1:]
    is_refined = _may_hide_roots(residuals) & (refinements > 0)
    is_bracket = (residuals[:, :-1] * residuals[:, 1:] <= 0) & ~is_refined
    if not refinements:  # across so narrow a cell, only a pole is far from zero at both ends
        is_bracket &= np.minimum(np.abs(residuals[:, :-1]), np.abs(residuals[:, 1:])) < 1
    rows, cells = np.nonzero(is_bracket)
    brackets = [(cases[rows], low[rows, cells], high[rows, cells])]
    if is_refined.any():
        rows, cells = np.nonzero(is_refined)
        finer = np.linspace(low[rows, cells], high[rows, cells], _SUBDIVISIONS + 1, axis=1)
        brackets += _find_brackets(residual, cases[rows], finer, refinements - 1)
    return brackets


def _may_hide_roots(residuals: Floats) -> Mask:
    """Mark the cells at an edge of the function's domain, and those beside a turning point or a pole."""
    is_defined = np.isfinite(residuals)
    may_hide = is_defined[:, :-1] != is_defined[:, 1:]
    rises = np.diff(residuals, axis=1)
    turns = rises[:, :-1] * rises[:, 1:] < -((_TOLERANCE * (1 + np.abs(residuals[:, 1:-1]))) ** 2)
    may_hide[:, :-1] |= turns
    may_hide[:, 1:] |= turns
    return may_hide & (may_hide.sum(axis=1, keepdims=True) <= _MOST_TO_REFINE)


@np.errstate(all="ignore")
def find_root_by_newton(linearise: Callable[[Floats, Indices], tuple[Floats, Floats]], count: int) -> Floats:
    """Find a root for each case quickly, starting from 1. It is NaN where Newton's method does not converge.

    `linearise` gives the residual, and its derivative by the logarithm of the unknown.
    """
    roots = np.full(count, np.nan)
    cases = np.arange(count)
    logarithm = np.zeros(count)
    last_defined = np.full(count, np.nan)
    for _ in range(_NEWTON_STEPS):
        residual, derivative = linearise(np.exp(logarithm), cases)
        step = np.clip(-residual / derivative, -_LONGEST_STEP, _LONGEST_STEP)
        is_defined = np.isfinite(step)
        last_defined = np.where(is_defined, logarithm, last_defined)
        logarithm = np.where(is_defined, logarithm + step, (logarithm + last_defined) / 2)
        has_converged = (np.abs(step) < _LAST_STEP) & (np.abs(residual) < np.sqrt(_LAST_STEP))
        roots[cases[has_converged]] = np.exp(logarithm[has_converged])
        goes_on = ~has_converged & (logarithm > _SMALLEST) & (logarithm < _LARGEST)
        if not goes_on.all():
            cases, logarithm, last_defined = cases[goes_on], logarithm[goes_on], last_defined[goes_on]
        if not cases.size:
            break
    return roots
