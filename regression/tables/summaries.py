"""Rows that are statistics of other rows. A label suggests one, and the numbers confirm it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from regression.notices import Notice, serious
from regression.tables.cells import is_missing, is_number, read_number
from regression.tables.grid import Grid
from regression.tables.layout import Layout
from regression.wording import row_list

_SURE = (
    r"means?|averages?|avg|ave\.|c\.? ?o\.? ?v|coeff?(icient|\.)? of var(iation|\.)?|standard deviation|std?\.? ?dev|"
    r"median|([\d.,]+ ?(%|th)[ -]?)?(fra[ck]tile|quantile?|percentile)|mittel(wert)?|stabw|standardabw(eichung)?|vark|"
    r"variationskoeffizient|moyenne|[ée]cart.type|media|平 ?均[値值]?|均值|変動係数|標準偏差|变异系数|标准差|中央値"
)
# These could also be a specimen's name.
_PERHAPS = (
    r"min(imum)?|max(imum)?|s\.?d|std|ave|mw|c\.?v|sum|summe|(sub|grand )?totals?|count|n|number|variance|range|μ|σ|"
    r"characteristic|最[大小][値值]?|合計|合计|計"
)
_REMARK = r"\.? ?([(\[].*[)\]])? ?[:=：%]?"
_SURELY = re.compile(rf"({_SURE})( values?)?{_REMARK}", re.IGNORECASE)
_AFTER_A_NAME = rf"(.*[\s_-]|.*(?=[平均標変]))({_SURE}|ave|s\.?d)"
_MAYBE = re.compile(rf"({_AFTER_A_NAME}|{_SURE}|{_PERHAPS})({_REMARK}|[\s.:=：,]\D*)", re.IGNORECASE)
_MEAN = re.compile("mean|av[eg]|mittel|mw|moyenne|media|均", re.IGNORECASE)
_Statistic = Callable[..., Any]
_SD: _Statistic = partial(np.std, ddof=1)
_SPREADS = (_SD, np.std, lambda x: _SD(x) / np.mean(x), lambda x: 100 * _SD(x) / np.mean(x))
_LEVELS = (np.mean, np.sum)
_ANY = (*_LEVELS, *_SPREADS, np.min, np.max, np.median)
_TAIL = 8  # rows at the table's end, in which unlabelled statistics are looked for
_LARGEST_SERIES = 12
_MOST_ROWS_COMPARED = 20_000


class Summaries:
    def __init__(self, grid: Grid, layout: Layout, rows: list[int]) -> None:
        self.grid, self.layout = grid, layout
        self.found: list[int] = []
        self.warnings: list[Notice] = []
        self.specimens: list[int] = []
        self.series_start = 0
        labels = [self._label(index) for index in rows]
        # A label on most rows is a category, such as a strength type called mean.
        categories = {label for label, count in Counter(labels).items() if count > max(len(rows) / 3, 1)}
        labels = ["" if label in categories else label for label in labels]
        doubtful = []
        for place, index in enumerate(rows):
            follows = bool(self.found) and self.found[-1] == rows[place - 1]
            later, near_end = rows[place + 1 : place + 2], len(rows) - place <= _TAIL
            if labels[place]:
                next_is_sure = bool(later) and bool(_SURELY.fullmatch(labels[place + 1]))
                is_summary = self._confirms(index, labels[place], follows, near_end and (next_is_sure or not later))
            else:
                is_summary = near_end and self._unlabelled(index, follows, later)
            if is_summary:
                self.found.append(index)
                continue
            if re.fullmatch("min|max|sd|std|sum|total", labels[place].lower()):
                doubtful.append(index + 1)
            if follows:
                self.series_start = len(self.specimens)
            self.specimens.append(index)
        if doubtful:
            self._warn(f"Named like a statistic, but read as specimens: {row_list(doubtful)}.")
        self._doubt_the_last_rows()

    def _warn(self, text: str) -> None:
        self.warnings.append(serious("perhaps-a-statistic", text))

    def _label(self, index: int) -> str:
        row = self.grid.rows[index]
        texts = (row[column] for column in self.layout.core)
        short = (
            " ".join(cell.split())
            for cell in texts
            if isinstance(cell, str) and len(cell) < 60 and not cell[-1].isdigit()
        )
        return next((text for text in short if not is_missing(text) and _MAYBE.fullmatch(text)), "")

    def _confirms(self, index: int, label: str, follows: bool, is_last: bool) -> bool:
        row = [self.grid.rows[index][column] for column in self.layout.core]
        texts = [place for place, cell in enumerate(row) if not is_missing(cell) and not is_number(cell)]
        first_number = next((place for place, cell in enumerate(row) if is_number(cell)), len(row))
        place = next(place for place in texts if " ".join(str(row[place]).split()) == label)
        is_alone = len(texts) == 1 and (place < first_number or row[0] is None)
        # A row with a name of its own before the label is a specimen, whose strength may be of the type "mean".
        above = [
            self.grid.rows[row][column]
            for row in self.specimens[self.series_start :][-50:]
            for column in self.layout.core
        ]
        is_nameless = all(row[other] in above for other in texts if other < place)
        if _SURELY.fullmatch(label) and (is_alone or (place < first_number and is_nameless)):
            return True
        is_sparse = 2 * len(self._numbers(index)) <= self.layout.numbers_in_a_row
        if is_alone and (follows or is_last) and (is_sparse or (follows and not self.specimens)):
            return True
        if (
            (is_alone or place < first_number)
            and follows
            and self._is(index, _ANY, self.specimens[self.series_start :])
        ):
            return True
        if place > first_number and not is_alone:
            return False
        if (is_last or follows) and self._is(index, _ANY if is_alone else _LEVELS, self.specimens):
            return True
        recent = (self.specimens[-size:] for size in range(2, min(len(self.specimens), _LARGEST_SERIES) + 1))
        return bool(_MEAN.search(label)) and any(self._is(index, [np.mean], rows) for rows in recent)

    def _unlabelled(self, index: int, follows: bool, later: list[int]) -> bool:
        if follows:
            return self._is(index, _SPREADS, self.specimens)
        if len(self.specimens) < 4 or not self._is(index, _LEVELS, self.specimens, 2e-3):
            return False
        first = self.layout.core[0]
        unnamed = self.grid.rows[index][first] is None and self.grid.rows[self.specimens[-1]][first] is not None
        stands_apart = not any(self.grid.rows[index - 1]) and any(self.grid.rows[self.specimens[-1] - 1])
        if unnamed or stands_apart or any(self._is(row, _SPREADS, self.specimens) for row in later):
            return True
        if len(self._numbers(index)) > 1 and self._numbers(index) != self._numbers(self.specimens[-1]):
            self._warn(
                f"Row {index + 1} equals the mean or the sum of the rows above it, and is read as a specimen. "
                "If it is not one, label it Mean or Total."
            )
        return False

    def _doubt_the_last_rows(self) -> None:
        last = self.specimens[self.series_start :]
        if self.series_start and len(last) <= 3 and last[0] == self.found[-1] + 1:
            self._warn(
                f"Read as specimens, although beneath a row of statistics: {row_list(index + 1 for index in last)}."
            )

    def _numbers(self, index: int) -> dict[int, float]:
        return {column: value for column in self.layout.numeric if (value := self._number(index, column)) is not None}

    def _number(self, index: int, column: int) -> float | None:
        cell = self.grid.rows[index][column]
        if isinstance(cell, str) and (reading := read_number(cell)):
            first, second = (
                (reading.comma, reading.point) if self.grid.delimiter == ";" else (reading.point, reading.comma)
            )
            return second if first is None else first
        return cell if isinstance(cell, float) else None

    def _is(self, index: int, among: Sequence[_Statistic], rows: list[int], tolerance: float = 1e-2) -> bool:
        """Whether every number of a row is the same statistic of its column."""
        rows, statistics, own = rows if len(rows) <= _MOST_ROWS_COMPARED else [], list(among), self._numbers(index)
        compared = 0
        for column, number in own.items():
            values = [value for row in rows if (value := self._number(row, column)) is not None]
            if len(values) > 1:
                with np.errstate(all="ignore"):
                    statistics = [
                        each for each in statistics if np.isclose(each(values), number, rtol=tolerance, atol=1e-12)
                    ]
                compared += 1
            if not statistics:
                break
        return bool(statistics and compared)
