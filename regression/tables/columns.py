"""Columns from a sheet's header and body, with group names carried down."""

import re
from dataclasses import replace
from itertools import accumulate, groupby
from statistics import median

from regression.tables.cells import Cell, DecimalMark, Percent, carried, decimal_votes, is_number, readings
from regression.tables.grid import Grid, column_letter
from regression.tables.headers import Heading, read_headings
from regression.tables.layout import SAMPLE_ROWS, Layout
from regression.tables.row_units import with_row_units
from regression.tables.table import Column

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
_DITTOS = {"〃", "″", "”", '"', "''", "同上", "ditto", "Ditto", "do."}


def build_columns(grid: Grid, layout: Layout, rows: list[int], decimal: DecimalMark | None) -> tuple[Column, ...]:
    likely = _likely_decimal(grid, layout, rows)
    columns = []
    for index, heading in enumerate(read_headings(grid, layout.header, layout.core)):
        cells = [grid.rows[row][index] for row in rows]
        if heading is None and all(cell is None for cell in cells):
            continue
        letter = column_letter(index)
        cells = cells if index in layout.numeric else carried(cells, _DITTOS)
        heading = heading or Heading(f"column_{letter}", "", "", ())
        unit = heading.unit or ("-" if _are_percentages(cells) else "")  # they are read as fractions
        column = Column(heading.name, heading.header, unit, cells, (letter,), heading.aliases, None, decimal, likely)
        leads = index in layout.core and all(index < numeric for numeric in layout.numeric[1:])
        columns.append(carried_down(column) if index in layout.core and _names_groups(column, leads) else column)
    return tuple(with_row_units(columns))


def _likely_decimal(grid: Grid, layout: Layout, rows: list[int]) -> DecimalMark | None:
    """How to read 1,234 and 1.234 in a column that holds nothing less ambiguous. None asks the user."""
    cells = [grid.rows[row][column] for row in rows[:SAMPLE_ROWS] for column in layout.numeric]
    votes = decimal_votes(readings(cells))
    if votes:
        mark = next(iter(votes))
        return mark if len(votes) == 1 and not (mark == "comma" and grid.delimiter == ",") else None
    has_comma = any(isinstance(cell, str) and "," in cell for cell in cells)
    if grid.delimiter == ",":
        return "point"
    columns = (cells[start :: len(layout.numeric)] for start in range(len(layout.numeric)))
    return None if has_comma or grid.delimiter == ";" or any(map(_suggests_thousands, columns)) else "point"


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


def _are_percentages(cells: list[Cell]) -> bool:
    numbers = [cell for cell in cells[:SAMPLE_ROWS] if is_number(cell)]
    return bool(numbers) and all(isinstance(cell, Percent) or str(cell).endswith(("%", "％")) for cell in numbers)


def _suggests_thousands(cells: list[Cell]) -> bool:
    """As 1.250 does among 850 and 640."""
    found = readings(cells)
    unsure = [each.point for each in found if each and each.point and each.comma and abs(each.comma) > abs(each.point)]
    plain = [cell for cell in cells if isinstance(cell, float)] + [
        each.point for each in found if each and each.point and each.point == each.comma
    ]
    return bool(unsure and plain) and abs(median(plain)) > 30 * abs(median(unsure))
