"""Excel workbooks.

calamine reads the values. It returns an error and a formula with no stored value as blanks, and knows nothing of
percent formats, so those are picked out of the sheet's XML.
"""

import io
import re
from datetime import date, time, timedelta
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from regression.tables.cells import Cell, Fault, Percent, tidy
from regression.tables.grid import Grid, Merge, check_extent, column_index

NO_STORED_VALUE = Fault("is a formula with no stored value (open the workbook in a spreadsheet and save it)", "=")
_FILLED = rb'<(?:\w+:)?c(?=[^>]*\sr="([A-Z]+)(\d+)")([^>]*)(?<!/)>\s*(?=<(?:\w+:)?(?:v|f|is)[\s/>])'
_CELL = re.compile(_FILLED + rb"(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_STYLE = re.compile(rb'\ss="(\d+)"')


def error_cell(text: str) -> Fault:
    return Fault(f"holds the error {text}", text)


def shows_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


class Xlsx:
    def __init__(self, content: bytes, archive: ZipFile) -> None:
        self.archive = archive
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def grid(self, name: str) -> Grid:
        xml = self.archive.read(self._path(name))
        faults, percents = self._scan(xml)
        has_hidden_rows = re.search(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"', xml) is not None
        notes = ["The sheet has hidden rows, which are read like the others."] if has_hidden_rows else []
        del xml
        sheet = self.book.get_sheet_by_name(name)
        rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        for (row, column), fault in faults.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([None] * (column + 1 - len(rows[row])))
            rows[row][column] = fault
        for row, column in percents:
            if row < len(rows) and column < len(rows[row]) and isinstance(value := rows[row][column], float):
                rows[row][column] = Percent(value)
        return Grid(rows, [Merge(*start, *end) for start, end in sheet.merged_cell_ranges or []], notes)

    def _xml(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(path))

    def _path(self, name: str) -> str:
        sheet = next(item for item in self._xml("xl/workbook.xml").iterfind(".//{*}sheet") if item.get("name") == name)
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        target = next(
            item.attrib["Target"] for item in self._xml("xl/_rels/workbook.xml.rels") if item.get("Id") == link
        )
        return target[1:] if target.startswith("/") else f"xl/{target}"

    def _percent_styles(self) -> set[int]:
        if "xl/styles.xml" not in self.archive.namelist():
            return set()
        styles = self._xml("xl/styles.xml")
        custom = styles.iterfind("{*}numFmts/{*}numFmt")
        formats = {"9", "10"} | {item.get("numFmtId") for item in custom if shows_percent(item.get("formatCode", ""))}
        return {
            index for index, item in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if item.get("numFmtId") in formats
        }

    def _scan(self, xml: bytes) -> tuple[dict[tuple[int, int], Fault], list[tuple[int, int]]]:
        """Faults and percentages by position. Also refuses a sheet that is too large, before it is unpacked."""
        percent_styles, columns, height = self._percent_styles(), dict[bytes, int](), 0
        faults, percents, results = {}, [], {}
        for found in _CELL.finditer(xml):
            letters, number, attributes, body = found.groups()
            if letters not in columns:
                columns[letters] = column_index(letters.decode())
            position = int(number) - 1, columns[letters]
            if position[0] >= height:
                height = position[0] + 1
                check_extent(height, 0)
            if percent_styles and (style := _STYLE.search(attributes)) and int(style[1]) in percent_styles:
                percents.append(position)
            if b't="e"' in attributes:
                faults[position] = error_cell(value[1].decode() if (value := _VALUE.search(body)) else "#N/A")
            elif _FORMULA.match(body):
                if value := _VALUE.search(body):
                    results[position] = value[1]
                elif b't="str"' not in attributes:
                    faults[position] = NO_STORED_VALUE
        check_extent(height, max(columns.values(), default=0) + 1)
        # Some writers store 0 for every formula, and leave the sums to whoever opens the file.
        if set(results.values()) == {b"0"} and b'fullCalcOnLoad="1"' in self.archive.read("xl/workbook.xml"):
            faults |= dict.fromkeys(results, NO_STORED_VALUE)
        return faults, percents


def _cell(value: float | str | date | time | timedelta) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))
