"""Turn a table and a request into a regression problem, and its solution into a `Fit`."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from regression.equations.constants import is_power_of_e
from regression.equations.formula import Formula
from regression.equations.parser import parse_expression
from regression.equations.spellings import quote_name
from regression.equations.tree import TRUTH_VALUES, Equation, call, constant, expand
from regression.equations.typeset import as_text
from regression.errors import FitError, InputError
from regression.fitting import refusals
from regression.fitting.fit import Coefficient, Fit, summarise_coefficients
from regression.fitting.fit_warnings import collect_fit_warnings
from regression.fitting.groups import allow_for_groups, fit_mixed_model, refuse_mixed
from regression.fitting.identifiability import TiedError
from regression.fitting.nonlinear import NoStartError
from regression.fitting.problem import Problem, Solution, on_error_scale
from regression.fitting.solve import solve
from regression.model.categorical import drop_unused_levels, refuse_unseen_levels, warn_of_levels
from regression.model.conventions import get_conventions
from regression.model.model import Model, bind, find_split_header, looks_like_a_coefficient, solve_for_tested
from regression.model.names import Names
from regression.model.ranges import grow_ranges
from regression.model.sample import refuse_rows, select_sample
from regression.notices import Notice, Reason, informative, serious
from regression.request import Request
from regression.spelling import format_option
from regression.tables.table import Table
from regression.wording import join_words

_SAME_CALC = 1e-6  # a share


@dataclass(frozen=True)
class Setup:
    """A fit that is ready to be solved. `problem` is None if no coefficient is free."""

    fit: Fit  # with the known coefficients only
    problem: Problem | None

    def solved(self) -> Fit:
        """Estimate the free coefficients, and return the fit with its warnings."""
        fit, problem = self.fit, self.problem
        refusals.refuse_too_few(fit.sample, 0 if problem is None else len(problem.names))
        if problem is None:
            return check_fit(fit)
        solution = self._solve(problem)
        coefficients = fit.coefficients | summarise_coefficients(problem, solution)
        in_order = {name: coefficients[name] for name in fit.model.coefficients}
        fit = replace(fit, coefficients=in_order, problem=problem, solution=solution)
        if fit.request.mixed:
            fit = fit_mixed_model(fit)
        if self.doubtful:
            text = (
                f"No column, so fitted as a coefficient: {join_words(self.doubtful)}. To confirm, declare it (--coef)."
            )
            fit = fit.with_warnings(serious("doubtful-coefficient", text))
        return check_fit(fit)

    def _solve(self, problem: Problem) -> Solution:
        """Solve the problem, and explain a failure in terms of the table's rows and columns."""
        sample = self.fit.sample
        try:
            return solve(problem, self._starts())
        except NoStartError as error:
            way_out = refusals.offer_additive_errors() if self.fit.errors == "log" else ""
            refuse_rows(sample, error.rows, "the right side is zero, negative or not a number", way_out)
            raise
        except TiedError as error:
            doubtful = [name for name in error.names if name in self.doubtful]
            if not doubtful:
                raise
            others = join_words(name for name in error.names if name not in doubtful) or "another"
            raise InputError(
                f"{sample.table} has no column {join_words(doubtful)}, and as a coefficient it is tied to {others}. "
                f"Correct the name, or give {format_option('map', {doubtful[0]: 'HEADER'})}."
            ) from None

    def _starts(self) -> dict[str, float]:
        """Return the user's starting values, without those for a level that none of these rows has."""
        given = self.fit.model.expand_to_levels(self.fit.request.start)
        return {name: value for name, value in given.items() if name in self.fit.model.coefficients}

    @property
    def unconfirmed(self) -> list[str]:
        """The names that are coefficients only because no column has them."""
        if self.problem is None or self.fit.model.formula:
            return []
        request = self.fit.request
        return [name for name in self.problem.names if name not in {*request.coef, *request.start, *request.bounds}]

    @property
    def doubtful(self) -> list[str]:
        """The unconfirmed coefficients whose names do not look like a coefficient's."""
        return [name for name in self.unconfirmed if not looks_like_a_coefficient(name)]


def check_fit(fit: Fit) -> Fit:
    """Refuse a fit whose calc is undefined, and attach the warnings that any fit may earn."""
    refusals.refuse_undefined(fit)
    return fit.with_warnings(*collect_fit_warnings(fit))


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
        equation = _undo_logarithm(equation)
        text = f"Read as {as_text(equation)}: the same fit, with test/calc on the values and the scatter in ln."
        warnings.append(informative("logarithm-undone", text))
    names = Names(table, request, [*carried, *named])
    valued = [*request.start, *request.fix, *request.bounds, *carried]
    model = bind(equation, names, declared=request.coef, valued=valued)
    if isinstance(equation, Equation):
        warnings += _warn_of_constants(equation, model, table, request)
    if request.implicit:
        model = solve_for_tested(model)
    request = names.resolve_options(request)
    refusals.refuse_misplaced_values(model, request)
    refusals.refuse_values_out_of_bounds(request)
    known = _gather_known_coefficients(model, request, carried)
    _refuse_free(model, known, request, names)
    values = {name: coefficient.value for name, coefficient in known.items()}

    sample = select_sample(model, names, request, known=values, excluded=excluded)
    model = drop_unused_levels(model, sample, known)
    if not request.fit:
        refuse_unseen_levels(model, sample, known)
    free = tuple(name for name in model.coefficients if name not in known)
    if free or any(coefficient.status not in ("fixed", "published") for coefficient in known.values()):
        model, sample = grow_ranges(model, sample)
    warnings += [*warn_of_levels(model, sample, free), *_warn_of_split_header(model, table, request)]
    refuse_mixed(request, has_lower_bounds=sample.failures < len(sample))
    if errors == "log":
        refusals.refuse_nonpositive_tests(sample, as_text(model.written.left), format_option("errors", "additive"))
    refusals.refuse_undefined_parts(model, sample, values, errors)
    fit = Fit(model, sample, errors, known, warnings=(*warnings, *sample.warnings))
    if not free:
        return Setup(fit, None)
    return Setup(fit, _build_problem(fit, free, model.expand_to_levels(request.bounds)))


