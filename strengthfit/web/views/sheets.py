"""A sheet as it is understood, row by row."""

from regression.equations.spellings import quoted
from regression.errors import InputError, concerning
from regression.model.names import Names
from regression.model.sample import label_column
from regression.request import Request
from regression.tables.cells import Cell, Marked, Percent, Remarked, cell_text
from regression.tables.formats.delimited import read_text
from regression.tables.formats.workbooks import open_workbook
from regression.tables.grid import Grid
from regression.tables.table import Table
from regression.wording import pluralize
from strengthfit.report.phrases import source_in_words
from strengthfit.results.tables import InspectResult
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, sections_of, warnings_of
from strengthfit.web.views.opening import can_be_unlocked

_FIRST_ROWS = 60
_MOST_REMARKED_ROWS = 100  # beyond those, that are set aside or have an unusable cell
_MOST_COLUMNS = 100
_DIGITS = 9


def sheet(asked: Asked) -> Json:
    if asked.is_study:
        study = asked.study.study
        about = {"title": study.request.title, "source": study.source, "note": study.request.note}
        tables = [_understood(table) for table in asked.study.tables]
        return {"study": about | {"can_be_unlocked": can_be_unlocked(asked.study)}, "tables": tables}
    _refuse_faulty_units(asked)
    return {"tables": [_understood(asked.table)]}


def _refuse_faulty_units(asked: Asked) -> None:
    """Here, where they are typed, and not only once an equation uses the column."""
    request = Request(**asked.only("map", "unit", "let"))
    names = Names(asked.table, request)
    for name, unit in request.unit.items():
        with concerning("unit", {name: unit}):
            names.find(name)


def columns_of(table: Table) -> list[Json]:
    return [
        {"name": each.name, "spelled": quoted(each.name), "unit": each.unit, "is_numeric": each.is_numeric}
        for each in table.columns
    ]


def column_called(table: Table, name: str | None) -> str | None:
    """The column that an equation would take for the name, if there is just one."""
    try:
        binding = Names(table).find(name) if name else None
    except InputError:
        return None
    return binding.column.name if binding else None


def _sheets_of(table: Table) -> list[str]:
    source = table.sources[0]
    return [source.sheet, *source.other_sheets] if source.sheet else []


def _understood(table: Table) -> Json:
    source = table.sources[0]
    inspected = InspectResult(table)
    columns = columns_of(table)[:_MOST_COLUMNS]
    hidden = len(table.columns) - len(columns)
    return {
        "name": source.name,
        "summary": f"{pluralize(len(table), 'row')} of tests in {source_in_words(source)}"
        + (f". {pluralize(hidden, 'more column')} are read, but not shown" if hidden else ""),
        "sheets": _sheets_of(table),
        "label": (label := label_column(table)) and label.name,
        "header_rows": source.header_rows,
        "columns": columns,
        "all_columns": columns_of(table),
        "rows": _rows(table),
        "set_aside": len(source.set_aside),
        "warnings": warnings_of(inspected.warning_details),
        "details": [block for section in sections_of(inspected._report) for block in section["blocks"]],
    }


def _grid(table: Table) -> Grid:
    source = table.sources[0]
    opened = open_workbook(source.content)
    return opened[1].grid(str(source.sheet)) if opened else read_text(source.content, source.options.encoding)


def _shown(cell: Cell) -> str:
    """A number keeps what its format says of it."""
    if isinstance(cell, Remarked):
        return cell.shown
    if isinstance(cell, Marked):
        return f"{'>' if cell.lower_bound else ''}{cell:.{_DIGITS}g} {cell.unit}".strip()
    if isinstance(cell, Percent):
        return f"{100 * cell:.{_DIGITS}g}%"
    return f"{cell:.{_DIGITS}g}" if isinstance(cell, float) else cell_text(cell)


def _rows(table: Table) -> list[Json]:
    """The first ones, and later ones that call for a look. A test shows as it is read, another row as it is written."""
    source = table.sources[0]
    grid = _grid(table)
    columns = table.columns[:_MOST_COLUMNS]
    positions = {row: position for position, row in enumerate(table.rows.tolist())}
    faults = [column.numbers.faults if column.is_numeric else {} for column in columns]
    faulty = sorted({int(table.rows[position]) for each in faults for position in each})
    numbers = {*range(1, min(len(grid.rows), _FIRST_ROWS) + 1), *source.header_rows, *table.rows[-1:].tolist()}
    numbers |= {*sorted(source.set_aside)[:_MOST_REMARKED_ROWS], *faulty[:_MOST_REMARKED_ROWS]}

    def row(number: int) -> Json:
        if (position := positions.get(number)) is not None:
            cells = [_shown(column.cells[position]) for column in columns]
            return {"number": number, "cells": cells, "faults": [each.get(position) for each in faults]}
        written = "  ·  ".join(_shown(cell) for cell in grid.rows[number - 1] if cell is not None)
        reason = f"Set aside as {source.set_aside[number]}" if number in source.set_aside else "Not part of the table"
        is_header = number in source.header_rows
        remark = "Header" if is_header else reason if written else "Blank"
        return {"number": number, "written": written, "remark": remark, "is_header": is_header}

    return [row(number) for number in sorted(numbers)]
