"""Pool new tests with a published line whose rows were never printed.

A normal likelihood sees rows only through their sums of squares. Four weighted points that have the published sums
therefore stand exactly for the missing rows. They are a device of the arithmetic, and are never shown as tests.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from regression.arrays import Floats, Mask
from regression.equations.evaluate import evaluate_rows
from regression.equations.parser import parse_expression
from regression.equations.tree import Node, call, expand, variable
from regression.errors import InputError
from regression.fitting.fit import Fit, summarise_coefficients
from regression.fitting.groups import refuse_mixed
from regression.fitting.linear import LinearForm, find_linear_form
from regression.fitting.problem import Problem, on_error_scale
from regression.fitting.setup import Setup, check_fit
from regression.fitting.solve import solve
from regression.wording import format_range

_PROBES = 8
_FAR = 15  # standard deviations of x, beyond which new tests cannot be on the same line


@dataclass(frozen=True)
class PublishedLine:
    """A straight line y(x) through n tests whose rows were never printed. These are keys of a study file."""

    __pydantic_config__: ClassVar = {"extra": "forbid"}

    n: int
    x: str
    y: str
    s: float  # residual standard deviation of y
    centre: float  # mean of x
    sd: float | None = None  # standard deviation of x, or else
    r: float | None = None  # the correlation of y with x
    other_centres: tuple[float, ...] = ()  # to try as well, where the centre is assumed


def pool(setup: Setup, published: Mapping[str, float], line: PublishedLine) -> Fit:
    """Fit a straight line to the new tests together with the unprinted tests behind a published one.

    `published` holds that line's two coefficients. New tests may be right-censored, but not weighted.
    """
    fit, problem = setup.fit, setup.problem
    refuse_mixed(fit.request, has_lower_bounds=False, is_pooled=True)
    form = None if problem is None else find_linear_form(problem)
    if problem is None or form is None or len(problem.names) != 2 or not set(problem.names) <= set(published):
        raise InputError("the stage must be a straight line with two free coefficients, both given under [published].")
    if fit.sample.weights is not None:
        raise InputError("a published line cannot be pooled with weighted tests. Leave out weights.")
    theta = np.array([published[name] for name in problem.names])
    if np.any(theta[form.logged] <= 0):
        raise InputError("a published multiplier must be above zero.")
    beta = np.log(theta, where=form.logged, out=theta.copy())
    design, observed = _build_pseudo_observations(fit, problem, line, beta)
    pooled = build_linear_problem(
        problem.names,
        design=np.vstack([design, form.design]),
        observed=np.append(observed, problem.observed - form.offset),
        censored=np.append(np.zeros(4, bool), problem.censored),
        counts=np.append(np.full(4, line.n / 4), problem.counts),
        logged=form.logged,
    )
    pooled = replace(pooled, lower=problem.lower, upper=problem.upper)
    solution = solve(pooled)
    method = "maximum likelihood with lower bounds" if problem.censored.any() else "least squares"
    solution = replace(solution, method=f"{method}, pooled with {line.n} published tests", regression=None)
    coefficients = fit.coefficients | summarise_coefficients(pooled, solution)
    return check_fit(replace(fit, coefficients=coefficients, problem=pooled, solution=solution, pooled_tests=line.n))


def build_linear_problem(
    names: tuple[str, ...],
    design: Floats,
    observed: Floats,
    censored: Mask,
    counts: Floats,
    logged: Mask | None = None,
) -> Problem:
    """Build the problem observed = design @ beta + e, from a `design` of shape [row, coefficient].

    beta holds the coefficients or, where `logged`, their logarithms.
    """
    right: Node | None = None
    for index, name in enumerate(names):
        beta = call("ln", variable(name)) if logged is not None and logged[index] else variable(name)
        term = call("*", beta, variable(f"the term of {name}"))
        right = call("+", right, term) if right else term
    assert right
    inputs = {f"the term of {name}": column for name, column in zip(names, design.T, strict=True)}
    unbounded = np.full(len(names), np.inf)
    return Problem(
        right=right,
        names=names,
        inputs=inputs,
        known={},
        errors="additive",
        observed=observed,
        censored=censored,
        weights=np.ones(len(observed)),
        counts=counts,
        lower=-unbounded,
        upper=unbounded,
    )


def _build_pseudo_observations(fit: Fit, problem: Problem, line: PublishedLine, beta: Floats) -> tuple[Floats, Floats]:
    """Build the design [4, 2] and the observations [4] that have the published line's sufficient statistics.

    Evaluating the equation at random inputs relates its design to the line's x and y.
    """
    columns = [name for name in fit.sample.inputs if fit.sample.inputs[name].dtype != object]
    probes = dict(zip(columns, np.random.default_rng(0).uniform(1.5, 9.5, (len(columns), _PROBES)), strict=True))

    def probe(text: str) -> Floats:
        node = expand(parse_expression(text), fit.model.definitions)
        unknown = [name for name in node.names if name not in probes]
        if unknown:
            raise InputError(f"{unknown[0]} is not a column of the stage's equation.")
        return evaluate_rows(node, probes, _PROBES)

    x, y = probe(line.x), probe(line.y)
    form: LinearForm | None = find_linear_form(replace(problem, inputs=probes, observed=y))
    if form is None:
        raise InputError("the stage's equation is not a straight line of y on x.")
    left = on_error_scale(evaluate_rows(fit.model.left, {**probes, **fit.values}, _PROBES), fit.errors) - form.offset
    design_on_x = _fit_exact_line(x, form.design, "x")
    y_scale = _fit_exact_line(y, left, "y")[1]
    slope = design_on_x[1] @ beta / y_scale
    if line.r is None:
        x_sum_of_squares = (line.n - 1) * (line.sd or 0.0) ** 2
    else:
        x_sum_of_squares = (line.n - 2) * line.s**2 * line.r**2 / ((1 - line.r**2) * slope**2)
    tested = evaluate_rows(expand(parse_expression(line.x), fit.model.definitions), fit.sample.inputs, len(fit.sample))
    if len(tested) and np.abs(tested - line.centre).min() > _FAR * np.sqrt(x_sum_of_squares / line.n):
        raise InputError(
            f"the centre, {line.centre:g}, is a mean of {line.x}, "
            f"but the new tests have {format_range(tested.min(), tested.max())}. "
            "Check the centre, and the new tests' units."
        )
    points = line.centre + np.sqrt(x_sum_of_squares / line.n) * np.array([-1, -1, 1, 1])
    design = design_on_x[0] + np.outer(points, design_on_x[1])
    return design, design @ beta + line.s * y_scale * np.sqrt((line.n - 2) / line.n) * np.array([-1, 1, -1, 1])


def _fit_exact_line(x: Floats, values: Floats, key: str) -> Floats:
    """Return the intercept and slope of `values` on x, or raise an InputError unless the line is exact."""
    both = np.column_stack([np.ones(len(x)), np.nan_to_num(x)])
    line = np.linalg.lstsq(both, np.nan_to_num(values), rcond=None)[0]
    if not np.allclose(both @ line, values, rtol=1e-8, atol=1e-8 * np.abs(values).max()):
        raise InputError(
            f"the stage's equation is not a straight line in this {key}. For a power law, write log10(…) or ln(…)."
        )
    return line
