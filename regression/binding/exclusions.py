"""The rows that --exclude names."""

import re

import numpy as np

from regression.arrays import Mask, Values
from regression.errors import OptionError
from regression.notices import Reason
from regression.spelling import spelled
from regression.tables.table import Column, Table
from regression.wording import did_you_mean

_ROW = re.compile(r"row (\d+)", re.IGNORECASE)


def excluded_for(reason: str) -> Reason:
    return Reason("excluded", f"excluded: {reason}")


def label_texts(table: Table, column: Column | None) -> Values:
    return column.texts if column else table.texts(None)


def position_of(specimen: str, table: Table, labels: Values, among: Mask | None = None) -> int:
    """Of the one row that has this label, or else of "row 12"."""
    matches = labels == specimen
    if not matches.any() and (by_number := _ROW.fullmatch(specimen)):
        matches = table.rows == int(by_number[1])
    positions = np.flatnonzero(matches if among is None else matches & among)
    if len(positions) == 1:
        return int(positions[0])
    if len(positions):
        problem = f"that could be {table.row_list(positions)}."
    elif any(labels) or _ROW.fullmatch(specimen):
        problem = f"{table} has no such specimen.{did_you_mean(specimen, labels)}"
    else:
        problem = f"{table} has no column of labels. Name one with {spelled('label')}."
    by_row = spelled("exclude", {f"row {table.rows[positions[0]] if len(positions) else 12}": "REASON"})
    raise OptionError("exclude", {specimen: "REASON"}, f"{problem} A row can also be named as in {by_row}.")
