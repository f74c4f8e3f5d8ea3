"""What is worth a warning about a table, before any equation is applied to it."""

from collections import defaultdict

import numpy as np

from regression.arrays import Indices
from regression.notices import Notice, informative, serious
from regression.tables.table import Column, Table
from regression.units import parse_unit
from regression.wording import counted, listing


def table_warnings(table: Table) -> list[Notice]:
    about_columns = [notice for column in table.columns for notice in _about_column(table, column)]
    return [*table.warnings, *repeated_rows(table, np.arange(len(table))), *about_columns]


def _about_column(table: Table, column: Column) -> list[Notice]:
    found = [column.doubt] if column.doubt else []
    faults = column.numbers.faults
    if faults and (column.is_numeric or column.lacks_decimal_mark):
        position = next(iter(faults))
        more = f" {counted(len(faults) - 1, 'more cell')} of it cannot be used." if len(faults) > 1 else ""
        found.append(serious("unusable-cells", f"{table.cell_name(column, position)} {faults[position]}.{more}"))
    if column.unit and column.is_numeric and not parse_unit(column.unit):
        found.append(
            informative("unknown-unit", f"'{column.unit}' of {column.name} is not a unit that can be converted.")
        )
    return found


def repeated_rows(table: Table, positions: Indices) -> list[Notice]:
    alike = defaultdict(list)
    for position in positions.tolist():
        alike[tuple(column.cells[position] for column in table.columns)].append(position)
    repeats = [" = ".join(map(table.row_name, same[:5])) for same in alike.values() if len(same) > 1]
    if not repeats:
        return []
    count = counted(len(positions) - len(alike), "row")
    return [serious("repeated-rows", f"{count} exactly repeated, and used each time: rows {listing(repeats, 5)}.")]
