"""Record a one-off fit or score as a study that repeats it: its requests, and the columns that they needed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from regression.calibration.answers import compute_fingerprint
from regression.calibration.result import Calibration
from regression.equations.categorical import is_used_as_number
from regression.equations.tree import Node
from regression.fitting.fit import Fit
from regression.model.exclusions import locate_exclusions, read_labels
from regression.model.names import Binding, Names
from regression.notices import Reason
from regression.request import COLUMNS, READING, Request
from regression.studies.adding import record_exclusion, record_table_entry
from regression.studies.own_equations import collect_equation_copies
from regression.studies.schema import ColumnEntry, Exclusion, Study
from regression.studies.storage import OpenStudy
from regression.tables.cells import is_number
from regression.units import parse_unit

_MARKS_HOLDOUT = "marks the held-out tests"


def record_study(stages: Sequence[Calibration], excluded: Mapping[int, Reason]) -> OpenStudy:
    """Build the study that repeats these stages.

    They must be on one table, and differ only in the options that a study holds for each stage.
    """
    fits = [stage.fit for stage in stages]
    request, table = fits[-1].request, fits[-1].sample.table
    names = Names(table, request)
    label, required = _put_label_first(fits[-1], _gather_bindings(fits, names))
    if request.holdout:
        names.expression(request.holdout, "holdout")
    bindings = required | {name: binding for name, binding in names.bindings.items() if name not in required}
    texts = _find_text_columns(fits, names, bindings, label)
    columns = {name: _describe_column(binding, name in texts) for name, binding in bindings.items()}
    for name in bindings.keys() - required.keys():
        columns[name] = replace(columns[name], meaning=_MARKS_HOLDOUT, optional=True)
    headers = {}
    stated_units = {}
    for name, binding in bindings.items():
        if binding.column.name != name:
            headers[name] = binding.column.name
        if columns[name].unit and not binding.column.unit:
            stated_units[name] = columns[name].unit
    entry = record_table_entry(table, map=headers, unit=stated_units, skip_bad_rows=request.skip_bad_rows)
    answers = _collect_answers(stages)
    study = Study(
        stages=tuple(_reduce_to_stage(replace(fit.request, accept=answers), label) for fit in fits),
        accepted_for=compute_fingerprint(fits) if answers else None,
        tables=(entry,),
        columns=columns | _list_flagged_columns(stages, names, columns) | list_marking_columns(names, request, columns),
        exclude=_record_exclusions(fits[-1], excluded),
        equations=collect_equation_copies(fits),
    )
    files: list[Path] = []
    for fit in fits:
        if fit.model.formula:
            files += fit.model.formula.files
    return OpenStudy(study, (table,), equation_files=tuple(files))


def _collect_answers(stages: Sequence[Calibration]) -> dict[str, str]:
    """Collect the answers that concern these stages, and not those for other equations of the same run."""
    answers: dict[str, str] = {}
    for stage in stages:
        answers |= {warning.kind: warning.accepted for warning in stage.warnings if warning.accepted}
    return answers


def _record_exclusions(fit: Fit, excluded: Mapping[int, Reason]) -> tuple[Exclusion, ...]:
    table = fit.sample.table
    labels = read_labels(table, fit.sample.label_column)
    asked = locate_exclusions(fit.request.exclude, table, labels)
    exclusions = [record_exclusion(table, labels, position, reason) for position, reason in asked.items()]
    for position, reason in excluded.items():
        if position not in asked:
            exclusions.append(Exclusion(reason.text, row=int(table.rows[position])))
    return tuple(exclusions)


def _reduce_to_stage(request: Request, label: str | None) -> Request:
    """Strip a request of what a study holds elsewhere: the table's options, the exclusions and the libraries."""
    derived_units = {name: unit for name, unit in request.unit.items() if name in request.let}
    return replace(request.without(READING, COLUMNS), label=label, unit=derived_units, exclude={}, library=())


