"""Studies that a release saved from a table that it misread. They open, and say what is now read otherwise.

A table's `reader` says which reading its study was written for: 1 is that of release 0.1, 2 that of release 0.2,
and 3 is today's. Without the key it may be any of them. What each release made of a column is worked out here,
from the column and its `Provenance`.
"""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from regression.errors import InputError
from regression.notices import serious
from regression.studies.derived_columns import find_names_in_definitions
from regression.studies.schema import READER, Study, TableEntry
from regression.tables.cells import UPPER_BOUND_SIGNS, Cell, Fault, Marked, Percent, Remarked, is_number, shows_percent
from regression.tables.columns import GROUP_HEADER, repeats_its_names
from regression.tables.grid import column_index
from regression.tables.reader import read_table
from regression.tables.table import Column, Table
from regression.units import dimension_of, has_numbered_symbol, is_finer_than_percent, is_percent, parse_unit
from regression.wording import format_rows, join_words

_RAISED_DIGIT = re.compile("[⁰¹²³⁴-⁹]")
_FORMER_CODE_PAGES = ("cp1252", "gbk", "cp932")
_NEW_CODE_PAGES = ("CP949", "Windows-1251")
# The only headers for which release 0.2 carried names down.
_FORMER_GROUP_HEADER = re.compile(
    r"^ref|author|source|series|group|^lab(orator|s?$)|program|research|investigator|study|paper|campaign|"
    r"forscher|quelle|文献|著者|出典|研究者|シリーズ|作者|来源",
    re.IGNORECASE,
)


def corrected(study: Study, tables: tuple[Table, ...]) -> tuple[Study, tuple[Table, ...]]:
    """Bring a stored study and its tables into line with today's reading, with a warning for what has changed."""
    entries, repaired = list(study.tables), list(tables)
    for number, (entry, table) in enumerate(zip(study.tables, tables, strict=True)):
        if (entry.reader or 1) < READER:
            repair = _Repair(study, entry, table)
            study = repair.study
            entries[number] = repair.entry
            repaired[number] = repair.table
    study = replace(study, tables=tuple(entries))
    pairs = zip(study.tables, repaired, strict=True)
    return study, tuple(in_corrected_units(table, entry, study, tuple(repaired)) for entry, table in pairs)


def in_corrected_units(table: Table, entry: TableEntry | None, study: Study, tables: tuple[Table, ...]) -> Table:
    """Correct the units of a filled template, whose header repeats any unit that the study's `tables` were misread in.

    `entry` is the template's own entry in the study, if it has one yet.
    """
    for name in study.columns:
        column = _find_column(table, entry.map.get(name, name) if entry else name)
        misread = _find_misread_original(name, study, tables)
        if column and misread and column.unit == _former_unit(misread):
            table = table.with_column(column, replace(column, unit=misread.unit))
            in_unit = _format_unit(misread.unit)
            text = f"{name} is headed {column.unit}, as the study once misread it, and is taken {in_unit}."
            table = _with_warning(table, text)
    return table


def _find_misread_original(name: str, study: Study, tables: tuple[Table, ...]) -> Column | None:
    """Find the first column of this name in a study's tables that release 0.1 gave another dimension."""
    for entry, table in zip(study.tables, tables, strict=True):
        column = _find_column(table, entry.map.get(name, name))
        if column and _had_another_dimension(column):
            return column
    return None


def _former_unit(column: Column) -> str:
    """Return the unit that release 0.1 read, and so stored in its studies. It took any last bracket for one."""
    return column.provenance.literal_unit


def _find_overlooked_cells(column: Column) -> list[int]:
    """Find the cells that release 0.2 read otherwise.

    It saw no formats in an xlsx that was not in Excel's own form, and carried names down under fewer headers.
    """
    positions = list(column.provenance.irregular_cells)
    filled = column.provenance.filled_by_header
    if filled is not None and not _FORMER_GROUP_HEADER.search(column.name):
        positions += filled.tolist()
    return positions


