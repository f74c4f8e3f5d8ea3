"""From a table and an equation to a `Fit`, refusing what cannot give a sound one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from regression.binding.model import Model, bind, looks_like_a_coefficient
from regression.binding.names import Names, Naming
from regression.binding.sample import Sample, Selection, refuse_rows, select
from regression.equations.evaluate import evaluate_rows
from regression.equations.formula import Formula
from regression.equations.notation import as_text
from regression.equations.tree import Equation, call, constant
from regression.errors import InputError
from regression.fitting.cautions import cautions
from regression.fitting.fit import Coefficient, Fit, estimates
from regression.fitting.nonlinear import NoStartError
from regression.fitting.problem import Errors, Problem, on_error_scale
from regression.fitting.solve import solve
from regression.fitting.ties import TiedError
from regression.tables.table import Table
from regression.wording import counted, did_you_mean, listing

_OR_ADDITIVE = ", or use --errors additive"


@dataclass(frozen=True)
class FitOptions:
    errors: Errors | None = None
    coefficients: tuple[str, ...] = ()  # names that are coefficients whatever the table holds
    start: Mapping[str, float] = field(default_factory=dict)
    fix: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    carried: Mapping[str, Coefficient] = field(default_factory=dict)  # from earlier stages
    score_only: bool = False


@dataclass(frozen=True)
class Setup:
    """Everything but the solving."""

    fit: Fit  # with the known coefficients only
    problem: Problem | None
    options: FitOptions

    def solved(self) -> Fit:
        fit, problem = self.fit, self.problem
        _refuse_too_few(fit.sample, 0 if problem is None else len(problem.names))
        if problem is not None:
            try:
                solution = solve(problem, self.options.start)
            except NoStartError as error:
                refuse_rows(fit.sample, error.rows, "the right side is zero, negative or not a number", _OR_ADDITIVE)
                raise
            except TiedError as error:
                if strangers := [name for name in error.names if name in self.doubtful]:
                    message = (
                        f"{fit.sample.table} has no column {listing(strangers)}, and as a coefficient it is tied to"
                    )
                    others = listing(name for name in error.names if name not in strangers) or "another"
                    raise InputError(
                        f"{message} {others}. Correct the name, or give --map {strangers[0]}=HEADER."
                    ) from None
                raise
            found = fit.coefficients | estimates(problem, solution)
            fit = replace(
                fit,
                coefficients={name: found[name] for name in fit.model.coefficients},
                problem=problem,
                solution=solution,
            )
            if self.doubtful:
                fit = fit.warned(
                    f"Fitted as a coefficient, since it is no column: {listing(self.doubtful)}. --coef confirms that."
                )
        return checked(fit)

    @property
    def unconfirmed(self) -> list[str]:
        """Names that are coefficients only because no column has them."""
        options = self.options
        free = () if self.problem is None or self.fit.model.formula else self.problem.names
        return [name for name in free if name not in {*options.coefficients, *options.start, *options.bounds}]

    @property
    def doubtful(self) -> list[str]:
        return [name for name in self.unconfirmed if not looks_like_a_coefficient(name)]


def checked(fit: Fit) -> Fit:
    refuse_undefined(fit)
    return fit.warned(*cautions(fit))


def refuse_undefined(fit: Fit) -> None:
    refuse_rows(fit.sample, ~np.isfinite(fit.calc), "the right side cannot be computed")
    if fit.errors == "log":
        refuse_rows(fit.sample, fit.calc <= 0, "the right side is zero or negative", _OR_ADDITIVE)


def set_up(
    table: Table, equation: Equation | Formula, naming: Naming, selection: Selection, options: FitOptions
) -> Setup:
    if options.errors not in (None, "log", "additive"):
        raise InputError(f"--errors is log or additive, not '{options.errors}'.")
    errors, warnings = options.errors or "log", []
    if isinstance(equation, Equation) and equation.left.op in ("ln", "log10") and errors == "log":
        base = call("exp", equation.right) if equation.left.op == "ln" else call("^", constant(10), equation.right)
        equation = Equation(equation.left.args[0], base)
        warnings.append(f"Read as {as_text(equation)}: the same fit, with test/calc on the values and sigma in ln.")
    names = Names(table, naming)
    model = bind(
        equation, names, options.coefficients, [*options.start, *options.fix, *options.bounds, *options.carried]
    )
    _check_values(model, options)
    known = {name: options.carried[name] for name in model.coefficients if name in options.carried}
    if model.formula and options.score_only:
        known = {
            name: Coefficient(model.formula.coefficients[name], status="published") for name in model.coefficients
        } | known
    known |= {name: Coefficient(float(value), status="fixed") for name, value in options.fix.items()}
    free = tuple(name for name in model.coefficients if name not in known)
    for name in free:
        if options.score_only:
            way_out = f" If it is a coefficient, give its value with --fix {name}=VALUE, or use `strengthfit fit`."
            raise names.no_such_column(name, "An equation to score takes columns and numbers only", way_out)
        if name in model.left.names:
            raise InputError(f"{name} is a coefficient on the left side. Move it to the right, or hold it with --fix.")
    values = {name: coefficient.value for name, coefficient in known.items()}
    sample = select(model, names, selection, values)
    if errors == "log":
        problem = f"{as_text(model.written.left)} is zero or negative, and has no logarithm,"
        refuse_rows(sample, sample.test <= 0, problem, _OR_ADDITIVE)
    _refuse_undefined_parts(model, sample, values, errors)
    fit = Fit(model, sample, errors, known, warnings=(*warnings, *sample.warnings))
    return Setup(fit, _problem(fit, free, options) if free else None, options)


def _problem(fit: Fit, free: tuple[str, ...], options: FitOptions) -> Problem:
    sample, ones = fit.sample, np.ones(len(fit.sample))
    lower, upper = np.array([options.bounds.get(name, (-np.inf, np.inf)) for name in free], dtype=float).T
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


def _check_values(model: Model, options: FitOptions) -> None:
    for option, given in (("--start", options.start), ("--fix", options.fix), ("--bounds", options.bounds)):
        for name in given:
            if name in model.units:
                raise InputError(f"{option} {name}: that is a column. To make it a coefficient, give --coef {name}.")
            if name not in model.coefficients:
                raise InputError(
                    f"{option} {name}: the equation has no such coefficient.{did_you_mean(name, model.coefficients)}"
                )
    for name, (low, high) in options.bounds.items():
        if not low < high:
            raise InputError(f"--bounds {name}: the first limit must be below the second. To hold it, use --fix.")
    for name, value in {**options.start, **options.fix}.items():
        low, high = options.bounds.get(name, (-math.inf, math.inf))
        if not (math.isfinite(value) and low <= value <= high):
            raise InputError(
                f"{name} = {value:g} is not a finite number within its bounds. Change --start, --fix or --bounds."
            )


def _refuse_too_few(sample: Sample, unknowns: int) -> None:
    if len(sample) > unknowns:
        return
    reasons = listing(dict.fromkeys(sample.left_out.values()), 3)
    others = f" The other {len(sample.left_out):,} are left out: {reasons}." * bool(sample.left_out)
    need = f", but {counted(unknowns, 'coefficient')} and the scatter need at least {unknowns + 1}" * bool(unknowns)
    raise InputError(
        f"{sample.table} has {counted(len(sample), 'usable row')}{need}.{others} {' '.join(sample.warnings)}".strip()
        + "\nAdd tests, widen --where, or hold coefficients with --fix."
    )


def _refuse_undefined_parts(model: Model, sample: Sample, known: Mapping[str, float], errors: Errors) -> None:
    """Name the part of the equation and the rows, before the solver meets a value that no coefficient can mend."""
    values, pending = {**sample.inputs, **known}, [(model.right, errors == "log")]
    while pending and not model.is_function:
        node, must_be_positive = pending.pop()
        if set(node.names) <= values.keys() and node.op != "text":
            value, text = evaluate_rows(node, values, len(sample)), as_text(node)[:80]
            exponents = [
                part.args[1].text for part in node.postorder if part.op == "^" and part.args[1].text in sample.inputs
            ]
            if exponents and np.isinf(value).any():
                raise InputError(
                    f"{text} overflows, because {exponents[0]} is a column. "
                    f"If it is a coefficient, give --coef {exponents[0]}."
                )
            if not node.names and not np.isfinite(value).all():
                raise InputError(f"{text} is too large, or is not a number. Correct the equation.")
            refuse_rows(
                sample,
                ~np.isfinite(value),
                f"{text} cannot be computed (a logarithm of zero, a negative root or a division by zero)",
            )
            refuse_rows(sample, (value == 0) & must_be_positive, f"{text} is zero, and has no logarithm,", _OR_ADDITIVE)
        elif node.op not in ("where", "min", "max"):  # a branch may be undefined where it does not govern
            pending += [
                (arg, must_be_positive and (node.op in ("*", "/", "sqrt") or (node.op == "^" and arg is node.args[0])))
                for arg in node.args
            ]
            if node.op == "^" and set(node.args[0].names) <= values.keys():
                negative = evaluate_rows(node.args[0], values, len(sample)) < 0
                refuse_rows(sample, negative, f"{as_text(node.args[0])[:80]} is negative, and has no fitted power,")
