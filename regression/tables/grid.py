"""A sheet as it lies in the file: cells by row and column, not yet understood."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from regression.errors import InputError
from regression.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from regression.notices import Notice
from regression.tables.cells import Cell

_ROOM_FOR_HEADERS_AND_NOTES = 200
_MOST_CELLS = MAX_BYTES // 2
# Blank cells take memory too, so a sheet this large must be more than a table and a stray cell.
_MOST_CELLS_IF_SPARSE = 20_000_000
_SPARSE = 0.02


class Merge(NamedTuple):
    """A rectangle of cells, such as a merged one, by rows and columns that count from 0."""

    top: int
    left: int
    bottom: int  # inclusive, as is `right`
    right: int


@dataclass
class Grid:
    """The cells of one sheet as a rectangle, with what the file says of their look. Rows and columns count from 0.

    Making one trims blank edges, checks the limits on size, and fills merged cells.
    """

    rows: list[list[Cell]]
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)  # row and column of each cell with a line through it
    conditional_formats: list[tuple[Merge, str]] = field(default_factory=list)  # each range, with a format code
    irregular_cells: set[tuple[int, int]] = field(default_factory=set)  # see table.Provenance
    warnings: list[Notice] = field(default_factory=list)
    delimiter: str = ""  # for a text file
    encoding: str = ""
    field_counts: list[int] = field(default_factory=list)  # of each line of a text file

    def __post_init__(self) -> None:
        for row in self.rows:
            while row and row[-1] is None:
                row.pop()
        while self.rows and not self.rows[-1]:
            self.rows.pop()
        self.width = max(map(len, self.rows), default=0)
        check_extent(len(self.rows), self.width)
        if self.rows:
            widest = max(range(len(self.rows)), key=lambda index: len(self.rows[index]))
            filled = sum(len(row) - row.count(None) for row in self.rows)
            check_strays((len(self.rows) - 1, len(self.rows[-1]) - 1), (widest, self.width - 1), filled)
        for row in self.rows:
            row.extend([None] * (self.width - len(row)))
        self._fill_merges()

    def filled(self, index: int, columns: Iterable[int]) -> list[Cell]:
        """List the cells of a row that are not blank, in these columns."""
        row = self.rows[index]
        return [row[column] for column in columns if row[column] is not None]

    def filled_in_rows(self, indices: Iterable[int], columns: list[int]) -> list[Cell]:
        """List the cells of several rows that are not blank, in these columns."""
        cells = []
        for index in indices:
            cells += self.filled(index, columns)
        return cells

    def is_blank(self, index: int) -> bool:
        """Tell whether a row holds nothing at all."""
        return self.rows[index].count(None) == self.width

    def _fill_merges(self) -> None:
        """Copy a merged number to all its cells. Text spreads down only, so that a title stays one cell."""
        self.merges = [merge for merge in self.merges if merge.top < len(self.rows) and merge.left < self.width]
        for top, left, bottom, right in self.merges:
            value = self.rows[top][left]
            end = min(right + 1, self.width) if isinstance(value, float) else left + 1
            for row in self.rows[top : bottom + 1]:
                row[left:end] = [value] * (end - left)


def check_extent(rows: int, columns: int) -> None:
    """Refuse a sheet with more rows, columns or cells than the limits allow."""
    if rows > MAX_ROWS + _ROOM_FOR_HEADERS_AND_NOTES:
        raise too_many_rows(rows)
    if columns > MAX_COLUMNS:
        raise InputError(f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Delete the unused ones.")
    if rows * columns > _MOST_CELLS:
        raise InputError(
            f"it reaches cell {column_letter(columns - 1)}{rows}, which would unpack beyond the limit of "
            f"{MAX_BYTES // 10**6} MB. Delete any stray cells far from the table."
        )


def check_strays(lowest: tuple[int, int], rightmost: tuple[int, int], filled: int) -> None:
    """Refuse a sheet that a few far cells make huge. The two cells are given by row and column."""
    area = (lowest[0] + 1) * (rightmost[1] + 1)
    if area > _MOST_CELLS_IF_SPARSE and filled < _SPARSE * area:
        cells = " and ".join(dict.fromkeys(cell_address(*cell) for cell in (lowest, rightmost)))
        raise InputError(
            f"it reaches as far as cell {cells}, and is nearly all blank. Delete any stray cells far from the table."
        )


def cell_address(row: int, column: int) -> str:
    """Write a row and a column that count from 0 as an address, such as B7."""
    return f"{column_letter(column)}{row + 1}"


def too_many_rows(rows: int) -> InputError:
    """Make the error for a table that is longer than the limit."""
    return InputError(f"it has {rows:,} rows or more, and the limit is {MAX_ROWS:,}. Split it, or keep a sample.")


def no_table() -> InputError:
    """Make the error for a file in none of the formats that are read."""
    return InputError(
        "it is not a table. The formats that are read are xlsx, xls, ods, CSV and other text in columns. "
        "Copy the tests into a spreadsheet, and save it as one of these."
    )


def check_bytes(size: int) -> None:
    """Refuse content of more bytes than the limit."""
    if size > MAX_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_BYTES // 10**6} MB. Save only the table you need.")


def column_letter(index: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, and AA for 26."""
    leading, last = divmod(index, 26)
    prefix = column_letter(leading - 1) if leading > 0 else ""
    return prefix + chr(ord("A") + last)


@cache
def column_index(letters: str) -> int:
    """Return the column that a spreadsheet's letters name: 0 for A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
