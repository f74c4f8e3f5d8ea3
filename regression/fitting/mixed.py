"""The mixed model: coefficients fitted with a random intercept for each group.

One large laboratory then does not outvote the rest. The variance components and generalised least squares alternate
until the variance ratio settles.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from regression.arrays import Floats, Indices, Mask
from regression.errors import FitError
from regression.fitting.linear import LinearForm, find_linear_form, solve_linear
from regression.fitting.nonlinear import solve_from
from regression.fitting.problem import Problem, Solution
from regression.fitting.variance_components import Grouping, VarianceComponents, estimate_components
from regression.spelling import format_option

_MOST_ROUNDS = 200
_SETTLED = 1e-5  # the change in ln(1 + λ·n) from one round to the next


@dataclass(frozen=True, eq=False)
class Whitened(Problem):
    """Generalised least squares at a given variance ratio τ²/σ², as a problem whose rows are uncorrelated."""

    grouping: Grouping
    ratio: float

    @classmethod
    def of(cls, problem: Problem, grouping: Grouping, ratio: float) -> "Whitened":
        """Whiten a problem for a grouping of its rows."""
        plain = {field.name: getattr(problem, field.name) for field in fields(Problem)}
        plain["observed"] = grouping.whiten(problem.observed, ratio)
        return cls(**plain, grouping=grouping, ratio=ratio)

    def rows(self, rows: Indices | Mask) -> Self:
        """Restrict the problem to some rows, which must make up whole groups."""
        return replace(super().rows(rows), grouping=self.grouping.rows(rows))

    def mean(self, theta: Floats) -> Floats:
        return self._whitened(super().mean(theta))

    def linearise(self, theta: Floats) -> tuple[Floats, Floats]:
        mean, jacobian = super().linearise(theta)
        return self._whitened(mean), self._whitened(jacobian)

    def _whitened(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.grouping.whiten(values, self.ratio)

    def form(self) -> LinearForm | None:
        """Return the whitened linear form, or None if the equation is not linear."""
        form = find_linear_form(self)
        return form and replace(form, offset=self._whitened(form.offset), design=self._whitened(form.design.T).T)

    def solve(self, near: Floats) -> Solution:
        """Solve directly if the equation is linear, and otherwise iterate from the coefficients `near`."""
        form = self.form()
        if form is None:
            return solve_from(self, near)
        direct = solve_linear(self, form)
        within_bounds = np.clip(direct.theta, self.lower, self.upper)
        if np.array_equal(within_bounds, direct.theta):
            return direct
        return replace(solve_from(self, within_bounds), logged=form.logged)


def solve_mixed(problem: Problem, solution: Solution, grouping: Grouping) -> tuple[Solution, VarianceComponents] | None:
    """Fit the random-intercept model from a least-squares solution: by REML if linear, else by maximum likelihood.

    The solution's sigma is the total √(τ² + σ²). Return None if the tests cannot separate τ from σ.
    """
    restricted = find_linear_form(problem) is not None
    size = grouping.sizes.mean()
    previous = np.inf
    for _ in range(_MOST_ROUNDS):
        mean, jacobian = problem.linearise(solution.theta)
        is_free = [name not in solution.on_bound for name in problem.names]
        components = estimate_components(problem.observed - mean, jacobian[is_free].T, grouping, restricted)
        if components is None:
            return None
        if abs(np.log1p(size * components.ratio) - previous) < _SETTLED:
            method = f"{'REML' if restricted else 'maximum likelihood'} with an offset for each group"
            return replace(solution, sigma=components.total, method=method, regression=None), components
        previous = np.log1p(size * components.ratio)
        solution = Whitened.of(problem, grouping, components.ratio).solve(solution.theta)
    raise FitError(f"The fit with an offset for each group did not converge. Leave out {format_option('mixed')}.")
