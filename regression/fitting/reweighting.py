"""The same fit on many reweightings of its rows, for the bootstrap and for cross-validation."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular

from regression.arrays import Floats
from regression.errors import FitError
from regression.fitting.identifiability import unit_columns
from regression.fitting.levenberg_marquardt import descend, scaled
from regression.fitting.linear import LinearForm, linear_form
from regression.fitting.mixed import Whitened
from regression.fitting.problem import Problem, Solution
from regression.fitting.solve import solve

# The normal equations keep enough digits above this; below it the careful solver decides.
_WELL_POSED = 1e-9


class Refitter:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem = problem
        self.solution = solution
        form = _form(problem)
        self._quickly = _direct(problem, form) if form else self._iterate
        # Small batches stay in the processor's cache, and bound the memory.
        self.batch = max(1, (120_000 if form else 24_000) // len(problem))

    def __call__(self, counts: Floats) -> Floats:
        """The coefficients for each row of `counts`; NaN where that refit fails."""
        problem = self.problem
        thetas = self._quickly(counts)
        inside = ((thetas >= problem.lower) & (thetas <= problem.upper)).all(axis=1)
        for index in np.flatnonzero(~inside):
            try:
                drawn = replace(problem, counts=counts[index]).rows(counts[index] > 0)
                thetas[index] = _solved(drawn, self.solution.theta).theta
            except FitError:
                thetas[index] = np.nan
        return thetas

    def _iterate(self, counts: Floats) -> Floats:
        problem = self.problem
        solution = self.solution
        size = len(self.problem.names)
        if solution.thresholds:
            return np.full((len(counts), size), np.nan)
        start = np.append(solution.theta, [np.log(solution.sigma)] if problem.censored.any() else [])
        result = descend(problem, start[None], counts, by_factor=solution.logged, precision=3e-3, damping=1e-12)
        sound = result.converged & (np.linalg.eigvalsh(scaled(result.curvature)[0])[:, 0] > _WELL_POSED)
        if problem.censored.any():  # the failures alone must determine the coefficients
            slopes = problem.linearise(solution.theta)[1]
            information = (slopes * (counts * ~problem.censored)[:, None, :]) @ slopes.T
            sound &= np.linalg.eigvalsh(scaled(information)[0])[:, 0] > _WELL_POSED
        return np.where(sound[:, None], result.points[:, :size], np.nan)


def _form(problem: Problem) -> LinearForm | None:
    if problem.censored.any():
        return None
    return problem.form() if isinstance(problem, Whitened) else linear_form(problem)


def _solved(problem: Problem, near: Floats) -> Solution:
    return problem.solved(near) if isinstance(problem, Whitened) else solve(problem, near=near)


def _direct(problem: Problem, form: LinearForm) -> Callable[[Floats], Floats]:
    """In an orthonormal basis of the full design, each refit is one small, well-conditioned system."""
    weight = np.sqrt(problem.weights)
    size = len(problem.names)
    design, lengths = unit_columns(form.design * weight[:, None])
    basis, triangle = np.linalg.qr(design)
    back = solve_triangular(triangle, np.eye(size)) / lengths[:, None]
    both = np.column_stack([basis, (problem.observed - form.offset) * weight])
    products = (basis[:, :, None] * both[:, None, :]).reshape(len(problem), -1) if basis.size * size < 2e7 else None

    def refit(counts: Floats) -> Floats:
        sums = (
            (basis.T * counts[:, None, :]) @ both
            if products is None
            else (counts @ products).reshape(-1, size, size + 1)
        )
        matrices, targets = sums[:, :, :size], sums[:, :, size:]
        singular = ~(np.linalg.det(matrices) > _WELL_POSED)
        matrices[singular] = np.eye(size)
        targets[singular] = np.nan
        return form.theta(np.linalg.solve(matrices, targets)[..., 0] @ back.T)

    return refit
