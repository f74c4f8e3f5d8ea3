"""Studies that release 878f671 saved from a table that it misread. They open, and say what is now read otherwise."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from regression.errors import InputError
from regression.notices import serious
from regression.studies.schema import Study, TableEntry
from regression.tables.cells import UPPER_BOUND_SIGNS, Cell, Fault, Marked, Percent, is_number, shows_percent
from regression.tables.columns import GROUP_HEADER, repeats_its_names
from regression.tables.grid import column_index
from regression.tables.reader import read_table
from regression.tables.table import Column, Table
from regression.units import dimension_of, is_finer_than_percent, is_percent, parse_unit
from regression.wording import listing, row_list

_CORRECTED_READER = 2
_RAISED_DIGIT = re.compile("[⁰¹²³⁴-⁹]")
_FORMER_CODE_PAGES = ("cp1252", "gbk", "cp932")
_NEW_CODE_PAGES = ("CP949", "Windows-1251")


def reader_to_record(table: Table) -> int | None:
    """Only a table that was once misread needs its study to say that it no longer is."""
    rules = (_unit_has_changed, _about_cells, _no_longer_numbers)
    has_changed = any(rule(column) for column in table.columns for rule in rules)
    return _CORRECTED_READER if has_changed or _rows_once_lost(table) else None


def corrected(study: Study, tables: tuple[Table, ...]) -> tuple[Study, tuple[Table, ...]]:
    entries, repaired = list(study.tables), list(tables)
    for number, (entry, table) in enumerate(zip(study.tables, tables, strict=True)):
        if entry.reader is None:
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
        self._keep_garbled_names()
        changes = [change for name in study.columns for change in self._about(name)]
        if rows := _rows_once_lost(self.table):
            changes.append(f"{row_list(rows)} could be lost beside a blank column, and are now read")
        if changes:
            text = f"Corrected since this study was saved, so its results may have changed: {'; '.join(changes)}."
            self.table = _with_warning(self.table, text)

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
        column = _column(self.table, self._header(name))
        if column is None and (column := _once_called(self.table, self._header(name))):
            twins = [each.letters[0] for each in self.table.answering_to(self._header(name)) if each is not column]
            self.entry = replace(self.entry, map={**self.entry.map, name: column.name})
            if twins:
                yield f"{name} is column {column.letters[0]}, and not {listing(twins)} of the same name (see `map`)"
            elif not self.study.columns[name].optional:
                yield f"{name} is the column now called {column.name}"
        if column is None:
            return
        stored = self.study.columns[name]
        if stored.kind == "number" and _is_misread_unit(stored.unit, column) and name not in self.entry.unit:
            unit = column.unit if parse_unit(column.unit) else ""
            self.study = replace(self.study, columns={**self.study.columns, name: replace(stored, unit=unit)})
            yield f"{name} was read {_in(stored.unit)}, and is {_in(column.unit)}"
        if change := _about_cells(column):
            yield change
        if _mixes_percentages(column):
            self.table = self.table.with_column(column, _all_as_percentages(column))
        if unusable := _no_longer_numbers(column):  # their rows are left out, or the study could not open
            yield f"{name} shows no usable number in cell {listing(column.addresses(unusable))}"
            self.entry = replace(self.entry, skip_bad_rows=True)


def _column(table: Table, header: str) -> Column | None:
    filled = [column for column in table.answering_to(header) if not column.is_empty]
    candidates = filled or table.answering_to(header)
    return candidates[0] if len(candidates) == 1 else None


def _once_called(table: Table, header: str) -> Column | None:
    """The first of twins; or a column whose name was its letter or its unit, or held notes, or 103 for 10³."""
    if twins := table.answering_to(header):
        return next((column for column in twins if not column.is_empty), twins[0])
    letter = re.search(r" @([A-Z]+)$", header)
    for column in sorted(table.columns, key=lambda column: -len(column.header)):
        has_its_letter = letter is not None and letter[1] == column.letters[0]
        is_beneath_notes = bool(table.sources[0].set_aside and column.header) and header.endswith(f" {column.header}")
        is_its_unit = bool(column.unit) and column.header.endswith(f" {header}") and header[1:-1] == column.unit
        if has_its_letter or is_beneath_notes or is_its_unit or header == column.header.replace("10^", "10"):
            return column
    return None


def _unit_has_changed(column: Column) -> bool:
    is_from_header = bool(column.former_unit) or not column.row_units
    return is_from_header and column.unit != "-" and parse_unit(column.former_unit) != parse_unit(column.unit)


def _had_another_dimension(column: Column) -> bool:
    return dimension_of(column.former_unit) not in (None, dimension_of(column.unit))


def _is_misread_unit(stored: str, column: Column) -> bool:
    if not stored and "10^" in column.unit:  # 10³ was 103
        return parse_unit(column.unit) is not None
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
        return f"{column.name} is read with its superscripts and formats, in cell {listing(column.addresses(dressed))}"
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
