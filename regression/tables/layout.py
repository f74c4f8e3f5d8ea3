"""Where the table lies on its sheet: which rows are its header, and which columns belong to it."""

import re
from dataclasses import dataclass
from itertools import groupby, islice, pairwise
from statistics import median

from regression.errors import InputError
from regression.spelling import spelled
from regression.tables.cells import Cell, cell_text, is_missing, is_number
from regression.tables.grid import Grid
from regression.tables.headers import is_numbering, is_symbol, is_unit_row, unit_in
from regression.units import is_unit

SAMPLE_ROWS = 1000
_MOST_HEADER_ROWS = 4


@dataclass(frozen=True)
class Layout:
    header: list[int]  # rows
    core: list[int]  # columns, without a bibliography or notes beside the table
    numeric: list[int]  # the core columns that mostly hold numbers
    numbers_in_a_row: float  # typically


def is_word(cell: Cell) -> bool:
    """Text that could head a column, as '12*', '~30', 'n/a' and '#REF!' could not."""
    if not isinstance(cell, str) or is_number(cell) or is_missing(cell) or re.fullmatch(r"#[A-Z/0]+[!?]?", cell):
        return False
    if (quantity := re.fullmatch(r"[\d.,]+ ?(\D.*)", cell)) and is_unit(quantity[1]):
        return False
    return bool(re.match(r"[\W_]*[^\W\d]|\W*\d+\W*[^\W\d]{3}|#$", cell)) or unit_in(cell) is not None


