"""The user's table with a prediction beside each row, as CSV or xlsx."""

import io
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell

from regression.errors import OptionError
from regression.model.sample import find_label_column
from regression.spelling import format_option
from regression.studies.predicting import TablePrediction
from regression.tables.cells import Cell, Marked, NotText, Percent, format_cell_text, is_missing, is_number
from regression.tables.grid import column_letter
from regression.tables.table import Column, Table
from regression.wording import append_unit, escape_formula, strip_controls
from strengthfit.report.atomic import write_together, writing_to
from strengthfit.report.formats.workbook_cells import BOLD, make_text_cell
from strengthfit.sheets.writing import csv_bytes, require_free

_DIGITS = 6
_NARROWEST, _WIDEST = 11, 60
_SIGNED_NUMBER = re.compile(r"[-+][\d.,]+([eE][-+]?\d+)?%?")
_LEADING_ZERO = re.compile(r"0\d")
# A number that loses nothing as a cell: not the label 007, and not more digits than a spreadsheet keeps.
_PLAIN_NUMBER = re.compile(r"(?=.{1,16}$)-?(?:0|[1-9]\d*)(?:[.,](\d+))?")


def require_place(prediction: TablePrediction, path: Path, report_folder: Path | None, force: bool) -> None:
    """Refuse a file that cannot be written, before it or a report is."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise OptionError("to", str(path), "give a name that ends in .xlsx or .csv.")
    if report_folder and _collides_with_report(path.resolve(), report_folder.resolve()):
        raise OptionError("to", str(path), f"{format_option('out')} needs that name for the report. Choose another.")
    require_free(path, prediction.paths, force)


def _collides_with_report(path: Path, folder: Path) -> bool:
    """Tell whether a report in `folder` needs the path. Windows and macOS take Report.xlsx for report.xlsx."""
    return folder.is_relative_to(path) or (path.parent == folder and path.name.lower() == "report.xlsx")


def write_predictions(prediction: TablePrediction, path: Path) -> None:
    """Write the user's table with the results beside it, as CSV or xlsx according to the path's suffix."""
    columns = [*prediction.table.columns, *_build_result_columns(prediction)]
    write = _build_csv if path.suffix.lower() == ".csv" else _build_workbook
    with writing_to(path.parent):
        write_together(path.parent, {path.name: write(columns, prediction.table)})


def _build_result_columns(prediction: TablePrediction) -> list[Column]:
    positions = range(len(prediction.table))
    added: dict[str, Sequence[Cell]] = {}
    for title, values in prediction.results.items():
        added[title] = [float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None for value in values.tolist()]
    added["outside"] = ["; ".join(prediction.outside_in(position)) or None for position in positions]
    added["problem"] = [prediction.problems.get(position) for position in positions]
    taken = {_header(column).lower() for column in prediction.table.columns}
    columns = []
    for title, cells in added.items():
        while title.lower() in taken:
            title = f"new {title}"
        columns.append(Column(title, title, "", cells, ("",)))
    return columns


def _header(column: Column) -> str:
    """Return a column's header, adding its unit where that stood in a row of its own."""
    header = column.header or column.name
    return header if column.unit in header else append_unit(header, column.unit)


def _format_cell(cell: Cell) -> str:
    if isinstance(cell, Percent):
        return f"{100 * cell:.14g}%"
    if isinstance(cell, Marked):
        return f"{'>' if cell.lower_bound else ''}{format_cell_text(cell)} {cell.unit}".strip()
    return format_cell_text(cell)


def _build_csv(columns: Sequence[Column], table: Table) -> bytes:
    has_decimal_comma = any((column.decimal or column.likely_decimal) == "comma" for column in table.columns)

    def written(cell: Cell) -> str:
        text = strip_controls(_format_cell(cell))
        if isinstance(cell, float):
            return text.replace(".", ",") if has_decimal_comma else text
        return text if is_missing(text) or _SIGNED_NUMBER.fullmatch(text) else escape_formula(text)

    header = [written(_header(column)) for column in columns]
    rows = zip(*(map(written, column.cells) for column in columns), strict=True)
    return csv_bytes(header, rows, ";" if has_decimal_comma else ",")


def _build_workbook(columns: Sequence[Column], table: Table) -> bytes:
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Predictions")
    sheet.freeze_panes = "A2"
    headers = [make_text_cell(sheet, _header(column)) for column in columns]
    for index, (header, column) in enumerate(zip(headers, columns, strict=True)):
        header.font = BOLD
        longest = max(len(text) for text in (header.value, *column.cells) if isinstance(text, str))
        sheet.column_dimensions[column_letter(index)].width = min(max(longest + 3, _NARROWEST), _WIDEST)
    sheet.append(headers)
    to_convert = _numbers_stored_as_text(table)
    for position in range(len(table)):
        sheet.append([_cell(sheet, column, position, column in to_convert) for column in columns])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _numbers_stored_as_text(table: Table) -> set[Column]:
    """Find the columns of quantities in a file such as CSV, which stores numbers and labels alike."""
    if table.sources[0].format in ("xlsx", "xlsb", "xls", "ods"):
        return set()
    naming = (table.columns[0], find_label_column(table))
    numeric = [column for column in table.columns if column.is_numeric]
    return {column for column in numeric if column.unit or not _is_typed_like_labels(column, column in naming)}


def _is_typed_like_labels(column: Column, may_name_the_rows: bool) -> bool:
    """Tell whether a column has zeros that may matter: 007, or 1.10 unless it is one of many with two decimals."""
    texts = [cell for cell in column.cells if isinstance(cell, str) and is_number(cell)]
    if any(map(_LEADING_ZERO.match, texts)):
        return True
    decimals = [plain[1] or "" for plain in map(_PLAIN_NUMBER.fullmatch, texts) if plain]
    is_rounded_alike = len(set(map(len, decimals))) == 1
    return any(digits.endswith("0") for digits in decimals) and (may_name_the_rows or not is_rounded_alike)


def _cell(sheet: Any, column: Column, position: int, text_may_be_a_number: bool) -> Any:
    cell = column.cells[position]
    if isinstance(cell, Percent):
        return _number(sheet, float(cell), "0.0##%")
    if isinstance(cell, NotText):
        return _restore_type(sheet, cell)
    if cell is None or (isinstance(cell, float) and not isinstance(cell, Marked)):
        return cell
    text = _format_cell(cell)
    plain = _PLAIN_NUMBER.fullmatch(text) if text_may_be_a_number else None
    if plain:
        value = float(text.replace(",", "."))
        if value == column.numbers.values[position]:
            return _number(sheet, value, f"0.{'0' * len(plain[1])}" if plain[1] else "0")
    return make_text_cell(sheet, text)


def _restore_type(sheet: Any, text: NotText) -> Any:
    """Turn a boolean, a date or a time that was read as text back into one.

    A duration stays text, and so does a moment with a time zone, which a workbook cannot hold.
    """
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        if not moment.tzinfo:
            return moment.date() if moment.time() == time() else moment
    with suppress(ValueError):
        time_of_day = time.fromisoformat(text)
        if not time_of_day.tzinfo:
            return time_of_day
    return make_text_cell(sheet, text)


def _number(sheet: Any, value: float, shown_as: str) -> Any:
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = shown_as
    return cell
