"""Excel workbooks.

calamine reads the values. It returns an error and a formula with no stored value as blanks, and knows nothing of
fonts and number formats, so those are picked out of the sheet's XML.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import cached_property
from string import digits
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from regression.limits import MAX_COLUMNS, MAX_ROWS
from regression.tables.cells import NO_STORED_VALUE, Cell, NotText, make_error_cell, tidy
from regression.tables.formats.number_formats import NumberFormat, Run, join_runs, parse_number_format
from regression.tables.formats.xlsx_parts import (
    STRINGS,
    STYLES,
    WORKBOOK,
    Addresser,
    find_sheets,
    has_usual_paths,
    repack,
)
from regression.tables.grid import Grid, Merge, check_extent, check_strays, column_index

Position = tuple[int, int]
_FILLED = rb'<(?:\w+:)?c(?=[^>]*\sr="([A-Z]+)(\d+)")([^>]*)(?<!/)>\s*(?=<(?:\w+:)?(?:v|f|is)[\s/>])'
_CELL = re.compile(_FILLED + rb"(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb'r="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?:\w+:)?(?:v|f|is)[\s/>]')
_ERROR_FORMULA_OR_RICH = re.compile(rb't="e"|[<:](?:f[\s/>]|r>)')
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col)\s(?=[^>]*\b(?:hidden="(?:1|true)"|(?:ht|width)="0"))([^>]*)>')
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_STYLE = re.compile(rb'\ss="(\d+)"')
_RICH = re.compile(rb"<(?:\w+:)?r>")
_CONDITIONAL = re.compile(rb"<(?:\w+:)?conditionalFormatting[\s>].*?</(?:\w+:)?conditionalFormatting>", re.DOTALL)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}  # the others put nothing of note round a number
_PIECE = 1 << 20  # bytes of XML held at a time


@dataclass(frozen=True)
class _Style:
    format: NumberFormat
    font: Run


@dataclass
class _Findings:
    """What the XML says and calamine does not."""

    cells: dict[Position, Cell] = field(default_factory=dict)
    formats: list[tuple[int, int, NumberFormat]] = field(default_factory=list)
    struck: set[Position] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    conditional_formats: list[tuple[Merge, str]] = field(default_factory=list)
    is_irregular: bool = False  # parts lie elsewhere than Excel puts them, or cells lack their addresses
    zero_results: list[Position] = field(default_factory=list)  # of formulas
    has_other_results: bool = False


@dataclass
class _Extent:
    """The reach and the count of the cells that hold anything."""

    lowest: Position = (0, 0)
    rightmost: Position = (0, 0)
    filled: int = 0

    def add(self, xml: bytes) -> None:
        cells = _ADDRESS.findall(xml)
        self.filled += len(cells)
        for letters, number in dict(cells).items():  # the last of each column, since rows are in order
            position = _position(letters, number)
            self.lowest = max(self.lowest, position)
            self.rightmost = max(self.rightmost, position, key=lambda cell: cell[1])


def _position(letters: bytes, number: bytes) -> Position:
    return int(number) - 1, column_index(letters.decode())


class Xlsx:
    """A `Workbook` in the xlsx format. One that is not in Excel's own form is repacked first."""

    def __init__(self, content: bytes, archive: ZipFile, workbook: str) -> None:
        self.has_usual_paths = has_usual_paths(archive, workbook)
        book = None
        if self.has_usual_paths:
            with suppress(CalamineError):  # it refuses some sound archives, which a copy mends
                book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if book is None:
            content = repack(archive, workbook)
            archive = ZipFile(io.BytesIO(content))
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.archive = archive
        self.book = book
        sheets = [sheet for sheet in self.book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def size(self, name: str) -> tuple[int, int]:
        extent = _Extent()
        for piece in map(Addresser().add_addresses, self._pieces(name)):
            extent.add(piece)
        return (extent.lowest[0] + 1, extent.rightmost[1] + 1) if extent.filled else (0, 0)

    def grid(self, name: str) -> Grid:
        findings = self._scan(name)
        rows, merges = self._read_values(name)
        for (row, column), cell in findings.cells.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([None] * (column + 1 - len(rows[row])))
            rows[row][column] = cell
        for row, column, shown in findings.formats:
            value = rows[row][column] if row < len(rows) and column < len(rows[row]) else None
            if isinstance(value, float):
                rows[row][column] = shown.show(value)
        grid = Grid(
            rows,
            merges=merges,
            hidden_rows=findings.hidden_rows,
            hidden_columns=findings.hidden_columns,
            struck=findings.struck,
            conditional_formats=findings.conditional_formats,
        )
        if findings.is_irregular:
            grid.irregular_cells = {*findings.cells, *((row, column) for row, column, _ in findings.formats)}
        return grid

    def _read_values(self, name: str) -> tuple[list[list[Cell]], list[Merge]]:
        sheet = self.book.get_sheet_by_name(name)
        rows: list = sheet.to_python(skip_empty_area=False)
        for row in rows:  # in place, or a large sheet would be held twice
            row[:] = [value if type(value) is float else _convert_value(value) for value in row]
        return rows, [Merge(*start, *end) for start, end in sheet.merged_cell_ranges or []]

    def _xml(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(path) if path in self.archive.namelist() else "<none/>")

    def _pieces(self, name: str) -> Iterator[bytes]:
        """Yield a sheet's XML in pieces that are cut between rows."""
        sheet = next(item for item in self._xml(WORKBOOK).iterfind(".//{*}sheet") if item.get("name") == name)
        link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
        with self.archive.open(find_sheets(self.archive)[link]) as file:
            held: list[bytes] = []
            for more in iter(lambda: file.read(_PIECE), b""):
                end = _ROW_END.search(more)
                if end:
                    yield b"".join([*held, more[: end.end()]])
                    held = []
                    more = more[end.end() :]
                held.append(more)
            yield b"".join(held)

    @cached_property
    def _styles(self) -> dict[bytes, _Style]:
        """The styles that change what a cell says, by their numbers."""
        xml = self._xml(STYLES)
        custom = {item.get("numFmtId", ""): item.get("formatCode", "") for item in xml.iterfind("{*}numFmts/{*}numFmt")}
        codes = _BUILT_IN_FORMATS | custom
        fonts = {str(number): _run("", font) for number, font in enumerate(xml.iterfind("{*}fonts/{*}font"))}
        styles = {}
        for number, item in enumerate(xml.iterfind("{*}cellXfs/{*}xf")):
            shown = parse_number_format(codes.get(item.get("numFmtId", ""), "General"))
            font = fonts.get(item.get("fontId", ""), Run(""))
            if font.struck or font.raised or not shown.is_plain:
                styles[b"%d" % number] = _Style(shown, font)
        return styles

    @cached_property
    def _rich_strings(self) -> dict[bytes, ElementTree.Element]:
        """The shared strings whose font changes within them, by their numbers."""
        if STRINGS not in self.archive.namelist() or not _RICH.search(self.archive.read(STRINGS)):
            return {}
        items = enumerate(self._xml(STRINGS).iterfind("{*}si"))
        return {b"%d" % number: item for number, item in items if item.find("{*}r") is not None}

    def _scan(self, name: str) -> _Findings:
        """Pick out of a sheet's XML what calamine leaves out, and refuse a sheet too large before it is unpacked."""
        findings = _Findings()
        extent = _Extent()
        addresser = Addresser()
        for piece in map(addresser.add_addresses, self._pieces(name)):
            extent.add(piece)
            check_extent(extent.lowest[0] + 1, 0)
            if b"hidden=" in piece or b'="0"' in piece:
                _note_hidden(piece, findings)
            if self._styles or self._rich_strings or _ERROR_FORMULA_OR_RICH.search(piece):
                for letters, number, attributes, body in _CELL.findall(piece):
                    self._note_cell(_position(letters, number), attributes, body, findings)
            if b"conditionalFormatting" in piece:
                findings.conditional_formats += self._conditional_formats(piece)
        findings.is_irregular = addresser.has_added or not self.has_usual_paths
        check_strays(extent.lowest, extent.rightmost, extent.filled)
        check_extent(extent.lowest[0] + 1, extent.rightmost[1] + 1)
        # Some writers store 0 for every formula, and leave the sums to whoever opens the file.
        if not findings.has_other_results and b'fullCalcOnLoad="1"' in self.archive.read(WORKBOOK):
            findings.cells |= dict.fromkeys(findings.zero_results, NO_STORED_VALUE)
        return findings

    def _conditional_formats(self, xml: bytes) -> Iterator[tuple[Merge, str]]:
        """Yield each range in which a rule may put something round a number, with the rule's format code."""
        shared = {str(number): style for number, style in enumerate(self._xml(STYLES).iterfind("{*}dxfs/{*}dxf"))}
        for text in _CONDITIONAL.findall(xml):
            rules = _parse_fragment(text)[0]
            ranges = rules.get("sqref") or rules.findtext("{*}sqref", "")
            for rule in rules.iterfind("{*}cfRule"):
                style = shared.get(rule.get("dxfId", ""), rule)  # since Excel 2010, a rule may hold its own
                codes = [item.get("formatCode", "General") for item in style.iterfind(".//{*}numFmt")]
                if codes and not parse_number_format(codes[0]).is_plain:
                    yield from ((_parse_range(cells), codes[0]) for cells in ranges.split())

    def _note_cell(self, position: Position, attributes: bytes, body: bytes, findings: _Findings) -> None:
        style_number = _STYLE.search(attributes)
        style = self._styles.get(style_number[1] if style_number else b"0")
        font = style.font if style else Run("")
        if style and not style.format.is_plain:
            findings.formats.append((*position, style.format))
        if font.struck:
            findings.struck.add(position)
        if b't="e"' in attributes:
            value = _VALUE.search(body)
            findings.cells[position] = make_error_cell(value[1].decode() if value else "#N/A")
        elif _FORMULA.match(body):
            _note_formula(position, attributes, body, findings)
        else:
            rich = self._rich_text(attributes, body)
            if rich is None:
                return
            runs = [_run(part.findtext("{*}t", ""), part.find("{*}rPr"), font) for part in rich.iterfind("{*}r")]
            runs.insert(0, font._replace(text=rich.findtext("{*}t", "")))
            if any(run.raised or run.struck for run in runs):
                findings.cells[position] = join_runs(runs)
            if any(run.struck and run.text.strip() for run in runs):
                findings.struck.add(position)

    def _rich_text(self, attributes: bytes, body: bytes) -> ElementTree.Element | None:
        if b't="s"' in attributes:
            number = _VALUE.search(body) if self._rich_strings else None
            return self._rich_strings.get(number[1]) if number else None
        if b't="inlineStr"' in attributes and _RICH.search(body):
            return _parse_fragment(body).find("{*}is")
        return None


def _parse_fragment(xml: bytes) -> ElementTree.Element:
    """Parse some elements of a sheet, without the prefixes that only the whole sheet declares."""
    xml = re.sub(rb"(</?)\w+:", rb"\1", xml)
    xml = re.sub(rb'\s\w+:\w+="[^"<>]*"(?=[^<>]*>)', b"", xml)
    return ElementTree.fromstring(b"<fragment>" + xml + b"</fragment>")


def _parse_range(text: str) -> Merge:
    """Parse D2:D8, D2, D:D or 2:8."""
    first, _, last = text.replace("$", "").upper().partition(":")
    last = last or first
    left, right = first.rstrip(digits), last.rstrip(digits)
    top, bottom = first.removeprefix(left), last.removeprefix(right)
    return Merge(
        top=int(top or 1) - 1,
        left=column_index(left or "A"),
        bottom=int(bottom or 2 * MAX_ROWS) - 1,
        right=column_index(right) if right else MAX_COLUMNS,
    )


def _note_formula(position: Position, attributes: bytes, body: bytes, findings: _Findings) -> None:
    result = _VALUE.search(body)
    if result is None:
        if b't="str"' not in attributes:
            findings.cells[position] = NO_STORED_VALUE
    elif result[1] == b"0":
        findings.zero_results.append(position)
    else:
        findings.has_other_results = True


def _note_hidden(xml: bytes, findings: _Findings) -> None:
    for kind, attributes in _HIDDEN.findall(xml):
        numbers = {name: int(value) for name, value in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
        if kind == b"row" and b"r" in numbers:
            findings.hidden_rows.add(numbers[b"r"] - 1)
        elif b"min" in numbers and b"max" in numbers:
            findings.hidden_columns.update(range(numbers[b"min"] - 1, min(numbers[b"max"], MAX_COLUMNS)))


def _run(text: str, font: ElementTree.Element | None, inherited: Run | None = None) -> Run:
    text = re.sub(r"_x([0-9A-F]{4})_", lambda escape: chr(int(escape[1], 16)), text)
    if font is None:
        return (inherited or Run(""))._replace(text=text)
    strike = font.find("{*}strike")
    return Run(
        text,
        raised=font.find("{*}vertAlign[@val='superscript']") is not None,
        struck=strike is not None and strike.get("val") not in ("0", "false"),
    )


def _convert_value(value: float | str | date | time | timedelta) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(value) if isinstance(value, str) else NotText(value)
