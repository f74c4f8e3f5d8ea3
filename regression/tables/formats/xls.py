"""Excel 97–2003 workbooks."""

import io
from itertools import pairwise

import xlrd

from regression.tables.cells import Cell, Fault, NotText, make_error_cell
from regression.tables.formats.number_formats import Run, join_runs, parse_number_format
from regression.tables.grid import Grid, Merge

_SUPERSCRIPT = 1  # a font's escapement


class Xls:
    """A `Workbook` in the xls format, which xlrd reads whole."""

    def __init__(self, content: bytes) -> None:
        self.book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.sheets: list[str] = self.book.sheet_names()
        self.hidden = {sheet.name for sheet in self.book.sheets() if sheet.visibility}

    def size(self, name: str) -> tuple[int, int]:
        grid = self.grid(name)
        return len(grid.rows), grid.width

    def grid(self, name: str) -> Grid:
        sheet = self.book.sheet_by_name(name)
        rows: list[list[Cell]] = []
        struck = set()
        for row, cells in enumerate(sheet.get_rows()):
            rows.append([])
            for column, cell in enumerate(cells):
                runs = self._runs(cell, sheet.rich_text_runlist_map.get((row, column), []))
                rows[row].append(self._read_cell(cell, runs))
                if any(run.struck and run.text.strip() for run in runs):
                    struck.add((row, column))
        return Grid(
            rows,
            merges=[Merge(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows={row for row, about in sheet.rowinfo_map.items() if about.hidden},
            hidden_columns={column for column, about in sheet.colinfo_map.items() if about.hidden},
            struck=struck,
        )

    def _runs(self, cell: xlrd.sheet.Cell, changes: list[tuple[int, int]]) -> list[Run]:
        """Split a cell's text by font. `changes` holds where each further font starts, and its number."""
        text = str(cell.value)
        starts = [(0, self.book.xf_list[cell.xf_index].font_index), *changes, (len(text), 0)]
        runs = []
        for (start, number), (end, _) in pairwise(starts):
            font = self.book.font_list[number if number < len(self.book.font_list) else 0]
            runs.append(Run(text[start:end], font.escapement == _SUPERSCRIPT, bool(font.struck_out)))
        return runs

    def _read_cell(self, cell: xlrd.sheet.Cell, runs: list[Run]) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                shown = self.book.format_map.get(self.book.xf_list[cell.xf_index].format_key)
                return parse_number_format((shown and shown.format_str) or "General").show(float(cell.value))
            case xlrd.XL_CELL_ERROR:
                return make_error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            case xlrd.XL_CELL_DATE:
                return self._read_date(cell.value)
            case xlrd.XL_CELL_BOOLEAN:
                return NotText(bool(cell.value))
        return join_runs(runs)

    def _read_date(self, days: float) -> Cell:
        try:
            return NotText(xlrd.xldate_as_datetime(days, self.book.datemode))
        except (OverflowError, ValueError):
            return Fault(f"is formatted as a date, but {days:.15g} is none", "####")
