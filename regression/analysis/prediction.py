"""A fitted equation at new inputs."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from regression.analysis.calculation import quantity
from regression.arrays import Values
from regression.binding.names import Names
from regression.errors import ExtrapolationWarning, InputError
from regression.fitting.bands import Bands
from regression.fitting.cautions import outside_tested_range
from regression.fitting.fit import Fit
from regression.tables.cells import cell_text
from regression.tables.frames import as_cell, as_frame, frame_positions, in_order_of, is_frame
from regression.tables.reader import read_table
from regression.tables.table import Table
from regression.units import conversion
from regression.wording import counted, listing, normalise

if TYPE_CHECKING:
    from pandas import DataFrame


def predict_rows(fit: Fit, cases: Any, given: Mapping[str, Any]) -> "DataFrame":
    """One row for each case, on the index of the frame or the Series that they came in."""
    from pandas import DataFrame, Series

    if isinstance(cases, Series):  # one row of a frame
        cases = cases.to_frame().T
    if isinstance(cases, Mapping) and set(cases) <= set(fit.model.inputs):
        given, cases = {**cases, **given}, None
    frame = as_frame(cases) if is_frame(cases) else None
    series = [values for values in given.values() if isinstance(values, Series)]
    index = frame.index if frame is not None else series[0].index if series else None
    given = {name: in_order_of(index, name, each) if isinstance(each, Series) else each for name, each in given.items()}
    if frame is None:
        table = None if cases is None else read_table(cases, as_cases=True)
        bands = DataFrame(predict(fit, table, given)._asdict())
    else:
        table = read_table(frame, as_cases=True)
        positions = frame_positions(table)
        if len(table) < len(frame):  # the first row holds units, and gives NaN
            given = {name: each[1:] if np.shape(each) == (len(frame),) else each for name, each in given.items()}
        bands = DataFrame(predict(fit, table, given)._asdict())
        if len(bands) == len(table):
            bands = bands.set_axis(positions).reindex(range(len(frame)))
    return bands.set_axis(index) if index is not None and len(index) == len(bands) else bands


def predict(fit: Fit, table: Table | None, given: Mapping[str, Any]) -> Bands:
    """Each input from `given`, in the equation's unit, or else from the table. A blank input gives NaN."""
    model, inputs = fit.model, {}
    if unknown := [name for name in given if name not in model.inputs]:
        raise InputError(f"The equation has no input {unknown[0]}. It takes {listing(model.inputs, 30)}.")
    for name in model.inputs:
        is_text, unit = fit.sample.inputs[name].dtype == object, model.units[name]
        if name in given:
            inputs[name] = (
                _texts(given[name]) if is_text else quantity(name, given[name], unit, unit, may_be_blank=True)
            )
        elif table is not None:
            inputs[name] = _from_table(fit, table, name, is_text)
        else:
            raise InputError(f"predict needs {name}. Give a table, or all of {listing(model.inputs, 30)} by name.")
    if table is not None:  # so that there is a row for each of its rows, whatever is given by name
        inputs[""] = np.zeros(len(table))
    try:
        inputs = dict(zip(inputs, (np.ravel(values) for values in np.broadcast_arrays(*inputs.values())), strict=True))
    except ValueError:
        raise InputError("The columns given to predict differ in length.") from None
    count = max(map(len, inputs.values()), default=1)
    inputs.pop("", None)
    beyond = outside_tested_range(fit, inputs)
    if model.formula:
        beyond |= {
            f"outside the range of validity, {limit}": rows
            for limit, rows in model.formula.outside_limits(inputs, count).items()
        }
    for text, rows in beyond.items():
        warnings.warn(f"{counted(int(rows.sum()), 'prediction')} {text}.", ExtrapolationWarning, stacklevel=4)
    return fit.bands(inputs, count)


def _texts(given: Any) -> Values:
    """In the spelling that a column's text has, so that the number 1 is the series '1'."""
    values = np.asarray(given, dtype=object)
    return np.reshape([normalise(cell_text(as_cell(value))) for value in values.flat], values.shape).astype(object)


def _from_table(fit: Fit, table: Table, name: str, is_text: bool) -> Values:
    names, earlier = Names(table), fit.sample.columns.get(name)
    column = ((earlier and names.find(earlier.column.name)) or names.require(name, "predict")).column
    if is_text:
        return column.texts
    values = table.sound_values(column)
    # Without a unit of its own, a column is taken to be like the one that was fitted.
    unit, wanted = column.unit or (earlier.column.unit or earlier.unit if earlier else ""), fit.model.units[name]
    return values * (conversion(unit, wanted, f"Column {column.name}") if unit and wanted else 1.0)
