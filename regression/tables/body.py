"""Which rows beneath the header are specimens, and which are notes, statistics or the header again."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from regression.errors import InputError
from regression.tables.cells import Cell, Fault, cell_text, is_missing, is_number, read_number
from regression.tables.grid import Grid
from regression.tables.headers import is_unit_row, split_unit
from regression.tables.layout import Layout, is_word
from regression.wording import row_list

_STATISTIC = (
    r"means?|averages?|avg|c\.? ?o\.? ?v|coeff?(icient|\.)? of var(iation|\.)?|standard deviation|std?\.? ?dev|median|"
    r"mittelwert|standardabweichung|variationskoeffizient|平均[値值]?|均值|変動係数|標準偏差|变异系数|标准差|中央値"
)
# These could also be a specimen's name.
_PERHAPS = (
    r"min(imum)?|max(imum)?|s\.?d|std|ave|c\.?v|sum|summe|(sub)?totals?|count|n|number|variance|range|μ|σ|"
    r"最[大小][値值]?|合計|合计|計"
)
_SURELY_SUMMARY = re.compile(rf"({_STATISTIC})( values?)?\.? ?([(\[].*[)\]])? ?[:=：%]?", re.IGNORECASE)
_MAYBE_SUMMARY = re.compile(rf"(.*\s)?({_STATISTIC}|{_PERHAPS})([\s.:=：(\[,]\D*)?", re.IGNORECASE)
_STATISTICS = (np.mean, np.sum, np.min, np.max, np.median, partial(np.std, ddof=1))
_FOOTNOTE = re.compile(r"[*†‡※#注備]|notes?\b|source\b", re.IGNORECASE)


@dataclass(frozen=True)
class Body:
    rows: list[int]
    set_aside: dict[int, str]  # row: what it is instead
    warnings: list[str]


def find_body(grid: Grid, layout: Layout) -> Body:
    headers = [_core(grid, layout, index) for index in layout.header]
    names = {split_unit(cell_text(cell))[0] for row in headers for cell in row if is_word(cell)}
    rows, worded, set_aside = [], [], {}
    for index in range(layout.header[-1] + 1, len(grid.rows)):
        if any(is_number(grid.rows[index][column]) for column in layout.numeric):
            rows.append(index)
        elif (cells := _core(grid, layout, index)) in headers:
            set_aside[index] = "the header again"
        elif any(cell is not None for cell in cells):
            worded.append(index)
    last = rows[-1] if rows else len(grid.rows)
    for index in worded:
        cells = [cell for cell in _core(grid, layout, index) if cell is not None]
        named = sum(split_unit(cell_text(cell))[0] in names for cell in cells)
        if rows and rows[0] < index < last and len(cells) > 1 and (is_unit_row(cells) or 2 * named > len(cells)):
            raise InputError(
                f"row {index + 1} is a second header that differs from the first, so the rows beneath it may be in "
                "other columns or units. Give each table a sheet of its own, or read the lower one with --header-row."
            )
        if _is_note(grid, layout, index, cells, beneath=index > last):
            set_aside[index] = "a note"
        else:
            rows.append(index)
    rows.sort()
    set_aside |= dict.fromkeys(_summaries(grid, layout, rows), "a statistic of other rows")
    rows = [index for index in rows if index not in set_aside]
    _mark_misaligned(grid, layout, rows)
    return Body(rows, dict(sorted(set_aside.items())), _doubts(grid, layout, rows))


def _core(grid: Grid, layout: Layout, index: int) -> list[Cell]:
    row = grid.rows[index]
    return [row[column] for column in layout.core]


def _is_note(grid: Grid, layout: Layout, index: int, cells: list[Cell], beneath: bool) -> bool:
    """For a row without numbers. One that could be a specimen stays, so that its gaps are reported."""
    row, first = grid.rows[index], cell_text(cells[0])
    if all(re.fullmatch(r"[-=_:—]{3,}", cell_text(cell)) for cell in cells) or _FOOTNOTE.match(first):
        return True
    if beneath and (all(cell is None for cell in _core(grid, layout, index - 1)) or row[layout.core[0]] is None):
        return True
    is_prose = len(first) > 25 or first.count(" ") > 1 or (beneath and " " in first)
    if len(cells) == 1:
        return is_prose or any(isinstance(row[column], str) for column in layout.numeric)
    return beneath and is_prose


def _label(grid: Grid, layout: Layout, index: int) -> str:
    """The text that stands before a row's first number."""
    label = ""
    for column in layout.core:
        cell = grid.rows[index][column]
        if is_number(cell):
            break
        if isinstance(cell, str) and len(cell) < 60 and _MAYBE_SUMMARY.fullmatch(cell):
            return cell if not label or _SURELY_SUMMARY.fullmatch(cell) else ""
        label = label or (cell_text(cell) if not is_missing(cell) else "")
    return ""


