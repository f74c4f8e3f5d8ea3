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
from regression.tables.cells import Cell, DecimalMark, format_cell_text, is_error, is_missing, is_number
from regression.tables.numbers import Notation, NumberReader, Numbers, are_plain_numbers, read_numbers
from regression.units import dimension_of
from regression.wording import format_rows, normalise

OTHER_TABLE = "other-table"  # the kind of warning that may explain a missing column
UNIT_FROM_TITLE = "unit-from-title"  # a kind of warning


@dataclass(frozen=True)
class Source:
    """A file that a table was read from, and how it was read: its sheet, its header, and what was set aside.

    Rows are numbered as the spreadsheet numbers them, from 1.
    """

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
        """The SHA-256 of the file's content."""
        return hashlib.sha256(self.content).hexdigest()

    def __str__(self) -> str:
        return f"{self.name}, sheet '{self.sheet}'" if self.other_sheets else self.name


@dataclass(frozen=True, eq=False)
class Provenance:
    """Facts about the reading of a column that its finished cells no longer show. No calculation depends on them.

    Attributes:
        literal_unit: What the header has in the unit's place, if any last bracket is taken for a unit.
        irregular_cells: The positions of cells with a format or an error, in an xlsx that is not in Excel's own form.
        filled_by_header: The positions of blanks that took the name above only because the header names a source.
    """

    literal_unit: str = ""
    irregular_cells: tuple[int, ...] = ()
    filled_by_header: Indices | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """One variable of a table: a name, a unit, and a cell for each specimen.

    The cells stay as they were read, since a column's use decides what they are: `numbers` reads them as a numeric
    variable, `texts` as a categorical one, and `labels` shows them. Each has one entry for each row of the table.
    A position counts those rows from 0, whereas a row number is the spreadsheet's.

    Attributes:
        name: What an equation calls it. No other column of its table has this name.
        header: Its header as written, with the rows joined.
        unit: The unit of `numbers`, as the table spells it. It is '' if unknown, and '-' for a plain number.
        cells: Numbers, text, faults, and None for blanks.
        letters: Its letter in each of the table's sources.
        aliases: Other names that it answers to.
        row_units: Each cell's unit, where a column of units gives them row by row.
        decimal: The decimal mark that the user stated.
        likely_decimal: The decimal mark that the rest of the file suggests.
        note: An interpretation that was made, to be told to whoever uses the column.
        doubts: Warnings for whoever uses the column.
        rows: Each cell's row number.
        stated_unit: The unit that the user stated, where `unit` is empty.
        unit_title: The title of a group of columns, where `unit` is inherited from one.
        provenance: What else was noted during reading.
    """

    name: str
    header: str
    unit: str
    cells: Sequence[Cell] = field(repr=False)
    letters: tuple[str, ...]
    aliases: tuple[str, ...] = ()
    row_units: Sequence[str] | None = field(default=None, repr=False)
    decimal: DecimalMark | None = None
    likely_decimal: DecimalMark | None = None
    note: str = ""
    warnings: tuple[Notice, ...] = ()
    rows: Indices | None = field(default=None, repr=False)
    stated_unit: str = ""
    unit_title: str = ""
    provenance: Provenance = field(default=Provenance(), repr=False)

    @cached_property
    def labels(self) -> Values:
        """The cells as they were written, to be shown."""
        return np.array([" ".join(format_cell_text(cell).split()) for cell in self.cells], dtype=object)

    @cached_property
    def texts(self) -> Values:
        """The cells as categories, with one spelling for each, to be compared."""
        return unify_spellings(np.array([normalise(format_cell_text(cell)) for cell in self.cells], dtype=object))

    @cached_property
    def is_plain(self) -> bool:
        """Whether it holds only bare numbers and blanks."""
        return are_plain_numbers(self.cells)

    @property
    def is_empty(self) -> bool:
        """Whether every cell is blank, or says that its value is missing."""
        return all(map(is_missing, self.cells))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds at least as many numbers as words. A spreadsheet's error stands for a number."""
        number_count = int(np.isfinite(self.numbers.values).sum())
        faulty = [self.cells[position] for position in self.numbers.faults]
        word_count = sum(not (is_error(cell) or is_number(cell)) for cell in faulty)
        return number_count > 0 and number_count >= word_count

    @cached_property
    def numbers(self) -> Numbers:
        """The cells as numbers in the column's unit, with the reason for each that is unusable."""
        return read_numbers(self.cells, self.notation, is_plain=self.is_plain)

    @property
    def notation(self) -> Notation:
        """What must be known beside the cells to read them as numbers."""
        return Notation(
            name=self.name,
            unit=self.unit,
            stated_unit=self.stated_unit,
            row_units=self.row_units,
            decimal=self.decimal,
            likely_decimal=self.likely_decimal,
        )

    @property
    def lacks_decimal_mark(self) -> bool:
        """Whether it holds numbers such as 1,234, and nothing settles how to read them."""
        return NumberReader(self.cells, self.notation).lacks_decimal_mark

    def row_numbers(self, positions: Iterable[int]) -> list[int]:
        """Return the spreadsheet's numbers for the rows at these positions."""
        return [position + 2 if self.rows is None else int(self.rows[position]) for position in positions]

    def addresses(self, positions: Iterable[int]) -> list[str]:
        """Return the spreadsheet's addresses, such as B7, for the cells at these positions."""
        return [f"{self.letters[0]}{row}" for row in self.row_numbers(positions)]

    def overrule_inherited_unit(self, unit: str) -> "Column":
        """Drop an inherited unit that measures something else than `unit` does, as a title's mm does for kN.

        One of the same kind stays, since asking for cm under a title in mm is asking for a conversion.
        """
        if not self.unit_title or dimension_of(unit) in (None, dimension_of(self.unit)):
            return self
        warnings = tuple(warning for warning in self.warnings if warning.kind != UNIT_FROM_TITLE)
        note = f"{self.name} is read in {unit}, and not in the {self.unit} of the title '{self.unit_title}'."
        return replace(self, unit="", stated_unit=unit, unit_title="", warnings=warnings, note=note)

    def with_warning(self, warning: Notice) -> "Column":
        """Return a copy that gives one more warning to whoever uses it."""
        return replace(self, warnings=(*self.warnings, warning))


