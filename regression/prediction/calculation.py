"""Calculate an equation for values given by name, with its intermediate results, in the unit that is asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from regression.arrays import Mask
from regression.equations.evaluate import evaluate
from regression.equations.formula import Formula
from regression.equations.library import warn_of_corrected_readings
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.notices import Notice, informative, serious
from regression.prediction.domain import Domain
from regression.prediction.inputs import Cases, build_missing_input_error, refuse_unknown, resolve_cases
from regression.prediction.predict import predict
from regression.prediction.predictor import Predictor, from_formula
from regression.units import find_conversion_factor
from regression.wording import join_words, pluralize


class Tested(NamedTuple):
    """The tested quantity behind a left side such as R / Qu. `design` is None where there is no design value."""

    name: str
    value: Any
    unit: str
    design: Any


class StatedResult(NamedTuple):
    """The result that an input is solved to give."""

    name: str
    value: Any
    unit: str


@dataclass(frozen=True, eq=False)
class Calculation:
    """An equation worked through. Each result is a float, or an array if an input was one."""

    formula: Formula
    values: dict[str, Any]  # the inputs in the declared units, the coefficients, and each intermediate result
    value: Any
    unit: str
    warnings: tuple[Notice, ...]
    tested: Tested | None = None
    # These come from a calibration alone.
    prediction: tuple[Any, Any] | None = None  # the 95 % limits for one new test
    designs: Mapping[str, tuple[str, Any]] = field(default_factory=dict)  # by method: the kind of value, and the value
    design: Any = None  # the lowest of them
    # Where an input is solved for, `value`, `unit` and the design values are that input's.
    solved_for: str | None = None
    stated: StatedResult | None = None
    edge_gain: Any = None  # g, by which the scatter is multiplied at the edge of the data


def calculate(
    formula: Formula, given: Mapping[str, Any], units: Mapping[str, str], predictor: Predictor | None = None
) -> Calculation:
    """Work an equation through, and refuse it if any case cannot be calculated.

    For a calibration, `predictor` gives the numbers, and `formula` is how its equation is shown.
    """
    predictor = predictor or from_formula(formula)
    result = name_left_side(formula)
    for name in units:
        if name not in (result, predictor.model.tested):
            refuse_unknown(predictor, name)
    cases = resolve_cases(predictor, given, units)
    for name in predictor.inputs:
        if name not in cases.variables:
            raise build_missing_input_error(predictor, name)
    prediction = predict(predictor, cases)
    if prediction.problems:
        first_problem = next(iter(prediction.problems.values()))
        raise _explain_refusal(predictor, cases, formula, problem=first_problem)

    tested = None
    if prediction.tested:
        name, own_unit, value, design = prediction.tested
        unit = units.get(name, own_unit)
        factor = find_conversion_factor(own_unit, unit, name)
        tested_design = None if np.isnan(design).all() else cases.restore_shape(design, factor)
        tested = Tested(name, cases.restore_shape(value, factor), unit, tested_design)

    unit = units.get(result, formula.unit)
    factor = find_conversion_factor(formula.unit, unit, "The result")
    intervals = prediction.intervals
    low = cases.restore_shape(intervals.prediction_low, factor)
    high = cases.restore_shape(intervals.prediction_high, factor)
    designs = {
        method: (kind, cases.restore_shape(values, factor)) for method, (kind, values) in prediction.designs.items()
    }
    caveats = [informative("caveat", formula.caveat)] if formula.caveat else []
    if not predictor.calibration:  # whose own warnings say this already
        caveats += warn_of_corrected_readings(formula)
    return Calculation(
        formula=formula,
        values=_collect_values(formula, cases),
        value=cases.restore_shape(intervals.calc, factor),
        unit=unit,
        warnings=(*_warn_of_domain(prediction.domain, cases), *prediction.warnings, *caveats),
        tested=tested,
        prediction=(low, high) if predictor.calibration else None,
        designs=designs,
        design=cases.restore_shape(prediction.design, factor) if prediction.designs else None,
        edge_gain=cases.restore_shape(prediction.edge_gain) if predictor.calibration else None,
    )


def name_left_side(formula: Formula) -> str:
    """Return the name by which a caller refers to the result: the left side's symbol, or its whole expression."""
    return formula.equation.left.text or as_text(formula.equation.left)


def _explain_refusal(predictor: Predictor, cases: Cases, formula: Formula, problem: str) -> InputError:
    """Say why there is no result. A broken limit is often the cause."""
    published = predictor.model.formula
    broken = published.find_broken_limits(cases.inputs, len(cases), predictor.coefficients) if published else {}
    needs = f" It needs {join_words(broken)}." if broken else ""
    return InputError(f"{formula.name} gives no result: {problem}.{needs}")


def _collect_values(formula: Formula, cases: Cases) -> dict[str, Any]:
    """Collect what a worked example shows: the coefficients, the inputs that have values, and each step's result."""
    values = {**formula.coefficients, **cases.variables.numbers, **cases.variables.texts}
    texts = {name: column for name, column in cases.columns.texts.items() if name in formula.text_inputs}
    columns = cases.columns.numbers | texts
    values |= {name: column for name, column in columns.items() if name not in values}
    shown = {*formula.variables, *formula.coefficients}
    blank = {name for name, numbers in cases.variables.numbers.items() if np.isnan(numbers).all()}
    values = {name: value for name, value in values.items() if name in shown - blank}
    for name, step in formula.steps.items():
        if set(step.names) <= values.keys():
            values[name] = evaluate(step, values)
    return values


def warn_of_breaches(domain: Domain, name_cases: Callable[[Mask], str]) -> list[Notice]:
    """Warn of each limit that some cases lie outside. `name_cases` starts the sentence about them."""
    return [serious(kind, f"{name_cases(rows)} {description}.") for kind, description, rows in domain.breaches]


def _warn_of_domain(domain: Domain, cases: Cases) -> list[Notice]:
    """Warn of the limits that the cases break, and of those that could not be checked."""

    def name_cases(rows: Mask) -> str:
        return f"{pluralize(int(rows.sum()), 'row')}:" if cases.shape else "This case is"

    warnings = warn_of_breaches(domain, name_cases)
    for description, lacking, _ in domain.unchecked:
        why = f"no value is given for {join_words(lacking)}" if lacking else "a value is blank"
        warnings.append(serious("not-checked", f"Not checked, since {why}: {description}."))
    return warnings
