"""Solve for the value of one input at which calc, or a design value, is a stated result."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from regression.arrays import Floats, Indices
from regression.design.methods import METHODS
from regression.equations.evaluate import evaluate
from regression.equations.formula import Formula
from regression.equations.roots import Roots, find_all_roots
from regression.equations.spellings import unquote_name
from regression.errors import InputError, OptionError
from regression.notices import Notice, informative, serious
from regression.prediction.calculation import Calculation, StatedResult, calculate, name_left_side, warn_of_breaches
from regression.prediction.inputs import Cases, refuse_unknown, resolve_cases
from regression.prediction.predict import Prediction, predict
from regression.prediction.predictor import Predictor, from_formula
from regression.prediction.quantities import read_numbers
from regression.prediction.tested import rises_with
from regression.units import find_conversion_factor
from regression.wording import format_quantity, join_words

_MOST_LISTED = 4  # solutions, in one message
_RELATIVE_STEP = 1e-6  # a share of the input, to tell which way a result moves
_Curve = Callable[[Prediction], Any]  # picks the result that must meet the stated one


def calculate_or_solve(
    formula: Formula, given: Mapping[str, Any], units: Mapping[str, str], solve: Any, predictor: Predictor | None = None
) -> Calculation:
    """Work an equation through, or solve it for the input that `solve` names.

    Where the equation has an input that is itself called solve, `solve` may be the value of that input instead.
    """
    predictor = predictor or from_formula(formula)
    if solve is None:
        return calculate(formula, given, units, predictor)
    name = unquote_name(solve) if isinstance(solve, str) else None
    is_an_option = name in predictor.accepted and "solve" not in predictor.text_variables
    if "solve" in predictor.accepted and "solve" not in given and not is_an_option:
        return calculate(formula, {**given, "solve": solve}, units, predictor)
    if name is None:
        raise OptionError("solve", None, "give the name of an input.")
    return _solve(_InverseProblem(formula, predictor, name, given, units))


class _InverseProblem:
    """One input to solve for, the stated result, and the values of the other inputs for each case."""

    def __init__(
        self, formula: Formula, predictor: Predictor, name: str, given: Mapping[str, Any], units: Mapping[str, str]
    ) -> None:
        self.formula = formula
        self.predictor = predictor
        self.name = name
        _refuse_unsolvable(predictor, name, given)
        self.unit = units.get(name, predictor.unit_of(name))
        self.factor = find_conversion_factor(predictor.unit_of(name), self.unit, name)
        self.stated, self.is_left_side = _read_stated_result(formula, predictor, given, units)
        for other in units.keys() - {self.stated.name}:
            refuse_unknown(predictor, other)

        others = {other: value for other, value in given.items() if other != self.stated.name}
        own_units = {other: unit for other, unit in units.items() if other != name}
        cases = resolve_cases(predictor, {**others, name: np.ones(np.shape(self.stated.value))}, own_units)
        lacking = [other for other in predictor.left_inputs if other not in cases.variables]
        if lacking and not self.is_left_side:
            raise InputError(f"The left side needs {join_words(lacking)} besides {self.stated.name}.")
        self.cases = cases
        self.shape = cases.shape
        self.count = len(cases)
        self.targets = cases.flatten(self.stated.value)
        self.others = {other: _get_given_values(predictor, cases, other) for other in others}

    def resolve(self, trial: Floats, cases: Indices) -> Cases:
        """Build some of the cases, with trial values of the input."""
        others = {name: values[cases] for name, values in self.others.items()}
        return resolve_cases(self.predictor, {**others, self.name: trial})

    def compute_residual(self, curve: _Curve, trial: Floats, cases: Indices) -> Floats:
        """Compute by what share the curve exceeds the stated result, at trial values of the input."""
        trial, cases = np.broadcast_arrays(trial, cases)
        resolved = self.resolve(trial.ravel(), cases.ravel())
        target = self.targets[cases.ravel()]
        if not self.is_left_side:  # which may depend on the input too, as V / (b * d) does
            values = {**self.predictor.coefficients, **resolved.inputs, self.stated.name: target}
            target = evaluate(self.predictor.model.left, values)
        excess = curve(predict(self.predictor, resolved)) - target
        return (excess / np.where(target == 0, 1.0, np.abs(target))).reshape(trial.shape)

    def find_roots(self, curve: _Curve) -> Roots:
        """Find every positive value of the input at which the curve meets the stated result."""
        return find_all_roots(partial(self.compute_residual, curve), self.count)

    def restore_shape(self, values: Floats) -> Any:
        """Lay out values of the input as the cases were given, in the unit that is asked for."""
        return self.cases.restore_shape(values, self.factor)

    def describe(self, roots: Roots, case: int) -> str:
        """Say that one case has no solution, or which solutions it has."""
        wanted = f"{self.stated.name} = {format_quantity(self.targets[case], self.stated.unit)}"
        if self.shape:
            wanted += f" in row {case + 1}"
        values = [format_quantity(value * self.factor, self.unit) for value in roots.values[roots.cases == case]]
        if not values:
            return f"no positive value of {self.name} gives {wanted}"
        return f"several values of {self.name} give {wanted}: {join_words(values, _MOST_LISTED)}"


def _refuse_unsolvable(predictor: Predictor, name: str, given: Mapping[str, Any]) -> None:
    refuse_unknown(predictor, name)
    if name in given:
        raise OptionError("solve", name, f"{name} has a value too. Leave that out.")
    if name in predictor.text_variables or name in predictor.other_columns:
        raise OptionError("solve", name, "that is no number that the result depends on.")


def _read_stated_result(
    formula: Formula, predictor: Predictor, given: Mapping[str, Any], units: Mapping[str, str]
) -> tuple[StatedResult, bool]:
    """Find the result among the given values. Tell whether it is the whole left side, or the tested quantity in it."""
    left = name_left_side(formula)
    tested = predictor.model.tested
    for name in given:
        is_left_side = name.replace(" ", "") == left.replace(" ", "")
        if is_left_side or (name == tested and name not in predictor.accepted):
            unit = formula.unit if is_left_side else predictor.unit_of(tested)
            value = read_numbers(name, given[name], units.get(name, unit), unit)
            return StatedResult(name, value, unit), is_left_side
    raise OptionError("solve", None, f"state the result to reach, as {formula.equation.left.text or tested}=VALUE.")


def _get_given_values(predictor: Predictor, cases: Cases, name: str) -> Any:
    """Return what was given under a name, as one value for each case, in the predictor's own unit."""
    namespace = cases.columns if name in predictor.other_columns else cases.variables
    return cases.flatten(namespace.texts[name] if name in namespace.texts else namespace.numbers[name])


