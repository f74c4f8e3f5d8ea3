"""Which rows of a sheet are specimens, and what each other row is instead."""

import re
from dataclasses import dataclass, field

from regression.errors import InputError
from regression.notices import Notice, serious
from regression.spelling import format_option
from regression.tables.cells import Fault, format_cell_text, is_error, is_number, is_value
from regression.tables.grid import Grid, cell_address
from regression.tables.layout.alignment import mark_shifted_rows
from regression.tables.layout.header_rows import Layout
from regression.tables.layout.summary_rows import PERHAPS_A_STATISTIC, SummaryRows
from regression.tables.layout.unit_in_header import split_heading, split_literally
from regression.tables.layout.words import NOTE, PROSE_LENGTH, is_unit_row, is_word, normalise_cell, read_lone_unit
from regression.tables.table import OTHER_TABLE
from regression.units import is_clearly_a_unit, parse_unit
from regression.wording import format_rows, join_words

_FOOTNOTE = re.compile(r"[*†‡※#注備⁰¹²³⁴-⁹ᵃᵇᶜ]|\(?\w\)|notes?\b|source\b", re.IGNORECASE)
_RULE = re.compile(r"[-=_:—]{3,}|`{3}")
_WORD_WITHOUT_A_NUMBER = re.compile(r"(?<![\w/])(?<!\d[ -])[^\W\d_][\w/]*")  # "19 mm studs" states no unit for the rows
# What a row may be instead. Each continues "set aside as …".
_ABOVE = "a title or note above the header"
_A_NOTE = "a note"
_BESIDE = "text beside the table"
_HEADER_AGAIN = "the header again"
_PART_OF_ANOTHER = "part of another table"
_STATISTIC = "a statistic of other rows"


@dataclass
class Body:
    """The rows of a sheet that are specimens, and an account of the others. Rows count from 0."""

    rows: list[int]
    set_aside: dict[int, str] = field(default_factory=dict)  # row: what it is instead
    warnings: list[Notice] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_body(grid: Grid, layout: Layout, *, keep_statistics: bool = False) -> Body:
    """Sort the rows of a sheet into specimens and others: titles, notes, statistics, and further tables.

    Where tables stand side by side, cells that are set aside within a specimen's row are blanked in `grid`.
    """
    body = _find_body_of_block(grid, layout, keep_statistics)
    if not keep_statistics:
        for part in layout.lists:
            _clear_foot_of_list(grid, layout, part, body)
    for side in layout.sides:
        _add_rows_of_side(grid, layout, side, body)
    for index in range(layout.first_row):
        if index not in layout.header and not grid.is_blank(index):
            body.set_aside[index] = _ABOVE if index < layout.header[0] else _A_NOTE
    used = set(body.rows)
    for index in range(layout.first_row, len(grid.rows)):
        if index not in used and not grid.is_blank(index) and not grid.filled(index, layout.core):
            body.set_aside.setdefault(index, _BESIDE)
    body.set_aside = dict(sorted(body.set_aside.items()))
    body.warnings = [
        *_warn_of_numbers_above(grid, layout),
        *body.warnings,
        *_warn_of_notes_with_numbers(grid, layout, body),
        *_warn_of_units_in_notes(grid, layout, body),
        *_warn_of_commented_rows(grid, body),
        *mark_shifted_rows(grid, layout, body.rows),
    ]
    return body


def _find_body_of_block(grid: Grid, layout: Layout, keep_statistics: bool) -> Body:
    body = Body([])
    headers = []
    for index in layout.header:
        headers.append([grid.rows[index][column] for column in layout.core])
    rows_without_values = []
    for index in range(layout.first_row, len(grid.rows)):
        cells = [grid.rows[index][column] for column in layout.core]
        if all(cell is None for cell in cells):
            continue
        if cells in headers:
            body.set_aside[index] = _HEADER_AGAIN
        elif _has_values(grid, layout, index):
            body.rows.append(index)
        else:
            rows_without_values.append(index)
    end = _find_another_table(grid, layout, body.rows, rows_without_values)
    if end is not None:
        _stop_at(end, grid, layout, body)
        rows_without_values = [index for index in rows_without_values if index < end]
    _sort_out_notes(grid, layout, rows_without_values, body)
    if not keep_statistics:
        summaries = SummaryRows(grid, layout, body.rows)
        body.rows = summaries.specimens
        body.set_aside |= dict.fromkeys(summaries.statistics, _STATISTIC)
        body.warnings += summaries.warnings
    return body


def _find_body_of_part(grid: Grid, part: Layout) -> Body:
    try:
        return _find_body_of_block(grid, part, keep_statistics=False)
    except InputError:  # a second header in a part that may never be used must not stop the table
        return Body([])


