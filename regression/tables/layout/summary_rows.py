"""Rows that are statistics of other rows. A label suggests one, and the numbers confirm it."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from regression.notices import Notice, serious
from regression.tables.cells import Cell, format_cell_text, is_missing, is_value, read_value
from regression.tables.grid import Grid
from regression.tables.layout.header_rows import Layout
from regression.tables.layout.words import is_word
from regression.wording import format_rows

PERHAPS_A_STATISTIC = "perhaps-a-statistic"  # a kind of warning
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
_AMBIGUOUS = re.compile("min|max|sd|std|sum|total", re.IGNORECASE)
# What follows from a table's numbers, by a rule that cannot be checked here.
_RESULT = re.compile(
    r"(characteristic|design|nominal|charakteristischer)[ -]?(values?|wert)|characteristic|"
    r"[\d.,]+ ?%[ -]?(values?|wert|値)|"
    r"slope|intercept|bias|skewness|kurtosis|variance|range|count|st(andar)?d\.? ?error|特性値|設計値",
    re.IGNORECASE,
)
_MEAN = re.compile("mean|av[eg]|mittel|mw|moyenne|media|均", re.IGNORECASE)
_Statistic = Callable[..., Any]
_SD: _Statistic = partial(np.std, ddof=1)
_SPREADS = (_SD, np.std, lambda x: _SD(x) / np.mean(x), lambda x: 100 * _SD(x) / np.mean(x))
_LEVELS = (np.mean, np.sum)
_ANY = (*_LEVELS, *_SPREADS, np.min, np.max, np.median)
_TAIL = 8  # rows at the table's end, in which unlabelled statistics are looked for
_LARGEST_SERIES = 12
_MOST_ROWS_COMPARED = 20_000
_LONGEST_LABEL = 60
_RECENT_ROWS = 50
_FEWEST_FOR_UNLABELLED = 4  # specimens; the mean of fewer may well equal a specimen
_FEW_BENEATH = 3  # rows after a statistic, which are likelier more statistics than a new series
_ROUNDED = 1e-2  # how closely a labelled row must match
_CLOSELY = 2e-3  # and one without a label


@dataclass(frozen=True)
class _LabelledRow:
    """A row with a label that may name a statistic, and where both stand."""

    index: int
    label: str
    texts_before: list[Cell]
    leads: bool  # the label stands before the numbers
    is_alone: bool  # it is the row's only text, and stands where a name would
    follows: bool  # a statistic is directly above
    is_last: bool  # of the table, or a plain statistic is directly beneath

    @classmethod
    def of(cls, index: int, label: str, row: list[Cell], *, core: list[int], follows: bool, is_last: bool) -> Self:
        texts = [column for column in core if not is_missing(row[column]) and not is_value(row[column])]
        place = next(column for column in texts if " ".join(str(row[column]).split()) == label)
        leads = not any(is_value(row[column]) for column in core if column < place)
        return cls(
            index=index,
            label=label,
            texts_before=[row[column] for column in texts if column < place],
            leads=leads,
            is_alone=len(texts) == 1 and (leads or row[core[0]] is None),
            follows=follows,
            is_last=is_last,
        )


class SummaryRows:
    """The parting of a table's rows into `specimens` and `statistics`, such as Mean and CoV, from the top down.

    A row that may be either stays a specimen, and is named in `warnings`.
    """

    def __init__(self, grid: Grid, layout: Layout, rows: list[int]) -> None:
        self.grid = grid
        self.layout = layout
        self.statistics: list[int] = []
        self.warnings: list[Notice] = []
        self.specimens: list[int] = []
        self.series_start = 0  # among the specimens: the first since the last statistic
        self.labels = self._find_labels(rows)
        for place, index in enumerate(rows):
            follows = bool(self.statistics) and self.statistics[-1] == rows[place - 1]
            if self._is_statistic(index, follows, rows[place + 1 : place + _TAIL + 1]):
                self.statistics.append(index)
                continue
            if follows:
                self.series_start = len(self.specimens)
            self.specimens.append(index)
        self._warn_of_labelled_specimens()
        self._warn_of_last_rows()

    def _warn(self, text: str) -> None:
        self.warnings.append(serious(PERHAPS_A_STATISTIC, text))

    def _find_labels(self, rows: list[int]) -> dict[int, str]:
        labels = {}
        for index in rows:
            label = self._find_label(index)
            if label:
                labels[index] = label
        # A label on most rows is a category, such as a strength type called mean.
        counts = Counter(labels.values())
        return {index: label for index, label in labels.items() if counts[label] <= max(len(rows) / 3, 1)}

    def _find_label(self, index: int) -> str:
        row = self.grid.rows[index]
        for column in self.layout.core:
            cell = row[column]
            if isinstance(cell, str) and not cell[-1].isdigit() and len(cell) < _LONGEST_LABEL:
                text = " ".join(cell.split())
                if not is_missing(text) and _MAYBE.fullmatch(text):
                    return text
        return ""

    def _is_statistic(self, index: int, follows: bool, later: list[int]) -> bool:
        near_end = len(later) < _TAIL
        if index not in self.labels:
            return near_end and self._is_unlabelled_statistic(index, follows, later[:1])
        is_last = near_end and (not later or bool(_SURELY.fullmatch(self.labels.get(later[0], ""))))
        row = _LabelledRow.of(
            index, self.labels[index], self.grid.rows[index], core=self.layout.core, follows=follows, is_last=is_last
        )
        rules = (
            self._has_plain_label,
            self._is_sparse_footer,
            self._continues_statistics_of_series,
            self._sums_up_table,
            self._is_mean_of_last_rows,
        )
        return any(rule(row) for rule in rules)

    def _has_plain_label(self, row: _LabelledRow) -> bool:
        """Accept a label like Mean without proof, unless a new name precedes it: "mean" may be a type of strength."""
        if not _SURELY.fullmatch(row.label):
            return False
        recent = self.specimens[max(self.series_start, len(self.specimens) - _RECENT_ROWS) :]
        above = set(self.grid.filled_in_rows(recent, self.layout.core))
        return row.is_alone or (row.leads and above.issuperset(row.texts_before))

    def _is_sparse_footer(self, row: _LabelledRow) -> bool:
        """Recognise Max or n, with a number or two, at the end or among other statistics."""
        is_sparse = 2 * len(self._numbers(row.index)) <= self.layout.numbers_in_a_row
        heads_the_table = row.follows and not self.specimens
        return row.is_alone and (row.follows or row.is_last) and (is_sparse or heads_the_table)

    def _continues_statistics_of_series(self, row: _LabelledRow) -> bool:
        """Recognise a further statistic of the last series, such as SD beneath Mean."""
        if not (row.follows and (row.is_alone or row.leads)):
            return False
        return self._equals_statistic(row.index, _ANY, self.specimens[self.series_start :])

    def _sums_up_table(self, row: _LabelledRow) -> bool:
        if not ((row.is_alone or row.leads) and (row.is_last or row.follows)):
            return False
        return self._equals_statistic(row.index, _ANY if row.is_alone else _LEVELS, self.specimens)

    def _is_mean_of_last_rows(self, row: _LabelledRow) -> bool:
        """Recognise the mean of a short series, such as A-mean beneath A-1, A-2 and A-3."""
        if not ((row.is_alone or row.leads) and _MEAN.search(row.label)):
            return False
        sizes = range(2, min(len(self.specimens), _LARGEST_SERIES) + 1)
        return any(self._equals_statistic(row.index, [np.mean], self.specimens[-size:]) for size in sizes)

    def _is_unlabelled_statistic(self, index: int, follows: bool, later: list[int]) -> bool:
        if follows:
            return self._equals_statistic(index, _SPREADS, self.specimens)
        if len(self.specimens) < _FEWEST_FOR_UNLABELLED or not self._equals_statistic(
            index, _LEVELS, self.specimens, tolerance=_CLOSELY
        ):
            return False
        if self._stands_out(index) or any(self._equals_statistic(row, _SPREADS, self.specimens) for row in later):
            return True
        if len(self._numbers(index)) > 1 and self._numbers(index) != self._numbers(self.specimens[-1]):
            self._warn(
                f"Row {index + 1} equals the mean or the sum of the rows above it, and is read as a specimen. "
                "If it is not one, label it Mean or Total."
            )
        return False

    def _stands_out(self, index: int) -> bool:
        """Tell whether a row lacks the name that the specimen above has, or a blank row sets it apart."""
        core = self.layout.core
        last = self.specimens[-1]
        is_unnamed = self.grid.rows[index][core[0]] is None and self.grid.rows[last][core[0]] is not None
        return is_unnamed or (not self.grid.filled(index - 1, core) and bool(self.grid.filled(last - 1, core)))

    def _warn_of_labelled_specimens(self) -> None:
        statistics = set(self.statistics)
        ambiguous = [
            index for index, label in self.labels.items() if index not in statistics and _AMBIGUOUS.fullmatch(label)
        ]
        first_rows = {self.labels[index]: index for index in reversed(ambiguous)}
        categories = {label for label, index in first_rows.items() if self._is_category(index)}
        ambiguous = [index + 1 for index in ambiguous if self.labels[index] not in categories]
        ambiguous += [index + 1 for index in self.specimens[-_TAIL:] if _RESULT.fullmatch(self._name(index))]
        if ambiguous:
            self._warn(f"Named like a statistic, but read as specimens: {format_rows(sorted(set(ambiguous)))}.")

    def _is_category(self, index: int) -> bool:
        """Tell whether a row's label is one of the few values of a categorical column, as Total is beside Joint."""
        core = self.layout.core
        label = self.labels[index]
        column = next(
            column for column in core if format_cell_text(self.grid.rows[index][column]).split() == label.split()
        )
        values = [self.grid.rows[row][column] for row in self.specimens]
        if None in values or 2 * len(set(values)) > len(values):
            return False
        place = self.specimens.index(index)
        series = self.specimens[max(place - _LARGEST_SERIES, 0) : place]
        if any(self._equals_statistic(index, _ANY, series[start:]) for start in range(len(series) - 1)):
            return False
        names = [self.grid.rows[row][core[0]] for row in self.specimens]
        has_own_name = is_word(names[place]) and len(set(names)) == len(names)
        stands_among_others = values.count(values[place]) > 1 and (not place or values[place - 1] in values[place:])
        return has_own_name or stands_among_others

    def _name(self, index: int) -> str:
        return format_cell_text(self.grid.rows[index][self.layout.core[0]]).rstrip(" :=")

    def _warn_of_last_rows(self) -> None:
        last = self.specimens[self.series_start :]
        if self.series_start and len(last) <= _FEW_BENEATH and last[0] == self.statistics[-1] + 1:
            self._warn(
                f"Read as specimens, although beneath a row of statistics: {format_rows(index + 1 for index in last)}."
            )

    def _numbers(self, index: int) -> dict[int, float]:
        numbers = {column: self._number(index, column) for column in self.layout.numeric}
        return {column: number for column, number in numbers.items() if number is not None}

    def _number(self, index: int, column: int) -> float | None:
        cell = self.grid.rows[index][column]
        reading = read_value(cell) if isinstance(cell, str) else None
        if reading:
            prefers_comma = self.grid.delimiter == ";" and reading.comma is not None
            return reading.comma if prefers_comma or reading.point is None else reading.point
        return cell if isinstance(cell, float) else None

    def _equals_statistic(
        self, index: int, among: Sequence[_Statistic], rows: list[int], tolerance: float = _ROUNDED
    ) -> bool:
        """Tell whether one statistic of `rows`, the same for every column, gives all the numbers of a row."""
        if len(rows) > _MOST_ROWS_COMPARED:
            return False
        candidates = list(among)
        has_compared = False
        for column, number in self._numbers(index).items():
            numbers = (self._number(row, column) for row in rows)
            values = [value for value in numbers if value is not None]
            if len(values) < 2:
                continue
            with np.errstate(all="ignore"):
                candidates = [
                    statistic
                    for statistic in candidates
                    if np.isclose(statistic(values), number, rtol=tolerance, atol=1e-12)
                ]
            if not candidates:
                return False
            has_compared = True
        return has_compared
