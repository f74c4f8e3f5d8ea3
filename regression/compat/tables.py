"""Studies that a release saved from a table that it misread. They open, and say what is now read otherwise.

A table's `reader` says which reading its study was written for: 1 is that of release 878f671, 2 that of 406c74a,
and 3 is today's. Without the key it may be any of them.
"""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from regression.errors import InputError
from regression.notices import serious
from regression.studies.derived_columns import names_in_definitions
from regression.studies.schema import Study, TableEntry
from regression.tables.cells import UPPER_BOUND_SIGNS, Cell, Fault, Marked, Percent, Remarked, is_number, shows_percent
from regression.tables.columns import GROUP_HEADER, repeats_its_names
from regression.tables.grid import column_index
from regression.tables.reader import read_table
from regression.tables.table import Column, Table
from regression.units import dimension_of, has_numbered_symbol, is_finer_than_percent, is_percent, parse_unit
from regression.wording import format_rows, join_words

_TODAYS_READER = 3
_RAISED_DIGIT = re.compile("[⁰¹²³⁴-⁹]")
_FORMER_CODE_PAGES = ("cp1252", "gbk", "cp932")
_NEW_CODE_PAGES = ("CP949", "Windows-1251")


def reader_to_record(table: Table) -> int | None:
    """Only a table that was once misread needs its study to say that it no longer is."""
    rules = (_unit_has_changed, _about_cells, _no_longer_numbers, _about_overlooked_cells, _shortened_name)
    has_changed = any(rule(column) for column in table.columns for rule in rules)
    return _TODAYS_READER if has_changed or _rows_once_lost(table) else None


def corrected(study: Study, tables: tuple[Table, ...]) -> tuple[Study, tuple[Table, ...]]:
    entries, repaired = list(study.tables), list(tables)
    for number, (entry, table) in enumerate(zip(study.tables, tables, strict=True)):
        if (entry.reader or 1) < _TODAYS_READER:
            repair = _Repair(study, entry, table)
            study = repair.study
            entries[number] = repair.entry
            repaired[number] = repair.table
    study = replace(study, tables=tuple(entries))
    pairs = zip(study.tables, repaired, strict=True)
    return study, tuple(in_corrected_units(table, entry, study, tuple(repaired)) for entry, table in pairs)


def in_corrected_units(table: Table, entry: TableEntry | None, study: Study, tables: tuple[Table, ...]) -> Table:
    """A template that was made from such a study repeats the wrong unit in its header."""
    for name in study.columns:
        column = _column(table, entry.map.get(name, name) if entry else name)
        originals = (_column(other, own.map.get(name, name)) for own, other in zip(study.tables, tables, strict=True))
        misread = next((each for each in originals if each and _had_another_dimension(each)), None)
        if column and misread and column.unit == misread.former_unit:
            table = table.with_column(column, replace(column, unit=misread.unit))
            text = f"{name} is headed {column.unit}, as the study once misread it, and is taken {_in(misread.unit)}."
            table = _with_warning(table, text)
    return table


