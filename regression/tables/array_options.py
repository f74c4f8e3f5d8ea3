"""Columns that come as arrays beside a table, for `where`, `runout`, `holdout`, `weights` and `group`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from regression.errors import OptionError
from regression.spelling import format_option
from regression.tables.cells import Cell, format_cell_text
from regression.tables.frames import align_to_index, as_csv, find_frame_positions, series_cells, strip_unit
from regression.tables.grid import Grid, column_letter
from regression.tables.table import Column, Table

if TYPE_CHECKING:
    from pandas import Index, Series

_CONDITIONS = ("where", "runout", "holdout")
ARRAY_OPTIONS = (*_CONDITIONS, "weights", "group")
NO_GROUP = "(blank)"


@dataclass(frozen=True)
class WithArrays:
    """A table in any form, with the arrays that were given for options in place of columns' names."""

    table: Any
    arrays: Mapping[str, Any]  # by option


def name_array_column(option: str) -> str:
    """Return the name of the column that an option's array becomes."""
    return f"given_{option}"


def is_array(value: object) -> bool:
    """Tell whether an option's value holds one entry for each row, rather than a name or a condition."""
    return isinstance(value, list | tuple) or (hasattr(value, "__array__") and not isinstance(value, str))


def append_arrays(table: Table, grid: Grid, arrays: Mapping[str, Any], *, index: "Index | None") -> Table:
    """Add each array as a column, also to the copy that a study keeps. `index` is that of the table's frame."""
    source = table.sources[0]
    columns = list(table.columns)
    rows = [list(row) for row in grid.rows]
    for option, values in arrays.items():
        name = name_array_column(option)
        if any(column.name == name for column in columns):
            raise OptionError(option, None, f"the table already has a column {name}. Rename it, or give its name.")
        cells = _check_cells(option, _align_with_rows(option, values, table, index))
        letter = column_letter(len(rows[0]))
        columns.append(Column(name, name, "", cells, (letter,), decimal="point", rows=table.rows))
        by_row: dict[int, Cell] = dict(zip(table.rows.tolist(), cells, strict=True))
        by_row |= dict.fromkeys(source.header_rows[:1], name)
        for number, row in enumerate(rows, 1):
            row.append(by_row.get(number))
    likely_decimals = (column.likely_decimal for column in columns if column.likely_decimal)
    decimal = source.options.decimal or next(likely_decimals, None)
    source = replace(
        source,
        name=PurePath(source.name).with_suffix(".csv").name,
        content=as_csv(rows, decimal or "point"),
        options=replace(source.options, sheet=None, encoding="utf-8", decimal=decimal),
    )
    return replace(table, sources=(source,), columns=tuple(columns))


def check_copy(table: Table, copy: Table | None, option: str) -> None:
    """Refuse an array if the CSV copy that a study would keep reads otherwise than the table.

    A workbook may hold what text cannot, such as merged headers. Then the study would not repeat the result.
    """

    def is_same(one: Column, other: Column) -> bool:
        values = np.allclose(one.numbers.values, other.numbers.values, rtol=1e-12, atol=0, equal_nan=True)
        return values and (one.name, one.unit) == (other.name, other.unit)

    is_as_large = copy is not None and np.array_equal(table.rows, copy.rows) and len(table.columns) == len(copy.columns)
    if copy is not None and is_as_large and all(map(is_same, table.columns, copy.columns)):
        return
    problem = f"an array cannot be saved with a table laid out like {table}. Add it as a column, and give"
    raise OptionError(option, None, f"{problem} {format_option(option)} its name.")


def _as_series(option: str, values: Any, index: "Index | None") -> "Series":
    """Put values in the rows' order: a Series by its index, as in pandas, and anything else by position."""
    import pandas as pd

    if isinstance(values, pd.Series):
        # pandas would have numbered a file's rows from 0.
        return align_to_index(pd.RangeIndex(len(values)) if index is None else index, format_option(option), values)
    values = np.asarray(strip_unit(values), dtype=object if isinstance(values, list | tuple) else None)
    if values.ndim != 1:
        raise OptionError(option, None, "give one value for each row, as a Series or a flat array.")
    return pd.Series(values)


def _align_with_rows(option: str, values: Any, table: Table, index: "Index | None") -> list[Cell]:
    cells = series_cells(_as_series(option, values, index))
    if index is not None and len(cells) == len(index):  # of which a row of units or of means is no specimen
        return [cells[position] for position in find_frame_positions(table)]
    if len(cells) != len(table):
        rows = len(table) if index is None else len(index)
        raise OptionError(option, None, f"it has {len(cells):,} values, and the table has {rows:,} rows.")
    return cells


def _check_cells(option: str, cells: list[Cell]) -> list[Cell]:
    if option == "group":
        return [NO_GROUP if cell is None else cell for cell in cells]  # or the group above would carry down
    if option not in _CONDITIONS:
        return cells
    truths: dict[Cell, Cell] = {"True": 1.0, "False": 0.0, 1.0: 1.0, 0.0: 0.0, None: None}
    others = [cell for cell in cells if cell not in truths]
    if others:
        raise OptionError(option, None, f"give True or False for each row, not {format_cell_text(others[0])}.")
    return [truths[cell] for cell in cells]
