"""The table of specimens."""

from typing import Any

import numpy as np

from regression.arrays import Values
from regression.equations.notation import as_text
from regression.fitting.fit import Fit
from regression.wording import number, titled
from strengthfit.report.document import Shown, Tabulation, fixed

MOST_SPECIMENS = 2000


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
    inputs = {titled(name, model.units[name]): sample.inputs[name] for name in model.inputs}
    with np.errstate(all="ignore"):
        results = {
            titled(as_text(model.written.left), model.unit): sample.test,
            titled("calc", model.unit): fit.calc,
            "test/calc": sample.test / fit.calc,
        }
    if len(results.keys() | inputs.keys()) < len(results) + len(inputs):  # a column of the user's called calc
        inputs = {f"{name} (input)": values for name, values in inputs.items()}
    return (
        identity_columns(fit)
        | inputs
        | results
        | ({"lower bound": sample.lower_bound} if sample.lower_bound.any() else {})
    )


def specimen_table(fit: Fit) -> Tabulation:
    columns, count, caption = specimen_columns(fit), len(fit.sample), "Specimens"
    most, rows = min(MOST_SPECIMENS, 40_000 // len(columns)), np.arange(count)
    if count > most:
        order = np.argsort(columns["test/calc"])
        rows = np.sort(np.append(order[: most // 2], order[-(most // 2) :]))
        caption += (
            f", thinned to the {len(rows):,} of {count:,} with the lowest and highest test/calc. The workbook has all"
        )

    def cell(name: str, value: Any) -> Any:
        if isinstance(value, bool):
            return "yes" * value
        if isinstance(value, float):
            return fixed(value) if name == "test/calc" else Shown(value, number(value, 5))
        return value

    cells = [[cell(name, value) for value in values[rows].tolist()] for name, values in columns.items()]
    return Tabulation(caption, list(columns), list(zip(*cells, strict=True)), sortable=True)
