"""The study that repeats a one-off fit or score: its requests, and the columns that they turned out to need."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from regression.calibration.result import Calibration
from regression.equations.categorical import is_used_as_number
from regression.fitting.fit import Fit
from regression.model.exclusions import label_texts, locate_exclusions
from regression.model.names import Binding, Names
from regression.notices import Reason
from regression.request import COLUMNS, READING, Request
from regression.studies.adding import entry_for, exclusion_of
from regression.studies.own_equations import copies_for
from regression.studies.schema import ColumnEntry, Exclusion, Study
from regression.studies.stacking import READER_OF_CONSTANTS
from regression.studies.storage import OpenStudy
from regression.tables.cells import is_number
from regression.units import parse_unit


def record(stages: Sequence[Calibration], excluded: Mapping[int, Reason]) -> OpenStudy:
    """The stages are on one table, and differ only in the options that a study holds for each stage."""
    fits = [stage.fit for stage in stages]
    request, table = fits[-1].request, fits[-1].sample.table
    names = Names(table, request)
    label, bindings = _labelled(fits[-1], _bindings(fits, names))
    texts = _text_columns(fits, names, bindings, label)
    columns = {name: _entry(binding, name in texts) for name, binding in bindings.items()}
    entry = entry_for(
        table,
        map={name: each.column.name for name, each in bindings.items() if each.column.name != name},
        unit={
            name: columns[name].unit for name, each in bindings.items() if columns[name].unit and not each.column.unit
        },
        skip_bad_rows=request.skip_bad_rows,
    )
    study = Study(
        stages=tuple(_as_stage(fit.request, label) for fit in fits),
        tables=(replace(entry, reader=max(entry.reader or 0, READER_OF_CONSTANTS)),),
        columns=columns | _flagged_columns(stages, names, columns) | marking_columns(names, request, columns),
        exclude=_exclusions(fits[-1], excluded),
        equations=copies_for(fits),
    )
    files = tuple(path for fit in fits if fit.model.formula for path in fit.model.formula.files)
    return OpenStudy(study, (table,), equation_files=files)


def _exclusions(fit: Fit, excluded: Mapping[int, Reason]) -> tuple[Exclusion, ...]:
    table = fit.sample.table
    labels = label_texts(table, fit.sample.label_column)
    asked = locate_exclusions(fit.request.exclude, table, labels)
    return (
        *(exclusion_of(table, labels, position, reason) for position, reason in asked.items()),
        *(
            Exclusion(each.text, row=int(table.rows[position]))
            for position, each in excluded.items()
            if position not in asked
        ),
    )


def _as_stage(request: Request, label: str | None) -> Request:
    """The table's options go to the study's table and its columns, and exclusions and equations to their sections."""
    derived_units = {name: unit for name, unit in request.unit.items() if name in request.let}
    return replace(request.without(READING, COLUMNS), label=label, unit=derived_units, exclude={}, library=())


def _bindings(fits: Sequence[Fit], names: Names) -> dict[str, Binding]:
    for text in fits[-1].request.by:
        names.expression(text, "by")
    return {name: each for fit in fits for name, each in fit.sample.columns.items()} | names.found


def _labelled(fit: Fit, bindings: dict[str, Binding]) -> tuple[str | None, dict[str, Binding]]:
    """The name of the column of labels, and the bindings with that column first."""
    column = fit.sample.label_column
    if column is None:
        return None, bindings
    label = next((name for name, each in bindings.items() if each.column.letters == column.letters), column.name)
    if label in fit.coefficients:
        label = f"{label} (label)"
    return label, {label: Binding(column, "")} | bindings


def _text_columns(fits: Sequence[Fit], names: Names, bindings: Mapping[str, Binding], label: str | None) -> set[str]:
    conditions = [
        names.expression(text, option)
        for fit in fits
        for option in ("where", "runout")
        if (text := getattr(fit.request, option))
    ]
    group = fits[-1].request.group
    if group in names.derived:
        conditions.append(names.expression(group, "group"))
        group = conditions[-1].text  # empty, unless it is another name for a column
    compared = [pair for node in (*conditions, *(fit.model.right for fit in fits)) for pair in node.text_comparisons]
    numeric = {name for fit in fits for name, values in fit.sample.inputs.items() if values.dtype != object}
    numeric |= {name for name, _ in compared if is_used_as_number(name, conditions)}
    # A column of numbers keeps its unit, even where a condition names a word in it. But '1.10' is not '1.1'.
    as_text = {name for name, text in compared if name not in numeric or (is_number(text) and not bindings[name].unit)}
    naming = (label, group)
    return as_text | {
        name
        for name, each in bindings.items()
        if name not in numeric and (name in naming or not each.column.is_numeric)
    }


def _entry(binding: Binding, is_text: bool) -> ColumnEntry:
    return ColumnEntry(kind="text") if is_text else ColumnEntry(unit=_convertible(binding.unit))


def _convertible(unit: str) -> str:
    return unit if parse_unit(unit) else ""


def marking_columns(names: Names, request: Request, listed: Mapping[str, ColumnEntry]) -> dict[str, ColumnEntry]:
    """Those that only the figures need, and that a table of new tests may therefore lack."""
    if not request.color_by:
        return {}
    used = {name: names.found[name] for name in names.expression(request.color_by, "color_by").names}
    return {
        name: replace(_entry(each, not each.column.is_numeric), meaning="marks the figures", optional=True)
        for name, each in used.items()
        if name not in listed
    }


def _flagged_columns(
    stages: Sequence[Calibration], names: Names, listed: Mapping[str, ColumnEntry]
) -> dict[str, ColumnEntry]:
    """So that a rerun still finds the trends against columns that the equation does not use."""
    taken = {name for stage in stages for name in (*stage.fit.coefficients, *stage.fit.sample.inputs)} | set(listed)
    flagged = [check.column for stage in stages for check in stage.diagnostics.flags if check.column]
    meaning = "not in the equation; kept for the checks"
    return {
        name: replace(
            _entry(binding := names.require(name), not binding.column.is_numeric), meaning=meaning, optional=True
        )
        for name in flagged
        if name not in taken
    }
