"""An empty table for new tests, with a study's columns and units."""

import io
import textwrap
from collections.abc import Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import PatternFill
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from regression.errors import InputError
from regression.model.names import Names
from regression.request import Request
from regression.studies.derived_columns import describe_estimate, list_estimate_inputs
from regression.studies.schema import ColumnEntry, Study
from regression.studies.stacking import stack_tables
from regression.studies.storage import OpenStudy
from regression.tables.cells import FLAGS, is_missing, is_value
from regression.tables.grid import column_letter
from regression.tables.table import Column
from regression.wording import append_unit, escape_formula, join_words
from strengthfit.report.atomic import write_together, writing_to
from strengthfit.report.formats.excel_limits import (
    LONGEST_PROMPT_TITLE,
    LONGEST_TEXT,
    MOST_COLUMNS,
    WIDEST_COLUMN,
    can_be_quoted,
    shorten,
)
from strengthfit.report.formats.workbook_cells import BOLD, make_text_cell
from strengthfit.sheets.writing import csv_bytes, require_free

_ROWS = 2000
_LINE_LENGTH = 140
_CHOICES_SHEET = "Choices"
_YES_NO = ("yes", "no")
_SHOWN = {"allow_blank": True, "showErrorMessage": True, "showInputMessage": True}


def write_entry_form(opened: OpenStudy, path: Path, force: bool) -> Path:
    """Write a study's template, as CSV or xlsx according to the path's suffix, and return the path."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"Cannot write {path}: a template's name ends in .xlsx or .csv.")
    require_free(path, opened.paths, force)
    write = _build_csv if path.suffix.lower() == ".csv" else _build_workbook
    with writing_to(path.parent):
        write_together(path.parent, {path.name: write(opened)})
    return path


def _headers(opened: OpenStudy) -> list[str]:
    return [append_unit(name, column.unit) for name, column in opened.study.columns.items()]


def _build_csv(opened: OpenStudy) -> bytes:
    return csv_bytes([escape_formula(header) for header in _headers(opened)])


def _build_workbook(opened: OpenStudy) -> bytes:
    book = Workbook()
    tests = book.active
    tests.title = "Tests"
    tests.freeze_panes = "A2"
    tests.append([make_text_cell(tests, header) for header in _headers(opened)])
    guide = book.create_sheet("Columns")
    guide.append(["Column", "Unit", "Meaning", "What to enter"])
    for index, (column, entry) in enumerate(
        zip(stack_tables(opened).columns, opened.study.columns.values(), strict=True)
    ):
        letter = column_letter(index)
        validation = _build_validation(book, column, entry, _choices(opened, column, entry))
        what = f"{validation.error} {_explain_blank(column.name, opened.study)}".strip()
        guide.append([make_text_cell(guide, text) for text in (column.name, entry.unit, entry.meaning, what)])
        validation.promptTitle = shorten(column.name, LONGEST_PROMPT_TITLE)
        validation.prompt = shorten(f"{entry.meaning}. {what}".lstrip(". "), LONGEST_TEXT)
        validation.error = shorten(validation.error, LONGEST_TEXT)
        validation.add(f"{letter}2:{letter}{_ROWS}")
        tests.add_data_validation(validation)
        tests.column_dimensions[letter].width = min(max(14, len(column.name) + 10), WIDEST_COLUMN)
        if entry.kind == "text":  # or Excel turns a specimen called 1-10 into a date
            tests.column_dimensions[letter].number_format = "@"
    _finish_guide(guide, opened.study)
    for cell in (*tests[1], *guide[1]):
        cell.font = BOLD
        cell.fill = PatternFill("solid", fgColor="E3EBF3")
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _finish_guide(guide: Worksheet, study: Study) -> None:
    """Add the general instructions and the study's note below the list of columns, and set the widths."""
    instructions = (
        "One specimen a row. To use another unit, change it in the header. "
        "Write >600 for a test that did not fail at 600."
    )
    guide.append([])
    guide.append([instructions])
    if study.request.note:
        _add_paragraph(guide, f"About this study: {study.request.note}")
    for letter, width in zip("ABCD", (16, 10, 66, 50), strict=True):
        guide.column_dimensions[letter].width = width


