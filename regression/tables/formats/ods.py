"""OpenDocument spreadsheets, read directly: the libraries return their errors as blanks or zeros."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from regression.limits import MAX_COLUMNS
from regression.tables.cells import NO_STORED_VALUE, Cell, NotText, make_error_cell, read_number, tidy
from regression.tables.formats.number_formats import FormatSection, Run, join_runs
from regression.tables.grid import Grid, Merge, check_extent

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_GAPS = {_TEXT + "s": " ", _TEXT + "tab": " ", _TEXT + "line-break": "\n"}
_SHOWN_NUMBER = re.compile(r"(\D*?)(-?[0-9](?:[0-9.,'\s/]*[0-9])?(?:E[+-]?[0-9]+)?)(.*)", re.DOTALL)


@dataclass
class _Sheet:
    """A sheet, as far as it has been read."""

    rows: list[list[Cell]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)
    column_styles: list[str] = field(default_factory=list)
    height: int = 0  # blank rows included


class Ods:
    """A `Workbook` in the ods format, whose XML is streamed anew for each sheet."""

    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.hidden: set[str] = set()
        self.sheets: list[str] = []
        self.styles: dict[str, dict[str, str]] = {}  # the properties of each, with those that it inherits
        for part in ("styles.xml", "content.xml"):
            if part in archive.namelist():
                self._survey(part)

    def _survey(self, part: str) -> None:
        """Note the styles and the sheets in one part of the archive."""
        with self.archive.open(part) as content:
            for _, element in ElementTree.iterparse(content):
                if element.tag == _STYLE + "style":
                    inherited = self.styles.get(element.get(_STYLE + "parent-style-name", ""), {})
                    own: dict[str, str] = {}
                    for child in element:
                        own |= child.attrib
                    self.styles[element.get(_STYLE + "name", "")] = inherited | own
                elif element.tag == _TABLE + "table":
                    self.sheets.append(element.get(_TABLE + "name", ""))
                    if self.styles.get(element.get(_TABLE + "style-name", ""), {}).get(_TABLE + "display") == "false":
                        self.hidden.add(self.sheets[-1])
                if element.tag in (_TABLE + "table", _TABLE + "table-row"):
                    element.clear()

    def size(self, name: str) -> tuple[int, int]:
        height = width = position = 0
        for row in (element for element in self._iterate_columns_and_rows(name) if element.tag == _TABLE + "table-row"):
            position += _count(row, "number-rows-repeated")
            ends = [start + _count(cell, "number-columns-repeated") for start, cell in _filled_cells(row)]
            if ends:
                height = position
                width = max(width, *ends)
        return height, width

    def grid(self, name: str) -> Grid:
        sheet = _Sheet()
        for element in self._iterate_columns_and_rows(name):
            if element.tag == _TABLE + "table-row":
                self._add_row(element, sheet)
            else:
                _add_column(element, sheet)
        return Grid(
            sheet.rows,
            merges=sheet.merges,
            hidden_rows=sheet.hidden_rows,
            hidden_columns=sheet.hidden_columns,
            struck=sheet.struck,
        )

    def _iterate_columns_and_rows(self, name: str) -> Iterator[Element]:
        """Yield the elements of a sheet's columns, and then those of its rows."""
        wanted = False
        with self.archive.open("content.xml") as content:
            for event, element in ElementTree.iterparse(content, ("start", "end")):
                if element.tag == _TABLE + "table":
                    if wanted:
                        return
                    wanted = event == "start" and element.get(_TABLE + "name") == name
                elif event == "end" and element.tag in (_TABLE + "table-row", _TABLE + "table-column"):
                    if wanted:
                        yield element
                    element.clear()

    def _add_row(self, row: Element, sheet: _Sheet) -> None:
        places = range(sheet.height, sheet.height + _count(row, "number-rows-repeated"))
        sheet.height = places.stop
        cells: list[Cell] = []
        for start, element in _filled_cells(row):
            font = self._font(_style_name(element, row, sheet.column_styles[start : start + 1]), Run(""))
            runs = self._paragraphs(element, font)
            cell = _read_cell(element, runs)
            if cell is None:
                continue
            end = start + _count(element, "number-columns-repeated")
            check_extent(places.stop, end)
            cells += [None] * (start - len(cells)) + [cell] * (end - start)
            if any(run.struck and run.text.strip() for run in runs):
                sheet.struck.update(product(places, range(start, end)))
            height, width = _count(element, "number-rows-spanned"), _count(element, "number-columns-spanned")
            if height * width > 1:
                sheet.merges.append(Merge(places.start, start, places.start + height - 1, start + width - 1))
        if cells:
            sheet.rows.extend([] for _ in range(places.start - len(sheet.rows)))
            sheet.rows.extend(cells.copy() for _ in places)
            if _is_hidden(row):
                sheet.hidden_rows.update(places)

    def _font(self, style: str, inherited: Run) -> Run:
        properties = self.styles.get(style, {})
        font = inherited
        position = properties.get(_STYLE + "text-position")
        if position:
            font = font._replace(raised=bool(re.match(r"super|[1-9]", position)))
        line = properties.get(_STYLE + "text-line-through-style")
        if line:
            font = font._replace(struck=line != "none")
        return font

    def _paragraphs(self, cell: Element, font: Run) -> list[Run]:
        runs: list[Run] = []
        for paragraph in cell.findall("{*}p"):
            if runs:
                runs.append(font._replace(text="\n"))
            runs += self._runs(paragraph, font)
        return runs

    def _runs(self, element: Element, inherited: Run) -> Iterator[Run]:
        font = self._font(element.get(_TEXT + "style-name", ""), inherited)
        yield font._replace(text=_GAPS.get(element.tag) or element.text or "")
        for child in element:
            yield from self._runs(child, font)
            yield font._replace(text=child.tail or "")


