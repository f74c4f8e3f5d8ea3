"""Where the table lies on its sheet: which rows are its header, and which columns belong to it."""

import re
from dataclasses import dataclass, replace
from itertools import groupby, islice, pairwise
from statistics import median

from regression.errors import InputError
from regression.spelling import format_option
from regression.tables.cells import Cell, format_cell_text, is_missing, is_number, is_value
from regression.tables.grid import Grid
from regression.tables.layout.blocks import split_sheet
from regression.tables.layout.unit_in_header import is_symbol
from regression.tables.layout.words import is_numbering, is_sentence, is_unit_row, is_word

SAMPLE_ROWS = 1000
_SAMPLE_CELLS = 150_000
_MOST_HEADER_ROWS = 4
_ENOUGH_NAMES = 0.4  # of the numeric columns, for a row to be their header
_ENOUGH_NUMBERS = 0.6  # of a typical row's, for a row to be a specimen
_HEADS_NAMES = re.compile(r"(specimen|sample|test|mix|series|material|name|id)( (id|name|no\.?))?", re.IGNORECASE)
Rows = dict[int, list[Cell]]


@dataclass(frozen=True)
class Layout:
    """Where a table lies on its sheet, by rows and columns that count from 0."""

    header: list[int]  # rows; none if the user said so
    core: list[int]  # columns, without a bibliography or notes beside the table
    numeric: list[int]  # the core columns that mostly hold numbers
    numbers_in_a_row: float  # typically
    sides: tuple["Layout", ...] = ()  # blocks of measurements beside the core, under the same header
    lists: tuple["Layout", ...] = ()  # parts of the core that may end before the others do
    named_row: int | None = None  # the header's row that the user named

    @property
    def first_row(self) -> int:
        """The first row beneath the header."""
        return self.header[-1] + 1 if self.header else 0


def find_layout(grid: Grid, header_row: int | None) -> Layout:
    """Find a sheet's header and the columns of its table, from a sample of its first rows.

    `header_row` is the user's choice, if any. It counts from 1, and 0 says that there is no header.
    """
    if header_row and (header_row > len(grid.rows) or grid.is_blank(header_row - 1)):
        raise InputError(
            f"row {header_row} is empty. Give {format_option('header_row')} the row that holds the columns' names."
        )
    rows = _sample_rows(grid, header_row - 1 if header_row else 0)
    if grid.delimiter == " " and header_row is None:
        rows = _skip_prose(rows)
    core, sides, lists = split_sheet(list(rows.values()))
    finder = _HeaderFinder(grid, rows, core)
    header = finder.find_header(header_row)
    if header and header[0] > min(rows):  # a title may have stood in a blank column, and joined two blocks
        core, sides, lists = split_sheet([row for index, row in rows.items() if index >= header[0]])
        finder = _HeaderFinder(grid, rows, core)
        header = finder.find_header(header_row)
    beside = [_HeaderFinder(grid, rows, columns) for columns in sides]
    headed = [side for side in beside if not header or any(side.count_names(index) for index in header)]
    for side in headed:
        header = side.add_unit_row(header, core)
    return replace(
        finder.layout(header),
        sides=tuple(side.layout(header) for side in headed),
        lists=tuple(_HeaderFinder(grid, rows, columns).layout(header) for columns in lists),
        named_row=header_row - 1 if header_row else None,
    )


def find_layout_of_cases(grid: Grid) -> Layout:
    """Lay out a frame whose every row is wanted: beneath its names, only a row of units can belong to the header."""
    finder = _HeaderFinder(grid, _sample_rows(grid, 0), list(range(grid.width)))
    has_units = 1 in finder.rows and not finder.number_counts[1] and is_unit_row(finder.cells(1))
    return finder.layout([0, 1] if has_units else [0])


