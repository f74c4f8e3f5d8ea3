"""A study's tables as one, in the study's own column names and units."""

from dataclasses import replace

import numpy as np

from regression.binding.names import Names, Naming
from regression.errors import InputError
from regression.notices import serious
from regression.studies.files import OpenStudy
from regression.studies.schema import ColumnEntry, Study, TableEntry
from regression.tables.cells import FLAGS, Cell, Fault, cell_text, is_missing
from regression.tables.columns import carried_down
from regression.tables.table import Column, Table
from regression.units import conversion_to_declared
from regression.wording import did_you_mean, listing, normalise, row_list


def stack(opened: OpenStudy) -> Table:
    study, tables = opened.study, opened.tables
    warnings: list[str] = []
    parts = []
    for number, (entry, table) in enumerate(zip(study.tables, tables, strict=True), 1):
        with opened.key(f"tables[{number}]"):
            parts.append(study_columns(study, entry, table, warnings))
    columns = tuple(
        Column(
            name=name,
            header=name,
            unit=wanted.unit,
            cells=[cell for part in parts for cell in part[name].cells],
            letters=tuple(part[name].letters[0] for part in parts),
            decimal="point",
            note=" ".join(dict.fromkeys(part[name].note for part in parts if part[name].note)),
        )
        for name, wanted in study.columns.items()
    )
    return Table(
        sources=tuple(
            replace(table.sources[0], skip_bad_rows=entry.skip_bad_rows)
            for entry, table in zip(study.tables, tables, strict=True)
        ),
        columns=columns,
        rows=np.concatenate([np.zeros(0, np.intp), *(table.rows for table in tables)]),
        origins=np.repeat(np.arange(len(tables)), [len(table) for table in tables]),
        warnings=tuple(serious("table", text) for text in warnings),
    )


def study_columns(study: Study, entry: TableEntry, table: Table, warnings: list[str]) -> dict[str, Column]:
    names = Names(table, Naming(entry.map))
    columns, assumed = {}, []
    for name, wanted in study.columns.items():
        binding = names.find(name)
        if binding is None:
            warnings += _absent(name, wanted, study, names)
        column = binding.column if binding else Column(name, name, wanted.unit, [None] * len(table), ("",))
        column = carried_down(column) if name == study.group else column
        unit = column.unit or entry.units.get(name, "")
        if wanted.kind == "number":
            if not unit and wanted.unit.strip("-"):
                assumed.append(f"{name} in {wanted.unit}")
            elif unit.strip("-") and not wanted.unit:
                warnings.append(
                    f"{table} gives {name} in {unit}, but the study records no unit for it: nothing is converted."
                )
            cells = _numbers(column, conversion_to_declared(unit, wanted.unit, f"Column {column.name} of {table}"))
        else:
            cells = [_choice(cell, wanted) for cell in column.cells]
        if wanted.default is not None:
            if binding and (blank := [index for index, cell in enumerate(cells) if is_missing(cell)]):
                rows, taken = row_list(table.rows[blank]), cell_text(wanted.default)
                warnings.append(f"{table}: {name} is blank in {rows}, and is taken as {taken}.")
            cells = [_choice(wanted.default, wanted) if is_missing(cell) else cell for cell in cells]
        columns[name] = replace(column, cells=cells)
    if assumed:
        warnings.append(f"{table} gives no unit, so the study takes {listing(assumed)}. Say otherwise with --unit.")
    warnings += [f"{table}: {warning}" for warning in (*(n.text for n in table.warnings), *names.warnings)]
    return columns


def _absent(name: str, wanted: ColumnEntry, study: Study, names: Names) -> list[str]:
    """Refuse a table that lacks a column, unless the study can do without and nothing in the table looks like it."""
    if wanted.optional or name == study.label:
        return []
    matched = {binding.column for other in study.columns if (binding := names.find(other))}
    unused = [column.name for column in names.table.columns if column not in matched]
    if wanted.default is None or did_you_mean(name, unused):
        meaning = f" ({wanted.meaning})" * bool(wanted.meaning)
        raise names.no_such_column(
            name, f"The study needs {name}{meaning}", f" Add it, or name it with --map {name}=HEADER."
        )
    others = f" If it is one of {listing(unused)}, give --map {name}=HEADER." * bool(unused)
    return [f"{names.table} has no column {name}, so it is taken as {cell_text(wanted.default)} throughout.{others}"]


def _numbers(column: Column, factor: float) -> list[Cell]:
    numbers = column.numbers
    cells: list[Cell] = [None if np.isnan(value) else value for value in (numbers.values * factor).tolist()]
    for index in np.flatnonzero(numbers.lower_bound).tolist():
        cells[index] = f">{cells[index]!r}"
    for index, problem in numbers.faults.items():
        cells[index] = Fault(problem, cell_text(column.cells[index]))
    return cells


def _choice(cell: Cell, wanted: ColumnEntry) -> Cell:
    if wanted.kind == "flag":
        allowed: dict[str, Cell] = {**FLAGS, "1": 1.0, "0": 0.0, "1.0": 1.0, "0.0": 0.0}
    else:
        allowed = {choice.lower(): choice for choice in wanted.choices}
    if not allowed or is_missing(cell) or isinstance(cell, Fault):
        return cell
    text = cell_text(cell)
    return allowed.get(
        text.lower(), Fault(f"holds '{text}', which is none of {listing(wanted.choices or ('yes', 'no'))}", text)
    )


def excluded_rows(opened: OpenStudy, table: Table) -> dict[int, str]:
    study, found = opened.study, dict[int, str]()
    labels = table.texts(study.label)
    for number, exclusion in enumerate(study.exclude, 1):
        among = np.full(len(table), bool(exclusion.specimens or exclusion.row))
        if exclusion.row is not None:
            among &= table.rows == exclusion.row
        if exclusion.table is not None or exclusion.row is not None:
            among &= table.origins == (exclusion.table or 1) - 1
        for specimen in exclusion.specimens or [None]:
            rows = np.flatnonzero(among & (labels == normalise(specimen)) if specimen else among)
            if not rows.size:
                problem = f"no row is labelled {specimen}" if specimen else "no row matches"
                raise InputError(
                    f"{opened.name}, exclude[{number}]: {problem}. Give specimens by label, or a table and a row."
                )
            found |= dict.fromkeys(rows.tolist(), f"excluded: {exclusion.reason}")
    return found