def _count(element: Element, attribute: str) -> int:
    return int(element.get(_TABLE + attribute, 1))


def _is_hidden(element: Element) -> bool:
    return element.get(_TABLE + "visibility", "visible") != "visible"


def _style_name(cell: Element, row: Element, of_column: list[str]) -> str:
    return cell.get(_TABLE + "style-name") or row.get(_TABLE + "default-cell-style-name") or "".join(of_column)


def _add_column(column: Element, sheet: _Sheet) -> None:
    start = len(sheet.column_styles)
    end = min(start + _count(column, "number-columns-repeated"), MAX_COLUMNS)
    sheet.column_styles += [column.get(_TABLE + "default-cell-style-name", "")] * (end - start)
    if _is_hidden(column):
        sheet.hidden_columns.update(range(start, end))


def _filled_cells(row: Element) -> Iterator[tuple[int, Element]]:
    """Yield the column and the element of each cell that holds anything."""
    position = 0
    for element in row:
        if len(element) or _OFFICE + "value-type" in element.attrib or _TABLE + "formula" in element.attrib:
            yield position, element
        position += _count(element, "number-columns-repeated")


def _read_cell(element: Element, runs: list[Run]) -> Cell:
    kind = element.get(_OFFICE + "value-type")
    text = join_runs(runs) or ""
    formula = _TABLE + "formula" in element.attrib
    if element.get(_CALC + "value-type") == "error" or (formula and text.startswith(("#", "Err:"))):
        return make_error_cell(text)
    if kind in ("float", "currency", "percentage"):
        value = float(element.attrib[_OFFICE + "value"])
        return _infer_format(text, value, kind == "percentage").show(value)
    if formula and not kind and not runs:
        return NO_STORED_VALUE
    stored = tidy(element.get(f"{_OFFICE}{kind}-value") or text)
    return NotText(stored) if stored and kind in ("date", "time", "boolean") else stored


def _infer_format(shown: str, value: float, is_percentage: bool) -> FormatSection:
    """Infer a number's format from the text that it is shown as, which the file holds too."""
    match = _SHOWN_NUMBER.fullmatch(shown)
    if not match:
        return FormatSection(percent=is_percentage)
    reading = read_number(match[2])
    numbers = [number for number in reading[:2] if number] if reading else []
    section = FormatSection(before=match[1], after=match[3], percent=is_percentage)
    for divisor in (1.0, 1e3, 1e6):
        if any(math.isclose(number * divisor, value, rel_tol=0.5) for number in numbers):
            return section._replace(divisor=divisor)
    return section
