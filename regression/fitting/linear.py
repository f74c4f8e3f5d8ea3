"""Direct least squares, by statsmodels."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from statsmodels.regression.linear_model import OLS, WLS

from regression.arrays import Floats
from regression.errors import FitError
from regression.fitting.linear_forms import LinearForm
from regression.fitting.problem import Problem, Solution
from regression.fitting.ties import refuse_ties


def solve_linear(problem: Problem, form: LinearForm) -> Solution:
    """Lower bounds enter at face value."""
    weights = problem.weights * problem.counts
    refuse_ties(problem, form.design * np.sqrt(weights)[:, None], problem.names)
    model = _regression(problem, form, weights)
    with np.errstate(all="ignore"):
        results = _fitted(model)
        # statsmodels inverts RᵀR for the covariance, which loses every digit on NIST's Filip. Inverting R does not.
        inverse = solve_triangular(np.linalg.qr(model.wexog, mode="r"), np.eye(len(problem.names)), check_finite=False)
        model.normalized_cov_params = results._results.normalized_cov_params = inverse @ inverse.T
        sigma = float(np.sqrt(results.scale))
        theta = form.theta(results.params.to_numpy())
        root = sigma * inverse * np.where(form.logged, theta, 1.0)[:, None]
    if not np.isfinite(root).all() or np.any(theta[form.logged] == 0):
        raise _out_of_range()
    method = "log-linear least squares" if problem.errors == "log" else "linear least squares"
    return Solution(theta, root, sigma, problem.dof, method, form.logged, regression=results)


def _regression(problem: Problem, form: LinearForm, weights: Floats) -> Any:
    names = [f"ln({name})" if logged else name for name, logged in zip(problem.names, form.logged, strict=True)]
    design = pd.DataFrame(form.design, columns=names)
    target = pd.Series(problem.observed - form.offset, name="ln(test)" if problem.errors == "log" else "test")
    # Said outright, since statsmodels judges rank and constants on unscaled columns. `refuse_ties` has settled them.
    has_constant = bool(np.any(np.ptp(form.design, axis=0) == 0))
    if np.all(weights == 1):
        model = OLS(target, design, hasconst=has_constant)
    else:
        model = WLS(target, design, weights, hasconst=has_constant)
    model.df_model = len(names) - has_constant
    model.df_resid = max(problem.dof, 1)
    return model


def _fitted(model: Any) -> Any:
    try:
        return model.fit(method="qr")  # the default, a pseudo-inverse, drops the weak directions of a polynomial
    except np.linalg.LinAlgError:
        raise _out_of_range() from None


def _out_of_range() -> FitError:
    return FitError("A coefficient is too large or too small to be a number. Divide the columns by a typical value.")
