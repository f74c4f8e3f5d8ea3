"""The parts of an xlsx file, put into the form that Excel writes.

The format lets a part lie anywhere, and lets a cell leave out its address. Other programs make use of both.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree import ElementTree
from zipfile import ZipFile

from regression.tables.grid import column_index, column_letter

WORKBOOK = "xl/workbook.xml"
LINKS = "xl/_rels/workbook.xml.rels"
STYLES = "xl/styles.xml"
STRINGS = "xl/sharedStrings.xml"
_USUAL_PATHS = {"officeDocument": WORKBOOK, "styles": STYLES, "sharedStrings": STRINGS}
_PACKAGE_LINKS = "_rels/.rels"
_ROW_OR_CELL = re.compile(rb"<((?:\w+:)?(row|c))(?=[\s/>])([^>]*)>")
_WITHOUT_ADDRESS = re.compile(rb'<(?:\w+:)?(?:row|c)(?=[\s/>])(?![^>]*\sr=")')
_ADDRESS = re.compile(rb'\sr="([A-Z]*)(\d+)"')
_ROW_NUMBER = re.compile(rb'row\s[^>]*?\br="(\d+)"')


def _member(archive: ZipFile, path: str) -> str | None:
    """Return the archive's name for a part. Letter case and the kind of slash do not count."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    return names.get(path.lower()) or names.get(unquote(path).lower())


def _links(archive: ZipFile, part: str) -> Iterator[tuple[ElementTree.Element, str]]:
    """Yield each link from a part, or from the whole package, with the member that it leads to."""
    folder, name = posixpath.split(part.replace("\\", "/"))
    links = _member(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    for link in ElementTree.fromstring(archive.read(links)) if links else ():
        target = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "").replace("\\", "/")))
        member = _member(archive, target.lstrip("/"))
        if member:
            yield link, member


def _kind(link: ElementTree.Element) -> str:
    return link.get("Type", "").rpartition("/")[2]


def find_main_part(archive: ZipFile) -> str | None:
    """Return the member that holds an Office document: a workbook, but also a text or slides."""
    linked = [member for link, member in _links(archive, "") if _kind(link) == "officeDocument"]
    return linked[0] if linked else _member(archive, WORKBOOK) or _member(archive, "xl/workbook.bin")


def find_sheets(archive: ZipFile) -> dict[str, str]:
    """Return the member that each of the workbook's links leads to, by the link's id."""
    return {link.get("Id", ""): member for link, member in _links(archive, WORKBOOK)}


def has_usual_paths(archive: ZipFile, workbook: str) -> bool:
    """Tell whether the workbook, its styles and its strings lie where Excel puts them."""
    return workbook == WORKBOOK and all(
        _USUAL_PATHS.get(_kind(link), member) == member for link, member in _links(archive, workbook)
    )


def repack(archive: ZipFile, workbook: str) -> bytes:
    """Copy the workbook into a new archive, with each part where Excel puts it."""
    content = io.BytesIO()
    links = ElementTree.Element("Relationships")
    with ZipFile(content, "w") as copy:
        copy.writestr(WORKBOOK, archive.read(workbook))
        paths: dict[str, str] = {}
        for number, (link, member) in enumerate(_links(archive, workbook)):
            if member not in paths:
                paths[member] = _USUAL_PATHS.get(_kind(link), f"xl/{_kind(link)}s/part{number}.xml")
                copy.writestr(paths[member], archive.read(member))
            ElementTree.SubElement(links, "Relationship", link.attrib, Target=paths[member].removeprefix("xl/"))
        copy.writestr(LINKS, ElementTree.tostring(links))
        main_link = 'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"'
        copy.writestr(
            _PACKAGE_LINKS, f'<Relationships><Relationship Id="main" {main_link} Target="{WORKBOOK}"/></Relationships>'
        )
    return content.getvalue()


class Addresser:
    """A pass through a sheet's XML, in which a row or a cell without an address follows the one before it."""

    def __init__(self) -> None:
        self.row = 0  # counted from 1
        self.column = -1  # counted from 0
        self.has_added = False

    def add_addresses(self, xml: bytes) -> bytes:
        """Give an address to every row and cell in the next piece of the sheet, which holds whole rows."""
        if _WITHOUT_ADDRESS.search(xml):
            self.has_added = True
            return _ROW_OR_CELL.sub(self._address_tag, xml)
        numbers = _ROW_NUMBER.findall(xml)
        if numbers:
            self.row = int(numbers[-1])
        return xml

    def _address_tag(self, tag: re.Match[bytes]) -> bytes:
        name, kind, attributes = tag.groups()
        attributes = attributes.replace(b"'", b'"')
        given = _ADDRESS.search(attributes)
        if kind == b"row":
            self.row = int(given[2]) if given else self.row + 1
            self.column = -1
            address = str(self.row)
        else:
            self.column = column_index(given[1].decode()) if given else self.column + 1
            address = f"{column_letter(self.column)}{self.row}"
        return b"<%s%s%s>" % (name, b"" if given else b' r="%s"' % address.encode(), attributes)