class _Repair:
    """Of one table of a study."""

    def __init__(self, study: Study, entry: TableEntry, table: Table) -> None:
        self.study = study
        self.entry = entry
        self.table = table
        self.may_be_of_first_release = (entry.reader or 1) == 1
        if self.may_be_of_first_release:
            self._keep_garbled_names()
        changes = [change for name in study.columns for change in self._about(name)]
        for name in sorted(names_in_definitions(entry.let) - {*study.columns, *entry.let}):
            changes += self._correct_name(name)
        if self.may_be_of_first_release and (rows := _rows_once_lost(self.table)):
            changes.append(f"{format_rows(rows)} could be lost beside a blank column, and are now read")
        if changes:
            text = f"Corrected since this study was saved, so its results may have changed: {'; '.join(changes)}."
            way_out = f"A study that is written for today's reading says `reader = {_TODAYS_READER}` under [[tables]]."
            self.table = _with_warning(self.table, f"{text} {way_out}")

    def _header(self, name: str) -> str:
        return self.entry.map.get(name, name)

    def _names_found(self, table: Table) -> int:
        return sum(bool(table.answering_to(self._header(name))) for name in self.study.columns)

    def _keep_garbled_names(self) -> None:
        """The study's equation is written in them, so the table is read as it was."""
        source = self.table.sources[0]
        if source.encoding not in _NEW_CODE_PAGES or self.entry.encoding:
            return
        for encoding in _FORMER_CODE_PAGES:
            with suppress(InputError):
                garbled = read_table(source.content, replace(source.options, encoding=encoding))
                if self._names_found(garbled) > self._names_found(self.table):
                    text = f"The study was saved with garbled names, and keeps them: the table is {source.encoding}."
                    named = replace(garbled.sources[0], name=source.name, path=source.path)
                    self.table = _with_warning(replace(garbled, sources=(named,)), text)
                    return

    def _about(self, name: str) -> Iterator[str]:
        yield from self._correct_name(name)
        column = _column(self.table, self._header(name))
        if column is None:
            return
        if self.study.columns[name].kind == "number" and name not in self.entry.let:
            yield from self._correct_unit(name, column)
        yield from self._correct_cells(name, column)

    def _correct_name(self, name: str) -> Iterator[str]:
        header = self._header(name)
        column = None if _column(self.table, header) else _once_called(self.table, header)
        if column is None:
            return
        twins = [twin.letters[0] for twin in self.table.answering_to(header) if twin is not column]
        self.entry = replace(self.entry, map={**self.entry.map, name: column.name})
        if twins:
            yield f"{name} is column {column.letters[0]}, and not {join_words(twins)} of the same name (see `map`)"
        elif name not in self.study.columns or not self.study.columns[name].optional:
            yield f"{header} is the column now called {column.name}"

    def _correct_unit(self, name: str, column: Column) -> Iterator[str]:
        stored = self.study.columns[name]
        if stated := self.entry.unit.get(name):
            own = column.overruled_by(stated).unit
            if not parse_unit(own) or parse_unit(own) == parse_unit(stated):
                return
            yield f"{name} was stated {_in(stated)}, and its table gives it {_in(own)}"
            if dimension_of(own) == dimension_of(stored.unit):
                return
        elif _was_misread_by_both(stored.unit, column) or (
            self.may_be_of_first_release and _is_misread_unit(stored.unit, column)
        ):
            yield f"{name} was read {_in(stored.unit)}, and is {_in(column.unit)}"
        else:
            return
        unit = column.unit if parse_unit(column.unit) else ""
        self.study = replace(self.study, columns={**self.study.columns, name: replace(stored, unit=unit)})

    def _correct_cells(self, name: str, column: Column) -> Iterator[str]:
        change = _about_cells(column) if self.may_be_of_first_release else ""
        unusable = set(_no_longer_numbers(column)) if self.may_be_of_first_release else set()
        is_text = self.study.columns[name].kind == "text"
        if not change and not (is_text and name == self.study.request.group):  # whose names always carried down
            change = _about_overlooked_cells(column)
        if change:
            yield change
        if _mixes_percentages(column) and (self.may_be_of_first_release or column.once_misread):
            self.table = self.table.with_column(column, _all_as_percentages(column))
        unusable |= {
            position
            for position in column.once_misread
            if isinstance(column.cells[position], Fault)
            or (not is_text and position in column.numbers.faults and not isinstance(column.cells[position], Percent))
        }
        if unusable:  # their rows are left out, or the study could not open
            yield f"{name} shows no usable number in cell {join_words(column.addresses(sorted(unusable)))}"
            source = self.table.sources[0]
            rows = source.rows_to_skip.union(column.row_numbers(unusable))
            self.table = replace(self.table, sources=(replace(source, rows_to_skip=rows),))


def _column(table: Table, header: str) -> Column | None:
    filled = [column for column in table.answering_to(header) if not column.is_empty]
    candidates = filled or table.answering_to(header)
    return candidates[0] if len(candidates) == 1 else None


def _once_called(table: Table, header: str) -> Column | None:
    """The first of twins; or a column whose name was its letter or its unit, or held notes, or 103 for 10³.

    Or one that lost a symbol at its end, as t1/t2 did.
    """
    if twins := table.answering_to(header):
        return next((column for column in twins if not column.is_empty), twins[0])
    letter = re.search(r"(?: @|^column_)([A-Z]+)$", header)
    for column in sorted(table.columns, key=lambda column: -len(column.header)):
        has_its_letter = letter is not None and letter[1] == column.letters[0]
        is_beneath_notes = bool(table.sources[0].set_aside and column.header) and header.endswith(f" {column.header}")
        is_its_unit = bool(column.unit) and column.header.endswith(f" {header}") and header[1:-1] == column.unit
        if has_its_letter or is_beneath_notes or is_its_unit or header == column.header.replace("10^", "10"):
            return column
    return next((column for column in table.columns if _shortened_name(column) == header), None)


def _shortened_name(column: Column) -> str:
    """Return what was left of a name when the symbol at its end passed for a unit, as the t2 of t1/t2 did."""
    parts = re.fullmatch(r"(.+?)(?: ?[,/] ?| in | )(\S+[1-4])", column.name)
    return parts[1] if parts and parse_unit(parts[2]) else ""


