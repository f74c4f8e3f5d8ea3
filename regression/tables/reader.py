"""The one way in for every table: a path, standard input, bytes, an open file or a DataFrame."""

import gc
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import numpy as np

from regression.errors import InputError
from regression.limits import MAX_BYTES, MAX_ROWS
from regression.notices import Notice, serious
from regression.request import ReadOptions
from regression.spelling import format_option
from regression.tables.array_options import WithArrays, append_arrays, check_copy
from regression.tables.cells import is_number
from regression.tables.columns import build_columns
from regression.tables.formats.delimited import read_text
from regression.tables.formats.workbooks import Workbook, open_workbook, reporting_damage
from regression.tables.frames import as_csv, as_frame, frame_to_grid, is_frame
from regression.tables.grid import Grid, cell_address, check_bytes, column_letter, too_many_rows
from regression.tables.layout.accounting import check_accounts
from regression.tables.layout.body import Body, find_body
from regression.tables.layout.header_rows import SAMPLE_ROWS, Layout, find_layout, find_layout_of_cases
from regression.tables.layout.words import is_word
from regression.tables.paths import expand_home
from regression.tables.table import Source, Table
from regression.wording import did_you_mean, format_rows, join_words

if TYPE_CHECKING:
    from pandas import DataFrame

TableLike: TypeAlias = "str | os.PathLike[str] | bytes | IO[Any] | DataFrame | Mapping[str, Any] | WithArrays | Table"
_LARGEST_LOCK_FILE = 1000  # bytes
_TEXT_FORMATS = {",": "CSV", ";": "CSV with semicolons", "\t": "TSV", " ": "whitespace-separated text"}


def read_table(table: TableLike, options: ReadOptions | None = None, *, as_cases: bool = False) -> Table:
    """Read a table of tests into named columns with units, or raise an InputError that says how to mend it.

    The sheet, the header, the encoding and the decimal mark are detected, unless `options` gives them.
    `as_cases` is for rows to be calculated, not fitted: none is taken for a statistic, and a frame's are all kept.
    """
    if isinstance(table, Table):  # the page reads an upload once, and fits it many times
        return table
    options = ReadOptions.among(vars(options)) if options else ReadOptions()
    if isinstance(table, WithArrays):
        return _read_with_arrays(table, options, as_cases)
    return _read(table, options, as_cases)[0]


def _read_with_arrays(given: WithArrays, options: ReadOptions, as_cases: bool) -> Table:
    original = as_frame(given.table) if is_frame(given.table) else given.table
    table, grid = _read(original, options, as_cases)
    index = original.index if is_frame(original) else None
    table = append_arrays(table, grid, given.arrays, index=index)
    first_option = next(iter(given.arrays))
    check_copy(table, _read_again(table.sources[0]), first_option)
    return table


def _read(table: TableLike, options: ReadOptions, as_cases: bool) -> tuple[Table, Grid]:
    path = expand_home(table) if isinstance(table, str | os.PathLike) and table != "-" else None
    name = path.name if path else _name_without_a_path(table)
    try:
        with _without_collecting():
            if is_frame(table):
                return _read_frame(name, as_frame(table), options, as_cases=as_cases)
            content, options = _read_content(table, path, options)
            check_bytes(len(content))
            return _read_source(Source(name, content, path and path.resolve(), options), as_cases)
    except InputError as error:
        raise InputError(f"Cannot read {path or name.partition('.')[0]}: {error}") from None


def _read_again(source: Source) -> Table | None:
    try:
        return read_table(source.content, source.options)
    except InputError:
        return None


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would search the growing rows again and again for cycles. They have none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_content(table: TableLike, path: Path | None, options: ReadOptions) -> tuple[bytes, ReadOptions]:
    if isinstance(table, str | os.PathLike):
        return _read_file(path), options
    if isinstance(table, bytes | bytearray):
        return bytes(table), options
    if hasattr(type(table), "read"):
        return _read_file_object(table, options)
    raise InputError(f"a table is a path, bytes, an open file, a DataFrame or a dict, not a {type(table).__name__}.")


