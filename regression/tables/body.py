"""Which rows beneath the header are specimens, and which are notes, statistics or another header."""

import re
from collections import Counter
from dataclasses import dataclass

from regression.errors import InputError
from regression.notices import Notice, serious
from regression.spelling import spelled
from regression.tables.cells import Cell, Fault, cell_text, is_number
from regression.tables.grid import Grid
from regression.tables.headers import is_unit_row, split_unit, unit_in
from regression.tables.layout import Layout, is_word
from regression.tables.summaries import Summaries
from regression.units import parse_unit
from regression.wording import row_list

_NOTES = re.compile(r"(notes?|sources?|remarks?|anmerkung\w*|備考|注)\s*\d?\s*[:：)）]", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[*†‡※#注備]|\(?\w\)|notes?\b|source\b", re.IGNORECASE)
_NOTE = "a note"
OTHER_TABLE = "other-table"  # the kind of warning that may explain a missing column


@dataclass(frozen=True)
class Body:
    rows: list[int]
    set_aside: dict[int, str]  # row: what it is instead
    warnings: list[Notice]


def find_body(grid: Grid, layout: Layout) -> Body:
    headers = [_core(grid, layout, index) for index in layout.header]
    rows, worded, set_aside, warnings = [], [], {}, _numbers_above(grid, layout)
    for index in range(layout.header[-1] + 1, len(grid.rows)):
        if _has_numbers(grid, layout, index):
            rows.append(index)
        elif (cells := _core(grid, layout, index)) in headers:
            set_aside[index] = "the header again"
        elif any(cell is not None for cell in cells):
            worded.append(index)
    for index in (index for index in worded if rows and rows[0] < index < rows[-1]):
        _refuse_other_units(grid, layout, index, headers)
        if _heads_another_table(grid, layout, index):
            rows, worded = ([row for row in each if row < index] for each in (rows, worded))
            way_out = f"To read that one, give --header-row {index + 1}."
            warnings.append(
                serious(OTHER_TABLE, f"Another table starts at row {index + 1}, and is not read. {way_out}")
            )
            break
    last = rows[-1] if rows else len(grid.rows)
    for index in worded:
        if _is_note(grid, layout, index, beneath=index > last, after_note=set_aside.get(index - 1) == _NOTE):
            set_aside[index] = _NOTE
        else:
            rows.append(index)
    rows.sort()
    summaries = Summaries(grid, layout, rows)
    set_aside |= dict.fromkeys(summaries.found, "a statistic of other rows")
    warnings += [*summaries.warnings, *_check_alignment(grid, layout, summaries.specimens)]
    return Body(summaries.specimens, dict(sorted(set_aside.items())), warnings)


def _core(grid: Grid, layout: Layout, index: int) -> list[Cell]:
    row = grid.rows[index]
    return [row[column] for column in layout.core]


def _filled(grid: Grid, layout: Layout, index: int) -> list[Cell]:
    return [cell for cell in _core(grid, layout, index) if cell is not None]


def _has_numbers(grid: Grid, layout: Layout, index: int) -> bool:
    row = grid.rows[index]
    first = row[layout.core[0]]
    return any(is_number(row[column]) for column in layout.numeric) and not (
        isinstance(first, str) and _NOTES.match(first)
    )


def _refuse_other_units(grid: Grid, layout: Layout, index: int, headers: list[list[Cell]]) -> None:
    cells, words = _filled(grid, layout, index), [cell for row in headers for cell in row if is_word(cell)]
    names = {split_unit(cell_text(cell))[0] for cell in words}
    units = {parse_unit(unit_in(cell) or split_unit(cell_text(cell))[1]) for cell in words}
    named = sum(split_unit(cell_text(cell))[0] in names for cell in cells)
    # A title such as "US tests (in, kips)".
    listed = [parse_unit(part) for part in re.split(r",|\band\b", split_unit(cell_text(cells[0]))[1])]
    if is_unit_row(cells) or (len(cells) > 1 and 2 * named > len(cells)) or (all(listed) and not set(listed) <= units):
        raise InputError(
            f"row {index + 1} is a second header that differs from the first, so the rows beneath it may be in "
            "other columns or units. Give each table a sheet of its own, "
            f"or read the lower one with {spelled('header_row')}."
        )


def _heads_another_table(grid: Grid, layout: Layout, index: int) -> bool:
    cells = _filled(grid, layout, index)
    is_apart = len(_filled(grid, layout, index - 1)) < 2  # beneath a blank row or a title
    names = {cell for column in layout.numeric if is_word(cell := grid.rows[index][column])}
    return is_apart and len(names) > 1 and all(map(is_word, cells))


def _is_note(grid: Grid, layout: Layout, index: int, beneath: bool, after_note: bool) -> bool:
    """For a row without numbers. One that could be a specimen stays, so that its gaps are reported."""
    row, cells = grid.rows[index], _filled(grid, layout, index)
    first = cell_text(cells[0])
    if all(re.fullmatch(r"[-=_:—]{3,}|`{3}", cell_text(cell)) for cell in cells) or _NOTES.match(first):
        return True
    almost_numbers = [
        cell
        for column in layout.numeric
        if isinstance(cell := row[column], Fault) or re.match(r"\W*\d", cell_text(cell))
    ]
    if len(almost_numbers) > 1:
        return False
    if _FOOTNOTE.match(first):
        return True
    if beneath and (after_note or not _filled(grid, layout, index - 1) or row[layout.core[0]] is None):
        return True
    is_prose = len(first) > 25 or first.count(" ") > 1 or (beneath and " " in first)
    if len(cells) == 1:
        return is_prose or any(isinstance(row[column], str) for column in layout.numeric)
    return beneath and is_prose


def _numbers_above(grid: Grid, layout: Layout) -> list[Notice]:
    skipped = [
        index + 1
        for index in range(layout.header[0])
        if sum(is_number(grid.rows[index][column]) for column in layout.numeric) >= max(2, layout.numbers_in_a_row)
    ]
    text = f"Numbers above the header were not read: {row_list(skipped)}. If they are tests, give --header-row."
    return [serious(OTHER_TABLE, text)] if skipped else []


def _check_alignment(grid: Grid, layout: Layout, rows: list[int]) -> list[Notice]:
    """In a text file, a stray or missing separator shifts a row's values into the wrong columns."""
    if not grid.field_counts or not rows:
        return []
    expected, short = max(grid.field_counts[index] for index in layout.header), []
    is_usual = Counter(grid.field_counts[index] for index in rows)[expected] >= max(0.9 * len(rows) - 1, 2)
    for index in rows:
        row, count = grid.rows[index], grid.field_counts[index]
        if grid.delimiter == " ":
            misaligned = count != expected and count > 1
        elif any(cell is not None for cell in row[expected : expected + 1]):
            misaligned = is_number(row[expected]) or is_number(row[expected - 1]) != (expected - 1 in layout.numeric)
        else:
            misaligned = (
                is_usual
                and count == expected + 1
                and is_number(row[min(expected, len(row)) - 1])
                and expected - 1 not in layout.numeric
            )
            if is_usual and 1 < count < expected:
                short.append(index + 1)
        if misaligned:
            problem = f"is in a row of {count} values under {expected} names (look for a stray or missing separator)"
            row[:] = [Fault(problem, cell_text(cell)) for cell in row]
    text = (
        f"Fewer values than names in {row_list(short)}: the last ones are taken as blank. Check that none has shifted."
    )
    return [serious("short-rows", text)] if short else []
