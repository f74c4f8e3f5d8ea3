"""An empty table for new tests, with a study's columns and units."""

import csv
import io
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from regression.errors import InputError
from regression.spelling import spelled
from regression.studies.files import OpenStudy
from regression.studies.schema import ColumnEntry
from regression.studies.stacking import stack
from regression.tables.grid import column_letter
from regression.tables.table import Column
from regression.wording import never_a_formula, titled
from strengthfit.report.atomic import write_together
from strengthfit.report.formats.workbook import BOLD, text_cell

_ROWS = 2000


def write_entry_form(opened: OpenStudy, path: Path, force: bool) -> Path:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"Cannot write {path}: a template's name ends in .xlsx or .csv.")
    if path.exists() and not force:
        raise InputError(f"{path} exists, and may hold tests. Choose another name, or give {spelled('force', True)}.")
    if path.suffix.lower() == ".csv":
        text = io.StringIO()
        csv.writer(text).writerow(
            never_a_formula(titled(name, column.unit)) for name, column in opened.study.columns.items()
        )
        # Excel needs the byte-order mark to see anything but ASCII as UTF-8.
        content = text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
    else:
        content = _workbook(opened)
    write_together(path.parent, {path.name: content}, opened.paths)
    return path


def _workbook(opened: OpenStudy) -> bytes:
    book = Workbook()
    tests, guide = book.active, book.create_sheet("Columns")
    tests.title, tests.freeze_panes = "Tests", "A2"
    tests.append([text_cell(tests, titled(name, column.unit)) for name, column in opened.study.columns.items()])
    guide.append(["Column", "Unit", "Meaning", "What to enter"])
    for index, (column, entry) in enumerate(zip(stack(opened).columns, opened.study.columns.values(), strict=True)):
        letter, validation = column_letter(index), _validation(column, entry)
        what = validation.error
        if entry.default is not None:
            what += f" A blank is taken as {entry.default}."
        guide.append([text_cell(guide, text) for text in (column.name, entry.unit, entry.meaning, what)])
        validation.promptTitle, validation.prompt = column.name[:32], f"{entry.meaning}. {what}".lstrip(". ")[:255]
        validation.add(f"{letter}2:{letter}{_ROWS}")
        tests.add_data_validation(validation)
        tests.column_dimensions[letter].width = max(14, len(column.name) + 10)
        if entry.kind == "text":  # or Excel turns a specimen called 1-10 into a date
            tests.column_dimensions[letter].number_format = "@"
    guide.append([])
    guide.append(
        [
            "One specimen a row. To use another unit, change it in the header. "
            "Write >600 for a test that did not fail at 600."
        ]
    )
    for letter, width in zip("ABCD", (16, 10, 66, 50), strict=True):
        guide.column_dimensions[letter].width = width
    for cell in (*tests[1], *guide[1]):
        cell.font, cell.fill = BOLD, PatternFill("solid", fgColor="E3EBF3")
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _validation(column: Column, entry: ColumnEntry) -> DataValidation:
    shown = {"allow_blank": True, "showErrorMessage": True, "showInputMessage": True}
    if choices := ("yes", "no") if entry.kind == "flag" else entry.choices:
        listed = ",".join(choices).replace('"', '""')
        return DataValidation(type="list", formula1=f'"{listed}"', error=f"One of: {', '.join(choices)}.", **shown)
    if entry.kind == "text":
        return DataValidation(error="Text.", **shown)
    # A warning rather than a stop, so that >600 can be entered.
    signed = (column.numbers.values < 0).any()
    least, words = ("-1E+99", "A number.") if signed else ("0", "A number, not negative.")
    return DataValidation(
        type="decimal", operator="greaterThanOrEqual", formula1=least, error=words, errorStyle="warning", **shown
    )