class _Repair:
    """The corrections for one table of a study. Once made, it holds the corrected `study`, `entry` and `table`."""

    def __init__(self, study: Study, entry: TableEntry, table: Table) -> None:
        self.study = study
        self.entry = entry
        self.table = table
        self.may_be_of_first_release = (entry.reader or 1) == 1
        if self.may_be_of_first_release:
            self._keep_garbled_names()
        changes: list[str] = []
        for name in study.columns:
            changes += self._correct_column(name)
        for name in sorted(find_names_in_definitions(entry.let) - {*study.columns, *entry.let}):
            changes += self._correct_name(name)
        lost_rows = _find_rows_once_lost(self.table) if self.may_be_of_first_release else []
        if lost_rows:
            changes.append(f"{format_rows(lost_rows)} could be lost beside a blank column, and are now read")
        if changes:
            text = f"Corrected since this study was saved, so its results may have changed: {'; '.join(changes)}."
            way_out = f"A study that is written for today's reading says `reader = {READER}` under [[tables]]."
            self.table = _with_warning(self.table, f"{text} {way_out}")

    def _header(self, name: str) -> str:
        return self.entry.map.get(name, name)

    def _count_names_in(self, table: Table) -> int:
        return sum(bool(table.find_columns(self._header(name))) for name in self.study.columns)

    def _keep_garbled_names(self) -> None:
        """Read the table in the wrong code page again, if the study's equation is written in the names that gave."""
        source = self.table.sources[0]
        if source.encoding not in _NEW_CODE_PAGES or self.entry.encoding:
            return
        for encoding in _FORMER_CODE_PAGES:
            with suppress(InputError):
                garbled = read_table(source.content, replace(source.options, encoding=encoding))
                if self._count_names_in(garbled) > self._count_names_in(self.table):
                    text = f"The study was saved with garbled names, and keeps them: the table is {source.encoding}."
                    named = replace(garbled.sources[0], name=source.name, path=source.path)
                    self.table = _with_warning(replace(garbled, sources=(named,)), text)
                    return

    def _correct_column(self, name: str) -> Iterator[str]:
        """Correct a column's name, unit and cells, and yield a clause of the warning for each change."""
        yield from self._correct_name(name)
        column = _find_column(self.table, self._header(name))
        if column is None:
            return
        if self.study.columns[name].kind == "number" and name not in self.entry.let:
            yield from self._correct_unit(name, column)
        yield from self._correct_cells(name, column)

    def _correct_name(self, name: str) -> Iterator[str]:
        header = self._header(name)
        column = None if _find_column(self.table, header) else _find_once_called(self.table, header)
        if column is None:
            return
        others = [other.letters[0] for other in self.table.find_columns(header) if other is not column]
        self.entry = replace(self.entry, map={**self.entry.map, name: column.name})
        if others:
            yield f"{name} is column {column.letters[0]}, and not {join_words(others)} of the same name (see `map`)"
        elif name not in self.study.columns or not self.study.columns[name].optional:
            yield f"{header} is the column now called {column.name}"

    def _correct_unit(self, name: str, column: Column) -> Iterator[str]:
        stored = self.study.columns[name]
        stated = self.entry.unit.get(name)
        if stated:
            own = column.overrule_inherited_unit(stated).unit
            if not parse_unit(own) or parse_unit(own) == parse_unit(stated):
                return
            yield f"{name} was stated {_format_unit(stated)}, and its table gives it {_format_unit(own)}"
            if dimension_of(own) == dimension_of(stored.unit):
                return
        elif _was_misread_by_both(stored.unit, column) or (
            self.may_be_of_first_release and _is_misread_unit(stored.unit, column)
        ):
            yield f"{name} was read {_format_unit(stored.unit)}, and is {_format_unit(column.unit)}"
        else:
            return
        unit = column.unit if parse_unit(column.unit) else ""
        self.study = replace(self.study, columns={**self.study.columns, name: replace(stored, unit=unit)})

    def _correct_cells(self, name: str, column: Column) -> Iterator[str]:
        change = _describe_changed_cells(column) if self.may_be_of_first_release else ""
        unusable = set(_find_former_numbers(column)) if self.may_be_of_first_release else set()
        is_text = self.study.columns[name].kind == "text"
        if not change and not (is_text and name == self.study.request.group):  # whose names always carried down
            change = _describe_overlooked_cells(column)
        if change:
            yield change
        overlooked = _find_overlooked_cells(column)
        if _mixes_percentages(column) and (self.may_be_of_first_release or overlooked):
            self.table = self.table.with_column(column, _all_as_percentages(column))
        for position in overlooked:
            cell = column.cells[position]
            is_faulty_number = not is_text and position in column.numbers.faults and not isinstance(cell, Percent)
            if isinstance(cell, Fault) or is_faulty_number:
                unusable.add(position)
        if unusable:  # their rows are left out, or the study could not open
            yield f"{name} shows no usable number in cell {join_words(column.addresses(sorted(unusable)))}"
            source = self.table.sources[0]
            rows = source.rows_to_skip.union(column.row_numbers(unusable))
            self.table = replace(self.table, sources=(replace(source, rows_to_skip=rows),))


def _find_column(table: Table, header: str) -> Column | None:
    """Find the one column that answers to a header, preferring filled ones."""
    filled = [column for column in table.find_columns(header) if not column.is_empty]
    candidates = filled or table.find_columns(header)
    return candidates[0] if len(candidates) == 1 else None