def _sample_rows(grid: Grid, start: int) -> Rows:
    filled = (index for index in range(start, len(grid.rows)) if not grid.is_blank(index))
    rows = {index: grid.rows[index] for index in islice(filled, min(SAMPLE_ROWS, _SAMPLE_CELLS // max(grid.width, 1)))}
    if not rows:
        raise InputError("it is empty.")
    return rows


class _HeaderFinder:
    """The search for the header of some columns: the row that names most of the numeric ones, and its neighbours."""

    def __init__(self, grid: Grid, rows: Rows, core: list[int]) -> None:
        self.grid = grid
        self.rows = rows
        self.core = core
        value_columns = {}  # of each row
        for index, row in rows.items():
            value_columns[index] = {column for column in core if is_value(row[column])}
        rows_with_values = [index for index in rows if value_columns[index]]
        self.numeric: list[int] = []
        for column in core:
            value_count = sum(column in value_columns[index] for index in rows_with_values)
            word_count = sum(is_word(rows[index][column]) for index in rows_with_values)
            if value_count >= max(1, word_count):
                self.numeric.append(column)
        self.number_counts = {
            index: len(columns.intersection(self.numeric)) for index, columns in value_columns.items()
        }
        self.typical_count = median([count for count in self.number_counts.values() if count] or [0])

    def _is_full_of_numbers(self, index: int) -> bool:
        return self.number_counts[index] >= _ENOUGH_NUMBERS * self.typical_count

    def _is_full(self, index: int) -> bool:
        return len(self.cells(index)) == len(self.core)

    def layout(self, header: list[int]) -> Layout:
        return Layout(header=header, core=self.core, numeric=self.numeric, numbers_in_a_row=self.typical_count)

    def cells(self, index: int) -> list[Cell]:
        return self.grid.filled(index, self.core)

    def count_names(self, index: int) -> int:
        """Count the numeric columns that a row could name."""
        words = list(filter(is_word, self.grid.filled(index, self.numeric)))
        repeats_one_remark = len(words) > 1 and len(set(words)) == 1 and not is_unit_row(self.cells(index))
        return 0 if repeats_one_remark else len(words)

    def find_header(self, header_row: int | None) -> list[int]:
        if header_row is None:
            return self._find()
        return self._extend_down([header_row - 1]) if header_row else []

    def _find(self) -> list[int]:
        if not self.numeric:
            return self._extend_down([max(self.rows, key=lambda index: len(self.cells(index)))])
        names = self._find_row_of_names()
        if names is None:
            names = self._find_row_of_numbers_for_names()
        if names is None or (not self._names_enough(names) and len(self.cells(names)) < 2):
            raise InputError(
                "no row of column names stands above the numbers. Add one, or name it with "
                f"{format_option('header_row')}. "
                f"With {format_option('header_row', 0)}, the columns go by their letters."
            )
        return self._extend_up(self._extend_down([names]))

    def _find_row_of_names(self) -> int | None:
        """Find the lowest row above the first specimen that names the most columns."""
        best = None
        for index in self.rows:
            if self._names_more(index, best) or self._has_numbers_for_names(index, best):
                best = index
            elif best is not None and self._names_enough(best) and self._is_full_of_numbers(index):
                break
        return best

    def _find_row_of_numbers_for_names(self) -> int | None:
        """Find a row like 'Mix, 7, 28, 90': rising whole numbers, after a word unlike the numbered names beneath it."""
        full = [index for index in self.rows if self._is_full(index)]
        if len(full) < 2 or len(self.numeric) < 2 or self.core[0] in self.numeric:
            return None
        first, *later = full
        if any(self._is_full_of_numbers(index) for index in self.rows if index < first):
            return None
        names = [format_cell_text(self.rows[first][column]) for column in self.numeric]
        rise = all(map(str.isdecimal, names)) and all(int(left) < int(right) for left, right in pairwise(names))
        numbered = [index for index in full if re.search(r"\d", format_cell_text(self.rows[index][self.core[0]]))]
        heads_names = numbered == later or _HEADS_NAMES.fullmatch(format_cell_text(self.rows[first][self.core[0]]))
        return first if rise and heads_names else None

    def _names_enough(self, index: int) -> bool:
        names = self.count_names(index)
        return names + self.number_counts[index] >= _ENOUGH_NAMES * len(self.numeric) and names > 0

    def _names_more(self, index: int, best: int | None) -> bool:
        words = self.count_names(index)
        if words <= self.number_counts[index]:
            return False
        if best is None or words > self.count_names(best):
            return True
        return words == self.count_names(best) and not self._is_a_specimen(index, best)

    def _has_numbers_for_names(self, index: int, best: int | None) -> bool:
        """Tell whether this is the first full row, where words head some columns and 0, 90 or 10 mm the others."""
        rows_above = (above for above in self.rows if above < index)
        is_first = not any(self._is_full_of_numbers(above) or self._is_full(above) for above in rows_above)
        if not (self._is_full(index) and is_first and self.count_names(index)):
            return False
        if best is not None and self.count_names(best) >= self.count_names(index) and self.count_names(best) > 1:
            return False
        return not any("." in format_cell_text(cell) for cell in self.cells(index) if is_number(cell))

    def _is_a_specimen(self, index: int, above: int) -> bool:
        """Tell whether a row of words, beneath a full row of symbols, starts as the later specimens do."""
        first, *later = (len(format_cell_text(row[self.core[0]])) for place, row in self.rows.items() if place >= index)
        starts_like_the_later = self.core[0] not in self.numeric and 0 < first <= max(later, default=0)
        return starts_like_the_later and self._holds_symbols(above) and not self._holds_symbols(index)

    def _holds_symbols(self, index: int) -> bool:
        return all(is_symbol(self.rows[index][column]) for column in self.numeric)

    def _extend_down(self, header: list[int]) -> list[int]:
        for index in (index for index in self.rows if index > header[0]):
            if len(header) == _MOST_HEADER_ROWS or not self._continues_header(index, header):
                break
            header = [*header, index]
        return header

    def add_unit_row(self, header: list[int], others: list[int]) -> list[int]:
        """Extend the header by a row of units that stands in this block alone, with the `others` blank."""
        index = header[-1] + 1 if header else None
        if index in self.rows and is_unit_row(self.cells(index)) and not self.grid.filled(index, others):
            return [*header, index]
        return header

    def _continues_header(self, index: int, header: list[int]) -> bool:
        cells = self.cells(index)
        under_text = any(is_number(self.rows[index][column]) for column in self.core if column not in self.numeric)
        if is_numbering(cells, under_text):
            return True
        if self._numbers_a_group(index, header[-1]):
            return True
        if self.number_counts[index] or cells == self.cells(header[0]):
            return False
        return is_unit_row(cells) or self._has_more_names(index, header[-1])

    def _numbers_a_group(self, index: int, above: int) -> bool:
        """Tell whether a row holds nothing but the 7 and 28 beneath a merged title such as 'Strength at day'."""
        merges = [merge for merge in self.grid.merges if merge.bottom == above and merge.right > merge.left]
        spanned: set[int] = set()
        for merge in merges:
            spanned.update(range(merge.left, merge.right + 1))
        others = [column for column in self.core if column not in spanned]
        if index != above + 1 or not spanned or not set(others) & set(self.numeric):
            return False
        return all(self.rows[index][column] in (None, self.rows[above][column]) for column in others)

    def _has_more_names(self, index: int, above: int) -> bool:
        if index != above + 1:
            return False
        first = self.rows[index][self.core[0]]
        if is_missing(first) or first == self.rows[above][self.core[0]]:
            return self.count_names(index) >= 1
        if all(is_sentence(self.rows[index][column]) for column in self.numeric):  # descriptions
            return self.count_names(index) >= 2
        return self.count_names(index) >= 2 and not self._is_a_specimen(index, above)

    def _extend_up(self, header: list[int]) -> list[int]:
        for index in reversed([index for index in self.rows if index < header[0]]):
            if len(header) == _MOST_HEADER_ROWS or not self._tops_header(index, header):
                break
            header = [index, *header]
        return header

    def _tops_header(self, index: int, header: list[int]) -> bool:
        if self._is_title(index):
            return False
        if all(is_unit_row(self.cells(row)) for row in header):  # the names are still to come
            return not self.number_counts[index] or self.count_names(index) > 0 or index == header[0] - 1
        is_apart = index < header[0] - 1 or self.grid.delimiter == " "
        return not (self.number_counts[index] or is_apart or self._is_remark(index))

    def _is_title(self, index: int) -> bool:
        return len(self.cells(index)) < 2 and self.rows[index][self.core[0]] is not None

    def _is_remark(self, index: int) -> bool:
        cells = self.cells(index)
        if not cells or str(cells[0]).startswith(("#", "*")) or str(cells[0]).endswith((":", "：")):
            return True
        describes_each_column = len(self.grid.filled(index, self.numeric)) == len(self.numeric) > 1
        return any(map(is_sentence, cells)) and not describes_each_column


def _skip_prose(rows: Rows) -> Rows:
    """Skip to the names over the longest run of numbers. In plain text, the lines above split into cells too."""

    def width(index: int) -> int:
        return sum(cell is not None for cell in rows[index])

    def could_head(index: int, run: list[int]) -> bool:
        return 1 < width(run[0]) == width(index) == sum(map(is_word, rows[index]))

    runs = [list(run) for _, run in groupby(rows, lambda index: any(map(is_number, rows[index][1:])))]
    lengths = {}  # of the run that each row could head
    for above, run in pairwise(runs):
        for index in above[-2:]:
            if could_head(index, run):
                lengths[index] = len(run)
    if not lengths:
        return rows
    names = rows[max(lengths, key=lambda index: lengths[index])]
    start = next(index for index in rows if rows[index] == names)  # the header may be a repeated one
    return {index: row for index, row in rows.items() if index >= start}
