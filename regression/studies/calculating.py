"""A study's result for given values: the equation worked through, the limits for one new test, the design value."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from regression.analysis.calculation import Calculation, calculate, texts
from regression.analysis.calibration import Calibration
from regression.analysis.forecast import forecast
from regression.analysis.new_cases import flags_as_numbers, given_values, in_columns, own_weights, weight_columns
from regression.arrays import Floats
from regression.errors import InputError
from regression.fitting.fit import Fit
from regression.notices import Notice, serious
from regression.studies.as_equation import as_formula
from regression.studies.conditions import limits_on
from regression.studies.running import StudyRun
from regression.studies.schema import Study
from regression.studies.spelling_out import spelled_out
from regression.units import conversion
from regression.wording import counted, listing


def calculate_with(name: str, run: StudyRun, given: Mapping[str, Any], units: Mapping[str, str]) -> Calculation:
    """`given` may also hold what only the study's conditions, or the weight of a test, depend on."""
    _refuse_other_choices(run.opened.study, given)
    fit = spelled_out(run.final.fit)
    given = {column: flags_as_numbers(fit, column, value) for column, value in given.items()}
    formula = as_formula(name, run, limited_to_tests=False)
    limits, unchecked = limits_on(fit, {*formula.inputs, *given})
    formula = replace(formula, limits=tuple(limits))
    beside = {*weight_columns(fit), *(column for text in unchecked for column in in_columns(fit, text).names)}
    beside -= set(formula.inputs)
    found = calculate(formula, _without(given, beside), units)
    doubts = [_not_checked(text, fit, {*formula.inputs, *given}) for text in unchecked]
    found = replace(found, warnings=(*found.warnings, *doubts))
    return _with_forecast(found, replace(run.final, fit=fit), given)


def _refuse_other_choices(study: Study, given: Mapping[str, Any]) -> None:
    """Or placing=b would pass a check that placing != 'B'."""
    for name in given.keys() & study.columns.keys():
        choices = study.columns[name].choices
        if choices and not np.isin(texts(given[name]), choices).all():
            raise InputError(f"{name} must be one of {listing(choices)}.")


def _without(values: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in names}


def _not_checked(condition: str, fit: Fit, known: Collection[str]) -> Notice:
    lacking = [name for name in in_columns(fit, condition).names if name not in known]
    why = f", since no value is given for {listing(lacking)}" if lacking else ""
    return serious("not-checked", f"The study holds only where {condition}. That is not checked{why}.")


def _with_forecast(found: Calculation, calibration: Calibration, given: Mapping[str, Any]) -> Calculation:
    fit, formula = calibration.fit, found.formula
    values = {name: found.values[name] for name in formula.inputs}
    for_weight = [name for name in weight_columns(fit) if name in given and name not in values]
    values |= {name: given_values(fit, name, given[name]) for name in for_weight}
    shape = np.shape(found.value)
    count = np.size(found.value)
    try:
        inputs = {name: np.broadcast_to(each, shape).ravel() for name, each in values.items()}
    except ValueError:
        raise InputError("The columns given to calc differ in length.") from None
    ahead = forecast(calibration, inputs, count, own_weights(fit, inputs, count))
    factor = conversion(formula.unit, found.unit, "The result")

    def like_the_value(numbers: Floats) -> Any:
        return numbers.reshape(shape) * factor if shape else float(numbers[0]) * factor

    beyond = [
        serious("outside-tested-range", f"{counted(int(rows.sum()), 'row') if shape else 'This case is'} {text}.")
        for text, rows in ahead.untested.items()
    ]
    return replace(
        found,
        prediction=(like_the_value(ahead.bands.prediction_low), like_the_value(ahead.bands.prediction_high)),
        designs={method: (each.kind, like_the_value(each.values)) for method, each in ahead.designs.items()},
        design=like_the_value(ahead.design) if ahead.designs else None,
        warnings=(*beyond, *found.warnings, *ahead.warnings),
    )
