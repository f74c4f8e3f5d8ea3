"""Columns from a sheet's header and body, with group names carried down."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from statistics import median

import numpy as np

from regression.notices import serious
from regression.tables.cell_warnings import with_cells_doubted, with_conditional_formats_doubted
from regression.tables.cells import (
    Cell,
    DecimalMark,
    carried,
    decimal_votes,
    is_number,
    is_value,
    readings,
)
from regression.tables.grid import Grid, column_letter
from regression.tables.layout.duplicate_headers import distinct_names
from regression.tables.layout.header_rows import SAMPLE_ROWS, Layout
from regression.tables.layout.headings import Heading, Overhang, read_headings
from regression.tables.numbers import are_plain_numbers, is_ticked
from regression.tables.packing import packed
from regression.tables.row_units import with_cell_units, with_row_units
from regression.tables.table import UNIT_FROM_TITLE, Column
from regression.wording import join_words, pluralize

_SOURCE_WORDS = (
    r"^ref|author|source|series|group|^lab(orator|s?$)|program|research|investigator|study|paper|campaign|"
    r"forscher|quelle|文献|著者|出典|研究者|シリーズ|作者|来源"
)
# Release 406c74a did not know these, and so carried no name down for them.
_MORE_SOURCE_WORDS = (
    r"publi[ck]a[tcz]i|citation|literatur|\bautor(e[ns]?|i)?\b|\bs[ée]rie\b|versuchsreihe|gruppe|^labor$|verfasser|"
    r"auteur|^réf|chercheur|campagne|fuente|\bfonte\b|investigador|"
    r"論文|実験者|(試験|研究|実験)機関|论文|文獻|出[处處]|來源|研究人[员員]|[实實試试][验驗]室$|^系列|"
    r"출처|문헌|저자|논문|연구자|источник|автор|литератур|лаборатори|серия|исследовател|публикаци"
)
GROUP_HEADER = re.compile(f"{_SOURCE_WORDS}|{_MORE_SOURCE_WORDS}", re.IGNORECASE)
LABEL_HEADER = re.compile(
    r"specimen|試験体|供試体|试件|^(test|beam|slab)?[ _]?(id|name|label)$|^bez|^probe", re.IGNORECASE
)
_REMARK_HEADER = re.compile(
    r"note|remark|comment|run.?out|censor|mode|fail|status|flag|reject|exclu|備考|备注|破壊", re.IGNORECASE
)
_DITTOS = {"〃", "″", "”", '"', "''", "同上", "ditto", "Ditto", "do."}
_SPARSE = 0.75  # of a column's rows; with names in more, its blanks are gaps
_THOUSANDFOLD = 30  # nearer to 1,000 than to 1


def build_columns(
    grid: Grid, layout: Layout, rows: list[int], decimal: DecimalMark | None, *, carry_names: bool = True
) -> tuple[Column, ...]:
    """One for each column of the sheet that has a heading, or anything in these rows."""
    lines = [grid.rows[row] for row in rows]
    cells = {index: [line[index] for line in lines] for index in range(grid.width)}
    headed = {index: heading for index, heading in enumerate(read_headings(grid, layout)) if heading}
    headings = distinct_names(headed, cells, layout.core)
    likely = _likely_decimal(grid, layout, rows)
    numbers = np.array(rows, dtype=np.intp) + 1
    columns = []
    for index, own in cells.items():
        if index not in headings and own.count(None) == len(own):
            continue
        letter = column_letter(index)
        heading = headings.get(index) or Heading(f"column_{letter}")
        is_unnamed = heading.name.startswith(("(", "["))
        column = Column(
            name=heading.name,
            header=heading.header,
            unit=heading.unit,
            cells=own if index in layout.numeric else carried(own, _DITTOS),
            letters=(letter,),
            aliases=(*heading.aliases, f"column_{letter}") if is_unnamed else heading.aliases,
            decimal=decimal,
            likely_decimal=likely,
            rows=numbers,
            former_unit=heading.former.unit if heading.former else "",
            unit_title=heading.unit_title,
        )
        if grid.once_misread:
            misread = (position for position, row in enumerate(rows) if (row, index) in grid.once_misread)
            column = replace(column, once_misread=tuple(misread))
        column = with_conditional_formats_doubted(column, grid.conditional_formats)
        if heading.unit_from:
            column = _with_presumed_unit(column, heading.unit_from)
        leads = all(index < numeric for numeric in layout.numeric[1:])
        if carry_names and index in layout.core:
            column = _with_group_names(column, leads)
        if is_ticked(column.cells):
            column = replace(column, note=f"{column.name} only ever says yes, so as a number its blanks say no.")
        columns.append(column)
    return tuple(map(_finished, with_row_units(columns)))


def _with_presumed_unit(column: Column, overhang: Overhang) -> Column:
    if not column.is_empty and not any(map(is_value, column.cells)):  # remarks
        return replace(column, unit="", unit_title="")
    told = f"{column.name} is read in {column.unit}, from the title '{overhang.title}' to its left."
    if not overhang.is_open:
        return replace(column, note=told)
    doubt = f"{told} Nothing shows where that group ends: write the column's own unit after its name."
    return column.with_doubt(serious(UNIT_FROM_TITLE, doubt))


def _finished(column: Column) -> Column:
    if not are_plain_numbers(column.cells):
        column = with_cells_doubted(with_cell_units(column))
    return replace(column, cells=packed(column.cells))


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


def _with_group_names(column: Column, leads: bool) -> Column:
    """Carry the names of groups down, and note where release 406c74a did not."""
    if not _names_groups(column, leads, GROUP_HEADER.pattern):
        return column
    filled = carried_down(column)
    if _names_groups(column, leads, _SOURCE_WORDS):
        return filled
    changed = (position for position, cell in enumerate(filled.cells) if cell is not column.cells[position])
    return replace(filled, once_misread=(*column.once_misread, *changed))


def _names_groups(column: Column, leads: bool, source_words: str) -> bool:
    """A sparse remark, such as 'run-out' on three rows, must stay on those rows."""
    cells = column.cells
    if not cells or cells[0] is None or None not in cells:
        return False
    if is_ticked(cells):
        return False
    if re.search(source_words, column.name, re.IGNORECASE):
        return True
    if LABEL_HEADER.search(column.name) or _REMARK_HEADER.search(column.name):
        return False
    names = [cell for cell in cells if cell is not None]
    each_once_in_a_row = all(len(list(run)) == 1 for _, run in groupby(names))
    return leads and each_once_in_a_row and 1 < len(names) <= _SPARSE * len(cells)


def carried_down(column: Column) -> Column:
    """Each blank takes the name above it. A number is never carried, nor a name in a column that repeats its names."""

    def carry(above: Cell, cell: Cell) -> Cell:
        return above if cell is None and isinstance(above, str) and not is_number(above) else cell

    if repeats_its_names(column.cells):
        return column
    cells = list(accumulate(column.cells, carry))
    filled = column.row_numbers(place for place, cell in enumerate(cells) if cell is not column.cells[place])
    if not filled:
        return column
    note = (
        f"Blank cells of {column.name} take the name above them, in {pluralize(len(filled), 'row')}: {_spans(filled)}."
    )
    return replace(column, cells=cells, note=note)


def repeats_its_names(cells: Sequence[Cell]) -> bool:
    """Whoever writes a name on each of its rows means a blank as a blank."""
    runs = [(cell, len(list(run))) for cell, run in groupby(cells)]
    written_out = sum(cell is not None and length > 1 for cell, length in runs)
    written_once = sum(length == 1 and below is None for (_, length), (below, _) in pairwise(runs))
    return written_out > 0 and written_out >= written_once


def _spans(rows: list[int]) -> str:
    runs = [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
    return join_words((f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs), 20)


def _suggests_thousands(cells: list[Cell]) -> bool:
    """As 1.250 does among 850 and 640."""
    found = readings(cells)
    unsure = [each.point for each in found if each and each.point and each.comma and abs(each.comma) > abs(each.point)]
    plain = [cell for cell in cells if isinstance(cell, float)] + [
        each.point for each in found if each and each.point and each.point == each.comma
    ]
    return bool(unsure and plain) and abs(median(plain)) > _THOUSANDFOLD * abs(median(unsure))
