"""OpenDocument spreadsheets, read directly: the libraries return their errors as blanks or zeros."""

from xml.etree import ElementTree
from zipfile import ZipFile

from regression.tables.cells import Cell, Percent, tidy
from regression.tables.grid import Grid, Merge, check_extent
from regression.tables.xlsx import NO_STORED_VALUE, error_cell

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


class Ods:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        self.hidden: set[str] = set()
        self.sheets: list[str] = []
        with archive.open("content.xml") as content:
            for _, element in ElementTree.iterparse(content):
                if element.tag == _TABLE + "table":
                    self.sheets.append(element.get(_TABLE + "name", ""))
                element.clear()

    def grid(self, name: str) -> Grid:
        rows: list[list[Cell]] = []
        merges: list[Merge] = []
        position, wanted = 0, False
        with self.archive.open("content.xml") as content:
            for event, element in ElementTree.iterparse(content, ("start", "end")):
                if element.tag == _TABLE + "table":
                    if wanted:
                        break
                    wanted = event == "start" and element.get(_TABLE + "name") == name
                elif event == "end" and element.tag == _TABLE + "table-row":
                    if wanted:
                        repeats = _count(element, "number-rows-repeated")
                        if cells := _row(element, position, merges):
                            check_extent(position + repeats, len(cells))
                            rows.extend([] for _ in range(position - len(rows)))
                            rows.extend(cells.copy() for _ in range(repeats))
                        position += repeats
                    element.clear()
        return Grid(rows, merges)


def _count(element: ElementTree.Element, attribute: str) -> int:
    return int(element.get(_TABLE + attribute, 1))


def _row(row: ElementTree.Element, top: int, merges: list[Merge]) -> list[Cell]:
    cells: list[Cell] = []
    position = 0
    for element in row:
        repeats = _count(element, "number-columns-repeated")
        if (cell := _cell(element)) is not None:
            check_extent(1, position + repeats)
            cells += [None] * (position - len(cells)) + [cell] * repeats
            height, width = _count(element, "number-rows-spanned"), _count(element, "number-columns-spanned")
            if height * width > 1:
                merges.append(Merge(top, position, top + height - 1, position + width - 1))
        position += repeats
    return cells


def _text(element: ElementTree.Element) -> str:
    gaps = {"s": " ", "tab": " ", "line-break": "\n"}
    inner = "".join(gaps.get(child.tag.rpartition("}")[2], _text(child)) + (child.tail or "") for child in element)
    return (element.text or "") + inner


def _cell(element: ElementTree.Element) -> Cell:
    kind = element.get(_OFFICE + "value-type")
    paragraphs = element.findall("{*}p")
    text = "\n".join(map(_text, paragraphs))
    formula = _TABLE + "formula" in element.attrib
    if element.get(_CALC + "value-type") == "error" or (formula and text.startswith(("#", "Err:"))):
        return error_cell(text)
    if kind in ("float", "currency", "percentage"):
        return (Percent if kind == "percentage" else float)(element.attrib[_OFFICE + "value"])
    if formula and not kind and not paragraphs:
        return NO_STORED_VALUE
    return tidy(element.get(f"{_OFFICE}{kind}-value") or text)