def _solve(problem: _InverseProblem) -> Calculation:
    """Solve calc and each design value for the input, and work the equation through at calc's solution."""
    solution, warnings = _solve_calc(problem)
    at_solution = {name: values.reshape(problem.shape) for name, values in problem.others.items()}
    at_solution[problem.name] = solution.reshape(problem.shape)
    calculation = calculate(problem.formula, at_solution, {}, problem.predictor)

    methods = calculation.designs
    if methods and not _is_lower_safer(problem, solution):
        text = f"No design value: the left side falls as {problem.stated.name} rises, so a lower one is not safer."
        warnings.append(serious("design-refused", text))
        methods = {}
    designs = {}
    for method, (kind, _) in methods.items():
        roots = _find_design_roots(problem, partial(_get_design_values, method))
        values = roots.choose_nearest(solution)
        designs[method] = (kind, problem.restore_shape(values))
        subject = f"For the {kind} value by {METHODS[method].governing_name}"
        warnings += _warn_of_design_solution(problem, roots, values, subject=subject)
    governing = None
    if len(designs) == 1:
        _, governing = next(iter(designs.values()))
    elif designs:
        roots = _find_design_roots(problem, lambda prediction: prediction.design)
        governing = problem.restore_shape(roots.choose_nearest(solution))
    # No interval or design value is given at calc's own solution, so the edge of the data says nothing there.
    warnings += [warning for warning in calculation.warnings if warning.kind != "edge-of-data"]
    return replace(
        calculation,
        value=problem.restore_shape(solution),
        unit=problem.unit,
        warnings=tuple(warnings),
        tested=None,
        prediction=None,
        edge_gain=None,
        designs=designs,
        design=governing,
        solved_for=problem.name,
        stated=problem.stated,
    )