def _name_without_a_path(table: TableLike) -> str:
    if isinstance(table, str):
        return "stdin.txt"
    if is_frame(table):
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
    except PermissionError:
        raise InputError("it is locked, or you may not read it. If another program has it open, close it.") from None
    except OSError as error:
        raise InputError(f"{error.strerror}.") from None


def _choose_sheet(book: Workbook, options: ReadOptions) -> tuple[str, Grid, Layout]:
    """Choose the sheet asked for, or else the first that holds a table, trying visible sheets first."""
    names = sorted(book.sheets, key=lambda name: name in book.hidden)
    if options.sheet is not None:
        names = [_find_sheet(book, str(options.sheet), names)]
    candidates = []
    first_error = None
    for name in names:
        with reporting_damage():
            grid = book.grid(name)
        try:
            layout = find_layout(grid, options.header_row)
        except InputError as error:
            first_error = first_error or InputError(f"in sheet '{name}', {error}")
            continue
        if len(layout.numeric) > 1 and (options.header_row is not None or _has_words_for_names(grid, layout)):
            return name, grid, layout
        candidates.append((name, grid, layout))
    if candidates:
        return candidates[0]
    raise first_error or InputError("it has no worksheet.")


def _find_sheet(book: Workbook, wanted: str, names: list[str]) -> str:
    """Find a sheet by its exact name, or else by its name in any letter case, or else by its number from 1."""
    spellings = {str(number): name for number, name in enumerate(book.sheets, 1)}
    spellings |= {name.strip().lower(): name for name in names}
    spellings |= {name: name for name in names}
    chosen = spellings.get(wanted) or spellings.get(wanted.strip().lower())
    if chosen is None:
        choices = join_words(book.sheets, 30)
        raise InputError(f"it has no sheet '{wanted}'. Give {format_option('sheet')} one of: {choices}.")
    return chosen


def _has_words_for_names(grid: Grid, layout: Layout) -> bool:
    """Tell whether any column of numbers is headed by text. If not, a later sheet is likelier to hold the tests."""
    return not all(map(is_number, grid.filled_in_rows(layout.header, layout.numeric)))


def _read_frame(name: str, frame: "DataFrame", options: ReadOptions, *, as_cases: bool) -> tuple[Table, Grid]:
    decimal = options.decimal or "point"
    grid = frame_to_grid(frame)
    options = ReadOptions(encoding="utf-8", header_row=1, decimal=decimal)
    source = Source(name, as_csv(grid.rows, decimal), None, options, format="CSV", encoding="UTF-8")
    if as_cases:
        layout = find_layout_of_cases(grid)
        grid.rows += [[None] * grid.width for _ in range(len(frame) + 1 - len(grid.rows))]  # blank ones at the end
        body = Body(list(range(layout.first_row, len(grid.rows))))
    else:
        layout = find_layout(grid, options.header_row)
        body = find_body(grid, layout)
    return _build_table(source, grid, layout, body, carry_names=not as_cases), grid


def _refuse_lock_file(source: Source) -> None:
    """Refuse the small file that Excel or LibreOffice keeps beside a workbook while it is open."""
    lock = re.fullmatch(r"~\$(.+\.(?:xl|od)\w+)|\.~lock\.(.+)#", source.name, re.IGNORECASE)
    if lock and len(source.content) < _LARGEST_LOCK_FILE:
        workbook = lock[1] or lock[2]
        raise InputError(f"it is the lock file that a spreadsheet keeps while {workbook} is open. Name {workbook}.")


def _read_source(source: Source, as_cases: bool) -> tuple[Table, Grid]:
    options = source.options
    _refuse_lock_file(source)
    opened = open_workbook(source.content)
    if opened:
        kind, book = opened
        sheet, grid, layout = _choose_sheet(book, options)
        if sheet in book.hidden:
            grid.warnings.append(serious("hidden-sheet", f"Sheet '{sheet}' is hidden. Check that it is the one meant."))
        others = tuple(other for other in book.sheets if other != sheet)
        source = replace(source, options=replace(options, sheet=sheet), format=kind, sheet=sheet, other_sheets=others)
    elif options.sheet is not None:
        raise InputError(f"it is a text file, which has no sheets. Leave out {format_option('sheet')}.")
    else:
        grid = read_text(source.content, options.encoding)
        layout = find_layout(grid, options.header_row)
        kind = _TEXT_FORMATS.get(grid.delimiter, f"text separated by {grid.delimiter}")
        source = replace(source, format=kind, encoding=grid.encoding)
    body = find_body(grid, layout, keep_statistics=as_cases)
    body.warnings += [*_warn_of_numbers_as_names(grid, layout, body), *_warn_of_hidden_or_struck(grid, body)]
    return _build_table(source, grid, layout, body), grid


