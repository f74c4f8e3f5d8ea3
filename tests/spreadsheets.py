"""One small table, and ways to save it."""

import io
from typing import NamedTuple
from zipfile import ZipFile

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.style import Style, TableProperties, TextProperties
from odf.table import Table as OdsTable
from odf.table import TableCell, TableRow
from odf.text import P, Span
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from regression.request import ReadOptions
from regression.tables.reader import read_table

HEADER = ["Specimen", "b (mm)", "fc (MPa)", "V (kN)"]
ROWS = [["A1", 200, 30.5, 950.5], ["A2", 250, 28.25, 1234.5], ["B1", 300, 41.1, 2100], ["B2", 150, 35, 410.2]]
EXPECTED = {
    "b": ("mm", [200, 250, 300, 150]),
    "fc": ("MPa", [30.5, 28.25, 41.1, 35]),
    "V": ("kN", [950.5, 1234.5, 2100, 410.2]),
}


def text(rows, separator=",", decimal="."):
    cells = [
        ["" if cell is None else cell if isinstance(cell, str) else str(cell).replace(".", decimal) for cell in row]
        for row in rows
    ]
    return "".join(
        separator.join(f'"{cell}"' if "\n" in cell or separator in cell else cell for cell in row) + "\n"
        for row in cells
    )


def workbook(rows, merges=(), change=None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    if change:
        change(book)
    book.save(content)
    return content.getvalue()


def column(table, name):
    return next(column for column in table.columns if column.name == name)


def of_kind(warnings, kind):
    """The texts of a table's or a column's warnings of one kind."""
    return [warning.text for warning in warnings if warning.kind == kind]


def understood(path, **options):
    table = read_table(path, ReadOptions(**options))
    return {name: (column(table, name).unit, column(table, name).numbers.values.tolist()) for name in EXPECTED}


class Styled(NamedTuple):
    """A cell with a number format, a raised ending or a line through it."""

    value: object
    format: str = "General"
    shown: str = ""  # what that format shows, which an ods file holds
    raised: str = ""
    struck: bool = False


def _styled(rows):
    for row, cells in enumerate(rows):
        for place, cell in enumerate(cells):
            if cell is not None:
                yield row, place, cell if isinstance(cell, Styled) else Styled(cell)


def as_xlsx(rows, hidden_rows=(), hidden_sheet=None):
    def fill(book):
        sheet = book.active
        for row, place, cell in _styled(rows):
            raised = TextBlock(InlineFont(vertAlign="superscript"), cell.raised)
            written = sheet.cell(row + 1, place + 1, CellRichText(cell.value, raised) if cell.raised else cell.value)
            written.number_format = cell.format
            written.font = Font(strike=cell.struck)
        for row in hidden_rows:
            sheet.row_dimensions[row].hidden = True
        if hidden_sheet:
            old = book.create_sheet("old", 0)
            old.sheet_state = "hidden"
            for cells in hidden_sheet:
                old.append(cells)

    return workbook([], change=fill)


def as_xls(rows, hidden_rows=(), hidden_sheet=None):
    book, content = xlwt.Workbook(), io.BytesIO()
    for name, cells in (("old", hidden_sheet), ("Sheet", rows)):
        if not cells:
            continue
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "old")
        for row, place, cell in _styled(cells):
            style = xlwt.easyxf(f"font: struck_out {cell.struck}", cell.format)
            if cell.raised:
                sheet.write_rich_text(row, place, [cell.value, (cell.raised, xlwt.easyfont("escapement superscript"))])
            else:
                sheet.write(row, place, cell.value, style)
    for row in hidden_rows:
        sheet.row(row - 1).hidden = True
    book.save(content)
    return content.getvalue()


def as_ods(rows, hidden_rows=(), hidden_sheet=None):
    book, content = OpenDocumentSpreadsheet(), io.BytesIO()
    for name, family, properties in (
        ("raised", "text", TextProperties(textposition="super 58%")),
        ("struck", "table-cell", TextProperties(textlinethroughstyle="solid")),
        ("old", "table", TableProperties(display="false")),
    ):
        style = Style(name=name, family=family)
        style.addElement(properties)
        book.automaticstyles.addElement(style)
    for name, lines in (("old", hidden_sheet), ("Sheet", rows)):
        if not lines:
            continue
        sheet = OdsTable(name=name, stylename=name)
        for number, cells in enumerate(lines, 1):
            row = TableRow(visibility="collapse" if number in hidden_rows else "visible")
            for cell in cells:
                row.addElement(_ods_cell(cell if isinstance(cell, Styled) else Styled(cell)))
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()


def _ods_cell(cell):
    if cell.value is None:
        return TableCell()
    stored = {"valuetype": "string"}
    if not isinstance(cell.value, str):
        stored = {"valuetype": "percentage" if cell.format.endswith("0%") else "float", "value": cell.value}
    element = TableCell(stylename="struck" if cell.struck else "Default", **stored)
    paragraph = P(text=cell.shown or str(cell.value))
    paragraph.addElement(Span(stylename="raised", text=cell.raised))
    element.addElement(paragraph)
    return element


def rewritten(content, change):
    """A copy of a workbook. `change` takes a part's name and bytes, and returns both."""
    archive, copy = ZipFile(io.BytesIO(content)), io.BytesIO()
    with ZipFile(copy, "w") as written:
        for name in archive.namelist():
            written.writestr(*change(name, archive.read(name)))
    return copy.getvalue()
