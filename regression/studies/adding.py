"""Add tables of new tests to a study."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from regression.arrays import Values
from regression.binding.exclusions import position_of
from regression.binding.names import Names
from regression.errors import InputError, OptionError
from regression.request import TableOptions
from regression.spelling import spelled
from regression.studies.corrections import in_corrected_units, reader_to_record
from regression.studies.deriving import names_in_definitions, refuse_idle_definitions
from regression.studies.files import OpenStudy
from regression.studies.schema import Exclusion, Study, TableEntry
from regression.studies.stacking import excluded_rows, stack, study_columns
from regression.tables.table import Table
from regression.wording import did_you_mean, listing, normalise


def entry_for(table: Table, **details: Any) -> TableEntry:
    source = table.sources[0]
    return TableEntry.among(vars(source.options), path=source.name, reader=reader_to_record(table), **details)


def add_table(opened: OpenStudy, table: Table, options: TableOptions, replacing: bool) -> OpenStudy:
    study = opened.study
    if not len(table):
        raise InputError(f"{table} has no rows beneath its header. Enter the new tests, and save it.")
    entry, table = _matched(opened, table, options)
    study = replace(study, tables=(*study.tables, entry), exclude=_pinned(opened))
    return _settle_repeats(replace(opened, study=study, tables=(*opened.tables, table)), replacing)


def in_terms_of(opened: OpenStudy, table: Table, options: TableOptions) -> Table:
    """The table alone, with the study's columns and units."""
    entry, table = _matched(opened, table, options)
    return stack(replace(opened, study=replace(opened.study, tables=(entry,)), tables=(table,)))


def _matched(opened: OpenStudy, table: Table, options: TableOptions) -> tuple[TableEntry, Table]:
    table = in_corrected_units(table, None, opened.study, opened.tables)
    entry = _entry(opened.study, table, options)
    study_columns(opened.study, entry, table)  # fails here, where the message need not speak of the study file
    return entry, table


def with_exclusions(opened: OpenStudy, exclusions: Iterable[Exclusion]) -> OpenStudy:
    """With those of them that concern its tables."""
    own = [each for each in exclusions if (each.table or 1) <= len(opened.tables)]
    return replace(opened, study=replace(opened.study, exclude=(*opened.study.exclude, *own)))


def exclusions_in(opened: OpenStudy, reasons: Mapping[str, str]) -> list[Exclusion]:
    """For the option `exclude`. A specimen that was tested again is known by its latest row."""
    if not reasons:
        return []
    table = stack(opened)
    replaced = [position for position, reason in excluded_rows(opened, table).items() if reason.kind == "replaced"]
    labels = table.texts(opened.study.request.label)
    current = ~np.isin(np.arange(len(table)), replaced)
    return [
        exclusion_of(table, labels, position_of(name, table, labels, current), why) for name, why in reasons.items()
    ]


def exclusion_of(table: Table, labels: Values, position: int, reason: str) -> Exclusion:
    """By its label, where that tells the row from the others of its file."""
    origin = int(table.origins[position])
    label = labels[position]
    if label and np.sum((labels == label) & (table.origins == origin)) == 1:
        return Exclusion(reason, specimens=(label,), table=origin + 1)
    return Exclusion(reason, table=origin + 1, row=int(table.rows[position]))


def _entry(study: Study, table: Table, options: TableOptions) -> TableEntry:
    refuse_idle_definitions(options.let, study.columns)
    sources = names_in_definitions(options.let)
    for option in ("map", "unit"):
        for name, value in getattr(options, option).items():
            if name not in study.columns and name not in sources:
                known = f"{did_you_mean(name, study.columns)} It has {listing(study.columns, 30)}."
                raise OptionError(option, {name: value}, f"the study has no column {name}.{known}")
    names = Names(table)
    headers = {name: header_for(name, study, names, options) for name in study.columns if name not in options.let}
    for name, header in headers.items():
        if binding := names.find(header):
            _check_unit(name, binding.unit, study, table, options)
    mapping = {name: header for name, header in {**options.map, **headers}.items() if header != name}
    return entry_for(table, map=mapping, let=options.let, unit=options.unit, skip_bad_rows=options.skip_bad_rows)


def header_for(name: str, study: Study, names: Names, options: TableOptions) -> str:
    """A new table may use the study's names, or be laid out like an earlier one."""
    earlier = [entry.map[name] for entry in study.tables if name in entry.map]
    # A header that the study's author mapped away from must not win: their d may be the table's D.
    choices = [options.map.get(name), *earlier, name]
    return next((header for header in choices if header and names.find(header)), options.map.get(name, name))


