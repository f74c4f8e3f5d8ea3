"""A fitted equation at new inputs."""

import math
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from regression.analysis.new_cases import (
    given_values,
    holds_text,
    own_weights,
    unit_of,
    weight_columns,
    weights_of_new_tests,
)
from regression.analysis.untested import untested
from regression.arrays import Mask, Values
from regression.binding.names import Names
from regression.equations.families import without_coefficient
from regression.errors import ExtrapolationWarning, InputError
from regression.fitting.bands import Bands
from regression.fitting.fit import Fit
from regression.tables.frames import as_frame, frame_positions, in_order_of, is_frame
from regression.tables.reader import read_table
from regression.tables.table import Column, Table
from regression.units import conversion
from regression.wording import counted, listing

if TYPE_CHECKING:
    from pandas import DataFrame


def predict_rows(fit: Fit, cases: Any, given: Mapping[str, Any]) -> "DataFrame":
    """One row for each case, on the index of the frame or the Series that they came in."""
    from pandas import DataFrame, Series

    if isinstance(cases, Series):  # one row of a frame
        cases = cases.to_frame().T
    if isinstance(cases, Mapping) and set(cases) <= set(_accepted(fit)):
        given = {**cases, **given}
        cases = None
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
    model = fit.model
    inputs = {}
    if unknown := [name for name in given if name not in _accepted(fit)]:
        raise InputError(f"The equation has no input {unknown[0]}. It takes {listing(model.inputs, 30)}.")
    for name in _accepted(fit):
        if name in given:
            inputs[name] = given_values(fit, name, given[name])
        elif table is not None and (column := _column_for(fit, table, name)):
            inputs[name] = _from_column(fit, table, name, column)
        elif name in model.inputs:
            raise InputError(f"predict needs {name}. Give a table, or all of {listing(model.inputs, 30)} by name.")
    rows_of_the_table = () if table is None else (len(table),)  # a result for each, whatever is given by name
    try:
        shape = np.broadcast_shapes(rows_of_the_table, *map(np.shape, inputs.values()))
    except ValueError:
        raise InputError("The columns given to predict differ in length.") from None
    inputs = {name: np.broadcast_to(values, shape).ravel() for name, values in inputs.items()}
    count = math.prod(shape)
    for text, rows in _beyond(fit, inputs, count).items():
        warnings.warn(f"{counted(int(rows.sum()), 'prediction')} {text}.", ExtrapolationWarning, stacklevel=4)
    weights, notices = weights_of_new_tests(fit, own_weights(fit, inputs, count), count)
    for notice in notices:
        if notice.kind == "assumed-weight":
            warnings.warn(notice.text, stacklevel=4)
    return fit.bands(inputs, count, weights)


def _accepted(fit: Fit) -> list[str]:
    """The inputs, and what only the range of validity or the weight depends on."""
    return list(dict.fromkeys([*(fit.model.formula or fit.model).inputs, *weight_columns(fit)]))


def _beyond(fit: Fit, inputs: Mapping[str, Values], count: int) -> dict[str, Mask]:
    model = fit.model
    invalid = model.formula.outside_limits(inputs, count) if model.formula else {}
    unseen = without_coefficient(model.families, inputs, count, fit.values)
    has_none = np.any(list(unseen.values()), axis=0)
    found = {text: rows & ~has_none for text, rows in untested(fit, inputs, count).items()}
    found |= {f"outside the range of validity, {limit}": rows for limit, rows in invalid.items()}
    found |= {f"left blank, since {problem}": rows for problem, rows in unseen.items()}
    return {text: rows for text, rows in found.items() if rows.any()}


def _column_for(fit: Fit, table: Table, name: str) -> Column | None:
    """None only for a name that calc can do without."""
    names = Names(table)
    earlier = fit.sample.columns.get(name)
    binding = (earlier and names.find(earlier.column.name)) or names.find(name)
    if not binding and name in fit.model.inputs:
        raise names.no_such_column(name, "predict")
    return binding.column if binding else None


def _from_column(fit: Fit, table: Table, name: str, column: Column) -> Values:
    if holds_text(fit, name):
        return column.texts
    values = table.sound_values(column)
    earlier = fit.sample.columns.get(name)
    unit = column.unit
    if earlier and not unit:  # taken to be like the column that was fitted
        unit = earlier.column.unit or earlier.unit
    wanted = unit_of(fit, name)
    return values * (conversion(unit, wanted, f"Column {column.name}") if unit and wanted else 1.0)
