"""Add tables of new tests to a study: match their columns to its own, and settle specimens that it has already."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from regression.arrays import Values
from regression.equations.spellings import NAME
from regression.errors import InputError, OptionError
from regression.identity import matches
from regression.model.exclusions import locate_exclusions
from regression.model.names import Names
from regression.model.sample import find_group_column
from regression.notices import serious
from regression.request import TableOptions
from regression.spelling import format_option
from regression.studies.derived_columns import find_names_in_definitions, refuse_idle_definitions
from regression.studies.schema import READER, ColumnEntry, Exclusion, Study, TableEntry
from regression.studies.stacking import find_excluded_rows, read_study_columns, stack_tables
from regression.studies.storage import OpenStudy
from regression.tables.columns import GROUP_HEADER
from regression.tables.runouts import find_runout_marks
from regression.tables.table import Table
from regression.wording import did_you_mean, join_words, normalise


def record_table_entry(table: Table, **details: Any) -> TableEntry:
    """Record how a table was read, as an entry of [[tables]]. `details` are further options for the entry."""
    source = table.sources[0]
    return TableEntry.among(vars(source.options), path=source.name, reader=READER, **details)


def add_table(opened: OpenStudy, table: Table, options: TableOptions, replacing: bool) -> OpenStudy:
    """Return the study with one more table. With `replacing`, a new row supersedes an old one of the same name."""
    study = opened.study
    if not len(table):
        raise InputError(f"{table} has no rows beneath its header. Enter the new tests, and save it.")
    entry, table = _match_table(opened, table, options)
    columns = {**study.columns, **_list_runout_columns(study, entry, table)}
    study = replace(study, tables=(*study.tables, entry), columns=columns, exclude=_pin_exclusions(opened))
    return _settle_repeats(replace(opened, study=study, tables=(*opened.tables, table)), replacing)


def _list_runout_columns(study: Study, entry: TableEntry, table: Table) -> dict[str, ColumnEntry]:
    """List the new table's marks of run-outs that the study does not read, so that its checks see them."""
    taken = {*study.columns, *entry.map.values(), *find_names_in_definitions(entry.let)}
    for stage in study.stages:
        taken.update(NAME.findall(stage.equation), stage.let)
    marking = ColumnEntry(kind="text", meaning="marks run-outs", optional=True)
    return {mark.column.name: marking for mark in find_runout_marks(table) if mark.column.name not in taken}


def convert_to_study(opened: OpenStudy, table: Table, options: TableOptions) -> Table:
    """Convert one table to the study's columns and units, without adding it to the study."""
    entry, table = _match_table(opened, table, options)
    return stack_tables(replace(opened, study=replace(opened.study, tables=(entry,)), tables=(table,)))


def _match_table(opened: OpenStudy, table: Table, options: TableOptions) -> tuple[TableEntry, Table]:
    """Match a new table's columns to the study's. Return its entry, and the table as the study takes it."""
    table = opened.prepare_table(table, opened)
    entry = _build_entry(opened.study, table, options)
    read_study_columns(opened.study, entry, table)  # fails here, where the message need not speak of the study file
    return entry, table


def add_exclusions(opened: OpenStudy, exclusions: Iterable[Exclusion]) -> OpenStudy:
    """Return the study with those of the exclusions that concern its tables."""
    own = [exclusion for exclusion in exclusions if (exclusion.table or 1) <= len(opened.tables)]
    return replace(opened, study=replace(opened.study, exclude=(*opened.study.exclude, *own)))


def resolve_exclusions(opened: OpenStudy, reasons: Mapping[str, str]) -> list[Exclusion]:
    """Turn the option `exclude` into exclusions. A specimen that was tested again is known by its latest row."""
    if not reasons:
        return []
    table = stack_tables(opened)
    replaced = [position for position, reason in find_excluded_rows(opened, table).items() if reason.kind == "replaced"]
    labels = table.texts(opened.study.request.label)
    current = ~np.isin(np.arange(len(table)), replaced)
    located = locate_exclusions(reasons, table, labels, current)
    return [record_exclusion(table, labels, position, reason) for position, reason in located.items()]


def record_exclusion(table: Table, labels: Values, position: int, reason: str) -> Exclusion:
    """Record the exclusion of one row: by its label if that is unique in its file, and else by its number."""
    origin = int(table.origins[position])
    label = labels[position]
    if label and np.sum((labels == label) & (table.origins == origin)) == 1:
        return Exclusion(reason, specimens=(label,), table=origin + 1)
    return Exclusion(reason, table=origin + 1, row=int(table.rows[position]))