def _clear_foot_of_list(grid: Grid, layout: Layout, part: Layout, body: Body) -> None:
    """Set aside the statistics and notes of one table where they share their rows with another table's specimens."""
    if not part.numeric:
        return
    own = _find_body_of_part(grid, part)
    used = set(body.rows)
    closing = [index for index in own.set_aside if index in used and _closes_part(grid, part, own, index)]
    others = [column for column in layout.core if column not in part.core]
    for index in closing:
        role = own.set_aside[index]
        beside = grid.filled(index, others)
        if any(map(is_word, beside)) or (beside and role == _A_NOTE):
            _set_cells_aside(grid, part, index, role, body)
        else:
            body.rows.remove(index)
            body.set_aside[index] = role
    if closing:  # which settles the warnings that the whole rows raised
        own_warnings = [warning for warning in own.warnings if warning.kind == PERHAPS_A_STATISTIC]
        other_warnings = [warning for warning in body.warnings if warning.kind != PERHAPS_A_STATISTIC]
        body.warnings = other_warnings + own_warnings


def _closes_part(grid: Grid, part: Layout, own: Body, index: int) -> bool:
    """Tell whether a row is a statistic, or a footnote that reaches into the columns of numbers."""
    if own.set_aside[index] == _A_NOTE:
        return bool(own.rows) and index > own.rows[-1] and bool(grid.filled(index, part.numeric))
    return own.set_aside[index] == _STATISTIC


def _add_rows_of_side(grid: Grid, layout: Layout, side: Layout, body: Body) -> None:
    """Add as specimens the rows in which measurements beside the table run on, although the table itself has none."""
    own = _find_body_of_part(grid, side)
    used = set(body.rows)
    for index in own.rows:
        role = body.set_aside.get(index)
        if index in used or role in (_PART_OF_ANOTHER, _HEADER_AGAIN) or not _has_values(grid, side, index):
            continue
        # Beside a table's statistics stand those of the other block, which need no label of their own.
        if role == _STATISTIC and not any(map(is_word, grid.filled(index, side.core))):
            continue
        if role:
            _set_cells_aside(grid, layout, index, body.set_aside.pop(index), body)
        body.rows.append(index)
    body.rows.sort()
    used = set(body.rows)
    for index, role in own.set_aside.items():
        if index not in used:
            body.set_aside.setdefault(index, role)
        elif own.rows and index > own.rows[-1] and _closes_part(grid, side, own, index):
            _set_cells_aside(grid, side, index, role, body)


def _set_cells_aside(grid: Grid, part: Layout, index: int, role: str, body: Body) -> None:
    span = f"{cell_address(index, part.core[0])} to {cell_address(index, part.core[-1])}"
    body.notes.append(f"Cells {span} are set aside as {role}.")
    for column in part.core:
        grid.rows[index][column] = None


def _has_values(grid: Grid, layout: Layout, index: int) -> bool:
    row = grid.rows[index]
    first = row[layout.core[0]]
    if isinstance(first, str) and NOTE.match(first):
        return False
    return any(is_value(row[column]) for column in layout.numeric)


def _find_another_table(grid: Grid, layout: Layout, rows: list[int], rows_without_values: list[int]) -> int | None:
    for index in rows_without_values:
        if not rows or not rows[0] < index < rows[-1]:
            continue
        if _is_a_different_header(grid, layout, index):
            raise InputError(
                f"row {index + 1} is a second header that differs from the first, so the rows beneath it may be in "
                "other columns or units. Give each table a sheet of its own, "
                f"or read the lower one with {format_option('header_row')}."
            )
        if _heads_another_table(grid, layout, index):
            return index
    return None


def _stop_at(end: int, grid: Grid, layout: Layout, body: Body) -> None:
    body.rows = [index for index in body.rows if index < end]
    body.set_aside |= {
        index: _PART_OF_ANOTHER for index in range(end, len(grid.rows)) if grid.filled(index, layout.core)
    }
    text = (
        f"Another table starts at row {end + 1}, and is not read. To read it, name its header (--header-row {end + 1})."
    )
    body.warnings.append(serious(OTHER_TABLE, text))


def _is_a_different_header(grid: Grid, layout: Layout, index: int) -> bool:
    cells = grid.filled(index, layout.core)
    words = [normalise_cell(cell) for cell in grid.filled_in_rows(layout.header, layout.core) if is_word(cell)]
    names = {split_heading(word).name for word in words}
    repeats_names = len(cells) > 1 and 2 * sum(
        split_heading(normalise_cell(cell)).name in names for cell in cells
    ) > len(cells)
    # A title such as "US tests (in, kips)".
    in_title = split_literally(normalise_cell(cells[0])).unit
    listed = {parse_unit(part) for part in re.split(r",|\band\b", in_title)}
    units = {parse_unit(read_lone_unit(word) or split_heading(word).unit) for word in words}
    lists_other_units = None not in listed and not listed <= units
    return is_unit_row(cells) or repeats_names or lists_other_units


def _heads_another_table(grid: Grid, layout: Layout, index: int) -> bool:
    is_apart = len(grid.filled(index - 1, layout.core)) < 2  # beneath a blank row or a title
    names = set(filter(is_word, grid.filled(index, layout.numeric)))
    return is_apart and len(names) > 1 and all(map(is_word, grid.filled(index, layout.core)))


