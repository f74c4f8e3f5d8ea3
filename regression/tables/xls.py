"""Excel 97–2003 workbooks."""

import io

import xlrd

from regression.tables.cells import Cell, Percent, tidy
from regression.tables.grid import Grid, Merge
from regression.tables.xlsx import error_cell, shows_percent


class Xls:
    def __init__(self, content: bytes) -> None:
        self.book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
        self.sheets: list[str] = self.book.sheet_names()
        self.hidden = {sheet.name for sheet in self.book.sheets() if sheet.visibility}

    def grid(self, name: str) -> Grid:
        sheet = self.book.sheet_by_name(name)
        merges = [Merge(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
        return Grid([[self._cell(cell) for cell in row] for row in sheet.get_rows()], merges)

    def _cell(self, cell: xlrd.sheet.Cell) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                shown = self.book.format_map.get(self.book.xf_list[cell.xf_index].format_key)
                return (Percent if shown and shows_percent(shown.format_str or "") else float)(cell.value)
            case xlrd.XL_CELL_ERROR:
                return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            case xlrd.XL_CELL_DATE:
                return str(xlrd.xldate_as_datetime(cell.value, self.book.datemode))
            case xlrd.XL_CELL_BOOLEAN:
                return str(bool(cell.value))
        return tidy(cell.value)
