"""A table as understood: named columns with units, and rows that remember where they came from."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.errors import InputError
from regression.notices import Notice
from regression.request import ReadOptions
from regression.spelling import spelled
from regression.tables.cells import (
    FLAGS,
    Cell,
    DecimalMark,
    Fault,
    Percent,
    Reading,
    cell_text,
    decimal_votes,
    is_missing,
    readings,
)
from regression.units import parse_unit
from regression.wording import normalise


@dataclass(frozen=True)
class Source:
    """A file, and how it was read."""

    name: str
    content: bytes = field(repr=False)
    path: Path | None
    options: ReadOptions
    format: str
    sheet: str | None
    other_sheets: tuple[str, ...]
    encoding: str
    header_rows: tuple[int, ...]
    set_aside: dict[int, str]
    notes: tuple[str, ...]
    skip_bad_rows: bool = False  # in a study, where each table has its own rule

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def __str__(self) -> str:
        return f"{self.name}, sheet '{self.sheet}'" if self.other_sheets else self.name


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where the cell is blank or faulty
    lower_bound: Mask
    faults: dict[int, str]


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    header: str
    unit: str
    cells: Sequence[Cell] = field(repr=False)
    letters: tuple[str, ...]  # in each source
    aliases: tuple[str, ...] = ()
    row_units: Sequence[str] | None = field(default=None, repr=False)
    decimal: DecimalMark | None = None  # as the user said
    likely_decimal: DecimalMark | None = None  # as the rest of the file suggests
    note: str = ""  # an interpretation, to be told to whoever uses the column
    doubt: Notice | None = None  # the same, as a warning

    @cached_property
    def labels(self) -> Values:
        """As written, to be shown."""
        return np.array([" ".join(cell_text(cell).split()) for cell in self.cells], dtype=object)

    @cached_property
    def texts(self) -> Values:
        """In one spelling, to be compared."""
        return np.array([normalise(cell_text(cell)) for cell in self.cells], dtype=object)

    @cached_property
    def is_numeric(self) -> bool:
        present = int(np.isfinite(self.numbers.values).sum())
        return present > 0 and present >= len(self.numbers.faults)

    @cached_property
    def numbers(self) -> Numbers:
        parsed = readings(self.cells)
        mark = self.decimal or self._decimal_mark(parsed)
        words = {str(cell).lower() for cell in self.cells if isinstance(cell, str) and not is_missing(cell)}
        is_flag = words <= FLAGS.keys() and all(cell in (0.0, 1.0) for cell in self.cells if isinstance(cell, float))
        in_percent = parse_unit(self.unit) == parse_unit("%")
        has_plain = any(reading and not reading.percent and reading.point != 0 for reading in parsed)
        values, bounds, faults = np.full(len(parsed), np.nan), np.zeros(len(parsed), bool), {}
        for index, (cell, reading) in enumerate(zip(self.cells, parsed, strict=True)):
            value: float | Fault = np.nan
            if isinstance(cell, float):
                value = cell * 100 if in_percent and isinstance(cell, Percent) else cell
            elif reading:
                value, bounds[index] = _value(str(cell), reading, mark), reading.lower_bound
                if reading.percent and not in_percent and not isinstance(value, Fault):
                    mixed = Fault(f"holds '{cell}' among plain numbers (put % in the header if all are percentages)")
                    value = mixed if has_plain else value / 100
            elif isinstance(cell, Fault):
                value = cell
            elif not is_missing(cell):
                value = (
                    FLAGS[str(cell).lower()] if is_flag else Fault(f"holds '{str(cell)[:40]}', which is not a number")
                )
            if self.row_units and not isinstance(value, Fault) and not np.isnan(value):
                value = self._in_own_unit(value, self.row_units[index])
            if isinstance(value, Fault):
                faults[index] = value.problem
            else:
                values[index] = value
        return Numbers(values, bounds, faults)

    @property
    def lacks_decimal_mark(self) -> bool:
        """Whether it holds numbers such as 1,234, and nothing settles how to read them."""
        parsed = readings(self.cells)
        is_ambiguous = any(reading and reading.point != reading.comma for reading in parsed)
        return is_ambiguous and not (self.decimal or self._decimal_mark(parsed))

    def _decimal_mark(self, parsed: list[Reading | None]) -> DecimalMark | None:
        votes = decimal_votes(parsed)
        if not votes:
            return self.likely_decimal
        most = max(votes, key=lambda mark: votes[mark])
        return most if votes[most] > sum(votes.values()) / 2 else None

    def _in_own_unit(self, value: float, unit: str) -> float | Fault:
        have, want = parse_unit(unit), parse_unit(self.unit)
        if not unit:
            return Fault("has no unit in the column of units beside it")
        if have is None or want is None or have.dimension != want.dimension:
            return Fault(f"is in '{unit}', which cannot be converted to {self.unit or 'a known unit'}")
        return value * (have.size / want.size)


def _value(text: str, reading: Reading, mark: DecimalMark | None) -> float | Fault:
    value = reading.comma if mark == "comma" else reading.point
    if mark is None and reading.point != reading.comma:
        meanings = " or ".join(f"{each:g}" for each in (reading.point, reading.comma) if each is not None)
        choices = f"{spelled('decimal', 'point')} or {spelled('decimal', 'comma')}"
        return Fault(f"holds '{text}', which may mean {meanings} (say which with {choices})")
    return Fault(f"holds '{text}', although the column has a decimal {mark}") if value is None else value


@dataclass(frozen=True, eq=False)
class Table:
    sources: tuple[Source, ...]
    columns: tuple[Column, ...]
    rows: Indices  # as the spreadsheet numbers them
    origins: Indices  # each row's source
    warnings: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __str__(self) -> str:
        return " + ".join(map(str, self.sources)) or "the study"

    def row_name(self, position: int | np.integer) -> str:
        """A row's number, with its file where there are several."""
        number = str(self.rows[position])
        return f"{number} of {self.sources[self.origins[position]].name}" if len(self.sources) > 1 else number

    def cell_name(self, column: Column, position: int) -> str:
        origin, row = self.origins[position], self.rows[position]
        return f"{self.sources[origin]}: cell {column.letters[origin]}{row} (row {row}, column {column.name})"

    def sound_values(self, column: Column) -> Floats:
        """A column's numbers, for a use that cannot leave a faulty row out."""
        if column.numbers.faults:
            position, problem = next(iter(column.numbers.faults.items()))
            raise InputError(f"{self.cell_name(column, position)} {problem}. Correct the table.")
        return column.numbers.values

    def texts(self, name: str | None) -> Values:
        """Of the column with exactly this name; all blank if there is none."""
        return next((column.texts for column in self.columns if column.name == name), np.full(len(self), "", object))