def _sort_out_notes(grid: Grid, layout: Layout, rows_without_values: list[int], body: Body) -> None:
    """Set aside the notes among the rows without values. One that could be a specimen stays, to report its gaps."""
    last = body.rows[-1] if body.rows else len(grid.rows)
    for index in rows_without_values:
        follows_note = body.set_aside.get(index - 1) == _A_NOTE
        if _is_note(grid, layout, index, is_beneath=index > last, follows_note=follows_note):
            body.set_aside[index] = _A_NOTE
        else:
            body.rows.append(index)
    body.rows.sort()


def _is_note(grid: Grid, layout: Layout, index: int, *, is_beneath: bool, follows_note: bool) -> bool:
    cells = grid.filled(index, layout.core)
    first = format_cell_text(cells[0])
    if NOTE.match(first) or all(_RULE.fullmatch(format_cell_text(cell)) for cell in cells):
        return True
    if _has_damaged_numbers(grid, layout, index):
        return False
    if _FOOTNOTE.match(first):
        return True
    is_prose = len(first) > PROSE_LENGTH or first.count(" ") > 1
    if is_beneath:
        stands_apart = not grid.filled(index - 1, layout.core) or grid.rows[index][layout.core[0]] is None
        if follows_note or stands_apart or is_prose or " " in first:
            return True
    is_among_numbers = any(isinstance(cell, str) for cell in grid.filled(index, layout.numeric))
    return len(cells) == 1 and (is_prose or is_among_numbers)


def _has_damaged_numbers(grid: Grid, layout: Layout, index: int) -> bool:
    cells = grid.filled(index, layout.numeric)
    return sum(isinstance(cell, Fault) or bool(re.match(r"\W*[0-9]", format_cell_text(cell))) for cell in cells) > 1


def _warn_of_numbers_above(grid: Grid, layout: Layout) -> list[Notice]:
    skipped = [
        index + 1
        for index in range(layout.first_row)
        if index not in layout.header and _has_numbers_of_a_test(grid, layout, index)
    ]
    text = f"Numbers above the header were not read: {format_rows(skipped)}. If tests, name the header (--header-row)."
    return [serious(OTHER_TABLE, text)] if skipped else []


def _has_numbers_of_a_test(grid: Grid, layout: Layout, index: int) -> bool:
    return sum(map(is_number, grid.filled(index, layout.numeric))) >= max(2, layout.numbers_in_a_row)


def _warn_of_notes_with_numbers(grid: Grid, layout: Layout, body: Body) -> list[Notice]:
    """Warn of notes that are full of numbers, since a specimen's first cell may read 'Source: Lee'."""
    notes = [index for index, role in body.set_aside.items() if role == _A_NOTE and index >= layout.first_row]
    full = [index + 1 for index in notes if _has_numbers_of_a_test(grid, layout, index)]
    text = f"Set aside as a note, although full of numbers: {format_rows(full)}. For a test, reword its first cell."
    return [serious("rows-left-out", text)] if full else []


def _warn_of_units_in_notes(grid: Grid, layout: Layout, body: Body) -> list[Notice]:
    """Warn of a note such as 'The following tests are in inches and kips' within a table in mm and kN."""
    if not body.rows:
        return []
    between = [
        index for index, role in body.set_aside.items() if role == _A_NOTE and body.rows[0] < index < body.rows[-1]
    ]
    if not between:
        return []
    cells = grid.filled_in_rows(layout.header, layout.core)
    spellings = [read_lone_unit(cell) or split_heading(normalise_cell(cell)).unit for cell in cells]
    header_units = {unit for unit in map(parse_unit, spellings) if unit}
    dimensions = {unit.dimension for unit in header_units}

    def is_another(word: str) -> bool:
        unit = parse_unit(word) if is_clearly_a_unit(word) and word.lower() != "in" else None
        return unit is not None and unit not in header_units and unit.dimension in dimensions

    warnings = []
    for index in between:
        words = _WORD_WITHOUT_A_NUMBER.findall(" ".join(map(normalise_cell, grid.filled(index, layout.core))))
        others = list(dict.fromkeys(filter(is_another, words)))
        if others:
            text = (
                f"The note in row {index + 1} speaks of {join_words(others)}, but the rows beneath it are read in the "
                "header's units. If they are in others, convert them, or add a column of units."
            )
            warnings.append(serious("units-in-a-note", text))
    return warnings


def _warn_of_commented_rows(grid: Grid, body: Body) -> list[Notice]:
    """Warn of lines that start with #, which many programs skip. Where most do, it numbers specimens or bars."""
    if not grid.delimiter:
        return []
    firsts = ((index + 1, grid.rows[index][0]) for index in body.rows)
    marked = [row for row, first in firsts if isinstance(first, str) and first.startswith("#") and not is_error(first)]
    if not marked or 2 * len(marked) >= len(body.rows):
        return []
    text = (
        f"Marked with # as if commented out, but read: {format_rows(marked)}. "
        "To leave any out, delete it or select the others (--where)."
    )
    return [serious("commented-out", text)]
