"""A table as understood: named columns with units, and rows that remember where they came from."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from regression.arrays import Floats, Indices, Values
from regression.errors import InputError
from regression.identity import unify_spellings
from regression.notices import Notice
from regression.request import ReadOptions
from regression.tables.cells import Cell, DecimalMark, cell_text, is_error, is_missing, is_number
from regression.tables.numbers import NumberReader, Numbers, are_plain_numbers, read_numbers
from regression.units import dimension_of
from regression.wording import format_rows, normalise

OTHER_TABLE = "other-table"  # the kind of warning that may explain a missing column
UNIT_FROM_TITLE = "unit-from-title"  # a kind of warning


@dataclass(frozen=True)
class Source:
    """A file, and how it was read."""

    name: str
    content: bytes = field(repr=False)
    path: Path | None
    options: ReadOptions
    format: str = ""
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    encoding: str = ""
    header_rows: tuple[int, ...] = ()
    set_aside: dict[int, str] = field(default_factory=dict)  # row: what it is instead of a specimen
    notes: tuple[str, ...] = ()
    columns_set_aside: dict[str, str] = field(default_factory=dict)  # letter: what it holds instead of values
    skip_bad_rows: bool = False  # in a study, where each table has its own rule
    rows_to_skip: frozenset[int] = frozenset()  # as `skip_bad_rows`, but for these rows alone

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def __str__(self) -> str:
        return f"{self.name}, sheet '{self.sheet}'" if self.other_sheets else self.name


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
    doubts: tuple[Notice, ...] = ()  # the same, as warnings
    rows: Indices | None = field(default=None, repr=False)  # as its sheet numbers them
    stated_unit: str = ""  # by the user, where `unit` is empty
    former_unit: str = ""  # as release 878f671 read it, and so as a study of that time records it
    once_misread: tuple[int, ...] = ()  # the positions of cells that release 406c74a read otherwise
    unit_title: str = ""  # the title of a group of columns, where `unit` is inherited from one

    @cached_property
    def labels(self) -> Values:
        """As written, to be shown."""
        return np.array([" ".join(cell_text(cell).split()) for cell in self.cells], dtype=object)

    @cached_property
    def texts(self) -> Values:
        """In one spelling, to be compared."""
        return unify_spellings(np.array([normalise(cell_text(cell)) for cell in self.cells], dtype=object))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it holds only bare numbers and blanks."""
        return are_plain_numbers(self.cells)

    @property
    def is_empty(self) -> bool:
        return all(map(is_missing, self.cells))

    @cached_property
    def is_numeric(self) -> bool:
        """A spreadsheet's error stands for a number, so only words count against."""
        present = int(np.isfinite(self.numbers.values).sum())
        faulty = [self.cells[index] for index in self.numbers.faults]
        return present > 0 and present >= sum(not (is_error(cell) or is_number(cell)) for cell in faulty)

    @cached_property
    def numbers(self) -> Numbers:
        return read_numbers(self)

    @property
    def lacks_decimal_mark(self) -> bool:
        """Whether it holds numbers such as 1,234, and nothing settles how to read them."""
        return NumberReader(self).lacks_decimal_mark

    def row_numbers(self, positions: Iterable[int]) -> list[int]:
        return [position + 2 if self.rows is None else int(self.rows[position]) for position in positions]

    def addresses(self, positions: Iterable[int]) -> list[str]:
        return [f"{self.letters[0]}{row}" for row in self.row_numbers(positions)]

    def overruled_by(self, unit: str) -> "Column":
        """Drop an inherited unit that measures something else than `unit` does, as a title's mm does for kN.

        One of the same kind stays, since asking for cm under a title in mm is asking for a conversion.
        """
        if not self.unit_title or dimension_of(unit) in (None, dimension_of(self.unit)):
            return self
        doubts = tuple(doubt for doubt in self.doubts if doubt.kind != UNIT_FROM_TITLE)
        note = f"{self.name} is read in {unit}, and not in the {self.unit} of the title '{self.unit_title}'."
        return replace(self, unit="", stated_unit=unit, unit_title="", doubts=doubts, note=note)

    def with_doubt(self, doubt: Notice) -> "Column":
        return replace(self, doubts=(*self.doubts, doubt))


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

    def answering_to(self, name: str) -> list[Column]:
        """The column of this name, or else those that have it as their header or as another name."""
        named = [column for column in self.columns if column.name == name]
        return named or [column for column in self.columns if name == column.header or name in column.aliases]

    def with_column(self, old: Column, new: Column) -> "Table":
        return replace(self, columns=tuple(new if column is old else column for column in self.columns))

    def may_skip(self, position: int) -> bool:
        """Tell whether a study lets this row be left out for an unusable cell."""
        source = self.sources[self.origins[position]]
        return source.skip_bad_rows or int(self.rows[position]) in source.rows_to_skip

    def row_name(self, position: int | np.integer) -> str:
        """A row's number, with its file where there are several."""
        number = str(self.rows[position])
        return f"{number} of {self.sources[self.origins[position]].name}" if len(self.sources) > 1 else number

    def row_list(self, positions: Iterable[int | np.integer]) -> str:
        """'rows 2 and 3', with each file named once where there are several."""
        numbers: dict[int, list[int]] = {}
        for position in positions:
            numbers.setdefault(self.origins[position], []).append(self.rows[position])
        if len(self.sources) == 1:
            return format_rows(numbers.get(0, []))
        return "; ".join(f"{format_rows(rows)} of {self.sources[origin].name}" for origin, rows in numbers.items())

    def cell_name(self, column: Column, position: int) -> str:
        origin = self.origins[position]
        row = self.rows[position]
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