def _explain_blank(name: str, study: Study) -> str:
    """Say what a study does with a blank in a column, or nothing if it has no rule for one."""
    entry = study.columns[name]
    if entry.default is not None:
        return f"A blank is taken as {entry.default}."
    inputs = list_estimate_inputs(name, study)
    if inputs:
        return f"A blank is estimated from {join_words(inputs)}, by {describe_estimate(entry)}."
    served = [other for other in study.columns if name in list_estimate_inputs(other, study)]
    return f"Needed only where {' or '.join(served)} is blank." if served and entry.for_estimate else ""


def _add_paragraph(sheet: Worksheet, text: str) -> None:
    """Append a blank row and then the text, in lines that stay within the guide's columns."""
    sheet.append([])
    for line in textwrap.wrap(text, _LINE_LENGTH):
        sheet.append([make_text_cell(sheet, line)])


def _choices(opened: OpenStudy, column: Column, entry: ColumnEntry) -> Sequence[str]:
    """List what a column may hold, or nothing if it is free."""
    if entry.kind == "flag":
        return _YES_NO
    if entry.choices:
        return entry.choices
    if entry.kind == "text":
        # In the table's own spelling, since the study compares them as text.
        words = sorted({text for text in column.texts if not is_missing(text)}, reverse=True)
        return words if [FLAGS.get(word.lower()) for word in words] == [1, 0] else ()
    is_binary = all(cell in (0, 1) for cell in column.cells if isinstance(cell, float))
    return _YES_NO if is_binary and _was_typed_as_yes_or_no(opened, column.name) else ()


def _was_typed_as_yes_or_no(opened: OpenStudy, name: str) -> bool:
    """Look in the tables for words or ticks that are read as 1 and 0, since a study records those as numbers."""
    for entry, table in zip(opened.study.tables, opened.tables, strict=True):
        binding = None if name in entry.let else Names(table, Request(map=entry.map)).find(name)
        if binding is None:
            continue
        readings = zip(binding.column.cells, binding.column.numbers.values, strict=True)
        if any(value in (0, 1) and not is_value(cell) for cell, value in readings):
            return True
    return False


def _build_validation(book: Workbook, column: Column, entry: ColumnEntry, choices: Sequence[str]) -> DataValidation:
    if 0 < len(choices) < MOST_COLUMNS:
        source = _inline_list(choices) or _list_on_a_sheet(book, column.name, choices)
        return DataValidation(type="list", formula1=source, error=f"One of: {', '.join(choices)}.", **_SHOWN)
    if entry.kind == "text":
        return DataValidation(error="Text.", **_SHOWN)
    # A warning rather than a stop, so that >600 can be entered.
    signed = (column.numbers.values < 0).any()
    least, words = ("-1E+99", "A number.") if signed else ("0", "A number, not negative.")
    return DataValidation(
        type="decimal", operator="greaterThanOrEqual", formula1=least, error=words, errorStyle="warning", **_SHOWN
    )


def _inline_list(choices: Sequence[str]) -> str | None:
    """Write choices as Excel's inline list, or return None if it is too long or Excel might misread one."""
    formula = '"' + ",".join(choices).replace('"', '""') + '"'
    are_words = all(choice[:1].isalpha() and "," not in choice for choice in choices)
    return formula if are_words and can_be_quoted(formula) else None


def _list_on_a_sheet(book: Workbook, name: str, choices: Sequence[str]) -> str:
    """Write the choices in a row of their own, and return its range."""
    sheet = book[_CHOICES_SHEET] if _CHOICES_SHEET in book else book.create_sheet(_CHOICES_SHEET)
    sheet.append([make_text_cell(sheet, text) for text in (name, *choices)])
    row = sheet.max_row
    sheet.cell(row, 1).font = BOLD
    return f"{_CHOICES_SHEET}!$B${row}:${column_letter(len(choices))}${row}"