def _was_misread_by_both(stored: str, column: Column) -> bool:
    """Tell whether a stored unit is a symbol such as t2, or the μ of a mean, or lacks the header's power of ten."""
    if not stored:
        return "10^" in column.unit and parse_unit(column.unit) is not None
    if stored == column.unit:
        return False
    ends_the_name = bool(_shortened_name(column)) and column.name.endswith(stored)
    return has_numbered_symbol(stored) or ends_the_name or (stored == "μ" and column.name.endswith(" μ"))


def _about_overlooked_cells(column: Column) -> str:
    """Name the cells that release 406c74a read otherwise. A percentage is the same fraction, unless the unit is %."""
    changed = [
        position
        for position in column.once_misread
        if type(column.cells[position]) not in (float, Remarked, type(None))
        and not (isinstance(column.cells[position], Percent) and column.unit in ("", "-"))
    ]
    return f"{column.name} is read otherwise in cell {join_words(column.addresses(changed))}" if changed else ""


def _unit_has_changed(column: Column) -> bool:
    is_from_header = bool(column.former_unit) or not column.row_units
    return is_from_header and column.unit != "-" and parse_unit(column.former_unit) != parse_unit(column.unit)


def _had_another_dimension(column: Column) -> bool:
    return dimension_of(column.former_unit) not in (None, dimension_of(column.unit))


def _is_misread_unit(stored: str, column: Column) -> bool:
    if not _unit_has_changed(column):
        return False
    if column.unit == "%" and stored == "-":  # the header's % was missed, so 20% was 0.2
        return any(map(shows_percent, column.cells))
    return dimension_of(stored) == dimension_of(column.former_unit)


def _in(unit: str) -> str:
    return {"": "without a unit", "-": "as a plain number"}.get(unit, f"in {unit}")


def _about_cells(column: Column) -> str:
    if column.is_plain:
        return ""
    dressed = [
        position
        for position, cell in enumerate(column.cells)
        if isinstance(cell, Marked) or (isinstance(cell, str) and not cell.isascii() and _is_raised_number(cell))
    ]
    if dressed:
        return (
            f"{column.name} is read with its superscripts and formats, in cell {join_words(column.addresses(dressed))}"
        )
    if _mixes_percentages(column):
        return f"the plain numbers of {column.name} are taken as percentages, like the others"
    if _was_read_as_fractions(column):
        return f"the percentages of {column.name} are in {column.unit}, and no longer fractions"
    if GROUP_HEADER.search(column.name) and None in column.cells and repeats_its_names(column.cells):
        return f"blank cells of {column.name} stay blank, and do not take the name above them"
    return ""


def _no_longer_numbers(column: Column) -> list[int]:
    """Cells that passed for numbers while their formats and superscripts were not seen."""

    def was_a_number(cell: Cell) -> bool:
        if isinstance(cell, str):
            return bool(_RAISED_DIGIT.search(cell)) and is_number(unicodedata.normalize("NFKC", cell))
        return isinstance(cell, Marked) or (isinstance(cell, Fault) and cell.text.startswith(UPPER_BOUND_SIGNS))

    if column.is_plain:
        return []
    return [position for position in column.numbers.faults if was_a_number(column.cells[position])]


def _mixes_percentages(column: Column) -> bool:
    shown = [position for position, cell in enumerate(column.cells) if isinstance(cell, Percent)]
    return any(position in column.numbers.faults for position in shown)


def _was_read_as_fractions(column: Column) -> bool:
    """Only a header with a bare % kept 1.5% from becoming 0.015."""
    is_another_unit = parse_unit(column.unit) != parse_unit("%") and (
        is_percent(column.unit) or is_finer_than_percent(column.unit)
    )
    return is_another_unit and any(map(shows_percent, column.cells))


def _is_raised_number(text: str) -> bool:
    return is_number(text) and bool(_RAISED_DIGIT.search(text))


def _all_as_percentages(column: Column) -> Column:
    return replace(column, cells=[Percent(cell / 100) if type(cell) is float else cell for cell in column.cells])


def _rows_once_lost(table: Table) -> list[int]:
    """Of blocks that blank columns part, the one with most columns of numbers alone said which rows there were."""
    runs = groupby(enumerate(table.columns), lambda pair: column_index(pair[1].letters[0]) - pair[0])
    blocks = [[column for _, column in run] for _, run in runs]
    if len(blocks) < 2:
        return []
    richest = max(reversed(blocks), key=lambda block: sum(column.is_numeric for column in block))
    if richest is blocks[0]:
        return []
    rows = enumerate(table.rows.tolist())
    return [row for position, row in rows if all(column.cells[position] is None for column in richest)]


def _with_warning(table: Table, text: str) -> Table:
    return replace(table, warnings=(*table.warnings, serious("corrected-reading", text)))