def _summaries(grid: Grid, layout: Layout, rows: list[int]) -> list[int]:
    labels = {index: _label(grid, layout, index) for index in rows}
    found: list[int] = []
    above: list[int] = []
    since_last: list[int] = []
    for labelled, group in groupby(rows, lambda index: bool(labels[index])):
        run = list(group)
        # A label that repeats from one row to the next is a category, such as a series called Max.
        distinct = labelled and len({labels[index] for index in run}) == len(run)
        if (
            distinct
            and since_last
            and any(
                _is_summary(grid, layout, index, labels[index], above, since_last, run[-1] == rows[-1]) for index in run
            )
        ):
            found += run
            since_last = []
        else:
            above += run
            since_last += run
    return found


def _is_summary(
    grid: Grid, layout: Layout, index: int, label: str, above: list[int], since_last: list[int], is_last: bool
) -> bool:
    numbers = sum(is_number(grid.rows[index][column]) for column in layout.numeric)
    is_sparse = 2 * numbers <= layout.numbers_in_a_row
    if _SURELY_SUMMARY.fullmatch(label):
        return is_sparse or len(since_last) > 1
    if is_last and is_sparse:
        return True
    return (is_last or len(since_last) < 1000) and _is_statistic(grid, layout, index, above if is_last else since_last)


def _numbers(grid: Grid, rows: list[int], column: int) -> list[float]:
    values = []
    for cell in (grid.rows[index][column] for index in rows):
        if isinstance(cell, float):
            values.append(cell)
        elif isinstance(cell, str) and (reading := read_number(cell)):
            values.append(reading.point if reading.point is not None else reading.comma or 0.0)
    return values


def _is_statistic(
    grid: Grid,
    layout: Layout,
    index: int,
    rows: list[int],
    among: Sequence[Callable[..., Any]] = _STATISTICS,
    tolerance: float = 5e-3,
) -> bool:
    """Whether every number of a row is the same statistic of its column."""
    statistics = list(among)
    for column in layout.numeric:
        own = _numbers(grid, [index], column)
        if own and len(values := _numbers(grid, rows, column)) > 1:
            with np.errstate(all="ignore"):
                statistics = [each for each in statistics if np.isclose(each(values), own[0], rtol=tolerance, atol=0)]
        if not statistics:
            break
    return bool(statistics) and len(rows) > 1


def _doubts(grid: Grid, layout: Layout, rows: list[int]) -> list[str]:
    warnings = []
    if (
        len(rows) > 4
        and len(layout.numeric) > 1
        and _is_statistic(grid, layout, rows[-1], rows[:-1], (np.mean, np.sum), 1e-3)
    ):
        differs = any(len(set(_numbers(grid, rows[:1000], column))) > 1 for column in layout.numeric)
        if differs and any(is_number(grid.rows[rows[-1]][column]) for column in layout.numeric):
            warnings.append(
                f"Row {rows[-1] + 1} equals the mean or the sum of the rows above it, and is read as a specimen. "
                "If it is not one, label it Mean or Total."
            )
    skipped = [
        index + 1
        for index in range(layout.header[0])
        if sum(is_number(grid.rows[index][column]) for column in layout.numeric) >= max(2, layout.numbers_in_a_row)
    ]
    if skipped:
        warnings.append(
            f"Numbers above the header were not read: {row_list(skipped)}. If they are tests, give --header-row."
        )
    return warnings


def _mark_misaligned(grid: Grid, layout: Layout, rows: list[int]) -> None:
    """In a text file, a stray or missing separator shifts a row's values into the wrong columns."""
    if not grid.field_counts or not rows:
        return
    expected = max(grid.field_counts[index] for index in layout.header)
    for index in rows:
        row, count = grid.rows[index], grid.field_counts[index]
        if grid.delimiter == " ":
            misaligned = count != expected and count > 1
        else:
            misaligned = any(cell is not None for cell in row[expected : expected + 1]) and (
                is_number(row[expected]) or is_number(row[expected - 1]) != (expected - 1 in layout.numeric)
            )
        if misaligned:
            problem = f"is in a row of {count} values under {expected} names (look for a stray or missing separator)"
            row[:] = [Fault(problem, cell_text(cell)) for cell in row]
