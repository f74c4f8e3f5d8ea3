"""Direct least squares for equations that are linear in their coefficients, or become so in logarithms.

The linear form is read off the equation's tree, from the leaves up. statsmodels then solves it by QR.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from statsmodels.regression.linear_model import OLS, WLS

from regression.arrays import Floats, Mask
from regression.equations.evaluate import Dual, apply
from regression.equations.tree import Node, fold
from regression.errors import FitError
from regression.fitting.identifiability import refuse_collinear
from regression.fitting.problem import Problem, Solution

# A sum of terms. The key None is the constant, (k, False) the factor on k, and (k, True) the factor on ln k.
Terms = dict[tuple[str, bool] | None, Any]


class _Forms(NamedTuple):
    """A subexpression and its logarithm, each as a sum of terms, or None where that is not linear."""

    plain: Terms | None
    log: Terms | None


@dataclass(frozen=True, eq=False)
class LinearForm:
    """A mean on the error scale that is offset + design @ beta, with `design` as [row, coefficient].

    beta holds the coefficients or, where `logged`, their logarithms.
    """

    offset: Floats
    design: Floats
    logged: Mask

    def theta(self, beta: Floats) -> Floats:
        """Convert beta to the equation's coefficients."""
        with np.errstate(over="ignore"):
            return np.where(self.logged, np.exp(np.where(self.logged, beta, 0.0)), beta)


def find_linear_form(problem: Problem) -> LinearForm | None:
    """Write the problem's mean as a linear model. Return None if it is not linear on the error scale."""
    if problem.right.op == "implicit":
        return None
    values = {**problem.inputs, **problem.known}

    def visit(node: Node, args: list[_Forms]) -> _Forms:
        if node.op == "name" and node.text in problem.names:
            return _Forms({(node.text, False): 1.0}, {(node.text, True): 1.0})
        constants = [_constant(arg.plain) for arg in args]
        if any(value is None for value in constants):
            return _combine(node.op, args, constants)
        if node.op == "name":
            value = np.asarray(values[node.text])
        else:
            value = apply(node, [(constant, {}) for constant in constants])[0]
        return _Forms({None: value}, {None: np.log(value)} if np.asarray(value).dtype == float else None)

    with np.errstate(all="ignore"):
        forms = fold(problem.right, visit)
    terms = forms.log if problem.errors == "log" else forms.plain
    if terms is None or len(terms.keys() - {None}) != len(problem.names):
        return None
    logged = [(name, True) in terms for name in problem.names]
    keys = [None, *zip(problem.names, logged, strict=True)]
    columns = [terms.get(key, 0.0) for key in keys]
    matrix = np.column_stack([np.broadcast_to(column, len(problem)) for column in columns]).astype(float)
    return LinearForm(matrix[:, 0], matrix[:, 1:], np.array(logged)) if np.isfinite(matrix).all() else None


def _constant(terms: Terms | None) -> Any:
    """Return the value of a sum that holds no free coefficient, or else None."""
    return terms[None] if terms is not None and terms.keys() == {None} else None


def _scale(terms: Terms | None, factor: Any) -> Terms | None:
    return None if terms is None or factor is None else {key: value * factor for key, value in terms.items()}


def _add(one: Terms | None, other: Terms | None) -> Terms | None:
    if one is None or other is None:
        return None
    return {key: one.get(key, 0.0) + other.get(key, 0.0) for key in one | other}


def _choose(condition: Any, one: Terms | None, other: Terms | None) -> Terms | None:
    if condition is None or one is None or other is None:
        return None
    return {key: np.where(condition != 0, one.get(key, 0.0), other.get(key, 0.0)) for key in one | other}


