"""A column's cells as numbers in the column's unit."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from regression.arrays import Floats, Mask
from regression.spelling import format_option
from regression.tables.cells import (
    FLAGS,
    Cell,
    DecimalMark,
    Fault,
    Marked,
    Percent,
    Reading,
    cell_text,
    decimal_votes,
    error_cell,
    is_error,
    is_missing,
    read_number,
    readings,
)
from regression.tables.packing import PackedCells
from regression.units import conversion, is_finer_than_percent, is_percent, parse_unit

if TYPE_CHECKING:
    from regression.tables.table import Column

_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,30})?")
_BARE_POWER = re.compile("10[²³⁴⁵⁶⁷⁸⁹]")
_POINT_FOR_TIMES = re.compile(r"([^.]*[0-9])\.(10[⁴⁵⁶⁷⁸⁹])")
_TICKS = {"yes", "y", "true", "x", "✓", "✔", "○", "◯", "●"}
_UNTICKED = (None, "-", "—", "–")
_SHORTEST_LIFE = 100  # cycles; no 2.10 with a footnote stands among such numbers
_MARGIN = 2  # how far beyond a column's other numbers one more still looks like them


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where the cell is blank or faulty
    lower_bound: Mask
    faults: dict[int, str]
    footnoted: tuple[int, ...] = ()  # where a raised mark was taken for a footnote's


def looks_like(values: Sequence[float], others: Sequence[float]) -> bool:
    """Whether numbers are of the same size as others, and so probably in the same unit."""
    sizes = [abs(other) for other in others if other]
    if not sizes:
        return False
    low, high = min(sizes) / _MARGIN, max(sizes) * _MARGIN
    return all(low <= abs(value) <= high for value in values if value)


def is_ticked(cells: Sequence[Cell]) -> bool:
    """Whether a column only ever says yes, so that a blank in it says no."""
    marks = (cell for cell in cells if not is_missing(cell))
    ticks = (isinstance(cell, str) and cell.lower() in _TICKS for cell in marks)
    return next(ticks, False) and all(ticks) and any(cell in _UNTICKED for cell in cells)


def read_numbers(column: "Column") -> Numbers:
    if isinstance(column.cells, PackedCells) and column.cells.array.dtype == float and not column.row_units:
        return Numbers(column.cells.array, np.zeros(len(column.cells), bool), {})
    cells = list(column.cells)
    has_point = (column.decimal or column.likely_decimal) == "point"
    if not column.row_units and column.is_plain and (has_point or str not in map(type, cells)):
        values = np.array([np.nan if cell is None else float(cell) for cell in cells])  # type: ignore[arg-type]
        return Numbers(values, np.zeros(len(values), bool), {})
    return NumberReader(replace(column, cells=cells)).read()


def are_plain_numbers(cells: Sequence[Any]) -> bool:
    """Or blanks. Nearly every column is, so they are worth a short cut."""
    if isinstance(cells, PackedCells) and cells.array.dtype == float:
        return True
    kinds = set(map(type, cells))
    if not kinds <= {float, str, type(None)}:
        return False
    return str not in kinds or all(map(_PLAIN.fullmatch, [cell for cell in cells if type(cell) is str]))


class NumberReader:
    def __init__(self, column: "Column") -> None:
        self.column = column
        self.unit = column.unit or column.stated_unit
        self.readings = readings(column.cells)
        self.mark = column.decimal or self._decimal_mark()
        self.in_percent = is_percent(column.unit)

    def _decimal_mark(self) -> DecimalMark | None:
        votes = decimal_votes(self.readings)
        if not votes:
            return self.column.likely_decimal
        most = max(votes, key=lambda mark: votes[mark])
        return most if votes[most] > sum(votes.values()) / 2 else None

    @property
    def lacks_decimal_mark(self) -> bool:
        return not self.mark and any(reading and reading.point != reading.comma for reading in self.readings)

    def read(self) -> Numbers:
        cells = self.column.cells
        values = np.full(len(cells), np.nan)
        bounds = np.zeros(len(cells), bool)
        faults = {}
        footnoted = []
        for index, cell in enumerate(cells):
            reading = self._reading(index)
            value = self._value(index, reading)
            if isinstance(value, Fault):
                faults[index] = value.problem
                continue
            values[index] = value
            bounds[index] = reading.lower_bound if reading else isinstance(cell, Marked) and cell.lower_bound
            if reading and reading.footnote:
                footnoted.append(index)
        return Numbers(values, bounds, faults, tuple(footnoted))

    def _reading(self, index: int) -> Reading | None:
        """Among bars of 8 and 12 mm, 10² is a 10 with a footnote. Among long lives, 2.10⁶ is two million."""
        cell = self.column.cells[index]
        reading = self.readings[index]
        if isinstance(cell, str) and (found := _POINT_FOR_TIMES.fullmatch(cell)):
            power = read_number(f"{found[1]}×{found[2]}")
            is_among_lives = min(filter(None, self.bare_numbers), default=0) >= _SHORTEST_LIFE
            return power if power and is_among_lives else reading
        if reading and reading.point and _BARE_POWER.fullmatch(str(cell)):
            is_ten = looks_like([10], self.bare_numbers) and not looks_like([reading.point], self.bare_numbers)
            return Reading(10.0, 10.0, footnote=True) if is_ten else reading
        return reading

    @cached_property
    def bare_numbers(self) -> list[float]:
        """Those that carry neither a unit nor a percent sign."""
        stored = [cell for cell in self.column.cells if isinstance(cell, float) and not _has_sign(cell)]
        typed = [
            self._typed(cell, reading)
            for cell, reading in zip(self.column.cells, self.readings, strict=True)
            if reading and not (reading.unit or reading.percent or _may_be_a_power(str(cell)))
        ]
        return [number for number in (*stored, *typed) if isinstance(number, float)]

    @cached_property
    def _is_ticked(self) -> bool:
        return is_ticked(self.column.cells)

    @cached_property
    def _is_flag(self) -> bool:
        cells = self.column.cells
        words = {cell.lower() for cell in cells if isinstance(cell, str) and not is_missing(cell)}
        return words <= FLAGS.keys() and all(cell in (0.0, 1.0) for cell in cells if isinstance(cell, float))

    @cached_property
    def _percentages_stand_out(self) -> bool:
        """A plain 1 beside 0.5% may be 1% or 100%. But 0.01 beside it is a fraction whose format was forgotten."""
        if not any(self.bare_numbers):
            return False
        shown = [cell for cell in self.column.cells if isinstance(cell, Percent)]
        return not (looks_like(self.bare_numbers, shown) and max(map(abs, self.bare_numbers)) < 1)

    def _value(self, index: int, reading: Reading | None) -> float | Fault:
        cell = self.column.cells[index]
        if isinstance(cell, Percent):
            return self._percentage(decimal_shift(cell, 2), f"{cell * 100:g}%")
        if isinstance(cell, float):
            return self._converted(index, float(cell), cell.unit if isinstance(cell, Marked) else "")
        if reading is None:
            return self._not_a_number(cell)
        value = self._typed(cell, reading)
        if isinstance(value, Fault):
            return value
        if reading.percent:
            return self._percentage(value, cell_text(cell))
        if reading.slashed and not self._is_in_inches(index, reading):
            return Fault(f"holds '{cell}', which is a fraction only in inches (if it is one, put (in) in the header)")
        return self._converted(index, value, reading.unit)

    def _not_a_number(self, cell: Cell) -> float | Fault:
        if isinstance(cell, Fault):
            return cell
        if self._is_ticked and cell in _UNTICKED:
            return 0.0
        if is_missing(cell):
            return math.nan
        if self._is_ticked:
            return 1.0
        if is_error(cell):
            return error_cell(str(cell))
        return FLAGS[str(cell).lower()] if self._is_flag else Fault(f"holds '{str(cell)[:40]}', which is not a number")

    def _typed(self, cell: Cell, reading: Reading) -> float | Fault:
        value = reading.comma if self.mark == "comma" else reading.point
        if self.mark is None and reading.point != reading.comma:
            meanings = " or ".join(f"{each:g}" for each in (reading.point, reading.comma) if each is not None)
            choices = f"{format_option('decimal', 'point')} or {format_option('decimal', 'comma')}"
            return Fault(f"holds '{cell}', which may mean {meanings} (say which with {choices})")
        return Fault(f"holds '{cell}', although the column has a decimal {self.mark}") if value is None else value

    def _percentage(self, percent: float, shown: str) -> float | Fault:
        if self.in_percent:
            return percent
        if is_finer_than_percent(self.column.unit):
            return percent * conversion("%", self.column.unit, self.column.name)
        if self._percentages_stand_out:
            return Fault(f"holds '{shown}' among plain numbers (put % in the header if all are percentages)")
        return decimal_shift(percent, -2)

    def _is_in_inches(self, index: int, reading: Reading) -> bool:
        column = self.column
        unit = reading.unit or (column.row_units[index] if column.row_units else self.unit)
        return parse_unit(unit) == parse_unit("in") if unit else column.name.lower().endswith(("_in", " in", "_inch"))

    def _converted(self, index: int, value: float, own_unit: str) -> float | Fault:
        column = self.column
        if not own_unit and not column.row_units:
            return value
        unit = own_unit or (column.row_units or [])[index]
        if not unit:
            return Fault("has no unit, although other rows of its column have one")
        if not self.unit:
            shown = f"{value:g} {unit}"
            return Fault(f"holds '{shown}' among numbers without a unit (put theirs in the header)")
        if unit == self.unit:
            return value
        have, want = parse_unit(unit), parse_unit(self.unit)
        if have is None or want is None or have.dimension != want.dimension:
            return Fault(f"is in '{unit}', which cannot be converted to {self.unit}")
        return value * (have.size / want.size)


def _may_be_a_power(text: str) -> bool:
    return bool(_BARE_POWER.fullmatch(text) or _POINT_FOR_TIMES.fullmatch(text))


def _has_sign(number: float) -> bool:
    return isinstance(number, Percent) or (isinstance(number, Marked) and bool(number.unit))


def decimal_shift(number: float, places: int) -> float:
    """Without the noise of a product: 0.3 × 100 is 30.000000000000004, which is not 30 or less."""
    return float(Decimal(repr(float(number))).scaleb(places))
