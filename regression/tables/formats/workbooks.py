"""Workbooks of any format, behind one interface."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol
from zipfile import ZipFile

from regression.errors import InputError
from regression.tables.grid import Grid, check_bytes, no_table


class Workbook(Protocol):
    """An open workbook: the names of its sheets, those of them that are hidden, and their cells."""

    sheets: list[str]
    hidden: set[str]

    def grid(self, name: str) -> Grid:
        """Read the cells of a sheet."""

    def size(self, name: str) -> tuple[int, int]:
        """Count the rows and the columns up to the last that hold anything."""


class SheetSize(NamedTuple):
    """A sheet's name and extent, for a user to choose among the sheets."""

    name: str
    rows: int
    columns: int
    hidden: bool


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn whatever a library raises on a damaged workbook into an InputError."""
    try:
        yield
    except (InputError, ImportError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # each library has its own errors, and calamine's panics are no Exception
        raise InputError(
            f"it is damaged, protected by a password, or not xlsx, xls or ods ({error}). "
            "Open it in a spreadsheet and save it as xlsx."
        ) from None


@reporting_damage()
def open_workbook(content: bytes) -> tuple[str, Workbook] | None:
    """Return the format's name and the workbook, or None for text. The content decides, since many an .xls is text."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from regression.tables.formats.xls import Xls

        return "xls", Xls(content)
    if not content.startswith(b"PK\x03\x04"):
        return None
    from regression.tables.formats.ods import Ods
    from regression.tables.formats.xlsx import Xlsx
    from regression.tables.formats.xlsx_parts import find_main_part

    archive = ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    main_part = find_main_part(archive)
    if main_part and main_part.lower().endswith(".bin"):
        raise InputError(
            "it is a binary workbook (xlsb), whose number formats and errors cannot be read. Save it as xlsx."
        )
    if main_part and re.search(rb"<(\w+:)?workbook[\s>]", archive.read(main_part)):
        return "xlsx", Xlsx(content, archive, main_part)
    if "content.xml" in archive.namelist():
        return "ods", Ods(archive)
    raise no_table()  # such as a Word document


@reporting_damage()
def measure_sheets(content: bytes) -> list[SheetSize]:
    """Measure every sheet of a workbook. Text has none."""
    opened = open_workbook(content)
    if opened is None:
        return []
    book = opened[1]
    return [SheetSize(name, *book.size(name), name in book.hidden) for name in book.sheets]
