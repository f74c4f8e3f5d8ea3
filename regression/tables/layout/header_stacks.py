"""The cells of a header that stand over each column, sorted into titles of groups, names and units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from regression.tables.cells import Cell, is_missing
from regression.tables.grid import Grid, Merge
from regression.tables.layout.header_rows import Layout
from regression.tables.layout.unit_in_header import is_symbol
from regression.tables.layout.words import is_numbering, is_sentence, is_unit_row, normalise_cell, read_lone_unit

MEAN_LABEL = re.compile(r"μ|x̄|mean|av(g|e|erage)\.?|mittel(wert)?|平均[値值]?|均值", re.IGNORECASE)
_SD_LABEL = re.compile(r"±? ?(σ|s\.?d\.?|std?\.? ?(dev\.?)?|stabw\.?|標準偏差|标准差)|±", re.IGNORECASE)
COV_LABEL = re.compile(r"(c\.?o?\.?v\.?|変動係数|变异系数) ?(\(%\))?", re.IGNORECASE)


class PresumedTitle(NamedTuple):
    """A group's title to the left of a column. With no merged cell to say so, it is only presumed to reach there."""

    text: str
    is_open: bool  # no later title ends the group


@dataclass(frozen=True)
class Stack:
    """The header's cells over one column."""

    names: list[Cell]  # the one that names it comes first
    titles: list[Cell]  # of the groups that it belongs to
    units: list[Cell]
    written: str
    presumed: list[PresumedTitle]  # those of the titles that are presumed
    shared: list[Cell]  # those of the titles that other columns have too


class Header:
    """The rows of a header, told apart: titles of groups, names, descriptions and units."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        self.grid = grid
        self.layout = layout
        indices = [index for index in layout.header if not self._counts_columns(index)] or layout.header
        self.rows = {index: grid.rows[index] for index in indices}
        self.unit_rows = [index for index in indices if self._holds_units(index)]
        self.name_rows = [index for index in indices if index not in self.unit_rows]
        if not self.name_rows:  # the names only look like units
            self.name_rows = [self.unit_rows.pop(0)]
        for index in self.unit_rows:
            self.rows[index] = self._spread_titles(index, [])
        self.symbol_row = self._find_symbol_row()
        title_rows = [index for index in self.name_rows if index < self.symbol_row]
        self.titles = {index: self._spread_titles(index, layout.core) for index in title_rows}

    def _counts_columns(self, index: int) -> bool:
        return is_numbering(self.grid.filled(index, range(self.grid.width)), under_text=True)

    def _holds_units(self, index: int) -> bool:
        """Tell whether a row holds units. Under a name for every column, even m, t and N are units."""
        row = self.rows[index]
        above = self.rows.get(index - 1) or [None] * self.grid.width
        own = [column for column, cell in enumerate(row) if cell != above[column] and not is_missing(cell)]
        under_names = all(above[column] is not None and read_lone_unit(row[column]) is not None for column in own)
        in_core = [row[column] for column in own if column in self.layout.core]
        return is_unit_row(in_core or [row[column] for column in own]) or (under_names and bool(own))

    def _find_symbol_row(self) -> int:
        """Find the row that names the columns: of the complete rows, the lowest with the most symbols.

        A row with a gap over a lower name holds titles of groups, however short they are. Descriptions name nothing.
        """
        rows = [index for index in self.name_rows if not self._describes(index)] or self.name_rows
        named = [column for column in self.layout.core if self.rows[rows[-1]][column] is not None]
        if self.layout.named_row in rows:  # then a gap counts only over numbers
            named = [column for column in named if column in self.layout.numeric]
        complete = [index for index in rows if all(self.rows[index][column] is not None for column in named)]
        return max(reversed(complete), key=lambda index: len(set(filter(is_symbol, self.rows[index]))))

    def _describes(self, index: int) -> bool:
        cells = self.grid.filled(index, self.layout.core)
        return 2 * sum(map(is_sentence, cells)) > len(cells)

    def _merges(self, index: int) -> list[Merge]:
        """List the merged cells that join columns in this row."""
        return [merge for merge in self.grid.merges if merge.top <= index <= merge.bottom and merge.right > merge.left]

    def _spread_titles(self, index: int, columns: list[int]) -> list[Cell]:
        """Repeat each title over its columns: those of its merged cell, or else up to the next title."""
        row = list(self.grid.rows[index])
        merges = self._merges(index)
        for merge in merges:
            for column in range(merge.left, min(merge.right + 1, self.grid.width)):
                row[column] = row[merge.left]
        if not merges:
            for column in columns:
                if row[column] is None and column - 1 in columns:
                    row[column] = row[column - 1]
        return row

    def find_statistics(self) -> Iterator[tuple[int, list[Cell]]]:
        """Find μ and σ that share one name, in a row of units. Yield the mean's column, and the labels from there."""
        for index in self.unit_rows:
            row = self.rows[index]
            for column, cell in enumerate(row):
                if not MEAN_LABEL.fullmatch(normalise_cell(cell)) or not self.stack(column).names:
                    continue
                end = column + 1
                while end < len(row) and _is_scatter(row[end]) and not self.stack(end).names:
                    end += 1
                if end > column + 1:
                    yield column, row[column:end]

    def stack(self, column: int) -> Stack:
        """Collect the cells over a column. The row of symbols names it, or else the lowest row that says anything."""
        symbol = self.rows[self.symbol_row][column]
        others = [self.rows[index][column] for index in reversed(self.name_rows) if index != self.symbol_row]
        names = [cell for cell in others if not is_missing(cell)]
        titles = [row[column] for row in self.titles.values() if row[column] is not None]
        units = [self.rows[index][column] for index in self.unit_rows]
        written = dict.fromkeys(normalise_cell(self.titles.get(index, row)[column]) for index, row in self.rows.items())
        return Stack(
            names=names if symbol is None else [symbol, *names],
            titles=[] if symbol is None else titles,
            units=[cell for cell in units if cell is not None],
            written=" ".join(filter(None, written)),
            presumed=[self._presumed_title(index, column) for index in self.titles if self._is_presumed(index, column)],
            shared=[row[column] for row in self.titles.values() if row[column] and row.count(row[column]) > 1],
        )

    def _is_presumed(self, index: int, column: int) -> bool:
        has_no_cell = self.grid.rows[index][column] is None and not self._merges(index)
        return has_no_cell and self.titles[index][column] is not None

    def _presumed_title(self, index: int, column: int) -> PresumedTitle:
        later = self.grid.filled(index, (other for other in self.layout.core if other > column))
        return PresumedTitle(normalise_cell(self.titles[index][column]), is_open=not later)


def _is_scatter(cell: Cell) -> bool:
    return bool(_SD_LABEL.fullmatch(normalise_cell(cell)) or COV_LABEL.fullmatch(normalise_cell(cell)))
