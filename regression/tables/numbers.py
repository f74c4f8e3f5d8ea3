"""A column's cells as numbers in the column's unit."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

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
    count_decimal_marks,
    format_cell_text,
    is_error,
    is_missing,
    make_error_cell,
    read_number,
    read_values,
)
from regression.tables.packing import PackedCells
from regression.units import find_conversion_factor, is_finer_than_percent, is_percent, parse_unit

_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,30})?")
_BARE_POWER = re.compile("10[²³⁴⁵⁶⁷⁸⁹]")
_POINT_FOR_TIMES = re.compile(r"([^.]*[0-9])\.(10[⁴⁵⁶⁷⁸⁹])")
_TICKS = {"yes", "y", "true", "x", "✓", "✔", "○", "◯", "●"}
_UNTICKED = (None, "-", "—", "–")
_SHORTEST_LIFE = 100  # cycles; no 2.10 with a footnote stands among such numbers
_MARGIN = 2  # how far beyond a column's other numbers one more still looks like them


@dataclass(frozen=True)
class Notation:
    """How a column writes its numbers: their unit and their decimal mark. The fields are those of `Column`."""

    name: str
    unit: str
    stated_unit: str
    row_units: Sequence[str] | None
    decimal: DecimalMark | None
    likely_decimal: DecimalMark | None


@dataclass(frozen=True)
class Numbers:
    """A column of n cells read as numbers. Both arrays have shape (n,)."""

    values: Floats  # NaN where the cell is blank or faulty
    lower_bound: Mask  # where the value is right-censored, as >600 is
    faults: dict[int, str]  # by position, why a cell cannot be used
    footnoted: tuple[int, ...] = ()  # where a raised mark was taken for a footnote's


def looks_like(values: Sequence[float], others: Sequence[float]) -> bool:
    """Tell whether numbers are of the same size as others, and so probably in the same unit."""
    sizes = [abs(other) for other in others if other]
    if not sizes:
        return False
    low, high = min(sizes) / _MARGIN, max(sizes) * _MARGIN
    return all(low <= abs(value) <= high for value in values if value)


def is_ticked(cells: Sequence[Cell]) -> bool:
    """Tell whether a column only ever says yes, so that a blank in it says no."""
    marks = (cell for cell in cells if not is_missing(cell))
    ticks = (isinstance(cell, str) and cell.lower() in _TICKS for cell in marks)
    return next(ticks, False) and all(ticks) and any(cell in _UNTICKED for cell in cells)


def read_numbers(cells: Sequence[Cell], notation: Notation, *, is_plain: bool) -> Numbers:
    """Read a column's cells as numbers. `is_plain` is the answer of `are_plain_numbers`, which allows a short cut."""
    if isinstance(cells, PackedCells) and cells.array.dtype == float and not notation.row_units:
        return Numbers(cells.array, np.zeros(len(cells), bool), {})
    cells = list(cells)
    has_point = (notation.decimal or notation.likely_decimal) == "point"
    if not notation.row_units and is_plain and (has_point or str not in map(type, cells)):
        values = np.array([np.nan if cell is None else float(cell) for cell in cells])  # type: ignore[arg-type]
        return Numbers(values, np.zeros(len(values), bool), {})
    return NumberReader(cells, notation).read()


def are_plain_numbers(cells: Sequence[Any]) -> bool:
    """Tell whether cells hold only bare numbers and blanks, as those of nearly every column do."""
    if isinstance(cells, PackedCells) and cells.array.dtype == float:
        return True
    kinds = set(map(type, cells))
    if not kinds <= {float, str, type(None)}:
        return False
    return str not in kinds or all(map(_PLAIN.fullmatch, [cell for cell in cells if type(cell) is str]))