def find_layout(grid: Grid, header_row: int | None) -> Layout:
    if header_row is not None and not (1 <= header_row <= len(grid.rows) and any(grid.rows[header_row - 1])):
        raise InputError(
            f"row {header_row} is empty. Give {spelled('header_row')} the row that holds the columns' names."
        )
    start = (header_row or 1) - 1
    filled = (index for index in range(start, len(grid.rows)) if any(cell is not None for cell in grid.rows[index]))
    sample = {index: grid.rows[index] for index in islice(filled, min(SAMPLE_ROWS, 150_000 // max(grid.width, 1)))}
    if not sample:
        raise InputError("it is empty.")
    finder = _HeaderFinder(grid, _table_in_prose(sample) if grid.delimiter == " " and not header_row else sample)
    header = finder.downwards([start]) if header_row else finder.find()
    return Layout(header, finder.core, finder.numeric, finder.typical)


class _HeaderFinder:
    def __init__(self, grid: Grid, sample: dict[int, list[Cell]]) -> None:
        self.grid, self.rows = grid, sample
        numbers = {index: [is_number(cell) for cell in row] for index, row in self.rows.items()}
        data = [index for index in self.rows if any(numbers[index])]
        number_counts = [sum(numbers[index][column] for index in data) for column in range(grid.width)]
        self.core = _core_columns(list(self.rows.values()), number_counts)
        self.numeric = [
            column
            for column in self.core
            if number_counts[column] >= max(1, sum(is_word(self.rows[index][column]) for index in data))
        ]
        self.numbers = {index: sum(row[column] for column in self.numeric) for index, row in numbers.items()}
        self.typical = median([count for count in self.numbers.values() if count] or [0])

    def words(self, index: int) -> int:
        """How many of the numeric columns this row could name."""
        row = self.rows[index]
        words = [row[column] for column in self.numeric if is_word(row[column])]
        repeats_one_remark = len(words) > 1 and len(set(words)) == 1 and not is_unit_row(self.cells(index))
        return 0 if repeats_one_remark else len(words)

    def cells(self, index: int) -> list[Cell]:
        row = self.rows[index]
        return [row[column] for column in self.core if row[column] is not None]

    def find(self) -> list[int]:
        if not self.numeric:
            return self.downwards([max(self.rows, key=lambda index: len(self.cells(index)))])
        best, most = None, 0
        for index, numbers in self.numbers.items():
            words = self.words(index)
            if words > numbers and words >= most + (best is not None and self._is_a_specimen(index, best)):
                best, most = index, words
            elif numbers >= 0.6 * self.typical and most >= 0.4 * len(self.numeric):
                break
        if best is None or (most < 0.4 * len(self.numeric) and len(self.cells(best)) < 2):
            raise InputError(
                f"no row of column names stands above the numbers. Add one, or give {spelled('header_row')}."
            )
        return self.upwards(self.downwards([best]))

    def downwards(self, header: list[int]) -> list[int]:
        for index in (index for index in self.rows if index > header[0]):
            cells = self.cells(index)
            is_more = (
                not self.numbers[index]
                and cells != self.cells(header[0])
                and (is_unit_row(cells) or self._has_more_names(index, header[-1]))
            )
            under_text = any(is_number(self.rows[index][column]) for column in self.core if column not in self.numeric)
            if len(header) == _MOST_HEADER_ROWS or not (is_more or is_numbering(cells, under_text)):
                break
            header = [*header, index]
        return header

    def _has_more_names(self, index: int, above: int) -> bool:
        first = self.rows[index][self.core[0]]
        if index != above + 1 or is_missing(first) or first == self.rows[above][self.core[0]]:
            return index == above + 1 and self.words(index) >= 1
        return self.words(index) >= 2 and not self._is_a_specimen(index, above)

    def _is_a_specimen(self, index: int, above: int) -> bool:
        """Beneath a full row of symbols, a row that starts like the later ones has words in place of its values."""
        first, *later = (len(cell_text(row[self.core[0]])) for place, row in self.rows.items() if place >= index)
        symbols_above, symbols_here = (
            all(is_symbol(self.rows[row][column]) for column in self.numeric) for row in (above, index)
        )
        return (
            self.core[0] not in self.numeric
            and 0 < first <= max(later, default=0)
            and symbols_above
            and not symbols_here
        )

    def upwards(self, header: list[int]) -> list[int]:
        for index in reversed([index for index in self.rows if index < header[0]]):
            cells = self.cells(index)
            names_needed = all(is_unit_row(self.cells(row)) for row in header)
            title = len(cells) < 2 and self.rows[index][self.core[0]] is not None
            remark = not cells or str(cells[0]).startswith(("#", "*")) or str(cells[0]).endswith((":", "："))
            apart = index < header[0] - 1 or title or remark or self.grid.delimiter == " "
            if self.numbers[index] or len(header) == _MOST_HEADER_ROWS or (apart and not (names_needed and not title)):
                break
            header = [index, *header]
        return header


def _core_columns(rows: list[list[Cell]], number_counts: list[int]) -> list[int]:
    """Blank columns part the sheet into blocks. One with much text and rows of its own is beside the table."""
    filled = [sum(row[column] is not None for row in rows) for column in range(len(number_counts))]
    blocks = [list(run) for used, run in groupby(range(len(filled)), lambda column: filled[column] > 0) if used]

    def words(block: list[int]) -> int:
        return sum(is_word(row[column]) for row in rows for column in block) - len(block)

    def numbers(block: list[int]) -> list[int]:
        return [number_counts[column] for column in block]

    def measured(block: list[int]) -> int:
        return sum(number_counts[column] > words([column]) for column in block if number_counts[column])

    main = max(blocks, key=lambda block: (measured(block), sum(numbers(block)) - words(block)))

    def beside(block: list[int]) -> bool:
        surplus = max(numbers(block)) - max(numbers(main))
        # To the left, a block without numbers holds the specimens' names.
        return (
            block != main
            and words(block) >= 0.25 * sum(numbers(block))
            and (surplus != 0 if block > main else surplus > 0)
        )

    return [column for block in blocks if not beside(block) for column in block]


def _table_in_prose(rows: dict[int, list[Cell]]) -> dict[int, list[Cell]]:
    """In plain text, the lines above the table split into cells too. Skip to the longest run of numbers under names."""

    def width(index: int) -> int:
        return sum(cell is not None for cell in rows[index])

    runs = [list(run) for _, run in groupby(rows, lambda index: any(map(is_number, rows[index][1:])))]
    headed = [
        (len(run), names[0])
        for above, run in pairwise(runs)
        if (
            names := [
                index for index in above[-2:] if 1 < width(run[0]) == width(index) == sum(map(is_word, rows[index]))
            ]
        )
    ]
    if not headed:
        return rows
    start = next(index for index in rows if rows[index] == rows[max(headed)[1]])  # the header may be a repeated one
    return {index: row for index, row in rows.items() if index >= start}
