"""Columns from a sheet's header and body, with ditto marks and the names of groups carried down."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from statistics import median

import numpy as np

from regression.notices import serious
from regression.tables.cell_warnings import warn_of_cells, warn_of_conditional_formats
from regression.tables.cells import (
    Cell,
    DecimalMark,
    count_decimal_marks,
    fill_down,
    is_number,
    is_value,
    read_values,
)
from regression.tables.grid import Grid, column_letter
from regression.tables.layout.duplicate_headers import make_names_distinct
from regression.tables.layout.header_rows import SAMPLE_ROWS, Layout
from regression.tables.layout.header_stacks import PresumedTitle
from regression.tables.layout.names_and_units import Heading, name_by_letter, read_headings
from regression.tables.numbers import are_plain_numbers, is_ticked
from regression.tables.packing import pack_cells
from regression.tables.row_units import apply_cell_units, apply_unit_columns
from regression.tables.table import UNIT_FROM_TITLE, Column, Provenance
from regression.wording import join_words, pluralize

_SOURCE_WORDS = (
    r"^ref|author|source|series|group|^lab(orator|s?$)|program|research|investigator|study|paper|campaign|"
    r"forscher|quelle|文献|著者|出典|研究者|シリーズ|作者|来源|"
    r"publi[ck]a[tcz]i|citation|literatur|\bautor(e[ns]?|i)?\b|\bs[ée]rie\b|versuchsreihe|gruppe|^labor$|verfasser|"
    r"auteur|^réf|chercheur|campagne|fuente|\bfonte\b|investigador|"
    r"論文|実験者|(試験|研究|実験)機関|论文|文獻|出[处處]|來源|研究人[员員]|[实實試试][验驗]室$|^系列|"
    r"출처|문헌|저자|논문|연구자|источник|автор|литератур|лаборатори|серия|исследовател|публикаци"
)
GROUP_HEADER = re.compile(_SOURCE_WORDS, re.IGNORECASE)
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
    grid: Grid, layout: Layout, rows: list[int], *, decimal: DecimalMark | None, carry_names: bool = True
) -> tuple[Column, ...]:
    """Build a column for each one of the sheet that has a heading, or anything in the specimens' `rows`."""
    lines = [grid.rows[row] for row in rows]
    cells_by_column = {}
    for index in range(grid.width):
        cells_by_column[index] = [line[index] for line in lines]
    headings = make_names_distinct(read_headings(grid, layout), cells_by_column, layout.core)
    likely_decimal = _guess_decimal_mark(grid, layout, rows)
    row_numbers = np.array(rows, dtype=np.intp) + 1
    columns = []
    for index, cells in cells_by_column.items():
        if index not in headings and cells.count(None) == len(cells):
            continue
        heading = headings.get(index) or name_by_letter(index)
        column = Column(
            name=heading.name,
            header=heading.header,
            unit=heading.unit,
            cells=cells if index in layout.numeric else fill_down(cells, _DITTOS),
            letters=(column_letter(index),),
            aliases=_list_aliases(heading, index),
            decimal=decimal,
            likely_decimal=likely_decimal,
            rows=row_numbers,
            unit_title=heading.unit_title,
            provenance=Provenance(heading.literal_unit, _find_irregular_cells(grid, rows, index)),
        )
        column = warn_of_conditional_formats(column, grid.conditional_formats)
        if heading.presumed_title:
            column = _explain_presumed_unit(column, heading.presumed_title)
        if carry_names and index in layout.core:
            leads = all(index < numeric for numeric in layout.numeric[1:])
            column = _fill_group_names(column, leads)
        if is_ticked(column.cells):
            column = replace(column, note=f"{column.name} only ever says yes, so as a number its blanks say no.")
        columns.append(column)
    return tuple(map(_finish, apply_unit_columns(columns)))


def _list_aliases(heading: Heading, index: int) -> tuple[str, ...]:
    is_only_a_bracket = heading.name.startswith(("(", "["))
    return (*heading.aliases, name_by_letter(index).name) if is_only_a_bracket else heading.aliases


def _find_irregular_cells(grid: Grid, rows: list[int], index: int) -> tuple[int, ...]:
    if not grid.irregular_cells:
        return ()
    return tuple(position for position, row in enumerate(rows) if (row, index) in grid.irregular_cells)


def _explain_presumed_unit(column: Column, title: PresumedTitle) -> Column:
    """Say that a unit comes from a title to the left: in a warning, if nothing shows where that group ends."""
    if not column.is_empty and not any(map(is_value, column.cells)):  # remarks
        return replace(column, unit="", unit_title="")
    note = f"{column.name} is read in {column.unit}, from the title '{title.text}' to its left."
    if not title.is_open:
        return replace(column, note=note)
    text = f"{note} Nothing shows where that group ends: write the column's own unit after its name."
    return column.with_warning(serious(UNIT_FROM_TITLE, text))


