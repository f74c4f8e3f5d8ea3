"""Values that a caller gives by name: numbers, text with a unit, arrays and pint quantities."""

import re
from typing import Any

import numpy as np

from regression.arrays import Floats, Values
from regression.errors import InputError
from regression.tables.cells import FLAGS, format_cell_text
from regression.tables.frames import as_cell, is_quantity, read_unit_of_quantity, strip_unit
from regression.units import find_conversion_factor
from regression.wording import normalise

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_QUANTITY = re.compile(rf"({_NUMBER.pattern})\s*([^\d,.].*)?")


def convert_flags(given: Any) -> Any:
    """Turn True and "yes" into 1, and their opposites into 0."""
    if is_quantity(given):
        return given
    values = np.asarray(given, dtype=object)
    return np.reshape([FLAGS.get(str(value).lower(), value) for value in values.flat], values.shape)


def read_texts(given: Any) -> Values:
    """Spell values as a column's text is spelled, so that the number 1 is the series '1'."""
    values = np.asarray(given, dtype=object)
    texts = ["" if _is_blank(value) else normalise(format_cell_text(as_cell(value))) for value in values.flat]
    return np.reshape(texts, values.shape).astype(object)


def read_numeric_categories(texts: Values) -> Floats:
    """Take the categories that are plain numbers, or yes or no, as numbers. Any other is NaN."""
    numbers = [float(text) if _NUMBER.fullmatch(text) else FLAGS.get(text.lower(), np.nan) for text in texts.flat]
    return np.reshape(numbers, texts.shape).astype(float)


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, float) and np.isnan(value))


def read_numbers(name: str, given: Any, unit: str, wanted: str) -> Any:
    """Convert numbers to the unit `wanted`. They are in `unit`, unless they carry their own. A blank is NaN."""
    if is_quantity(given):
        unit = _accept_unit(name, read_unit_of_quantity(given, name), wanted)
        given = strip_unit(given)
    if isinstance(given, str):
        with_carets = re.sub(r"(?<=\d)(?=[²³])", "^", given)  # or 10² would be normalised to 102
        match = _QUANTITY.fullmatch(normalise(with_carets).replace("−", "-"))
        if not match:
            raise InputError(
                f"{name}={given}: write a number with a decimal point and, if you like, a unit, as in 1.9cm."
            )
        given = float(match[1])
        unit = _accept_unit(name, match[2], wanted) if match[2] else unit
    values = _convert_to_floats(name, given)
    if np.isinf(values).any():
        raise InputError(f"{name} has an infinite value. Leave those rows out.")
    return values * find_conversion_factor(unit, wanted, name)


def _accept_unit(name: str, unit: str, wanted: str) -> str:
    """Accept the unit that a value carries, unless there is no unit to convert it to."""
    if wanted:
        return unit
    if unit != "-":
        raise InputError(f"{name} is given in {unit}, but its column had no unit to convert to. Give a plain number.")
    return ""


def _convert_to_floats(name: str, given: Any) -> Floats:
    """Convert to floats, but refuse True, a date, a complex number or a list of quantities, which numpy would take."""
    error = InputError(f"{name} must be a number, a column of numbers, one pint quantity, or text such as '1.9cm'.")
    is_pint_series = is_quantity(getattr(getattr(given, "array", None), "quantity", None))
    is_list_of_quantities = isinstance(given, list | tuple) and any(map(is_quantity, given))
    if is_pint_series or is_list_of_quantities:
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
    """Tell whether any value is True or False, even among the numbers of a list."""
    return any(isinstance(value, bool | np.bool_) for value in np.asarray(given, dtype=object).flat)
