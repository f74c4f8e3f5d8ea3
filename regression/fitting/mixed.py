"""Fit with a random offset for each group, so that one large laboratory does not outvote the rest."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from regression.arrays import Floats, Indices, Mask
from regression.errors import FitError
from regression.fitting.linear import LinearForm, linear_form, solve_linear
from regression.fitting.nonlinear import solve_from
from regression.fitting.problem import Problem, Solution
from regression.fitting.variance_components import Grouping, VarianceComponents, estimate_components
from regression.spelling import format_option

_MOST_ROUNDS = 200
_SETTLED = 1e-5  # the change in ln(1 + λ·n) from one round to the next


@dataclass(frozen=True, eq=False)
class Whitened(Problem):
    """For a given variance ratio, the fit with offsets as a plain least-squares problem."""

    grouping: Grouping
    ratio: float

    @classmethod
    def of(cls, problem: Problem, grouping: Grouping, ratio: float) -> "Whitened":
        plain = {each.name: getattr(problem, each.name) for each in fields(Problem)}
        plain["observed"] = grouping.whitened(problem.observed, ratio)
        return cls(**plain, grouping=grouping, ratio=ratio)

    def rows(self, rows: Indices | Mask) -> Self:
        """Of whole groups."""
        return replace(super().rows(rows), grouping=self.grouping.rows(rows))

    def mean(self, theta: Floats) -> Floats:
        return self._whitened(super().mean(theta))

    def linearise(self, theta: Floats) -> tuple[Floats, Floats]:
        mean, jacobian = super().linearise(theta)
        return self._whitened(mean), self._whitened(jacobian)

    def _whitened(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.grouping.whitened(values, self.ratio)

    def form(self) -> LinearForm | None:
        form = linear_form(self)
        return form and replace(form, offset=self._whitened(form.offset), design=self._whitened(form.design.T).T)

    def solved(self, near: Floats) -> Solution:
        if form := self.form():
            direct = solve_linear(self, form)
            near = np.clip(direct.theta, self.lower, self.upper)
            return direct if np.array_equal(near, direct.theta) else replace(solve_from(self, near), logged=form.logged)
        return solve_from(self, near)


def solve_mixed(problem: Problem, solution: Solution, grouping: Grouping) -> tuple[Solution, VarianceComponents] | None:
    """From least squares, by turns the variances and the coefficients. None if the variances cannot be told apart."""
    restricted = linear_form(problem) is not None
    size = grouping.sizes.mean()
    last = np.inf
    for _ in range(_MOST_ROUNDS):
        mean, jacobian = problem.linearise(solution.theta)
        moving = [name not in solution.on_bound for name in problem.names]
        components = estimate_components(problem.observed - mean, jacobian[moving].T, grouping, restricted)
        if components is None:
            return None
        if abs(np.log1p(size * components.ratio) - last) < _SETTLED:
            method = f"{'REML' if restricted else 'maximum likelihood'} with an offset for each group"
            return replace(solution, sigma=components.total, method=method, regression=None), components
        last = np.log1p(size * components.ratio)
        solution = Whitened.of(problem, grouping, components.ratio).solved(solution.theta)
    raise FitError(f"The fit with an offset for each group did not converge. Leave out {format_option('mixed')}.")
