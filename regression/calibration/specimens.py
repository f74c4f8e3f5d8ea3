"""The table of specimens: one row for each test that a fit used."""

from collections.abc import Mapping

import numpy as np

from regression.arrays import Indices, Values
from regression.calibration.result import Calibration
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.validation.holdout import Holdout
from regression.wording import append_unit


def identity_columns(fit: Fit) -> dict[str, Values]:
    """Collect the columns that identify each test: its row, and any file, label and group."""
    sample, table = fit.sample, fit.sample.table
    columns = {"row": table.rows[sample.positions]}
    if len(table.sources) > 1:
        file_names = np.array([source.name for source in table.sources], dtype=object)
        columns["file"] = file_names[table.origins[sample.positions]]
    if sample.label_column:
        columns["specimen"] = sample.labels
    if sample.groups is not None:
        columns["group"] = sample.groups
    return {f"{name} (table)" if name in sample.inputs else name: values for name, values in columns.items()}


def specimen_columns(fit: Fit, further: Mapping[str, Values] | None = None) -> dict[str, Values]:
    """Collect each test's identity, inputs, tested value, calc and test/calc, and any `further` columns, by heading."""
    sample, model = fit.sample, fit.model
    inputs = {append_unit(name, model.units[name]): sample.inputs[name] for name in model.inputs}
    results = {
        append_unit(as_text(model.written.left), model.unit): sample.test,
        append_unit("calc", model.unit): fit.calc,
        "test/calc": fit.ratios,
    }
    if inputs.keys() & {*results, *(further or {})}:  # a column of the user's called calc
        inputs = {f"{name} (input)": values for name, values in inputs.items()}
    columns = identity_columns(fit) | inputs | results
    if sample.lower_bound.any():
        columns["lower bound"] = sample.lower_bound
    return columns | dict(further or {})


def out_of_fold_columns(calibration: Calibration) -> dict[str, Values]:
    """Collect each test's out-of-fold calc as a column, or nothing if the fit was not cross-validated."""
    validation = calibration.cross_validation
    return {append_unit("out-of-fold calc", calibration.fit.model.unit): validation.calc} if validation else {}


def holdout_columns(holdout: Holdout) -> dict[str, Values]:
    """Collect each held-out test's design value by each method, and whether the test lies below it."""
    columns: dict[str, Values] = {}
    for method, values in holdout.design_values.items():
        columns[append_unit(f"value by {method}", holdout.fit.model.unit)] = values
        columns[f"below {method}"] = holdout.mark_below(method)
    return columns


def select_extreme_rows(fit: Fit, most: int) -> Indices:
    """Choose at most `most` rows: all if they are few, and else those with the lowest and highest test/calc."""
    if len(fit.sample) <= most:
        return np.arange(len(fit.sample))
    order = np.argsort(fit.ratios)
    return np.sort(np.append(order[: most // 2], order[-(most // 2) :]))
