"""From a table and a request to a `Fit`."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from regression.equations.constants import is_power_of_e
from regression.equations.formula import Formula
from regression.equations.parser import parse_expression
from regression.equations.spellings import quoted
from regression.equations.tree import TRUTH_VALUES, Equation, call, constant, expand
from regression.equations.typeset import as_text
from regression.errors import FitError, InputError
from regression.fitting import refusals
from regression.fitting.fit import Coefficient, Fit, estimates
from regression.fitting.fit_warnings import cautions
from regression.fitting.groups import allowing_for_groups, refuse_mixed, with_offsets
from regression.fitting.identifiability import TiedError
from regression.fitting.nonlinear import NoStartError
from regression.fitting.problem import Problem, Solution, on_error_scale
from regression.fitting.solve import solve
from regression.model.categorical import about_members, narrowed, refuse_unseen
from regression.model.model import Model, bind, looks_like_a_coefficient, split_header
from regression.model.names import EarlierTable, Names
from regression.model.ranges import grow_ranges
from regression.model.sample import refuse_rows, select
from regression.notices import Notice, Reason, informative, serious
from regression.request import Request
from regression.spelling import format_option
from regression.tables.table import Table
from regression.wording import join_words

_SAME_CALC = 1e-6  # a share


@dataclass(frozen=True)
class Setup:
    """Everything but the solving."""

    fit: Fit  # with the known coefficients only
    problem: Problem | None

    def solved(self) -> Fit:
        fit, problem = self.fit, self.problem
        refusals.refuse_too_few(fit.sample, 0 if problem is None else len(problem.names))
        if problem is None:
            return checked(fit)
        solution = self._solution(problem)
        found = fit.coefficients | estimates(problem, solution)
        in_order = {name: found[name] for name in fit.model.coefficients}
        fit = replace(fit, coefficients=in_order, problem=problem, solution=solution)
        if fit.request.mixed:
            fit = with_offsets(fit)
        if self.doubtful:
            text = f"Fitted as a coefficient, since it is no column: {join_words(self.doubtful)}. --coef confirms that."
            fit = fit.warned(serious("doubtful-coefficient", text))
        return checked(fit)

    def _solution(self, problem: Problem) -> Solution:
        sample = self.fit.sample
        try:
            return solve(problem, self._starts())
        except NoStartError as error:
            way_out = refusals.or_additive() if self.fit.errors == "log" else ""
            refuse_rows(sample, error.rows, "the right side is zero, negative or not a number", way_out)
            raise
        except TiedError as error:
            strangers = [name for name in error.names if name in self.doubtful]
            if not strangers:
                raise
            others = join_words(name for name in error.names if name not in strangers) or "another"
            raise InputError(
                f"{sample.table} has no column {join_words(strangers)}, and as a coefficient it is tied to {others}. "
                f"Correct the name, or give {format_option('map', {strangers[0]: 'HEADER'})}."
            ) from None

    def _starts(self) -> dict[str, float]:
        """Without those for a k[B] that none of these rows has."""
        given = self.fit.model.expand_to_levels(self.fit.request.start)
        return {name: value for name, value in given.items() if name in self.fit.model.coefficients}

    @property
    def unconfirmed(self) -> list[str]:
        """Names that are coefficients only because no column has them."""
        if self.problem is None or self.fit.model.formula:
            return []
        request = self.fit.request
        return [name for name in self.problem.names if name not in {*request.coef, *request.start, *request.bounds}]

    @property
    def doubtful(self) -> list[str]:
        return [name for name in self.unconfirmed if not looks_like_a_coefficient(name)]


def checked(fit: Fit) -> Fit:
    refusals.refuse_undefined(fit)
    return fit.warned(*cautions(fit))


def set_up(
    table: Table,
    equation: Equation | Formula,
    request: Request,
    carried: Mapping[str, Coefficient],
    excluded: Mapping[int, Reason],
    named: Collection[str] = (),
) -> Setup:
    """Bind the equation to the table, and select the rows.

    `carried` holds the coefficients of earlier stages, and `excluded` the rows to leave out, by their position.
    `named` are the coefficients that a study names outside this request.
    """
    errors = request.errors or "log"
    warnings: list[Notice] = []
    if isinstance(equation, Equation) and equation.left.op in ("ln", "log10") and errors == "log":
        equation = _without_logarithm(equation)
        text = f"Read as {as_text(equation)}: the same fit, with test/calc on the values and sigma in ln."
        warnings.append(informative("logarithm-undone", text))
    names = Names(table, request, [*carried, *named])
    model = bind(equation, names, request.coef, [*request.start, *request.fix, *request.bounds, *carried])
    if isinstance(equation, Equation):
        warnings += _about_constants(equation, model, table, request)
    request = names.resolve_options(request)
    refusals.refuse_misplaced_values(model, request)
    refusals.refuse_values_out_of_bounds(request)
    known = _known_coefficients(model, request, carried)
    _refuse_free(model, known, request, names)
    values = {name: coefficient.value for name, coefficient in known.items()}
    sample = select(model, names, request, values, excluded)
    model = narrowed(model, sample, known)
    if not request.fit:
        refuse_unseen(model, sample, known)
    free = tuple(name for name in model.coefficients if name not in known)
    if free or any(coefficient.status not in ("fixed", "published") for coefficient in known.values()):
        model, sample = grow_ranges(model, sample)
    warnings += [*about_members(model, sample, free), *_about_split_header(model, table, request)]
    refuse_mixed(request, has_lower_bounds=sample.failures < len(sample))
    if errors == "log":
        refusals.refuse_nonpositive_tests(sample, as_text(model.written.left), format_option("errors", "additive"))
    refusals.refuse_undefined_parts(model, sample, values, errors)
    fit = Fit(model, sample, errors, known, warnings=(*warnings, *sample.warnings))
    return Setup(fit, _problem(fit, free, model.expand_to_levels(request.bounds)) if free else None)


def with_equivalent_fit(fit: Fit) -> Fit:
    """Attach the fit that gives the same calc, where the held coefficients are just what these tests would give.

    A study that is scored on its own tests then has the limits and the design values of the fit that it came from.
    """
    used = fit.estimated
    if not used.inherited or fit.pooled_tests or set(used.own) != set(fit.free):
        return fit
    free = tuple(name for name in fit.model.coefficients if name in used.names)
    known = {name: coefficient for name, coefficient in fit.coefficients.items() if name not in free}
    problem = _problem(replace(fit, coefficients=known), free, bounds_of(fit))
    try:
        solution = solve(problem, near=np.array([fit.values[name] for name in free]))
    except FitError:
        return fit
    coefficients = fit.coefficients | estimates(problem, solution)
    refitted = replace(fit, coefficients=coefficients, problem=problem, solution=solution, groups=None)
    if solution.dof < 1:
        return fit
    if not _has_same_calc(refitted, fit) and not fit.sample.lower_bound.any():
        with suppress(FitError):
            refitted = with_offsets(refitted)  # the study may have been a mixed model
    return replace(fit, equivalent=allowing_for_groups(refitted)) if _has_same_calc(refitted, fit) else fit


def bounds_of(fit: Fit) -> dict[str, tuple[float, float]]:
    """Gather the bounds of a fit's own coefficients, and of those that it inherits from a study of the same tests."""
    tests = fit.model.formula.fitted_to if fit.model.formula else None
    inherited = (
        {name: bounds for name, bounds in tests.bounds.items() if name in fit.estimated.inherited} if tests else {}
    )
    return inherited | fit.model.expand_to_levels(fit.request.bounds)