def attach_equivalent_fit(fit: Fit) -> Fit:
    """Attach the fit that gives the same calc, where the held coefficients are just what these tests would give.

    A study that is scored on its own tests then has the limits and the design values of the fit that it came from.
    """
    used = fit.estimated
    if not used.inherited or fit.pooled_tests or set(used.own) != set(fit.free):
        return fit
    free = tuple(name for name in fit.model.coefficients if name in used.names)
    known = {name: coefficient for name, coefficient in fit.coefficients.items() if name not in free}
    problem = _build_problem(replace(fit, coefficients=known), free, gather_bounds(fit))
    try:
        solution = solve(problem, near=np.array([fit.values[name] for name in free]))
    except FitError:
        return fit
    coefficients = fit.coefficients | summarise_coefficients(problem, solution)
    refitted = replace(fit, coefficients=coefficients, problem=problem, solution=solution, groups=None)
    if solution.dof < 1:
        return fit
    if not _has_same_calc(refitted, fit) and not fit.sample.lower_bound.any():
        with suppress(FitError):
            refitted = fit_mixed_model(refitted)  # the study may have been a mixed model
    return replace(fit, equivalent=allow_for_groups(refitted)) if _has_same_calc(refitted, fit) else fit


def gather_bounds(fit: Fit) -> dict[str, tuple[float, float]]:
    """Gather the bounds of a fit's own coefficients, and of those that it inherits from a study of the same tests."""
    tests = fit.model.formula.fitted_to if fit.model.formula else None
    stored = tests.bounds if tests else {}
    inherited = {name: bounds for name, bounds in stored.items() if name in fit.estimated.inherited}
    return inherited | fit.model.expand_to_levels(fit.request.bounds)


def _has_same_calc(one: Fit, other: Fit) -> bool:
    return np.allclose(one.calc, other.calc, rtol=_SAME_CALC, atol=0)


def _warn_of_constants(equation: Equation, model: Model, table: Table, request: Request) -> list[Notice]:
    """Warn where e looks like a column that the table lacks, and let the table's conventions review the constants."""
    definitions = {name: parse_expression(text) for name, text in request.let.items()}
    typed = expand(equation.right, definitions)
    powers = [node for node in typed.postorder if is_power_of_e(node)]
    if len(powers) == sum(map(is_power_of_e, model.right.postorder)):  # e is a column or a coefficient
        powers = []
    warnings = []
    if any(not set(power.args[1].names) & set(model.inputs) for power in powers):
        warnings.append(serious("default-value", f"{table} has no column e, so e is Euler's number, 2.718."))
    truth_values = [name for name in typed.names if name.upper() in TRUTH_VALUES]
    spellings = {name: f"{name}()" for name in truth_values if name not in model.right.names}
    if powers:
        spellings["e"] = "exp(…)"
    return warnings + get_conventions(table).review_constants(spellings)


def _warn_of_split_header(model: Model, table: Table, request: Request) -> list[Notice]:
    """Warn of a header that is read as an expression. A single fit asks instead, but a stored study must open."""
    split = find_split_header(model, table, request)
    if not split:
        return []
    name, header = split
    return [
        serious("split-header", f"{name} is a coefficient here. For the column {header}, write {quote_name(header)}.")
    ]


def _undo_logarithm(equation: Equation) -> Equation:
    right = call("exp", equation.right) if equation.left.op == "ln" else call("^", constant(10), equation.right)
    return Equation(equation.left.args[0], right)


def _gather_known_coefficients(
    model: Model, request: Request, carried: Mapping[str, Coefficient]
) -> dict[str, Coefficient]:
    known = {}
    if model.formula and not request.fit:
        known = {name: Coefficient(model.formula.coefficients[name], status="published") for name in model.coefficients}
    known |= {name: carried[name] for name in model.coefficients if name in carried}
    return known | {
        name: Coefficient(value, status="fixed") for name, value in model.expand_to_levels(request.fix).items()
    }


def _refuse_free(model: Model, known: Collection[str], request: Request, names: Names) -> None:
    """Refuse a free coefficient in an equation that is only scored, or on the left side."""
    by_level: set[str] = set()  # which of these count depends on the rows
    for categorical in model.categoricals:
        by_level.update(categorical.coefficient_names)
    free = [name for name in model.coefficients if name not in known and name not in by_level]
    if free and not request.fit:
        fix = format_option("fix", {free[0]: ...})
        way_out = f" If it is a coefficient, give its value with {fix}, or fit the equation."
        raise names.no_such_column(free[0], "An equation to score takes columns and numbers only", way_out)
    for name in free:
        if name in model.left.names:
            raise InputError(
                f"{name} is a coefficient on the left side. "
                f"Move it to the right, or hold it with {format_option('fix')}."
            )


def _build_problem(fit: Fit, free: tuple[str, ...], bounds: Mapping[str, tuple[float, float]]) -> Problem:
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