def _check_unit(name: str, in_header: str, study: Study, table: Table, options: TableOptions) -> None:
    stated = options.unit.get(name)
    if in_header and stated and stated != in_header:
        raise OptionError("unit", {name: stated}, f"{table} gives it in {in_header}, and is converted. Leave it out.")
    other_units = {entry.unit[name] for entry in study.tables if name in entry.unit} - {study.columns[name].unit}
    if other_units and not (in_header or stated):
        raise InputError(
            f"{table} gives no unit for {name}, and the study has tables in several. "
            f"Give {spelled('unit', {name: 'UNIT'})}."
        )


def _settle_repeats(grown: OpenStudy, replacing: bool) -> OpenStudy:
    """A new row for a specimen that the study has is refused, or else takes the old row's place."""
    study = grown.study
    table = stack(grown)
    newest = len(grown.tables) - 1
    replaced = {position for position, reason in excluded_rows(grown, table).items() if reason.kind == "replaced"}
    old = [row for row in range(len(table)) if table.origins[row] < newest and row not in replaced]
    new = [row for row in range(len(table)) if table.origins[row] == newest]
    identities = _identities(study, table, old, replacing)
    known: dict[Hashable, list[int]] = {}
    for row in old:
        known.setdefault(identities[row], []).append(row)
    repeats = [row for row in new if identities[row] in known]
    if not replacing:
        _refuse_known(study, table, repeats)
    _refuse_twins(study, table, new, identities)
    exclusions = [_replacement(table, gone, row) for row in repeats for gone in known[identities[row]]]
    return replace(grown, study=replace(study, exclude=(*study.exclude, *exclusions)))


def _identities(study: Study, table: Table, old: list[int], replacing: bool) -> list[Hashable]:
    """A specimen is known by its name, and failing that by its values."""
    names = _specimen_names(study, table, old)
    if names is None and replacing:
        raise OptionError(
            "replace",
            True,
            "it cannot tell which specimens the new rows replace, since the study has no label that tells them apart. "
            f"Give the study a `label`, or fit again with {spelled('label')}.",
        )
    return [(names and names[row]) or _values(study, table, row) for row in range(len(table))]


def _specimen_names(study: Study, table: Table, old: list[int]) -> list[Hashable] | None:
    """The label, or the label and the group, whichever first tells the old specimens apart. None for a blank label."""
    if not study.request.label:
        return None
    labels = table.texts(study.request.label)
    for groups in (table.texts(None), table.texts(study.request.group)):
        names: list[Hashable] = [
            (label.casefold(), group) if label else None for label, group in zip(labels, groups, strict=True)
        ]
        given = [names[row] for row in old if names[row]]
        if len(set(given)) == len(given):
            return names
    return None


def _values(study: Study, table: Table, row: int) -> Hashable:
    cells = (column.cells[row] for column in table.columns if not study.columns[column.name].optional)
    return tuple(float(f"{cell:.6g}") if isinstance(cell, float) else cell for cell in cells)


def _refuse_known(study: Study, table: Table, repeats: list[int]) -> None:
    if not repeats:
        return
    labels = table.texts(study.request.label)
    named = listing(
        f"{labels[row]} (row {table.rows[row]})" if labels[row] else f"row {table.rows[row]}" for row in repeats
    )
    raise InputError(
        f"{table.sources[-1].name}: already in the study: {named}.\n"
        f"Remove them, or give {spelled('replace', True)} to use the new rows instead."
    )


def _refuse_twins(study: Study, table: Table, new: list[int], identities: list[Hashable]) -> None:
    labels = table.texts(study.request.label)
    first: dict[Hashable, int] = {}
    for row in new:
        twin = first.setdefault(identities[row], row)
        if labels[row] and twin != row:
            raise InputError(
                f"{table.sources[-1].name}: {labels[row]} stands in rows {table.rows[twin]} and {table.rows[row]}. "
                "Rename or remove one."
            )


def _replacement(table: Table, old: int, new: int) -> Exclusion:
    reason = f"replaced by row {table.rows[new]} of {table.sources[-1].name}"
    return Exclusion(reason, table=int(table.origins[old]) + 1, row=int(table.rows[old]), replaced=True)


def _pinned(opened: OpenStudy) -> tuple[Exclusion, ...]:
    """An exclusion by label is a verdict on the tests so far, not on a later one of the same name."""
    exclusions = opened.study.exclude
    if not any(each.table is None and each.row is None for each in exclusions):
        return exclusions
    table = stack(opened)
    labels = table.texts(opened.study.request.label)
    pinned = []
    for exclusion in exclusions:
        if exclusion.table is not None or exclusion.row is not None:
            pinned.append(exclusion)
            continue
        for origin in range(len(opened.tables)):
            held = set(labels[table.origins == origin])
            if own := tuple(label for label in exclusion.specimens if normalise(label) in held):
                pinned.append(replace(exclusion, specimens=own, table=origin + 1))
    return tuple(pinned)
