"""The choice of estimator: direct least squares, nonlinear least squares, or the censored likelihood."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regression.arrays import Floats
from regression.errors import FitError
from regression.fitting.linear import find_linear_form, solve_linear
from regression.fitting.nonlinear import solve_from, solve_nonlinear
from regression.fitting.problem import Problem, Solution
from regression.spelling import format_option
from regression.wording import pluralize


def solve(problem: Problem, start: Mapping[str, float] | None = None, near: Floats | None = None) -> Solution:
    """Estimate the coefficients and sigma, or raise a FitError if the data do not determine them.

    `start` holds the user's starting values. `near` is a solution on much the same rows, which saves the wide search.
    """
    if problem.censored.any() and problem.counts[~problem.censored].sum() < len(problem.names) + 0.5:
        raise FitError(
            f"Only {problem.counts[~problem.censored].sum():.0f} of the specimens failed, and lower bounds alone "
            f"cannot determine {pluralize(len(problem.names), 'coefficient')} and the scatter. "
            f"Add failures, or hold coefficients with {format_option('fix')}."
        )
    form = find_linear_form(problem)
    if form is None:
        return solve_nonlinear(problem, start or {}) if near is None else solve_from(problem, near)
    solution = solve_linear(problem, form)
    within_bounds = np.clip(solution.theta, problem.lower, problem.upper)
    if not problem.censored.any() and np.array_equal(within_bounds, solution.theta):
        return solution
    # The cost is convex here, so the nearest optimum is the only one.
    return replace(solve_from(problem, within_bounds), logged=form.logged)