def _find_once_called(table: Table, header: str) -> Column | None:
    """Find the column that an earlier release called `header`.

    It is the first of duplicates; or one whose name was its letter or its unit, or held notes, or had 103 for 10³;
    or one that lost a symbol at its end, as t1/t2 did.
    """
    duplicates = table.find_columns(header)
    if duplicates:
        return next((column for column in duplicates if not column.is_empty), duplicates[0])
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
    """Tell whether a stored unit is the t2, the μ or the 10 that ends a name, or lacks the header's power of ten."""
    if not stored:
        return "10^" in column.unit and parse_unit(column.unit) is not None
    if stored == column.unit:
        return False
    ends_the_name = bool(_shortened_name(column)) and column.name.endswith(stored)
    is_last_word = stored in ("μ", "10", "100") and column.name.endswith(f" {stored}")
    return has_numbered_symbol(stored) or ends_the_name or is_last_word


def _describe_overlooked_cells(column: Column) -> str:
    """Name the cells whose values differ from release 0.2's. A percentage is the same fraction, unless in %."""
    changed = []
    for position in _find_overlooked_cells(column):
        cell = column.cells[position]
        is_same_fraction = isinstance(cell, Percent) and column.unit in ("", "-")
        if type(cell) not in (float, Remarked, type(None)) and not is_same_fraction:
            changed.append(position)
    return f"{column.name} is read otherwise in cell {join_words(column.addresses(changed))}" if changed else ""


def _unit_has_changed(column: Column) -> bool:
    is_from_header = bool(_former_unit(column)) or not column.row_units
    return is_from_header and column.unit != "-" and parse_unit(_former_unit(column)) != parse_unit(column.unit)


def _had_another_dimension(column: Column) -> bool:
    return dimension_of(_former_unit(column)) not in (None, dimension_of(column.unit))


def _is_misread_unit(stored: str, column: Column) -> bool:
    if not _unit_has_changed(column):
        return False
    if column.unit == "%" and stored == "-":  # the header's % was missed, so 20% was 0.2
        return any(map(shows_percent, column.cells))
    return dimension_of(stored) == dimension_of(_former_unit(column))


def _format_unit(unit: str) -> str:
    return {"": "without a unit", "-": "as a plain number"}.get(unit, f"in {unit}")


def _describe_changed_cells(column: Column) -> str:
    """Say how a column's cells are read otherwise than by release 0.1, or return '' if they are not."""
    if column.is_plain:
        return ""
    formatted = [
        position
        for position, cell in enumerate(column.cells)
        if isinstance(cell, Marked) or (isinstance(cell, str) and not cell.isascii() and _is_raised_number(cell))
    ]
    if formatted:
        addresses = join_words(column.addresses(formatted))
        return f"{column.name} is read with its superscripts and formats, in cell {addresses}"
    if _mixes_percentages(column):
        return f"the plain numbers of {column.name} are taken as percentages, like the others"
    if _was_read_as_fractions(column):
        return f"the percentages of {column.name} are in {column.unit}, and no longer fractions"
    if GROUP_HEADER.search(column.name) and None in column.cells and repeats_its_names(column.cells):
        return f"blank cells of {column.name} stay blank, and do not take the name above them"
    return ""


def _find_former_numbers(column: Column) -> list[int]:
    """Find the cells that passed for numbers while their formats and superscripts were not seen."""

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
    """Tell whether release 0.1 read 1.5% as 0.015. Only a header with a bare % kept it from that."""
    is_another_unit = parse_unit(column.unit) != parse_unit("%") and (
        is_percent(column.unit) or is_finer_than_percent(column.unit)
    )
    return is_another_unit and any(map(shows_percent, column.cells))


def _is_raised_number(text: str) -> bool:
    return is_number(text) and bool(_RAISED_DIGIT.search(text))


def _all_as_percentages(column: Column) -> Column:
    return replace(column, cells=[Percent(cell / 100) if type(cell) is float else cell for cell in column.cells])


def _find_rows_once_lost(table: Table) -> list[int]:
    """Find the rows that release 0.1 lost.

    Of the blocks that blank columns part, it let the one with most columns of numbers say which rows there were.
    """
    runs = groupby(enumerate(table.columns), lambda pair: column_index(pair[1].letters[0]) - pair[0])
    blocks = []
    for _, run in runs:
        blocks.append([column for _, column in run])
    if len(blocks) < 2:
        return []
    richest = max(reversed(blocks), key=lambda block: sum(column.is_numeric for column in block))
    if richest is blocks[0]:
        return []
    rows = enumerate(table.rows.tolist())
    return [row for position, row in rows if all(column.cells[position] is None for column in richest)]


def _with_warning(table: Table, text: str) -> Table:
    return replace(table, warnings=(*table.warnings, serious("corrected-reading", text)))
