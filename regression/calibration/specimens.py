"""The table of specimens."""

import numpy as np

from regression.arrays import Indices, Values
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.wording import append_unit


def identity_columns(fit: Fit) -> dict[str, Values]:
    sample, table = fit.sample, fit.sample.table
    columns = {"row": table.rows[sample.positions]}
    if len(table.sources) > 1:
        columns["file"] = np.array([source.name for source in table.sources], dtype=object)[
            table.origins[sample.positions]
        ]
    if sample.label_column:
        columns["specimen"] = sample.labels
    if sample.groups is not None:
        columns["group"] = sample.groups
    return {f"{name} (table)" if name in sample.inputs else name: values for name, values in columns.items()}


def specimen_columns(fit: Fit) -> dict[str, Values]:
    sample, model = fit.sample, fit.model
    inputs = {append_unit(name, model.units[name]): sample.inputs[name] for name in model.inputs}
    results = {
        append_unit(as_text(model.written.left), model.unit): sample.test,
        append_unit("calc", model.unit): fit.calc,
        "test/calc": fit.ratios,
    }
    if len(results.keys() | inputs.keys()) < len(results) + len(inputs):  # a column of the user's called calc
        inputs = {f"{name} (input)": values for name, values in inputs.items()}
    return (
        identity_columns(fit)
        | inputs
        | results
        | ({"lower bound": sample.lower_bound} if sample.lower_bound.any() else {})
    )


def extreme_rows(fit: Fit, most: int) -> Indices:
    """All the rows if they are few, and else those with the lowest and the highest test/calc."""
    if len(fit.sample) <= most:
        return np.arange(len(fit.sample))
    order = np.argsort(fit.ratios)
    return np.sort(np.append(order[: most // 2], order[-(most // 2) :]))
