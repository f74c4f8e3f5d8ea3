"""A study's column, estimated from its other columns in the rows where it was not measured."""

from collections.abc import Mapping

import numpy as np

from regression.arrays import Mask
from regression.equations.evaluate import evaluate_rows
from regression.equations.parser import parse_expression
from regression.errors import InputError
from regression.notices import Notice, serious
from regression.studies.schema import ColumnEntry, Study
from regression.tables.cells import Cell, Fault, is_missing
from regression.tables.table import Column, Table
from regression.wording import listing

Columns = Mapping[str, Column]  # of one table, in the study's names and units


def estimate_inputs(name: str, study: Study) -> tuple[str, ...]:
    """The columns that a column's estimate needs; none if it has no estimate."""
    wanted = study.columns[name]
    if wanted.estimate is None:
        return ()
    if wanted.kind != "number" or wanted.default is not None:
        raise InputError(f"columns.{name}.estimate: it is for a column of numbers that has no default.")
    inputs = _names_in(wanted.estimate, f"columns.{name}.estimate")
    usable = {other for other, each in study.columns.items() if each.kind == "number" and each.estimate is None}
    if not inputs or not set(inputs) <= usable:
        raise InputError(f"columns.{name}.estimate: use other [columns] of numbers, which have no estimate themselves.")
    if any(not set(_names_in(each, f"columns.{name}.estimate_valid")) <= set(inputs) for each in wanted.estimate_valid):
        raise InputError(f"columns.{name}.estimate_valid: use only the columns of the estimate, {listing(inputs)}.")
    return inputs


def _names_in(text: str, key: str) -> tuple[str, ...]:
    try:
        return parse_expression(text).names
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def how_estimated(wanted: ColumnEntry) -> str:
    return wanted.estimate_source or str(wanted.estimate)


def columns_to_estimate(study: Study, columns: Columns) -> list[str]:
    return [name for name, each in columns.items() if estimate_inputs(name, study) and any(map(is_missing, each.cells))]


def with_estimates(name: str, study: Study, columns: Columns, table: Table) -> tuple[list[Cell], list[Notice]]:
    """A measured value is never replaced. A blank stays one where an input is blank too."""
    wanted = study.columns[name]
    inputs = {source: columns[source].cells for source in estimate_inputs(name, study)}
    numbers = {
        source: np.array([cell if isinstance(cell, float) else np.nan for cell in column])
        for source, column in inputs.items()
    }
    values = evaluate_rows(parse_expression(str(wanted.estimate)), numbers, len(table))
    is_blank = np.array([is_missing(cell) for cell in columns[name].cells])
    cells = list(columns[name].cells)
    for position in np.flatnonzero(is_blank).tolist():
        cells[position] = _estimate(values[position], {source: each[position] for source, each in inputs.items()})
    is_estimated = is_blank & np.array([isinstance(cell, float) for cell in cells])
    labels = columns.get(study.request.label or "")
    warnings = []
    if is_estimated.any():
        text = (
            f"{table}: {name} is not given for {_which(is_estimated, table, labels)}, "
            f"and is estimated there from {listing(inputs)}, by {how_estimated(wanted)}."
        )
        if is_estimated.all():
            text += f" If the table does hold {name}, give --map {name}=HEADER."
        warnings.append(serious("estimated-value", text))
    for limit in wanted.estimate_valid:
        outside = is_estimated & (evaluate_rows(parse_expression(limit), numbers, len(table)) == 0)
        if outside.any():
            text = f"{table}: the estimate of {name} needs {limit}, which fails for {_which(outside, table, labels)}."
            warnings.append(serious("outside-validity", text))
    return cells, warnings


def _estimate(value: float, inputs: Mapping[str, Cell]) -> Cell:
    for source, cell in inputs.items():
        if not (isinstance(cell, float) or is_missing(cell)):
            problem = cell.problem if isinstance(cell, Fault) else "is only a lower bound"
            return Fault(f"is blank, and cannot be estimated, since {source} {problem}")
    if any(map(is_missing, inputs.values())):
        return None
    return float(value) if np.isfinite(value) else Fault(f"is blank, and cannot be estimated from {listing(inputs)}")


def _which(chosen: Mask, table: Table, labels: Column | None) -> str:
    """Every row, as in "rows 2 to 9 and 12", and the first specimens' names."""
    rows = table.rows[chosen]
    runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
    spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    text = f"{'rows' if len(rows) > 1 else 'row'} {listing(spans, len(spans))}"
    return f"{text} ({listing(labels.labels[chosen])})" if labels and all(labels.labels[chosen]) else text
