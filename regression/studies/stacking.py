"""Stack a study's tables into one, in the study's own column names and units."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from regression.errors import InputError
from regression.identity import identify, matches
from regression.model.conventions import StudyTable
from regression.model.exclusions import record_exclusion_reason
from regression.model.names import Binding, Names
from regression.notices import Notice, Reason, serious
from regression.request import Request
from regression.spelling import format_option
from regression.studies.derived_columns import (
    derive_columns,
    describe_estimate,
    fill_with_estimates,
    find_columns_to_estimate,
    find_names_in_definitions,
    list_estimate_inputs,
)
from regression.studies.schema import ColumnEntry, Study, TableEntry
from regression.studies.storage import OpenStudy
from regression.tables.cells import FLAGS, Cell, Fault, format_cell_text, is_missing
from regression.tables.columns import carry_names_down
from regression.tables.table import Column, Table
from regression.units import find_factor_to_declared
from regression.wording import did_you_mean, format_rows, join_words, normalise


def stack_tables(opened: OpenStudy) -> Table:
    """Convert each of a study's tables to its [columns], and join their rows in order."""
    study, tables = opened.study, opened.tables
    warnings: list[Notice] = []
    parts = []
    for number, (entry, table) in enumerate(zip(study.tables, tables, strict=True), 1):
        with opened.locating_errors(f"tables[{number}]"):
            part, own_warnings = read_study_columns(study, entry, table)
        parts.append(part)
        warnings += own_warnings
    columns = tuple(_join_column(name, wanted.unit, parts) for name, wanted in study.columns.items())
    return StudyTable(
        sources=tuple(
            replace(table.sources[0], skip_bad_rows=entry.skip_bad_rows)
            for entry, table in zip(study.tables, tables, strict=True)
        ),
        columns=columns,
        rows=np.concatenate([np.zeros(0, np.intp), *(table.rows for table in tables)]),
        origins=np.repeat(np.arange(len(tables)), [len(table) for table in tables]),
        warnings=tuple(warnings),
        conventions=opened.conventions,
    )


def _join_column(name: str, unit: str, parts: Sequence[Mapping[str, Column]]) -> Column:
    pieces = [part[name] for part in parts]
    cells: list[Cell] = []
    for piece in pieces:
        cells += piece.cells
    letters = tuple(piece.letters[0] for piece in pieces)
    notes = dict.fromkeys(piece.note for piece in pieces if piece.note)
    return Column(
        name=name, header=name, unit=unit, cells=cells, letters=letters, decimal="point", note=" ".join(notes)
    )


def read_study_columns(study: Study, entry: TableEntry, table: Table) -> tuple[dict[str, Column], list[Notice]]:
    """Return one table's columns in the study's names and units, with defaults and estimates filled in."""
    unread = {name for name, wanted in study.columns.items() if wanted.for_estimate}
    columns, warnings = _convert_columns(study, entry, table, unread)
    incomplete = find_columns_to_estimate(study, columns)
    if not incomplete:
        return columns, warnings
    columns, warnings = _convert_columns(study, entry, table, ())
    for name in incomplete:
        cells, own_warnings = fill_with_estimates(name, study, columns, table)
        columns[name] = replace(columns[name], cells=cells)
        warnings += own_warnings
    return columns, warnings


def _convert_columns(
    study: Study, entry: TableEntry, table: Table, unread: Collection[str]
) -> tuple[dict[str, Column], list[Notice]]:
    """Convert one table's columns, without estimating any. Those that are `unread` stay blank."""
    names = Names(_overrule_titles(study, entry, table), Request(map=entry.map))
    columns = {}
    warnings: list[Notice] = []
    assumed = []
    derived = derive_columns(table, entry, study.columns)
    for column in derived.values():
        warnings += column.warnings
    for name, wanted in study.columns.items():
        blank = Column(name, name, wanted.unit, [None] * len(table), ("",))
        if name in unread:
            columns[name] = blank
            continue
        binding = Binding(derived[name], derived[name].unit) if name in derived else names.find(name)
        if binding is None:
            warnings += _check_absent_column(name, wanted, study, names, entry.let)
        column = binding.column if binding else blank
        if name == study.request.group:
            column = carry_names_down(column)
        unit = column.unit or entry.unit.get(name, "")
        if not column.unit:
            column = replace(column, stated_unit=unit or wanted.unit)
        if wanted.kind == "number" and wanted.unit.strip("-") and not unit:
            assumed.append(f"{name} in {wanted.unit}")
        if wanted.kind == "number" and unit.strip("-") and not wanted.unit:
            text = f"{table} gives {name} in {unit}, but the study records no unit for it: nothing is converted."
            warnings.append(serious("not-converted", text))
        cells = _convert_cells(column, unit, wanted, table)
        if binding:
            warnings += _warn_of_filled_blanks(name, cells, wanted, table)
        columns[name] = replace(column, cells=_fill_blanks(cells, wanted))
    if assumed:
        text = f"{table} gives no unit, so the study takes {join_words(assumed)}. If not, state the units (--unit)."
        warnings.append(serious("assumed-unit", text))
    return columns, warnings + [notice.about(str(table)) for notice in (*table.warnings, *names.warnings)]


