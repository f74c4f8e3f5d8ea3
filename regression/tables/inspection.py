"""What is worth a warning about a table, before any equation is applied to it."""

import re
from collections import defaultdict

import numpy as np

from regression.arrays import Indices
from regression.notices import Notice, serious
from regression.tables.cells import format_cell_text
from regression.tables.columns import GROUP_HEADER, LABEL_HEADER
from regression.tables.runouts import find_runouts
from regression.tables.table import Column, Table
from regression.wording import join_words, pluralize

_NUMBERING = re.compile(r"n[or]\.?|#|years?|date|jahr|年", re.IGNORECASE)
_LETTERED_YEAR = re.compile(r"(19|20)\d\d ?([a-z]|[-/–]\d\d(\d\d)?)")


def collect_table_warnings(table: Table) -> list[Notice]:
    """Collect the warnings about a table and all its columns, as `inspect` shows them."""
    warnings = [*table.warnings, *warn_of_repeated_rows(table, np.arange(len(table)))]
    for column in table.columns:
        warnings += column.warnings
        warnings += _warn_of_unusable_cells(table, column)
    return warnings


def list_other_names(table: Table, column: Column) -> list[str]:
    """List the aliases that mean this column alone, shortest first."""
    names = dict.fromkeys(name for name in (*column.aliases, column.header) if name and name != column.name)
    return sorted((name for name in names if table.find_columns(name) == [column]), key=len)


def _warn_of_unusable_cells(table: Table, column: Column) -> list[Notice]:
    faults = column.numbers.faults
    if not faults or _holds_names(column) or not (column.is_numeric or column.lacks_decimal_mark):
        return []
    position = next(iter(faults))
    more = f" {pluralize(len(faults) - 1, 'more cell')} of it cannot be used." if len(faults) > 1 else ""
    return [serious("unusable-cells", f"{table.cell_name(column, position)} {faults[position]}.{more}")]


def _holds_names(column: Column) -> bool:
    """Tell whether a column holds labels. The year 2004a and the specimen 12b are faults only in a calculation."""
    if LABEL_HEADER.search(column.name) or GROUP_HEADER.search(column.name) or _NUMBERING.fullmatch(column.name):
        return not column.unit.strip("-")
    return all(_LETTERED_YEAR.fullmatch(format_cell_text(column.cells[position])) for position in column.numbers.faults)


def warn_of_repeated_rows(table: Table, positions: Indices) -> list[Notice]:
    # Column by column, keeping only the rows that are still alike: most tables have none after the first few.
    """Warn of rows among `positions` that are equal in every column, unless they are run-outs."""
    duplicate_sets = [positions.tolist()] if len(positions) else []
    for column in table.columns:
        alike = defaultdict(list)
        for number, rows in enumerate(duplicate_sets):
            for position in rows:
                alike[number, column.cells[position]].append(position)
        duplicate_sets = [rows for rows in alike.values() if len(rows) > 1]
    if duplicate_sets:
        runouts = find_runouts(table)  # which are stopped at the same round number
        duplicate_sets = [rows for rows in duplicate_sets if not runouts[rows[0]]]
    if not duplicate_sets or not table.columns:
        return []
    repeats = [" = ".join(map(table.row_name, same[:5])) for same in sorted(duplicate_sets)]
    count = pluralize(sum(len(same) - 1 for same in duplicate_sets), "row")
    return [serious("repeated-rows", f"{count} exactly repeated, and used each time: rows {join_words(repeats, 5)}.")]
