"""The one way in for every table: a path, standard input, bytes, an open file or a DataFrame."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Protocol, TypeAlias
from zipfile import ZipFile

import numpy as np

from regression.errors import InputError
from regression.limits import MAX_BYTES, MAX_ROWS
from regression.request import ReadOptions
from regression.spelling import spelled
from regression.tables.body import find_body
from regression.tables.columns import build_columns
from regression.tables.delimited import read_text
from regression.tables.grid import Grid, check_bytes, check_extent, too_many_rows
from regression.tables.layout import Layout, find_layout
from regression.tables.table import Source, Table
from regression.wording import did_you_mean, listing

if TYPE_CHECKING:
    from pandas import DataFrame

TableLike: TypeAlias = "str | os.PathLike[str] | bytes | IO[Any] | DataFrame"
_TEXT_FORMATS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", " ": "whitespace-separated text"}


class _Workbook(Protocol):
    sheets: list[str]
    hidden: set[str]

    def grid(self, name: str) -> Grid: ...


def read_table(table: TableLike, options: ReadOptions | None = None) -> Table:
    options = ReadOptions.among(vars(options)) if options else ReadOptions()
    path = Path(table).expanduser() if isinstance(table, str | os.PathLike) and table != "-" else None
    name = path.name if path else _name_without_a_path(table)
    try:
        if isinstance(table, str | os.PathLike):
            content = _read_file(path)
        elif isinstance(table, bytes | bytearray):
            content = bytes(table)
        elif hasattr(type(table), "read"):
            content, options = _read_file_object(table, options)
        else:
            # Through CSV, so that the copy in a saved study is read to the very same numbers.
            content = _as_csv(table)
            options = ReadOptions(encoding="utf-8", header_row=1, decimal=options.decimal or "point")
        check_bytes(len(content))
        return _understand(name, content, path and path.resolve(), options)
    except InputError as error:
        raise InputError(f"Cannot read {path or name.partition('.')[0]}: {error}") from None


def _name_without_a_path(table: TableLike) -> str:
    if isinstance(table, str):
        return "stdin.txt"
    if hasattr(table, "columns"):
        return "DataFrame.csv"
    own = getattr(table, "name", None)
    return Path(own).name if isinstance(own, str) and Path(own).suffix else "table"


def _read_file_object(file: Any, options: ReadOptions) -> tuple[bytes, ReadOptions]:
    try:
        content = file.read(MAX_BYTES + 1)
    except UnicodeError:
        raise InputError('it is not text in the encoding that it was opened with. Open it with mode "rb".') from None
    except (OSError, ValueError) as error:
        raise InputError(f"{error}. Give a file that is open for reading.") from None
    if isinstance(content, str):
        return content.encode(), replace(options, encoding="utf-8")
    return content, options


def _read_file(path: Path | None) -> bytes:
    if path is None:
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    try:
        if path.is_dir():
            raise InputError("it is a folder. Name a CSV file or a workbook in it.")
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        neighbours = [entry.name for entry in path.parent.glob("*")]
        raise InputError(f"there is no such file.{did_you_mean(path.name, neighbours) or ' Check the path.'}") from None
    except OSError as error:
        raise InputError(f"{error.strerror}.") from None


def _as_csv(frame: "DataFrame") -> bytes:
    if not hasattr(frame, "to_csv") or not hasattr(frame, "columns"):
        raise InputError(f"a table is a path, bytes, an open file or a DataFrame, not a {type(frame).__name__}.")
    check_extent(*frame.shape)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(["\n".join(map(str, parts)) for parts in frame.columns], axis="columns")
    return b"sep=,\n" + frame.to_csv(index=False, lineterminator="\n").encode()


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # each library has its own errors, and calamine's panics are no Exception
        raise InputError(
            f"it is damaged, protected by a password, or not xlsx, xls or ods ({error}). "
            "Open it in a spreadsheet and save it as xlsx."
        ) from None


def _open_workbook(content: bytes) -> tuple[str, _Workbook] | None:
    """By content, since names mislead: many an .xls is text."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from regression.tables.xls import Xls

        return "xls", Xls(content)
    if not content.startswith(b"PK\x03\x04"):
        return None
    from regression.tables.ods import Ods
    from regression.tables.xlsx import Xlsx

    archive = ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    return ("ods", Ods(archive)) if "content.xml" in archive.namelist() else ("xlsx", Xlsx(content, archive))


def _choose_sheet(book: _Workbook, options: ReadOptions) -> tuple[str, Grid, Layout]:
    """The sheet asked for, by name or by number from 1, or else the first visible one that holds a table."""
    names = sorted(book.sheets, key=lambda name: name in book.hidden)
    if options.sheet is not None:
        spellings = {str(number): name for number, name in enumerate(book.sheets, 1)}
        spellings |= {name.strip().lower(): name for name in names} | {name: name for name in names}
        chosen = spellings.get(str(options.sheet)) or spellings.get(str(options.sheet).strip().lower())
        if chosen is None:
            raise InputError(
                f"it has no sheet '{options.sheet}'. Give {spelled('sheet')} one of: {listing(book.sheets, 30)}."
            )
        names = [chosen]
    candidates, first_error = [], None
    for name in names:
        with _damage_reported():
            grid = book.grid(name)
        try:
            layout = find_layout(grid, options.header_row)
        except InputError as error:
            first_error = first_error or InputError(f"in sheet '{name}', {error}")
            continue
        if len(layout.numeric) > 1:
            return name, grid, layout
        candidates.append((name, grid, layout))
    if candidates:
        return candidates[0]
    raise first_error or InputError("it has no worksheet.")


def _understand(name: str, content: bytes, path: Path | None, options: ReadOptions) -> Table:
    with _damage_reported():
        opened = _open_workbook(content)
    sheet, others = None, []
    if opened:
        kind, book = opened
        sheet, grid, layout = _choose_sheet(book, options)
        others = [other for other in book.sheets if other != sheet]
    elif options.sheet is not None:
        raise InputError(f"it is a text file, which has no sheets. Leave out {spelled('sheet')}.")
    else:
        grid = read_text(content, options.encoding)
        layout = find_layout(grid, options.header_row)
        kind = _TEXT_FORMATS.get(grid.delimiter, f"text separated by {grid.delimiter}")
    body = find_body(grid, layout)
    if len(body.rows) > MAX_ROWS:
        raise too_many_rows(len(body.rows))
    source = Source(
        name=name,
        content=content,
        path=path,
        options=replace(options, sheet=sheet),
        format=kind,
        sheet=sheet,
        other_sheets=tuple(others),
        encoding=grid.encoding,
        header_rows=tuple(index + 1 for index in layout.header),
        set_aside={index + 1: what for index, what in body.set_aside.items()},
        notes=tuple(grid.notes),
    )
    columns = build_columns(grid, layout, body.rows, options.decimal)
    rows = np.array(body.rows, dtype=np.intp) + 1
    return Table((source,), columns, rows, np.zeros_like(rows), tuple(body.warnings))
