"""Direct least squares."""

import numpy as np
from scipy.linalg import solve_triangular
from statsmodels.regression.linear_model import OLS

from regression.fitting.forms import LinearForm
from regression.fitting.problem import Problem, Solution
from regression.fitting.ties import refuse_ties, unit_columns


def solve_linear(problem: Problem, form: LinearForm) -> Solution:
    """Lower bounds enter at face value."""
    weight = np.sqrt(problem.weights * problem.counts)
    design, target = form.design * weight[:, None], (problem.observed - form.offset) * weight
    refuse_ties(problem, design, problem.names)
    # In an orthonormal basis of the scaled columns: on the raw ones, an ill-conditioned polynomial loses every digit.
    scaled, lengths = unit_columns(design)
    basis, triangle = np.linalg.qr(scaled)
    result = OLS(target, basis, hasconst=False).fit(method="qr")
    sigma = float(np.linalg.norm(result.resid) / np.sqrt(max(problem.dof, 1)))
    theta = form.theta(solve_triangular(triangle, result.params) / lengths)
    root = sigma * solve_triangular(triangle, np.eye(len(lengths))) / lengths[:, None]
    method = "log-linear least squares" if problem.errors == "log" else "linear least squares"
    return Solution(theta, root * np.where(form.logged, theta, 1.0)[:, None], sigma, problem.dof, method, form.logged)