def _build_entry(study: Study, table: Table, options: TableOptions) -> TableEntry:
    refuse_idle_definitions(options.let, study.columns)
    sources = find_names_in_definitions(options.let)
    for option in ("map", "unit"):
        for name, value in getattr(options, option).items():
            if name not in study.columns and name not in sources:
                known = f"{did_you_mean(name, study.columns)} It has {join_words(study.columns, 30)}."
                raise OptionError(option, {name: value}, f"the study has no column {name}.{known}")
    names = Names(table)
    headers = {
        name: find_study_header(name, study, names, options) for name in study.columns if name not in options.let
    }
    for name, header in headers.items():
        binding = names.find(header)
        if binding:
            column = binding.column.overrule_inherited_unit(options.unit.get(name, study.columns[name].unit))
            _check_unit(name, column.unit, study, table, options)
    mapping = {name: header for name, header in {**options.map, **headers}.items() if header != name}
    return record_table_entry(
        table, map=mapping, let=options.let, unit=options.unit, skip_bad_rows=options.skip_bad_rows
    )


def find_study_header(name: str, study: Study, names: Names, options: TableOptions) -> str:
    """Find the header of a study's column in a new table, which may use its names or an earlier table's layout."""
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
            f"Give {format_option('unit', {name: 'UNIT'})}."
        )


def _settle_repeats(grown: OpenStudy, replacing: bool) -> OpenStudy:
    """Refuse a new row for a specimen that the study has, or with `replacing` let it take the old row's place."""
    study = grown.study
    table = stack_tables(grown)
    newest = len(grown.tables) - 1
    replaced = {position for position, reason in find_excluded_rows(grown, table).items() if reason.kind == "replaced"}
    old = [row for row in range(len(table)) if table.origins[row] < newest and row not in replaced]
    new = [row for row in range(len(table)) if table.origins[row] == newest]
    identities = _identify_specimens(study, table, old, replacing)
    known: dict[Hashable, list[int]] = {}
    for row in old:
        known.setdefault(identities[row], []).append(row)
    repeats = [row for row in new if identities[row] in known]
    if not replacing:
        _refuse_known(grown, table, {row: known[identities[row]][0] for row in repeats})
    _refuse_duplicate_labels(study, table, new, identities)
    exclusions = list(study.exclude)
    for row in repeats:
        exclusions += [_record_replacement(table, superseded, row) for superseded in known[identities[row]]]
    grown = replace(grown, study=replace(study, exclude=tuple(exclusions)))
    if not replacing:
        return grown
    return _warn_of_namesakes(grown, table, old=old, added=[row for row in new if row not in repeats])


def _warn_of_namesakes(grown: OpenStudy, table: Table, old: list[int], added: list[int]) -> OpenStudy:
    """Warn of new rows that replace nothing, although another group has a specimen of their name."""
    labels = table.texts(grown.study.request.label)
    old_labels = {labels[row].casefold() for row in old if labels[row]}
    namesakes = [labels[row] for row in added if labels[row].casefold() in old_labels]
    if not namesakes:
        return grown
    text = f"Added, and replacing nothing: {join_words(namesakes)}. The study has such names only in other groups."
    *earlier, newest = grown.tables
    newest = replace(newest, warnings=(*newest.warnings, serious("not-replaced", text)))
    return replace(grown, tables=(*earlier, newest))


def _identify_specimens(study: Study, table: Table, old: list[int], replacing: bool) -> list[Hashable]:
    """Identify each row's specimen by its name, and failing that by its values."""
    names = _name_specimens(study, table, old)
    if names is None and replacing:
        raise OptionError(
            "replace",
            True,
            "it cannot tell which specimens the new rows replace, since the study has no label that tells them apart. "
            f"Leave it out, and name the old rows with {format_option('exclude')}.",
        )
    return [(names and names[row]) or _round_cells(study, table, row) for row in range(len(table))]


