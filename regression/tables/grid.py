"""A sheet as it lies in the file: cells by row and column, not yet understood."""

from dataclasses import dataclass, field
from typing import NamedTuple

from regression.errors import InputError
from regression.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from regression.tables.cells import Cell

_ROOM_FOR_HEADERS_AND_NOTES = 200


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int  # inclusive, as is `right`
    right: int


@dataclass
class Grid:
    rows: list[list[Cell]]
    merges: list[Merge] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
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
        for row in self.rows:
            row.extend([None] * (self.width - len(row)))
        self._fill_merges()

    def _fill_merges(self) -> None:
        """A merged number belongs to all its cells. Text spreads down only, so that a title stays one cell."""
        self.merges = [merge for merge in self.merges if merge.top < len(self.rows) and merge.left < self.width]
        for top, left, bottom, right in self.merges:
            value = self.rows[top][left]
            end = min(right + 1, self.width) if isinstance(value, float) else left + 1
            for row in self.rows[top : bottom + 1]:
                row[left:end] = [value] * (end - left)


def check_extent(rows: int, columns: int) -> None:
    if rows > MAX_ROWS + _ROOM_FOR_HEADERS_AND_NOTES:
        raise too_many_rows(rows)
    if columns > MAX_COLUMNS:
        raise InputError(f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Delete the unused ones.")
    if rows * columns > MAX_BYTES // 2:
        raise InputError(
            f"it reaches cell {column_letter(columns - 1)}{rows}, which would unpack beyond the limit of "
            f"{MAX_BYTES // 10**6} MB. Delete any stray cells far from the table."
        )


def too_many_rows(rows: int) -> InputError:
    return InputError(f"it has {rows:,} rows or more, and the limit is {MAX_ROWS:,}. Split it, or keep a sample.")


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_BYTES // 10**6} MB. Save only the table you need.")


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1
