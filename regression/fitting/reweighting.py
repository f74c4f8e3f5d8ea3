"""The same fit on many reweightings of its rows, for the bootstrap and for cross-validation."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular

from regression.arrays import Floats
from regression.errors import FitError
from regression.fitting.identifiability import normalise_columns
from regression.fitting.levenberg_marquardt import descend, scale_to_unit_diagonal
from regression.fitting.linear import LinearForm, find_linear_form
from regression.fitting.mixed import Whitened
from regression.fitting.problem import Problem, Solution
from regression.fitting.solve import solve

# The normal equations keep enough digits above this; below it the careful solver decides.
_WELL_POSED = 1e-9


class Refitter:
    """A fast solver of one problem under many sets of row counts, as resampling needs.

    A count of 0 leaves a row out, and 2 draws it twice. A batch is solved at once: by the normal equations if the
    problem is linear, or else by descent from the full solution. What that leaves open goes to the careful solver.
    """

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem = problem
        self.solution = solution
        form = _find_direct_form(problem)
        self._solve_batch = _prepare_normal_equations(problem, form) if form else self._iterate
        # Small batches stay in the processor's cache, and bound the memory.
        self.batch = max(1, (120_000 if form else 24_000) // len(problem))

    def __call__(self, counts: Floats) -> Floats:
        """Refit for `counts` [batch, row]. Return the coefficients as [batch, coefficient], NaN where a refit fails."""
        problem = self.problem
        thetas = self._solve_batch(counts)
        inside = ((thetas >= problem.lower) & (thetas <= problem.upper)).all(axis=1)
        for index in np.flatnonzero(~inside):
            try:
                drawn = replace(problem, counts=counts[index]).rows(counts[index] > 0)
                thetas[index] = _solve_carefully(drawn, self.solution.theta).theta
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
        is_determined = result.converged & (
            np.linalg.eigvalsh(scale_to_unit_diagonal(result.curvature)[0])[:, 0] > _WELL_POSED
        )
        if problem.censored.any():  # the failures alone must determine the coefficients
            jacobian = problem.linearise(solution.theta)[1]
            information = (jacobian * (counts * ~problem.censored)[:, None, :]) @ jacobian.T
            is_determined &= np.linalg.eigvalsh(scale_to_unit_diagonal(information)[0])[:, 0] > _WELL_POSED
        return np.where(is_determined[:, None], result.points[:, :size], np.nan)


def _find_direct_form(problem: Problem) -> LinearForm | None:
    if problem.censored.any():
        return None
    return problem.form() if isinstance(problem, Whitened) else find_linear_form(problem)


def _solve_carefully(problem: Problem, near: Floats) -> Solution:
    return problem.solve(near) if isinstance(problem, Whitened) else solve(problem, near=near)


def _prepare_normal_equations(problem: Problem, form: LinearForm) -> Callable[[Floats], Floats]:
    """Prepare a batch solver of the normal equations. In an orthonormal basis, each is small and well conditioned."""
    weight = np.sqrt(problem.weights)
    size = len(problem.names)
    design, lengths = normalise_columns(form.design * weight[:, None])
    basis, triangle = np.linalg.qr(design)
    to_beta = solve_triangular(triangle, np.eye(size)) / lengths[:, None]
    augmented = np.column_stack([basis, (problem.observed - form.offset) * weight])
    products = (
        (basis[:, :, None] * augmented[:, None, :]).reshape(len(problem), -1) if basis.size * size < 2e7 else None
    )

    def refit(counts: Floats) -> Floats:
        if products is None:  # they would take too much memory
            sums = (basis.T * counts[:, None, :]) @ augmented
        else:
            sums = (counts @ products).reshape(-1, size, size + 1)
        matrices, targets = sums[:, :, :size], sums[:, :, size:]
        singular = ~(np.linalg.det(matrices) > _WELL_POSED)
        matrices[singular] = np.eye(size)
        targets[singular] = np.nan
        return form.theta(np.linalg.solve(matrices, targets)[..., 0] @ to_beta.T)

    return refit
