"""A fitted equation at new inputs."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from regression.analysis.calculation import quantity
from regression.arrays import Values
from regression.binding.names import Names
from regression.errors import ExtrapolationWarning, InputError
from regression.fitting.cautions import outside_tested_range
from regression.fitting.fit import Bands, Fit
from regression.tables.table import Table
from regression.units import conversion
from regression.wording import counted, listing


def predict(fit: Fit, table: Table | None, given: Mapping[str, Any]) -> Bands:
    """Each input from `given`, in the equation's unit, or else from the table. A blank input gives NaN."""
    model, inputs = fit.model, {}
    if unknown := [name for name in given if name not in model.inputs]:
        raise InputError(f"The equation has no input {unknown[0]}. It takes {listing(model.inputs, 30)}.")
    for name in model.inputs:
        is_text, unit = fit.sample.inputs[name].dtype == object, model.units[name]
        if name in given:
            inputs[name] = np.asarray(given[name], dtype=object) if is_text else quantity(name, given[name], unit, unit)
        elif table is not None:
            inputs[name] = _from_table(fit, table, name, is_text)
        else:
            raise InputError(f"predict needs {name}. Give a table, or all of {listing(model.inputs, 30)} by name.")
    try:
        inputs = dict(zip(inputs, (np.ravel(values) for values in np.broadcast_arrays(*inputs.values())), strict=True))
    except ValueError:
        raise InputError("The columns given to predict differ in length.") from None
    count = max(map(len, inputs.values()), default=1 if table is None else len(table))
    beyond = outside_tested_range(fit, inputs)
    if model.formula:
        beyond |= {
            f"outside the range of validity, {limit}": rows
            for limit, rows in model.formula.outside_limits(inputs, count).items()
        }
    for text, rows in beyond.items():
        warnings.warn(f"{counted(int(rows.sum()), 'prediction')} {text}.", ExtrapolationWarning, stacklevel=3)
    return fit.bands(inputs, count)


def _from_table(fit: Fit, table: Table, name: str, is_text: bool) -> Values:
    names, earlier = Names(table), fit.sample.columns.get(name)
    column = ((earlier and names.find(earlier.column.name)) or names.require(name, "predict")).column
    if is_text:
        return column.texts
    values = table.sound_values(column)
    # Without a unit of its own, a column is taken to be like the one that was fitted.
    unit, wanted = column.unit or (earlier.column.unit or earlier.unit if earlier else ""), fit.model.units[name]
    return values * (conversion(unit, wanted, f"Column {column.name}") if unit and wanted else 1.0)
