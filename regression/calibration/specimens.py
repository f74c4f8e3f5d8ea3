"""The table of specimens: one row for each test that a fit used."""

import numpy as np

from regression.arrays import Indices, Values
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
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


def specimen_columns(fit: Fit) -> dict[str, Values]:
    """Collect each test's identity, inputs, tested value, calc and test/calc, by column heading."""
    sample, model = fit.sample, fit.model
    inputs = {append_unit(name, model.units[name]): sample.inputs[name] for name in model.inputs}
    results = {
        append_unit(as_text(model.written.left), model.unit): sample.test,
        append_unit("calc", model.unit): fit.calc,
        "test/calc": fit.ratios,
    }
    if len(results.keys() | inputs.keys()) < len(results) + len(inputs):  # a column of the user's called calc
        inputs = {f"{name} (input)": values for name, values in inputs.items()}
    columns = identity_columns(fit) | inputs | results
    if sample.lower_bound.any():
        columns["lower bound"] = sample.lower_bound
    return columns


def select_extreme_rows(fit: Fit, most: int) -> Indices:
    """Choose at most `most` rows: all if they are few, and else those with the lowest and highest test/calc."""
    if len(fit.sample) <= most:
        return np.arange(len(fit.sample))
    order = np.argsort(fit.ratios)
    return np.sort(np.append(order[: most // 2], order[-(most // 2) :]))