def _solve_calc(problem: _InverseProblem) -> tuple[Floats, list[Notice]]:
    """Solve calc for each case. Of several solutions, take the only one within the equation's range, or refuse."""
    roots = problem.find_roots(_get_calc)
    solution = roots.unique
    warnings = []
    for case in np.flatnonzero(roots.counts != 1).tolist():
        values = roots.values[roots.cases == case]
        if values.size:
            breaches = predict(problem.predictor, problem.resolve(values, np.full(values.size, case))).domain.breaches
            is_outside = np.zeros(values.size, bool)
            for breach in breaches:
                is_outside |= breach.cases
            values = values[~is_outside]
        if values.size != 1:
            raise InputError(f"{problem.formula.name}: {problem.describe(roots, case)}.")
        solution[case] = values[0]
        text = f"By calc, {problem.describe(roots, case)}. The only one within the equation's range is taken."
        warnings.append(serious("several-solutions", text))
    return solution, warnings


def _is_lower_safer(problem: _InverseProblem, solution: Floats) -> bool:
    """Tell whether the left side rises with the stated result in every case, as a design value assumes."""
    if problem.is_left_side:
        return True
    predictor = problem.predictor
    values = {**predictor.coefficients, **problem.resolve(solution, np.arange(problem.count)).inputs}
    return bool(rises_with(predictor.model.left, problem.stated.name, values, at=problem.targets).all())


def _get_design_values(method: str, prediction: Prediction) -> Any:
    return prediction.designs[method].values if method in prediction.designs else np.nan


def _find_design_roots(problem: _InverseProblem, curve: _Curve) -> Roots:
    """Solve a design value, where it rises and falls with calc.

    Far beyond the tests, the allowance for the edge of the data turns it back, which gives a root of no use.
    """
    roots = problem.find_roots(curve)
    if not roots.values.size:
        return roots
    either_side = roots.values * np.array([[1 - _RELATIVE_STEP], [1 + _RELATIVE_STEP]])
    design_rise = np.diff(problem.compute_residual(curve, either_side, roots.cases), axis=0)[0]
    calc_rise = np.diff(problem.compute_residual(_get_calc, either_side, roots.cases), axis=0)[0]
    return roots.select(~(design_rise * calc_rise < 0))


def _get_calc(prediction: Prediction) -> Floats:
    return prediction.intervals.calc


def _warn_of_design_solution(problem: _InverseProblem, roots: Roots, values: Floats, subject: str) -> list[Notice]:
    """Warn where a design value has no solution or several, or one outside the domain or at the edge of the data."""
    warnings = []
    for case in np.flatnonzero(roots.counts == 0)[:_MOST_LISTED].tolist():
        warnings.append(serious("no-solution", f"{subject}, {problem.describe(roots, case)}."))
    for case in np.flatnonzero(roots.counts > 1)[:_MOST_LISTED].tolist():
        text = f"{subject}, {problem.describe(roots, case)}. The one nearest to that for calc is taken."
        warnings.append(serious("several-solutions", text))
    solved = np.flatnonzero(roots.counts)
    if solved.size:
        prediction = predict(problem.predictor, problem.resolve(values[solved], solved))
        warnings += warn_of_breaches(prediction.domain, lambda _: f"{subject}, the solution is")
        if any(warning.kind == "edge-of-data" for warning in prediction.warnings):
            text = f"{subject}, the solution allows for the greater scatter at the edge of the data."
            warnings.append(informative("edge-of-data", text))
    return warnings
