"""DataFrames, and what can become one. Their numbers are numbers already, and are never read as text."""

import csv
import io
import math
from collections.abc import Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from regression.errors import InputError
from regression.tables.cells import Cell, DecimalMark, Marked, NotText, Percent, format_cell_text, tidy
from regression.tables.grid import Grid, check_bytes, check_extent
from regression.tables.numbers import shift_decimal_point
from regression.tables.table import Table
from regression.units import parse_unit

if TYPE_CHECKING:
    from pandas import DataFrame, Index, Series

_EXACT_WHOLE_NUMBERS = 2**53


def is_frame(table: object) -> bool:
    """Tell whether `as_frame` takes a table, without importing pandas."""
    kind = type(table)
    return (
        isinstance(table, Mapping)
        or hasattr(kind, "to_pandas")
        or (hasattr(kind, "to_csv") and hasattr(kind, "columns"))
    )


def as_frame(table: Any) -> "DataFrame":
    """Convert a dict of columns, or another library's frame, to a DataFrame."""
    import pandas as pd

    if isinstance(table, pd.DataFrame):
        return table
    try:
        frame = _from_columns(table) if isinstance(table, Mapping) else table.to_pandas()
    except (ValueError, TypeError, ImportError, AttributeError) as error:
        raise InputError(f"this {type(table).__name__} does not make a table: {error}") from None
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"a table has several columns, and this {type(table).__name__} is not one.")
    return frame


def _from_columns(columns: Mapping[Any, Any]) -> "DataFrame":
    import pandas as pd

    # pandas would strip a quantity of its unit.
    plain = {}
    for name, values in columns.items():
        header = f"{name} ({read_unit_of_quantity(values, name)})" if is_quantity(values) else name
        plain[header] = strip_unit(values)
    is_one_row = all(np.ndim(values) == 0 and not isinstance(values, Mapping) for values in plain.values())
    return pd.DataFrame([plain] if is_one_row else plain)


def is_quantity(value: object) -> bool:
    """Tell whether a value keeps a unit with its numbers, as those of pint do."""
    return any(hasattr(type(value), name) for name in ("units", "unit")) and hasattr(value, "to")


def strip_unit(value: Any) -> Any:
    """Return a quantity's numbers without their unit, and any other value as it is."""
    if not is_quantity(value):
        return value
    return value.magnitude if hasattr(value, "magnitude") else value.value


def read_unit_of_quantity(quantity: Any, name: object) -> str:
    """Return a quantity's unit as a header would spell it, or raise an InputError if it cannot be converted."""
    unit = quantity.units if hasattr(quantity, "units") else quantity.unit
    text = f"{unit:~C}".replace("**", "^") if hasattr(quantity, "magnitude") else str(unit)
    known = parse_unit(text or "-")
    if known is None or not _means_the_same(quantity, known.size, known.dimension):
        raise InputError(f"{name} is in {unit}, which cannot be converted. Give it in a unit such as mm, kN or MPa.")
    return text or "-"


def _means_the_same(quantity: Any, size: float, dimension: tuple[int, int, int]) -> bool:
    """Tell whether the quantity's library agrees with our reading of its unit.

    We ignore letter case and take kg for a force. To pint, mPa is not MPa, and kg is a mass.
    """
    force, length, angle = dimension
    try:
        one = type(quantity)(1.0, quantity.units if hasattr(quantity, "units") else quantity.unit)
        return math.isclose(strip_unit(one.to(f"N**{force} * mm**{length} * rad**{angle}")), size, rel_tol=1e-6)
    except (TypeError, ValueError):
        return False


def frame_to_grid(frame: "DataFrame") -> Grid:
    """Lay a frame out as a sheet, with its names in the first row. An index that has a name becomes a column."""
    check_extent(*frame.shape)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names = ["\n".join(map(str, name)) if frame.columns.nlevels > 1 else str(name) for name in frame.columns]
    columns = [[tidy(name), *series_cells(frame.iloc[:, place])] for place, name in enumerate(names)]
    return Grid([list(row) for row in zip(*columns, strict=True)], delimiter=",")


def find_frame_positions(table: Table) -> list[int]:
    """Return where in its frame each row of the table lies. The frame's first row is row 2, beneath its names."""
    return (table.rows - 2).tolist()


def align_to_index(index: "Index", name: str, series: "Series") -> "Series":
    """Reorder a Series to follow `index`, or raise an InputError if its own index does not cover that."""
    if series.index.equals(index):
        return series
    if not series.index.is_unique or not index.isin(series.index).all():
        raise InputError(
            f"{name} has another index than the rows. Take it from the same frame, or give its .to_numpy()."
        )
    return series.reindex(index)


def series_cells(series: "Series") -> list[Cell]:
    """Convert a Series to cells, with None for each missing value."""
    if series.dtype.kind in "mM" or str(series.dtype).lower() in ("float32", "float16"):
        # As pandas shows them: a date without its midnight, and 0.1 without the error of single precision.
        shown = series.astype(str).tolist()
        values = list(map(NotText if series.dtype.kind in "mM" else _float_or_none, shown))
    else:
        values = series.tolist()
    return [
        None if is_blank else as_cell(value) for value, is_blank in zip(values, series.isna().tolist(), strict=True)
    ]


def _float_or_none(text: object) -> float | None:
    return float(text) if isinstance(text, str) and text != "<NA>" else None


def as_cell(value: Any) -> Cell:
    """Convert a Python value to a cell. A whole number too long for a float stays text, since it is a label."""
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, NotText | bool | np.bool_ | date | time | timedelta):
        return NotText(value)
    if is_quantity(value):
        return f"{float(strip_unit(value))!r} {read_unit_of_quantity(value, 'a cell')}".removesuffix(" -")
    is_number = isinstance(value, Real | Decimal)
    is_long_label = isinstance(value, Integral) and abs(int(value)) > _EXACT_WHOLE_NUMBERS
    if is_number and not is_long_label and math.isfinite(value):
        return float(value)
    return tidy(str(value))


def as_csv(rows: list[list[Cell]], decimal: DecimalMark) -> bytes:
    """Write the copy that a study keeps, with the decimal mark that it will be read with."""

    def text(cell: Cell) -> str:
        if not isinstance(cell, float):
            return format_cell_text(cell)
        digits = format_cell_text(shift_decimal_point(cell, 2) if isinstance(cell, Percent) else cell)
        digits = digits.replace(".", ",") if decimal == "comma" else digits
        if isinstance(cell, Marked):
            return f"{'>' if cell.lower_bound else ''}{digits} {cell.unit}".strip()
        return f"{digits}%" if isinstance(cell, Percent) else digits

    content = io.BytesIO()
    with io.TextIOWrapper(content, encoding="utf-8", errors="replace", newline="") as file:
        file.write("sep=,\n")
        csv.writer(file, lineterminator="\n").writerows(map(text, row) for row in rows)
        file.flush()
        check_bytes(content.tell())
        return content.getvalue()
