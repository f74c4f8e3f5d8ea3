"""A sheet as it is understood, row by row."""

from regression.equations.spellings import quote_name
from regression.errors import InputError, blame_option
from regression.model.names import Names
from regression.model.sample import find_label_column
from regression.request import Request
from regression.tables.cells import Cell, Marked, Percent, Remarked, format_cell_text
from regression.tables.formats.delimited import read_text
from regression.tables.formats.workbooks import open_workbook
from regression.tables.grid import Grid
from regression.tables.table import Table
from regression.wording import pluralize
from strengthfit.report.phrases import describe_source
from strengthfit.results.internal import get_report
from strengthfit.results.tables import InspectResult
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, sections_of, warnings_of
from strengthfit.web.views.opening import can_be_unlocked

_FIRST_ROWS = 60
_MOST_REMARKED_ROWS = 100  # beyond those, that are set aside or have an unusable cell
_MOST_COLUMNS = 100
_DIGITS = 9


def sheet(asked: Asked) -> Json:
    """Show how the opened table, or each table of the opened study, is read."""
    if asked.is_study:
        study = asked.study.study
        about = {"title": study.request.title, "source": study.source, "note": study.request.note}
        tables = [_describe_table(table) for table in asked.study.tables]
        return {"study": about | {"can_be_unlocked": can_be_unlocked(asked.study)}, "tables": tables}
    _refuse_faulty_units(asked)
    return {"tables": [_describe_table(asked.table)]}


def _refuse_faulty_units(asked: Asked) -> None:
    """Refuse a faulty unit at the step where it is typed, and not only once an equation uses the column."""
    request = Request(**asked.only("map", "unit", "let"))
    names = Names(asked.table, request)
    for name, unit in request.unit.items():
        with blame_option("unit", {name: unit}):
            names.find(name)


def describe_columns(table: Table) -> list[Json]:
    """Describe a table's columns, each with its name as an equation must spell it."""
    return [
        {"name": column.name, "spelled": quote_name(column.name), "unit": column.unit, "is_numeric": column.is_numeric}
        for column in table.columns
    ]


def find_column_name(table: Table, name: str | None) -> str | None:
    """Find the column that an equation would take for a name, or None unless there is just one."""
    try:
        binding = Names(table).find(name) if name else None
    except InputError:
        return None
    return binding.column.name if binding else None


def _sheets_of(table: Table) -> list[str]:
    source = table.sources[0]
    return [source.sheet, *source.other_sheets] if source.sheet else []


def _describe_table(table: Table) -> Json:
    source = table.sources[0]
    inspected = InspectResult(table)
    columns = describe_columns(table)[:_MOST_COLUMNS]
    hidden = len(table.columns) - len(columns)
    label = find_label_column(table)
    details = []
    for section in sections_of(get_report(inspected)):
        details.extend(section["blocks"])
    return {
        "name": source.name,
        "summary": f"{pluralize(len(table), 'row')} of tests in {describe_source(source)}"
        + (f". {pluralize(hidden, 'more column')} are read, but not shown" if hidden else ""),
        "sheets": _sheets_of(table),
        "label": label and label.name,
        "header_rows": source.header_rows,
        "columns": columns,
        "all_columns": describe_columns(table),
        "rows": _describe_rows(table),
        "set_aside": len(source.set_aside),
        "warnings": warnings_of(inspected.warning_details),
        "details": details,
    }


def _read_grid(table: Table) -> Grid:
    source = table.sources[0]
    opened = open_workbook(source.content)
    return opened[1].grid(str(source.sheet)) if opened else read_text(source.content, source.options.encoding)


def _format_cell(cell: Cell) -> str:
    """Write a cell as text, keeping what a number's format says of it, such as % or a unit."""
    if isinstance(cell, Remarked):
        return cell.shown
    if isinstance(cell, Marked):
        return f"{'>' if cell.lower_bound else ''}{cell:.{_DIGITS}g} {cell.unit}".strip()
    if isinstance(cell, Percent):
        return f"{100 * cell:.{_DIGITS}g}%"
    return f"{cell:.{_DIGITS}g}" if isinstance(cell, float) else format_cell_text(cell)


def _describe_rows(table: Table) -> list[Json]:
    """Describe the first rows, and later ones that call for a look.

    A test shows as it is read, and any other row as it is written.
    """
    source = table.sources[0]
    grid = _read_grid(table)
    columns = table.columns[:_MOST_COLUMNS]
    positions = {describe_row: position for position, describe_row in enumerate(table.rows.tolist())}
    faults = [column.numbers.faults if column.is_numeric else {} for column in columns]
    faulty = sorted(int(table.rows[position]) for position in set().union(*faults))
    numbers = {*range(1, min(len(grid.rows), _FIRST_ROWS) + 1), *source.header_rows, *table.rows[-1:].tolist()}
    numbers |= {*sorted(source.set_aside)[:_MOST_REMARKED_ROWS], *faulty[:_MOST_REMARKED_ROWS]}

    def describe_row(number: int) -> Json:
        position = positions.get(number)
        if position is not None:
            cells = [_format_cell(column.cells[position]) for column in columns]
            return {"number": number, "cells": cells, "faults": [in_column.get(position) for in_column in faults]}
        written = "  ·  ".join(_format_cell(cell) for cell in grid.rows[number - 1] if cell is not None)
        is_header = number in source.header_rows
        if is_header:
            remark = "Header"
        elif not written:
            remark = "Blank"
        elif number in source.set_aside:
            remark = f"Set aside as {source.set_aside[number]}"
        else:
            remark = "Not part of the table"
        return {"number": number, "written": written, "remark": remark, "is_header": is_header}

    return [describe_row(number) for number in sorted(numbers)]
