"""Add tables of new tests to a study."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

from regression.binding.names import Names, Naming
from regression.errors import InputError
from regression.studies.files import OpenStudy
from regression.studies.schema import Exclusion, Study, TableEntry
from regression.studies.stacking import excluded_rows, stack, study_columns
from regression.tables.table import Table
from regression.wording import did_you_mean, listing, normalise


@dataclass(frozen=True)
class Addition:
    map: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    skip_bad_rows: bool = False
    replace: bool = False


def entry_for(table: Table, **details: object) -> TableEntry:
    source = table.sources[0]
    return replace(TableEntry(source.name, **vars(source.options)), **details)  # type: ignore[arg-type]


def add_table(opened: OpenStudy, table: Table, addition: Addition) -> OpenStudy:
    study = opened.study
    if not len(table):
        raise InputError(f"{table} has no rows beneath its header. Enter the new tests, and save it.")
    for name in (*addition.map, *addition.units):
        if name not in study.columns:
            raise InputError(
                f"The study has no column {name}.{did_you_mean(name, study.columns)} "
                f"It has {listing(study.columns, 30)}."
            )
    entry = _entry(study, table, addition)
    study_columns(study, entry, table, [])  # fails here, where the message need not speak of the study file
    grown = replace(
        opened,
        study=replace(study, tables=(*study.tables, entry), exclude=_pinned(opened)),
        tables=(*opened.tables, table),
    )
    return _settle_repeats(grown, addition.replace)


def _entry(study: Study, table: Table, addition: Addition) -> TableEntry:
    """A new table may use the study's names, or be laid out like an earlier one."""
    names, mapping, units = Names(table, Naming()), {}, dict(addition.units)
    for name in study.columns:
        earlier = [entry.map[name] for entry in study.tables if name in entry.map]
        # A header that the study's author mapped away from must not win: their d may be the table's D.
        choices = [addition.map.get(name), *earlier, name]
        header = next((header for header in choices if header and names.find(header)), addition.map.get(name, name))
        if header != name:
            mapping[name] = header
        binding = names.find(header)
        if binding and binding.unit and units.get(name, binding.unit) != binding.unit:
            raise InputError(
                f"--unit {name}={units[name]}: "
                f"{table} gives it in {binding.unit}, and is converted. Leave the option out."
            )
        declared = {entry.units[name] for entry in study.tables if name in entry.units} - {study.columns[name].unit}
        if binding and not binding.unit and name not in units and declared:
            raise InputError(
                f"{table} gives no unit for {name}, and the study has tables in several. Give --unit {name}=UNIT."
            )
    return entry_for(table, map=mapping, units=units, skip_bad_rows=addition.skip_bad_rows)


def _names(study: Study, table: Table, old: list[int]) -> list[Hashable] | None:
    """The label, or the label and the group, whichever first tells the old specimens apart. None for a blank label."""
    labels = table.texts(study.label)
    for groups in (table.texts(None), table.texts(study.group)) if study.label else ():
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


def _settle_repeats(grown: OpenStudy, replace_old: bool) -> OpenStudy:
    study, table = grown.study, stack(grown)
    newest, name = len(grown.tables) - 1, table.sources[-1].name
    superseded = {
        position for position, reason in excluded_rows(grown, table).items() if reason.startswith("excluded: replaced")
    }
    old = [row for row in range(len(table)) if table.origins[row] < newest and row not in superseded]
    names = _names(study, table, old)
    if names is None and replace_old:
        raise InputError(
            "--replace cannot tell which specimens the new rows replace, "
            "since the study has no label that tells them apart. "
            "Give the study a `label`, or fit again with --label."
        )
    identities = [(names and names[row]) or _values(study, table, row) for row in range(len(table))]
    labels = table.texts(study.label)
    known: dict[Hashable, list[int]] = {}
    for row in old:
        known.setdefault(identities[row], []).append(row)
    new = [row for row in range(len(table)) if table.origins[row] == newest]
    repeats = [row for row in new if identities[row] in known]
    if repeats and not replace_old:
        named = listing(
            f"{labels[row]} (row {table.rows[row]})" if labels[row] else f"row {table.rows[row]}" for row in repeats
        )
        raise InputError(
            f"{name}: already in the study: {named}.\nRemove them, or give --replace to use the new rows instead."
        )
    first: dict[Hashable, int] = {}
    for row in new:
        if labels[row] and first.setdefault(identities[row], row) != row:
            raise InputError(
                f"{name}: {labels[row]} stands in rows {table.rows[first[identities[row]]]} and {table.rows[row]}. "
                f"Rename or remove one."
            )
    replaced = [
        Exclusion(
            f"replaced by row {table.rows[row]} of {name}",
            table=int(table.origins[gone]) + 1,
            row=int(table.rows[gone]),
        )
        for row in repeats
        for gone in known[identities[row]]
    ]
    return replace(grown, study=replace(study, exclude=(*study.exclude, *replaced)))


def _pinned(opened: OpenStudy) -> tuple[Exclusion, ...]:
    """An exclusion by label is a verdict on the tests so far, not on a later one of the same name."""
    table, pinned = stack(opened), []
    for exclusion in opened.study.exclude:
        if exclusion.table is not None or exclusion.row is not None:
            pinned.append(exclusion)
            continue
        labels = table.texts(opened.study.label)
        for origin in range(len(opened.tables)):
            held = set(labels[table.origins == origin])
            if own := tuple(label for label in exclusion.specimens if normalise(label) in held):
                pinned.append(replace(exclusion, specimens=own, table=origin + 1))
    return tuple(pinned)