@dataclass(frozen=True, eq=False)
class Table:
    """A table of tests: one row for each specimen, and one `Column` for each variable.

    Titles, notes and rows of statistics are not among its rows: its sources list them as set aside. A study stacks
    several files into one table, so each row remembers its file and its number there. Methods take a row by its
    position, from 0 to n - 1.

    Attributes:
        sources: The files that it was read from.
        columns: Its columns, each of n cells.
        rows: Each row's number in its spreadsheet, shape (n,).
        origins: Each row's index into `sources`, shape (n,).
        warnings: Those about the table as a whole. A column carries its own.
    """

    sources: tuple[Source, ...]
    columns: tuple[Column, ...]
    rows: Indices
    origins: Indices
    warnings: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __str__(self) -> str:
        return " + ".join(map(str, self.sources)) or "the study"

    def find_columns(self, name: str) -> list[Column]:
        """Find the column of this name, or else those that have it as their header or as an alias."""
        named = [column for column in self.columns if column.name == name]
        return named or [column for column in self.columns if name == column.header or name in column.aliases]

    def with_column(self, old: Column, new: Column) -> "Table":
        """Return a copy with one column replaced by another."""
        return replace(self, columns=tuple(new if column is old else column for column in self.columns))

    def may_skip(self, position: int) -> bool:
        """Tell whether a study lets this row be left out for an unusable cell."""
        source = self.sources[self.origins[position]]
        return source.skip_bad_rows or int(self.rows[position]) in source.rows_to_skip

    def row_name(self, position: int | np.integer) -> str:
        """Name a row by its number, with its file where there are several."""
        number = str(self.rows[position])
        return f"{number} of {self.sources[self.origins[position]].name}" if len(self.sources) > 1 else number

    def row_list(self, positions: Iterable[int | np.integer]) -> str:
        """Name rows as in 'rows 2 and 3', with each file named once where there are several."""
        numbers: dict[int, list[int]] = {}
        for position in positions:
            numbers.setdefault(self.origins[position], []).append(self.rows[position])
        if len(self.sources) == 1:
            return format_rows(numbers.get(0, []))
        return "; ".join(f"{format_rows(rows)} of {self.sources[origin].name}" for origin, rows in numbers.items())

    def cell_name(self, column: Column, position: int) -> str:
        """Name a cell for a message, by its file, its address and its column."""
        origin = self.origins[position]
        row = self.rows[position]
        return f"{self.sources[origin]}: cell {column.letters[origin]}{row} (row {row}, column {column.name})"

    def require_values(self, column: Column) -> Floats:
        """Return a column's numbers, or raise InputError at a faulty cell, for a use that cannot leave a row out."""
        if column.numbers.faults:
            position, problem = next(iter(column.numbers.faults.items()))
            raise InputError(f"{self.cell_name(column, position)} {problem}. Correct the table.")
        return column.numbers.values

    def texts(self, name: str | None) -> Values:
        """Return the categories in the column with exactly this name, or blanks if there is none."""
        for column in self.columns:
            if column.name == name:
                return column.texts
        return np.full(len(self), "", object)