def _build_table(source: Source, grid: Grid, layout: Layout, body: Body, *, carry_names: bool = True) -> Table:
    if len(body.rows) > MAX_ROWS:
        raise too_many_rows(len(body.rows))
    columns = build_columns(grid, layout, body.rows, decimal=source.options.decimal, carry_names=carry_names)
    letters = {column.letters[0] for column in columns}
    elsewhere = {}
    for index in (*layout.header, *body.set_aside):
        for column, cell in enumerate(grid.rows[index]):
            if cell is not None and column_letter(column) not in letters:
                elsewhere[column_letter(column)] = f"nothing but {body.set_aside.get(index, 'a part of the header')}"
    hidden = [column_letter(column) for column in sorted(grid.hidden_columns) if column_letter(column) in letters]
    notes = [f"Hidden columns are read like the others: {join_words(hidden)}."] if hidden else []
    source = replace(
        source,
        header_rows=tuple(index + 1 for index in layout.header),
        set_aside={index + 1: what for index, what in body.set_aside.items()},
        columns_set_aside=elsewhere,
        notes=(*body.notes, *notes),
    )
    rows = np.array(body.rows, dtype=np.intp) + 1
    table = Table((source,), columns, rows, origins=np.zeros_like(rows), warnings=(*grid.warnings, *body.warnings))
    check_accounts(grid, table)
    return table


def _warn_of_numbers_as_names(grid: Grid, layout: Layout, body: Body) -> list[Notice]:
    """Warn of a header with numbers in it, which may be the first specimen, unless a row of units follows it."""
    if len(layout.header) != 1 or not any(map(is_number, grid.filled(layout.header[0], layout.numeric))):
        return []
    if _has_numbers_only_beside(grid, layout, body):
        return []
    text = (
        f"Row {layout.header[0] + 1} is taken for the header, although names in it are numbers. "
        "If it is a test and the table has no header, say so (--header-row 0)."
    )
    return [serious("numbers-as-names", text)]


def _has_numbers_only_beside(grid: Grid, layout: Layout, body: Body) -> bool:
    """Tell whether words name the table itself, and the header's numbers belong to jottings, such as a chart's."""
    first = layout.numeric[0]
    adjoining = takewhile(lambda column: column in layout.core, range(first, grid.width))
    rows = [grid.rows[index] for index in body.rows[:SAMPLE_ROWS]]
    names = [
        grid.rows[layout.header[0]][column]
        for column in adjoining
        if column in layout.numeric and 2 * sum(row[column] is not None for row in rows) > len(rows)
    ]
    return len(names) > 1 and all(map(is_word, names))


def _warn_of_hidden_or_struck(grid: Grid, body: Body) -> list[Notice]:
    """Warn of hidden and struck-out rows. Either may be a rejected test, but a filter hides rows too."""
    warnings = []
    way_out = "To leave any out, delete it or select the others (--where)."
    hidden = [index + 1 for index in body.rows if index in grid.hidden_rows]
    if hidden:
        warnings.append(serious("hidden-rows", f"Hidden in the sheet, but read: {format_rows(hidden)}. {way_out}"))
    struck: dict[int, list[int]] = {}
    for index, column in sorted(grid.struck):
        struck.setdefault(index, []).append(column)
    places = [
        f"{index + 1}" if len(struck[index]) > 1 else f"{index + 1} (cell {cell_address(index, struck[index][0])})"
        for index in body.rows
        if index in struck
    ]
    if places:
        warnings.append(serious("struck-out", f"Struck out in the sheet, but read: {format_rows(places)}. {way_out}"))
    return warnings