def _overrule_titles(study: Study, entry: TableEntry, table: Table) -> Table:
    """Drop each unit that a column inherits from a title, where the study has that column in another kind of unit."""
    for name, wanted in study.columns.items():
        if name not in entry.let:
            for column in table.find_columns(entry.map.get(name, name)):
                table = table.with_column(column, column.overrule_inherited_unit(entry.unit.get(name, wanted.unit)))
    return table


def _convert_cells(column: Column, unit: str, wanted: ColumnEntry, table: Table) -> list[Cell]:
    if wanted.kind == "number":
        return _scale_numbers(column, find_factor_to_declared(unit, wanted.unit, f"Column {column.name} of {table}"))
    return [_match_choice(cell, wanted) for cell in column.cells]


def _fill_blanks(cells: list[Cell], wanted: ColumnEntry) -> list[Cell]:
    if wanted.default is None:
        return cells
    return [_match_choice(wanted.default, wanted) if is_missing(cell) else cell for cell in cells]


def _warn_of_filled_blanks(name: str, cells: list[Cell], wanted: ColumnEntry, table: Table) -> list[Notice]:
    if wanted.default is None:
        return []
    blank = [index for index, cell in enumerate(cells) if is_missing(cell)]
    if not blank:
        return []
    rows = format_rows(table.rows[blank])
    text = f"{table}: {name} is blank in {rows}, and is taken as {format_cell_text(wanted.default)}."
    return [serious("default-value", text)]


def _check_absent_column(
    name: str, wanted: ColumnEntry, study: Study, names: Names, let: Mapping[str, str]
) -> list[Notice]:
    """Refuse a table that lacks a column, unless the study can do without and nothing in the table looks like it."""
    if wanted.optional or name == study.request.label:
        return []
    in_use = (*study.columns, *find_names_in_definitions(let))
    matched = {binding.column for binding in map(names.find, in_use) if binding}
    unused = [column.name for column in names.table.columns if column not in matched]
    inputs = list_estimate_inputs(name, study)
    can_be_estimated = bool(inputs) and all(source in let or names.find(source) for source in inputs)
    if (wanted.default is None and not can_be_estimated) or did_you_mean(name, unused):
        needed = f"{name} ({wanted.meaning})" if wanted.meaning else name
        way_out = (
            f" Add it, name it with {format_option('map', {name: 'HEADER'})}, "
            f"or derive it with {format_option('let', {name: ...})}."
        )
        if inputs and not can_be_estimated:
            way_out += f" With columns {join_words(inputs)}, it would be estimated by {describe_estimate(wanted)}."
        raise names.no_such_column(name, f"The study needs {needed}", way_out)
    if can_be_estimated:  # which has a warning of its own
        return []
    text = f"{names.table} has no column {name}, so it is taken as {format_cell_text(wanted.default)} throughout."
    if unused:
        text += f" If it is one of {join_words(unused)}, name that column (--map {name}=HEADER)."
    return [serious("default-value", text)]


def _scale_numbers(column: Column, factor: float) -> list[Cell]:
    numbers = column.numbers
    cells: list[Cell] = [None if np.isnan(value) else value for value in (numbers.values * factor).tolist()]
    for index in np.flatnonzero(numbers.lower_bound).tolist():
        cells[index] = f">{cells[index]!r}"
    for index, problem in numbers.faults.items():
        cells[index] = Fault(problem, format_cell_text(column.cells[index]))
    return cells


def _match_choice(cell: Cell, wanted: ColumnEntry) -> Cell:
    """Return the flag or the choice that a cell spells, or a fault if it is none of those that the column allows."""
    if wanted.kind == "flag":
        allowed: dict[str, Cell] = {**FLAGS, "1": 1.0, "0": 0.0}
    else:
        allowed = {identify(choice).lower(): choice for choice in wanted.choices}
    if not allowed or is_missing(cell) or isinstance(cell, Fault):
        return cell
    text = format_cell_text(cell)
    return allowed.get(
        identify(text).lower(),
        Fault(f"holds '{text}', which is none of {join_words(wanted.choices or ('yes', 'no'))}", text),
    )


def find_excluded_rows(opened: OpenStudy, table: Table) -> dict[int, Reason]:
    """Locate a study's exclusions in its stacked table. Return the reason for each row, by position."""
    study = opened.study
    reasons: dict[int, Reason] = {}
    labels = table.texts(study.request.label)
    for number, exclusion in enumerate(study.exclude, 1):
        among = np.full(len(table), bool(exclusion.specimens or exclusion.row))
        if exclusion.row is not None:
            among &= table.rows == exclusion.row
        if exclusion.table is not None or exclusion.row is not None:
            among &= table.origins == (exclusion.table or 1) - 1
        reason = record_exclusion_reason(exclusion.reason)
        for specimen in exclusion.specimens or [None]:
            rows = np.flatnonzero(among & matches(labels, normalise(specimen)) if specimen else among)
            if not rows.size:
                problem = f"no row is labelled {specimen}" if specimen else "no row matches"
                raise InputError(
                    f"{opened.name}, exclude[{number}]: {problem}. Give specimens by label, or a table and a row."
                )
            reasons |= dict.fromkeys(rows.tolist(), replace(reason, kind="replaced") if exclusion.replaced else reason)
    return reasons
