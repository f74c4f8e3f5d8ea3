"""Columns from a sheet's header and body: group names carried down, and units taken from companion columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby

from regression.tables.cells import Cell, DecimalMark, decimal_votes, is_number, readings
from regression.tables.grid import Grid, column_letter
from regression.tables.headers import Heading, read_headings
from regression.tables.layout import SAMPLE_ROWS, Layout
from regression.tables.table import Column
from regression.units import parse_unit

GROUP_HEADER = re.compile(
    r"^ref|author|source|series|group|^lab(orator|s?$)|program|research|investigator|study|paper|campaign|"
    r"forscher|quelle|文献|著者|出典|研究者|シリーズ|作者|来源",
    re.IGNORECASE,
)
LABEL_HEADER = re.compile(
    r"specimen|試験体|供試体|试件|^(test|beam|slab)?[ _]?(id|name|label)$|^bez|^probe", re.IGNORECASE
)
_REMARK_HEADER = re.compile(
    r"note|remark|comment|run.?out|censor|mode|fail|status|flag|reject|exclu|備考|备注|破壊", re.IGNORECASE
)
_UNIT_WORD = r"(?:units?|単位|单位|einheit)"


def build_columns(grid: Grid, layout: Layout, rows: list[int], decimal: DecimalMark | None) -> tuple[Column, ...]:
    likely = _likely_decimal(grid, layout, rows)
    columns = []
    for index, heading in enumerate(read_headings(grid, layout.header, layout.core)):
        cells = [grid.rows[row][index] for row in rows]
        if heading is None and all(cell is None for cell in cells):
            continue
        letter = column_letter(index)
        heading = heading or Heading(f"column_{letter}", "", "", ())
        column = Column(
            heading.name, heading.header, heading.unit, cells, (letter,), heading.aliases, None, decimal, likely
        )
        leads = index in layout.core and all(index < numeric for numeric in layout.numeric[1:])
        columns.append(carried_down(column) if index in layout.core and _names_groups(column, leads) else column)
    return tuple(_with_row_units(columns))


def _likely_decimal(grid: Grid, layout: Layout, rows: list[int]) -> DecimalMark | None:
    """How to read 1,234 and 1.234 in a column that holds nothing less ambiguous. None asks the user."""
    cells = [grid.rows[row][column] for row in rows[:SAMPLE_ROWS] for column in layout.numeric]
    votes = decimal_votes(readings(cells))
    if votes:
        mark = next(iter(votes))
        return mark if len(votes) == 1 and not (mark == "comma" and grid.delimiter == ",") else None
    has_comma = any(isinstance(cell, str) and "," in cell for cell in cells)
    if grid.delimiter == ";":
        return None
    return "point" if not has_comma or grid.delimiter == "," else None


def _names_groups(column: Column, leads: bool) -> bool:
    """A sparse remark, such as 'run-out' on three rows, must stay on those rows."""
    cells = column.cells
    if not cells or cells[0] is None or None not in cells:
        return False
    if GROUP_HEADER.search(column.name):
        return True
    if LABEL_HEADER.search(column.name) or _REMARK_HEADER.search(column.name):
        return False
    names = [cell for cell in cells if cell is not None]
    each_once_in_a_row = all(len(list(run)) == 1 for _, run in groupby(names))
    return leads and each_once_in_a_row and 1 < len(names) <= 0.75 * len(cells)


def carried_down(column: Column) -> Column:
    """Each blank takes the name above it. A number is never carried."""

    def carry(above: Cell, cell: Cell) -> Cell:
        return above if cell is None and isinstance(above, str) and not is_number(above) else cell

    cells = list(accumulate(column.cells, carry))
    if cells == list(column.cells):
        return column
    return replace(column, cells=cells, note=f"Blank cells of {column.name} take the name above them.")


def _with_row_units(columns: Sequence[Column]) -> list[Column]:
    result, positions = list(columns), {column.name.lower(): index for index, column in enumerate(columns)}
    exact = {column.name: index for index, column in enumerate(columns)}
    for index, companion in enumerate(columns):
        named = re.fullmatch(
            rf"(.+?)[ _.-]?{_UNIT_WORD}|{_UNIT_WORD}(?: of |[ _.-])(.+)", companion.header, re.IGNORECASE
        )
        if named and (name := named[1] or named[2]).lower() in positions:
            owner = exact.get(name, positions[name.lower()])
        elif index and re.fullmatch(rf"{_UNIT_WORD}(\.\d+)?", companion.header, re.IGNORECASE):
            owner = index - 1
        else:
            continue
        column = columns[owner]
        known = Counter(text for text in companion.texts if text != "-" and parse_unit(text))
        if known:
            unit = column.unit if parse_unit(column.unit) else known.most_common(1)[0][0]
            note = f"{column.name} is converted to {unit} row by row, from the units in {companion.name}."
            row_units = [text or column.unit for text in companion.texts]
            result[owner] = replace(column, unit=unit, row_units=row_units, note=note)
    return result