def _finish(column: Column) -> Column:
    if not are_plain_numbers(column.cells):
        column = warn_of_cells(apply_cell_units(column))
    return replace(column, cells=pack_cells(column.cells))


def _guess_decimal_mark(grid: Grid, layout: Layout, rows: list[int]) -> DecimalMark | None:
    """Guess from the whole table how to read 1,234 in a column that holds nothing clearer. None asks the user."""
    cells: list[Cell] = []
    for row in rows[:SAMPLE_ROWS]:
        cells += [grid.rows[row][column] for column in layout.numeric]
    votes = count_decimal_marks(read_values(cells))
    if votes:
        mark = next(iter(votes))
        is_also_delimiter = mark == "comma" and grid.delimiter == ","
        return mark if len(votes) == 1 and not is_also_delimiter else None
    if grid.delimiter == ",":
        return "point"
    if grid.delimiter == ";" or any(isinstance(cell, str) and "," in cell for cell in cells):
        return None
    width = len(layout.numeric)
    columns = (cells[start::width] for start in range(width))
    return None if any(map(_suggests_thousands, columns)) else "point"


def _fill_group_names(column: Column, leads: bool) -> Column:
    """Carry names down a column whose header or pattern says that it names groups of rows.

    `leads` says that the column stands left of the measurements.
    """
    cells = column.cells
    if not cells or cells[0] is None or None not in cells or is_ticked(cells):
        return column
    if leads and _looks_like_group_names(column):
        return carry_names_down(column)
    if not GROUP_HEADER.search(column.name):
        return column
    filled = carry_names_down(column)
    positions = np.flatnonzero([new is not old for new, old in zip(filled.cells, cells, strict=True)])
    return replace(filled, provenance=replace(column.provenance, filled_by_header=positions))


def _looks_like_group_names(column: Column) -> bool:
    """Tell whether names are sparse, and each is written once. A remark, such as 'run-out', must stay on its row."""
    if LABEL_HEADER.search(column.name) or _REMARK_HEADER.search(column.name):
        return False
    names = [cell for cell in column.cells if cell is not None]
    is_never_repeated = all(above != below for above, below in pairwise(names))
    return is_never_repeated and 1 < len(names) <= _SPARSE * len(column.cells)


def carry_names_down(column: Column) -> Column:
    """Fill each blank with the name above it. A number is never carried, nor a name where names are repeated."""

    def carry(above: Cell, cell: Cell) -> Cell:
        return above if cell is None and isinstance(above, str) and not is_number(above) else cell

    if repeats_its_names(column.cells):
        return column
    cells = list(accumulate(column.cells, carry))
    filled = column.row_numbers(place for place, cell in enumerate(cells) if cell is not column.cells[place])
    if not filled:
        return column
    count = pluralize(len(filled), "row")
    note = f"Blank cells of {column.name} take the name above them, in {count}: {_format_spans(filled)}."
    return replace(column, cells=cells, note=note)


def repeats_its_names(cells: Sequence[Cell]) -> bool:
    """Tell whether a column writes a name on each of its rows. Whoever does so means a blank as a blank."""
    runs = [(cell, len(list(run))) for cell, run in groupby(cells)]
    written_out = sum(cell is not None and length > 1 for cell, length in runs)
    written_once = sum(length == 1 and below is None for (_, length), (below, _) in pairwise(runs))
    return written_out > 0 and written_out >= written_once


def _format_spans(rows: list[int]) -> str:
    """Write rising row numbers as in '3–5, 8 and 10–12'."""
    spans: list[list[int]] = []
    for row in rows:
        if spans and row == spans[-1][-1] + 1:
            spans[-1].append(row)
        else:
            spans.append([row])
    return join_words((f"{span[0]}–{span[-1]}" if len(span) > 1 else span[0] for span in spans), 20)


def _suggests_thousands(cells: list[Cell]) -> bool:
    """Tell whether a point seems to part thousands, as that of 1.250 does among 850 and 640."""
    certain = [cell for cell in cells if isinstance(cell, float)]
    ambiguous = []
    for reading in read_values(cells):
        if not reading or not reading.point or not reading.comma:
            continue
        if reading.point == reading.comma:
            certain.append(reading.point)
        elif abs(reading.comma) > abs(reading.point):
            ambiguous.append(reading.point)
    return bool(ambiguous and certain) and abs(median(certain)) > _THOUSANDFOLD * abs(median(ambiguous))
