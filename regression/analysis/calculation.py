"""A named equation worked through for given values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from regression.arrays import Floats, Values
from regression.equations.evaluate import evaluate
from regression.equations.families import without_coefficient
from regression.equations.formula import Formula
from regression.equations.notation import as_text
from regression.equations.parser import parse_expression
from regression.errors import InputError
from regression.notices import Notice, informative, serious
from regression.tables.cells import cell_text
from regression.tables.frames import as_cell, is_quantity, magnitude, unit_of_quantity
from regression.units import conversion
from regression.wording import counted, did_you_mean, listing, normalise, titled

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d,.].*)?")


@dataclass(frozen=True, eq=False)
class Calculation:
    formula: Formula
    values: dict[str, Any]  # the inputs in the declared units, the coefficients, and each intermediate result
    value: Any
    unit: str
    warnings: tuple[Notice, ...]
    # These come from a study alone. Each number is like `value`.
    prediction: tuple[Any, Any] | None = None  # the 95 % limits for one new test
    designs: Mapping[str, tuple[str, Any]] = field(default_factory=dict)  # by method: the kind of value, and the value
    design: Any = None  # the lowest of them


def calculate(formula: Formula, given: Mapping[str, Any], units: Mapping[str, str]) -> Calculation:
    result = formula.equation.left.text or as_text(formula.equation.left)
    for name in (*given, *(name for name in units if name != result)):
        if name not in formula.inputs:
            raise InputError(
                f"{formula.name} has no input {name}.{did_you_mean(name, formula.inputs)} {_takes(formula)}"
            )
    values, warnings = _inputs(formula, given, units)
    try:
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
    except ValueError:
        raise InputError("The columns given to calc differ in length.") from None
    flat = {name: np.broadcast_to(values[name], shape).ravel() for name in formula.inputs}
    count = int(np.prod(shape))
    if unseen := without_coefficient(formula.families, flat, count, formula.coefficients):
        raise InputError(f"In {formula.name} {next(iter(unseen))}.")
    for limit, rows in formula.outside_limits(flat, count).items():
        which = f" in {counted(int(rows.sum()), 'row')}" if shape else ""
        warnings.append(
            serious("outside-validity", f"Outside the range of validity{which}: {formula.name} needs {limit}.")
        )
    for name, step in formula.steps.items():
        if set(step.names) <= values.keys():
            values[name] = evaluate(step, values)
    unit = units.get(result, formula.unit)
    value = np.reshape(np.broadcast_to(formula(flat), count), shape) * conversion(formula.unit, unit, "The result")
    if not np.isfinite(value).all():
        hints = [each.text for each in warnings]
        raise InputError(" ".join([f"{formula.name} cannot be computed for these values.", *hints]))
    if formula.caveat:
        warnings.append(informative("caveat", formula.caveat))
    return Calculation(formula, values, value if shape else float(value), unit, tuple(warnings))


def _takes(formula: Formula) -> str:
    return f"It takes {listing((titled(name, formula.variables[name].unit) for name in formula.inputs), 30)}."


def _inputs(
    formula: Formula, given: Mapping[str, Any], units: Mapping[str, str]
) -> tuple[dict[str, Any], list[Notice]]:
    """In the declared units, with the coefficients."""
    values: dict[str, Any] = dict(formula.coefficients)
    warnings = []
    for name in formula.inputs:
        declared = formula.variables[name]
        if name in given and name in formula.text_inputs:
            values[name] = texts(given[name])
        elif name in given:
            values[name] = quantity(name, given[name], units.get(name, declared.unit), declared.unit)
        elif declared.default is not None:
            values[name] = evaluate(parse_expression(declared.default), values)
            warnings.append(serious("default-value", f"Not given, and taken as {formula.default_in_words(name)}."))
        else:
            raise InputError(f"{formula.name} needs {formula.described(name)}. Give {name}=VALUE. {_takes(formula)}")
    return values, warnings


def texts(given: Any) -> Values:
    """In the spelling that a column's text has, so that the number 1 is the series '1'."""
    values = np.asarray(given, dtype=object)
    return np.reshape([normalise(cell_text(as_cell(value))) for value in values.flat], values.shape).astype(object)


def quantity(name: str, given: Any, unit: str, wanted: str, *, may_be_blank: bool = False) -> Any:
    """Numbers in the unit `wanted`. They are in `unit`, unless they carry their own, as text or as a pint quantity."""
    if is_quantity(given):
        unit = _own_unit(name, unit_of_quantity(given, name), wanted)
        given = magnitude(given)
    if isinstance(given, str):
        found = _QUANTITY.fullmatch(normalise(re.sub(r"(?<=\d)(?=[²³])", "^", given)).replace("−", "-"))
        if not found:
            raise InputError(
                f"{name}={given}: write a number with a decimal point and, if you like, a unit, as in 1.9cm."
            )
        given = float(found[1])
        unit = _own_unit(name, found[2], wanted) if found[2] else unit
    values = _numbers(name, given)
    if np.isinf(values).any() or (np.isnan(values).any() and not may_be_blank):
        raise InputError(f"{name} has a blank or infinite value. Leave those rows out.")
    return values * conversion(unit, wanted, name)


def _own_unit(name: str, unit: str, wanted: str) -> str:
    if wanted:
        return unit
    if unit != "-":
        raise InputError(f"{name} is given in {unit}, but its column had no unit to convert to. Give a plain number.")
    return ""


def _numbers(name: str, given: Any) -> Floats:
    """numpy would turn True, a date, a complex number, or a quantity within a list into a float without a word."""
    error = InputError(f"{name} must be a number, a column of numbers, one pint quantity, or text such as '1.9cm'.")
    is_listed = isinstance(given, list | tuple)
    if is_quantity(getattr(getattr(given, "array", None), "quantity", None)) or (
        is_listed and any(map(is_quantity, given))
    ):
        raise error
    if _holds_truth_values(given):
        raise InputError(f"{name} must be a number, and not True or False.")
    try:
        values = np.ma.filled(given.astype(float), np.nan) if np.ma.isMaskedArray(given) else np.asarray(given)
        if values.dtype.kind not in "iufOU" or (values.dtype == object and any(map(is_quantity, values.flat))):
            raise error
        return values.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise error from None


def _holds_truth_values(given: Any) -> bool:
    """Also among numbers in a list, which numpy would make all floats."""
    return any(isinstance(value, bool | np.bool_) for value in np.asarray(given, dtype=object).flat)