def _has_same_calc(one: Fit, other: Fit) -> bool:
    return np.allclose(one.calc, other.calc, rtol=_SAME_CALC, atol=0)


def _about_constants(equation: Equation, model: Model, table: Table, request: Request) -> list[Notice]:
    """Warn where TRUE, FALSE or e was once fitted, and where e looks like a column that the table lacks."""
    typed = expand(equation.right, {name: parse_expression(text) for name, text in request.let.items()})
    powers = [node for node in typed.postorder if is_power_of_e(node)]
    if len(powers) == sum(map(is_power_of_e, model.right.postorder)):
        powers = []
    warnings = []
    if any(not set(power.args[1].names) & set(model.inputs) for power in powers):
        warnings.append(serious("default-value", f"{table} has no column e, so e is Euler's number, 2.718."))
    words = {
        name: f"{name}()" for name in typed.names if name.upper() in TRUTH_VALUES and name not in model.right.names
    }
    if powers:
        words["e"] = "exp(…)"
    if words and isinstance(table, EarlierTable):
        text = (
            f"Now a constant: {join_words(words)}. Releases before 0.3 fitted it, so the results may have changed. "
            f"Write {join_words(words.values())} to confirm the constant, or list it under `coefficients` to fit it."
        )
        warnings.append(serious("corrected-reading", text))
    return warnings


def _about_split_header(model: Model, table: Table, request: Request) -> list[Notice]:
    """A single fit asks instead, but a stored study must open."""
    if not (split := split_header(model, table, request)):
        return []
    text = f"{split[0]} is a coefficient here. For the column {split[1]}, write {quoted(split[1])}."
    return [serious("split-header", text)]


def _without_logarithm(equation: Equation) -> Equation:
    right = call("exp", equation.right) if equation.left.op == "ln" else call("^", constant(10), equation.right)
    return Equation(equation.left.args[0], right)


def _known_coefficients(model: Model, request: Request, carried: Mapping[str, Coefficient]) -> dict[str, Coefficient]:
    known = {}
    if model.formula and not request.fit:
        known = {name: Coefficient(model.formula.coefficients[name], status="published") for name in model.coefficients}
    known |= {name: carried[name] for name in model.coefficients if name in carried}
    return known | {
        name: Coefficient(value, status="fixed") for name, value in model.expand_to_levels(request.fix).items()
    }


def _refuse_free(model: Model, known: Collection[str], request: Request, names: Names) -> None:
    """Where no coefficient may be free: in an equation that is only scored, and on the left side."""
    members = {
        name for family in model.categoricals for name in family.coefficient_names
    }  # which of them count depends on the rows
    free = [name for name in model.coefficients if name not in known and name not in members]
    if free and not request.fit:
        way_out = (
            f" If it is a coefficient, give its value with {format_option('fix', {free[0]: ...})}, or fit the equation."
        )
        raise names.no_such_column(free[0], "An equation to score takes columns and numbers only", way_out)
    if on_the_left := [name for name in free if name in model.left.names]:
        raise InputError(
            f"{on_the_left[0]} is a coefficient on the left side. "
            f"Move it to the right, or hold it with {format_option('fix')}."
        )


def _problem(fit: Fit, free: tuple[str, ...], bounds: Mapping[str, tuple[float, float]]) -> Problem:
    sample = fit.sample
    ones = np.ones(len(sample))
    lower, upper = np.array([bounds.get(name, (-np.inf, np.inf)) for name in free], dtype=float).T
    return Problem(
        right=fit.model.right,
        names=free,
        inputs=sample.inputs,
        known=fit.values,
        errors=fit.errors,
        observed=on_error_scale(sample.test, fit.errors),
        censored=sample.lower_bound,
        weights=ones if sample.weights is None else sample.weights,
        counts=ones,
        lower=lower,
        upper=upper,
    )