class NumberReader:
    """A reader of a column's cells one by one, in which the other cells settle what one alone leaves open."""

    def __init__(self, cells: Sequence[Cell], notation: Notation) -> None:
        self.cells = cells
        self.notation = notation
        self.unit = notation.unit or notation.stated_unit
        self.readings = read_values(cells)
        self.mark = notation.decimal or self._choose_decimal_mark()
        self.in_percent = is_percent(notation.unit)

    def _choose_decimal_mark(self) -> DecimalMark | None:
        """Take the mark that most of the unambiguous cells have, or without any, that of the rest of the file."""
        votes = count_decimal_marks(self.readings)
        if not votes:
            return self.notation.likely_decimal
        most = max(votes, key=lambda mark: votes[mark])
        return most if votes[most] > sum(votes.values()) / 2 else None

    @property
    def lacks_decimal_mark(self) -> bool:
        """Whether a cell such as 1,234 is left with two meanings."""
        return not self.mark and any(reading and reading.point != reading.comma for reading in self.readings)

    def read(self) -> Numbers:
        """Read every cell, and record a fault for each that cannot be used."""
        cells = self.cells
        values = np.full(len(cells), np.nan)
        bounds = np.zeros(len(cells), bool)
        faults = {}
        footnoted = []
        for index, cell in enumerate(cells):
            reading = self._read_in_context(index)
            value = self._read_value(index, reading)
            if isinstance(value, Fault):
                faults[index] = value.problem
                continue
            values[index] = value
            bounds[index] = reading.lower_bound if reading else isinstance(cell, Marked) and cell.lower_bound
            if reading and reading.footnote:
                footnoted.append(index)
        return Numbers(values, bounds, faults, tuple(footnoted))

    def _read_in_context(self, index: int) -> Reading | None:
        """Tell a power from a footnote: 10² is 10 among bars of 8 and 12 mm, and 2.10⁶ is two million among lives."""
        cell = self.cells[index]
        reading = self.readings[index]
        product = _POINT_FOR_TIMES.fullmatch(cell) if isinstance(cell, str) else None
        if product:
            power = read_number(f"{product[1]}×{product[2]}")
            is_among_lives = min(filter(None, self.bare_numbers), default=0) >= _SHORTEST_LIFE
            return power if power and is_among_lives else reading
        if reading and reading.point and _BARE_POWER.fullmatch(str(cell)):
            is_ten = looks_like([10], self.bare_numbers) and not looks_like([reading.point], self.bare_numbers)
            return Reading(10.0, 10.0, footnote=True) if is_ten else reading
        return reading

    @cached_property
    def bare_numbers(self) -> list[float]:
        """The column's numbers that carry neither a unit nor a percent sign."""
        stored = [cell for cell in self.cells if isinstance(cell, float) and not _has_sign(cell)]
        typed = [
            self._apply_decimal_mark(cell, reading)
            for cell, reading in zip(self.cells, self.readings, strict=True)
            if reading and not (reading.unit or reading.percent or _may_be_a_power(str(cell)))
        ]
        return [number for number in (*stored, *typed) if isinstance(number, float)]

    @cached_property
    def _is_ticked(self) -> bool:
        return is_ticked(self.cells)

    @cached_property
    def _is_flag(self) -> bool:
        cells = self.cells
        words = {cell.lower() for cell in cells if isinstance(cell, str) and not is_missing(cell)}
        return words <= FLAGS.keys() and all(cell in (0.0, 1.0) for cell in cells if isinstance(cell, float))

    @cached_property
    def _percentages_stand_out(self) -> bool:
        """Whether the plain numbers beside percentages are ambiguous.

        A plain 1 beside 0.5% may be 1% or 100%. But 0.01 beside it is a fraction whose format was forgotten.
        """
        if not any(self.bare_numbers):
            return False
        shown = [cell for cell in self.cells if isinstance(cell, Percent)]
        return not (looks_like(self.bare_numbers, shown) and max(map(abs, self.bare_numbers)) < 1)

    def _read_value(self, index: int, reading: Reading | None) -> float | Fault:
        cell = self.cells[index]
        if isinstance(cell, Percent):
            return self._convert_percentage(shift_decimal_point(cell, 2), f"{cell * 100:g}%")
        if isinstance(cell, float):
            return self._convert_unit(index, float(cell), cell.unit if isinstance(cell, Marked) else "")
        if reading is None:
            return self._read_word(cell)
        value = self._apply_decimal_mark(cell, reading)
        if isinstance(value, Fault):
            return value
        if reading.percent:
            return self._convert_percentage(value, format_cell_text(cell))
        if reading.slashed and not self._is_in_inches(index, reading):
            return Fault(f"holds '{cell}', which is a fraction only in inches (if it is one, put (in) in the header)")
        return self._convert_unit(index, value, reading.unit)

    def _read_word(self, cell: Cell) -> float | Fault:
        if isinstance(cell, Fault):
            return cell
        if self._is_ticked and cell in _UNTICKED:
            return 0.0
        if is_missing(cell):
            return math.nan
        if self._is_ticked:
            return 1.0
        if is_error(cell):
            return make_error_cell(str(cell))
        return FLAGS[str(cell).lower()] if self._is_flag else Fault(f"holds '{str(cell)[:40]}', which is not a number")

    def _apply_decimal_mark(self, cell: Cell, reading: Reading) -> float | Fault:
        value = reading.comma if self.mark == "comma" else reading.point
        if self.mark is None and reading.point != reading.comma:
            meanings = " or ".join(f"{number:g}" for number in (reading.point, reading.comma) if number is not None)
            choices = f"{format_option('decimal', 'point')} or {format_option('decimal', 'comma')}"
            return Fault(f"holds '{cell}', which may mean {meanings} (say which with {choices})")
        return Fault(f"holds '{cell}', although the column has a decimal {self.mark}") if value is None else value

    def _convert_percentage(self, percent: float, shown: str) -> float | Fault:
        if self.in_percent:
            return percent
        if is_finer_than_percent(self.notation.unit):
            return percent * find_conversion_factor("%", self.notation.unit, self.notation.name)
        if self._percentages_stand_out:
            return Fault(f"holds '{shown}' among plain numbers (put % in the header if all are percentages)")
        return shift_decimal_point(percent, -2)

    def _is_in_inches(self, index: int, reading: Reading) -> bool:
        row_units = self.notation.row_units
        unit = reading.unit or (row_units[index] if row_units else self.unit)
        if unit:
            return parse_unit(unit) == parse_unit("in")
        return self.notation.name.lower().endswith(("_in", " in", "_inch"))

    def _convert_unit(self, index: int, value: float, own_unit: str) -> float | Fault:
        notation = self.notation
        if not own_unit and not notation.row_units:
            return value
        unit = own_unit or (notation.row_units or [])[index]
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


def shift_decimal_point(number: float, places: int) -> float:
    """Multiply by 10**places without rounding noise: 0.07 × 100 is 7.000000000000001, which is not 7 or less."""
    return float(Decimal(repr(float(number))).scaleb(places))
