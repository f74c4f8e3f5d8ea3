"""The study that repeats a one-off fit or score."""

from collections.abc import Sequence

from regression.analysis.calibration import Analysis, Calibration
from regression.binding.names import Binding, Names, Naming
from regression.studies.adding import entry_for
from regression.studies.files import OpenStudy
from regression.studies.schema import FORMAT, ColumnEntry, Exclusion, Stage, Study
from regression.units import parse_unit


def record(
    calibrations: Sequence[Calibration], stages: Sequence[Stage], naming: Naming, analysis: Analysis
) -> OpenStudy:
    fits = [each.fit for each in calibrations]
    sample = fits[-1].sample
    table, selection = sample.table, sample.selection
    names = Names(table, naming)
    for text in analysis.design.by:
        names.expression(text, "--by")
    bindings: dict[str, Binding] = {
        name: each for fit in fits for name, each in fit.sample.columns.items()
    } | names.found
    label = None
    if column := sample.label_column:
        label = next((name for name, each in bindings.items() if each.column.letters == column.letters), column.name)
        if label in fits[-1].coefficients:
            label = f"{label} (label)"
        bindings = {label: Binding(column, "")} | bindings
    numeric = {name for fit in fits for name, values in fit.sample.inputs.items() if values.dtype != object}
    compared = {
        name
        for stage in stages
        for text in (stage.where, stage.runout)
        if text
        for name, _ in names.expression(text, "").text_comparisons
    }
    compared |= {name for fit in fits for name, _ in fit.model.right.text_comparisons}
    columns, mapping, units = {}, {}, {}
    for name, binding in bindings.items():
        is_text = name in compared or (
            name not in numeric and (name in (label, selection.group) or not binding.column.is_numeric)
        )
        unit = binding.unit if parse_unit(binding.unit) and not is_text else ""
        columns[name] = ColumnEntry(unit=unit, kind="text" if is_text else "number")
        if binding.column.name != name:
            mapping[name] = binding.column.name
        if unit and not binding.column.unit:
            units[name] = unit
    # So that a rerun still finds the trends against columns that the equation does not use.
    for name in (check.column for each in calibrations for check in each.diagnostics.flags if check.column):
        if name not in columns and not any(name in fit.coefficients or name in fit.sample.inputs for fit in fits):
            unit = names.require(name, "The study").column.unit
            columns[name] = ColumnEntry(
                unit if parse_unit(unit) else "", "not in the equation; checked for a trend", optional=True
            )
    study = Study(
        format=FORMAT,
        stages=tuple(stages),
        label=label,
        group=selection.group,
        seed=analysis.seed,
        cv=analysis.cv,
        bootstrap=analysis.bootstrap,
        tables=(entry_for(table, map=mapping, units=units, skip_bad_rows=selection.skip_bad_rows),),
        columns=columns,
        derived=dict(naming.derived),
        derived_units={name: unit for name, unit in naming.units.items() if name in naming.derived},
        exclude=tuple(
            Exclusion(reason, row=int(table.rows[position])) for position, reason in selection.excluded.items()
        ),
        design=analysis.design,
    )
    return OpenStudy(study, (table,))