def _name_specimens(study: Study, table: Table, old: list[int]) -> list[Hashable] | None:
    """Name each row by its label and group, since laboratories number their specimens alike.

    A row without a label has None. Return None if the names do not tell the old specimens apart.
    """
    if not study.request.label:
        return None
    labels = [label.casefold() for label in table.texts(study.request.label)]
    group = study.request.group
    if group in study.request.let:
        groups = find_group_column(Names(table, study.request), str(group)).texts.copy()
    else:
        groups = table.texts(group).copy()
    old_rows = defaultdict(list)
    for row in old:
        old_rows[labels[row]].append(row)
    for row in np.flatnonzero(table.origins == len(table.sources) - 1).tolist():
        namesakes = old_rows[labels[row]]
        if len(namesakes) == 1 and not (groups[row] and groups[namesakes[0]]):  # a blank tells no groups apart
            groups[row] = groups[namesakes[0]]
    names: list[Hashable] = [(label, group) if label else None for label, group in zip(labels, groups, strict=True)]
    given = [names[row] for row in old if names[row]]
    return names if len(set(given)) == len(given) else None


def _round_cells(study: Study, table: Table, row: int) -> Hashable:
    """Return a row's required cells, with numbers rounded so that a converted unit does not tell rows apart."""
    cells = (column.cells[row] for column in table.columns if not study.columns[column.name].optional)
    return tuple(float(f"{cell:.6g}") if isinstance(cell, float) else cell for cell in cells)


def _refuse_known(grown: OpenStudy, table: Table, repeats: Mapping[int, int]) -> None:
    """Refuse new rows that the study has already. `repeats` gives the old row for each, by their positions."""
    if not repeats:
        return
    study = grown.study
    labels = table.texts(study.request.label)
    named = join_words(
        f"{labels[row]} (row {table.rows[row]})" if labels[row] else f"row {table.rows[row]}" for row in repeats
    )
    are_copies = all(_round_cells(study, table, new) == _round_cells(study, table, old) for new, old in repeats.items())
    source = None if are_copies else _find_differing_source(grown, repeats)
    if are_copies:
        way_out = "Their values are the same too. Remove them from this table."
    elif source:
        way_out = f"They differ in {source}. Give {format_option('group', source)} to keep both, or rename them."
    else:
        way_out = (
            "If they are other specimens, rename them. "
            f"Only if they correct or repeat the old tests, give {format_option('replace', True)}, which drops those."
        )
    raise InputError(f"{table.sources[-1].name}: already in the study: {named}.\n{way_out}")


def _find_differing_source(grown: OpenStudy, repeats: Mapping[int, int]) -> str | None:
    """Find a column of laboratories that tells these namesakes apart, in a study that names no groups."""
    if grown.study.request.group:
        return None
    for column in grown.tables[-1].columns:
        if GROUP_HEADER.search(column.name):
            sources = np.concatenate([part.texts(column.name) for part in grown.tables])
            if any(sources[new] and sources[old] and sources[new] != sources[old] for new, old in repeats.items()):
                return column.name
    return None


def _refuse_duplicate_labels(study: Study, table: Table, new: list[int], identities: list[Hashable]) -> None:
    labels = table.texts(study.request.label)
    first: dict[Hashable, int] = {}
    for row in new:
        earlier = first.setdefault(identities[row], row)
        if labels[row] and earlier != row:
            raise InputError(
                f"{table.sources[-1].name}: {labels[row]} stands in rows {table.rows[earlier]} and {table.rows[row]}. "
                "Rename or remove one."
            )


def _record_replacement(table: Table, old: int, new: int) -> Exclusion:
    reason = f"replaced by row {table.rows[new]} of {table.sources[-1].name}"
    return Exclusion(reason, table=int(table.origins[old]) + 1, row=int(table.rows[old]), replaced=True)


def _pin_exclusions(opened: OpenStudy) -> tuple[Exclusion, ...]:
    """Tie each exclusion by label to the present tables, so that it spares a later test of the same name."""
    exclusions = opened.study.exclude
    if not any(exclusion.table is None and exclusion.row is None for exclusion in exclusions):
        return exclusions
    table = stack_tables(opened)
    labels = table.texts(opened.study.request.label)
    pinned = []
    for exclusion in exclusions:
        if exclusion.table is not None or exclusion.row is not None:
            pinned.append(exclusion)
            continue
        for origin in range(len(opened.tables)):
            held = labels[table.origins == origin]
            own = tuple(label for label in exclusion.specimens if matches(held, normalise(label)).any())
            if own:
                pinned.append(replace(exclusion, specimens=own, table=origin + 1))
    return tuple(pinned)