def _combine(op: str, args: list[_Forms], constants: list[Any]) -> _Forms:
    """Derive an operation's forms from those of its arguments. `constants` has None for each that is not constant."""
    a, b = args[0], args[-1]
    match op:
        case "+":
            return _Forms(_add(a.plain, b.plain), None)
        case "-":
            return _Forms(_add(a.plain, _scale(b.plain, -1.0)), None)
        case "neg":
            return _Forms(_scale(a.plain, -1.0), None)
        case "*":
            return _Forms(_scale(a.plain, constants[1]) or _scale(b.plain, constants[0]), _add(a.log, b.log))
        case "/":
            return _Forms(
                _scale(a.plain, None if constants[1] is None else 1 / constants[1]),
                _add(a.log, _scale(b.log, -1.0)),
            )
        case "^":
            return _Forms(None, _scale(a.log, constants[1]) or _scale(b.plain, _constant(a.log)))
        case "sqrt":
            return _Forms(None, _scale(a.log, 0.5))
        case "exp":
            return _Forms(None, a.plain)
        case "ln" | "log10":
            return _Forms(_scale(a.log, 1.0 if op == "ln" else 1 / np.log(10)), None)
        case "where":
            return _Forms(_choose(constants[0], args[1].plain, b.plain), _choose(constants[0], args[1].log, b.log))
        case "ifs":
            return _choose_first(constants[::2], args[1::2])
        case "interp":
            return _Forms(_interpolate(constants[0], constants[1::2], args[2::2]), None)
    return _Forms(None, None)


def _interpolate(at: Any, knots: list[Any], heights: list[_Forms]) -> Terms | None:
    """Write an interpolation between fixed knots as a weighted sum of its heights."""
    if at is None or any(knot is None for knot in knots):
        return None
    terms: Terms | None = {}
    for height, unit_heights in zip(heights, np.eye(len(knots)), strict=True):
        points: list[Dual] = [(value, {}) for point in zip(knots, unit_heights, strict=True) for value in point]
        weight = apply(Node("interp"), [(at, {}), *points])[0]
        terms = _add(terms, _scale(height.plain, weight))
    return terms


def _choose_first(conditions: list[Any], branches: list[_Forms]) -> _Forms:
    forms = _Forms({None: np.nan}, {None: np.nan})
    for condition, branch in reversed(list(zip(conditions, branches, strict=True))):
        forms = _Forms(_choose(condition, branch.plain, forms.plain), _choose(condition, branch.log, forms.log))
    return forms


def solve_linear(problem: Problem, form: LinearForm) -> Solution:
    """Solve by ordinary or weighted least squares. Bounds on coefficients are ignored, and so is censoring."""
    weights = problem.weights * problem.counts
    refuse_collinear(problem, form.design * np.sqrt(weights)[:, None], problem.names)
    model = _build_regression(problem, form, weights)
    with np.errstate(all="ignore"):
        results = _fit_by_qr(model)
        # statsmodels inverts RᵀR for the covariance, which loses every digit on NIST's Filip. Inverting R does not.
        inverse = solve_triangular(np.linalg.qr(model.wexog, mode="r"), np.eye(len(problem.names)), check_finite=False)
        model.normalized_cov_params = results._results.normalized_cov_params = inverse @ inverse.T
        sigma = float(np.sqrt(results.scale))
        theta = form.theta(results.params.to_numpy())
        covariance_factor = sigma * inverse * np.where(form.logged, theta, 1.0)[:, None]
    if not np.isfinite(covariance_factor).all() or np.any(theta[form.logged] == 0):
        raise _out_of_range()
    method = "log-linear least squares" if problem.errors == "log" else "linear least squares"
    return Solution(
        theta, covariance_factor, sigma=sigma, dof=problem.dof, method=method, logged=form.logged, regression=results
    )


def _build_regression(problem: Problem, form: LinearForm, weights: Floats) -> Any:
    names = [f"ln({name})" if logged else name for name, logged in zip(problem.names, form.logged, strict=True)]
    design = pd.DataFrame(form.design, columns=names)
    target = pd.Series(problem.observed - form.offset, name="ln(test)" if problem.errors == "log" else "test")
    # Said outright, since statsmodels judges rank and constants on unscaled columns. They are settled by now.
    has_constant = bool(np.any(np.ptp(form.design, axis=0) == 0))
    if np.all(weights == 1):
        model = OLS(target, design, hasconst=has_constant)
    else:
        model = WLS(target, design, weights, hasconst=has_constant)
    model.df_model = len(names) - has_constant
    model.df_resid = max(problem.dof, 1)
    return model


def _fit_by_qr(model: Any) -> Any:
    try:
        return model.fit(method="qr")  # the default, a pseudo-inverse, drops the weak directions of a polynomial
    except np.linalg.LinAlgError:
        raise _out_of_range() from None


def _out_of_range() -> FitError:
    return FitError("A coefficient is too large or too small to be a number. Divide the columns by a typical value.")
