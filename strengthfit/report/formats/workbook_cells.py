"""Cells and rows in a workbook: text stays text, and a formula is stored with its value."""

import io
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font

from regression.tables.grid import column_letter
from strengthfit.report.document import convert_cell
from strengthfit.report.formats import excel_limits

_BYTES_AT_A_TIME = 2**20
_FORMULA_WITHOUT_VALUE = re.compile(rb"(<f>[^<]*</f>)(?:<v ?/>|<v></v>)?")
BOLD = Font(name="Calibri", size=11, bold=True)
_BESIDE_NUMBERS, _OVER_COLUMNS = Alignment(horizontal="left", indent=1), Alignment(horizontal="center")


@dataclass(frozen=True)
class Live:
    """A cell's formula, without its =, and the value that it gives."""

    formula: str
    value: float


def make_text_cell(sheet: Any, text: str) -> Cell:
    """Make a cell that stays text, even if it starts with =."""
    cell = WriteOnlyCell(sheet, excel_limits.escape_for_cell(text))
    cell.data_type = "s"
    return cell


class SheetWriter:
    """A worksheet that is written row by row, and remembers the value of each formula."""

    def __init__(self, book: Workbook, title: str, widths: Sequence[float]) -> None:
        self.sheet = book.create_sheet(title)
        self.title = title
        self.rows = 0
        self.values = array("d")  # in the order of the formulas
        for index, width in enumerate(widths):
            self.sheet.column_dimensions[column_letter(index)].width = min(width, excel_limits.WIDEST_COLUMN)
        self.sheet.page_setup.fitToHeight = 0
        self.sheet.page_setup.orientation = "landscape"
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True

    def add(self, *items: Any, bold: bool = False) -> None:
        """Append a row of text, numbers, cells and `Live` formulas."""
        self.rows += 1
        self.sheet.append([self._cell(item, index, bold) for index, item in enumerate(items)])

    def number(self, content: str | float, size: float) -> Cell:
        """Make a cell that shows about five digits of `size`, its value, unless that has no more anyway."""
        cell = WriteOnlyCell(self.sheet, content)
        if float(f"{size:.5g}") != size:
            decimals = 4 - math.floor(math.log10(abs(size)))
            cell.number_format = "0.0000E+00" if not -5 < decimals < 9 else ("0." + "0" * decimals).rstrip(".")
        return cell

    def _cell(self, item: Any, index: int, bold: bool) -> Any:
        if isinstance(item, Live):
            self.values.append(item.value)
            return self.number(f"={item.formula}", item.value)
        value = convert_cell(item)
        if not isinstance(value, str):
            return self.number(value, value) if isinstance(value, float) else value
        cell = make_text_cell(self.sheet, value)
        if bold:
            cell.font = BOLD
        if index:
            cell.alignment = _OVER_COLUMNS if bold else _BESIDE_NUMBERS
        return cell if value else None


def store_formula_values(content: io.BytesIO, sheets: Sequence[SheetWriter]) -> bytes:
    """Store each formula's value beside it in a saved workbook.

    openpyxl stores a formula or a value. Previewers and our own reader need both.
    """
    values = {f"xl/worksheets/sheet{number}.xml": sheet.values for number, sheet in enumerate(sheets, 1)}
    result = io.BytesIO()
    with ZipFile(content) as source, ZipFile(result, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            remaining = iter(values.get(name, ()))
            with source.open(name) as old, target.open(name, "w") as new:
                for piece in _read_whole_rows(old):
                    new.write(_fill_in_values(piece, remaining) if name in values else piece)
    return result.getvalue()


def _read_whole_rows(file: IO[bytes]) -> Iterator[bytes]:
    """Read a file in pieces that end where a row does, since a large sheet's XML is many times its data."""
    rest = b""
    for chunk in iter(lambda: file.read(_BYTES_AT_A_TIME), b""):
        rows, end, rest = (rest + chunk).rpartition(b"</row>")
        yield rows + end
    yield rest


def _fill_in_values(xml: bytes, values: Iterator[float]) -> bytes:
    return _FORMULA_WITHOUT_VALUE.sub(lambda match: b"%s<v>%r</v>" % (match[1], next(values)), xml)