def _gather_bindings(fits: Sequence[Fit], names: Names) -> dict[str, Binding]:
    for text in fits[-1].request.by:
        names.expression(text, "by")
    bindings: dict[str, Binding] = {}
    for fit in fits:
        bindings |= fit.sample.columns
    return bindings | names.bindings


def _put_label_first(fit: Fit, bindings: dict[str, Binding]) -> tuple[str | None, dict[str, Binding]]:
    """Return the name of the column of labels, and the bindings with that column first."""
    column = fit.sample.label_column
    if column is None:
        return None, bindings
    label = next((name for name, binding in bindings.items() if binding.column.letters == column.letters), column.name)
    if label in fit.coefficients:
        label = f"{label} (label)"
    return label, {label: Binding(column, "")} | bindings


def _find_text_columns(
    fits: Sequence[Fit], names: Names, bindings: Mapping[str, Binding], label: str | None
) -> set[str]:
    """Decide which columns the study records as text, and not as numbers with a unit."""
    conditions = _parse_conditions(fits, names)
    group = fits[-1].request.group
    if group in names.derived:
        conditions.append(names.expression(group, "group"))
        group = conditions[-1].text  # empty, unless it is another name for a column

    compared: list[tuple[str, str]] = []
    for condition in conditions:
        compared += condition.text_comparisons
    numeric = set()
    for fit in fits:
        compared += fit.model.right.text_comparisons
        numeric |= {name for name, values in fit.sample.inputs.items() if values.dtype != object}
    numeric |= {name for name, _ in compared if is_used_as_number(name, conditions)}

    # A column of numbers keeps its unit, even where a condition names a word in it. But '1.10' is not '1.1'.
    texts = {name for name, text in compared if name not in numeric or (is_number(text) and not bindings[name].unit)}
    for name, binding in bindings.items():
        if name not in numeric and (name in (label, group) or not binding.column.is_numeric):
            texts.add(name)
    return texts


def _parse_conditions(fits: Sequence[Fit], names: Names) -> list[Node]:
    conditions = []
    for fit in fits:
        if fit.request.where:
            conditions.append(names.expression(fit.request.where, "where"))
        if fit.request.runout:
            conditions.append(names.expression(fit.request.runout, "runout"))
        if fit.request.holdout:
            conditions.append(names.expression(fit.request.holdout, "holdout"))
    return conditions


def _describe_column(binding: Binding, is_text: bool) -> ColumnEntry:
    if is_text:
        return ColumnEntry(kind="text")
    return ColumnEntry(unit=binding.unit if parse_unit(binding.unit) else "")


def _describe_optional_column(binding: Binding, meaning: str) -> ColumnEntry:
    entry = _describe_column(binding, is_text=not binding.column.is_numeric)
    return replace(entry, meaning=meaning, optional=True)


def list_marking_columns(names: Names, request: Request, listed: Mapping[str, ColumnEntry]) -> dict[str, ColumnEntry]:
    """List the further columns that only mark or divide the tests, and that new tests may therefore lack."""
    uses = [("color_by", request.color_by, "marks the figures"), ("holdout", request.holdout, _MARKS_HOLDOUT)]
    uses += [("by", text, "divides the tests into subsets") for text in request.by]
    columns = {}
    for option, text, meaning in uses:
        for name in names.expression(text, option).names if text else ():
            if name not in listed:
                columns[name] = _describe_optional_column(names.bindings[name], meaning)
    return columns


def _list_flagged_columns(
    stages: Sequence[Calibration], names: Names, listed: Mapping[str, ColumnEntry]
) -> dict[str, ColumnEntry]:
    """List the columns outside the equation that a check has flagged, so that a rerun still finds those trends."""
    taken = set(listed)
    flagged = []
    for stage in stages:
        taken.update(stage.fit.coefficients, stage.fit.sample.inputs)
        flagged += [check.column for check in stage.diagnostics.flags if check.column]
    meaning = "not in the equation; kept for the checks"
    return {name: _describe_optional_column(names.require(name), meaning) for name in flagged if name not in taken}
