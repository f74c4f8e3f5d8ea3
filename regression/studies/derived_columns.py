"""Supply a study's column that a table does not hold as such.

A table's `let` derives it from that table's own columns. A column's `estimate` computes it from the study's other
columns, in the rows where it was not measured.
"""

import re
from collections.abc import Collection, Mapping

import numpy as np

from regression.arrays import Mask
from regression.equations.evaluate import differentiate, evaluate_rows
from regression.equations.parser import parse_expression
from regression.equations.tree import CONDITIONS, Node, expand, variable
from regression.errors import InputError, OptionError, blame_option
from regression.model.names import Names
from regression.notices import Notice, deduplicate, serious
from regression.request import Request, TableOptions
from regression.studies.schema import ColumnEntry, Study
from regression.tables.cells import Cell, Fault, is_missing
from regression.tables.table import Column, Table
from regression.wording import append_unit, did_you_mean, join_words

_QUOTED_TEXT = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)")\s*""")


def find_names_in_definitions(let: Mapping[str, str]) -> set[str]:
    """Return the names that the expressions of `let` use."""
    used: set[str] = set()
    for name, text in _select_expressions(let).items():
        with blame_option("let", {name: text}):
            used.update(parse_expression(text).names)
    return used


def refuse_idle_definitions(let: Mapping[str, str], columns: Collection[str]) -> None:
    """Refuse a definition that is neither a column of the study nor used by another definition."""
    used = find_names_in_definitions(let)
    idle = [name for name in let if name not in columns and name not in used]
    if idle:
        known = f"{did_you_mean(idle[0], columns)} It takes {join_words(columns, 30)}."
        raise OptionError("let", {idle[0]: let[idle[0]]}, f"the study takes no column {idle[0]}.{known}")


def _select_expressions(let: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in let.items() if not _QUOTED_TEXT.fullmatch(text)}


def derive_columns(table: Table, options: TableOptions, wanted: Mapping[str, ColumnEntry]) -> dict[str, Column]:
    """Compute the `wanted` columns that a table's `let` defines.

    The expressions see the table's own columns, each in its own unit unless `unit` converts it.
    """
    of_sources = {name: unit for name, unit in options.unit.items() if name not in wanted}
    names = Names(table, Request(map=options.map, let=_select_expressions(options.let), unit=of_sources))
    columns = {}
    for name, text in options.let.items():
        if name in wanted:
            with blame_option("let", {name: text}):
                columns[name] = _derive_column(name, text, names, options.unit.get(name, ""))
    return columns


def _derive_column(name: str, text: str, names: Names, unit: str) -> Column:
    same_text = _QUOTED_TEXT.fullmatch(text)
    if same_text:
        cells: list[Cell] = [same_text[1] or same_text[2]] * len(names.table)
        return Column(name, name, "", cells, ("",), note=f"{name} is {text} throughout {names.table}.")
    node = expand(variable(name), names.derived)
    sources = [append_unit(source, names.require(source).unit) for source in node.names]
    note = f"In {names.table}, {append_unit(name, unit)} is derived as {text}"
    note += f", from {join_words(sources)}." if sources else "."
    return Column(
        name,
        name,
        unit,
        _evaluate_cells(node, names),
        ("",),
        decimal="point",
        note=note,
        warnings=deduplicate(names.warnings),
    )


def _evaluate_cells(node: Node, names: Names) -> list[Cell]:
    """Evaluate a definition. Blanks and faults carry over, and so does a lower bound if the result rises with it."""
    values = names.values(node)
    count = len(names.table)
    results, derivatives = differentiate(node, values, node.names)
    results = np.broadcast_to(results, (count,)).astype(float)
    cells: list[Cell] = [
        value if np.isfinite(value) else Fault("cannot be computed from its definition") for value in results.tolist()
    ]
    faults: dict[int, str] = {}
    for name, source in values.items():
        column = names.bindings[name].column
        for position in range(count):
            if is_missing(column.cells[position]) and (source.dtype == object or np.isnan(results[position])):
                cells[position] = None
        if source.dtype == object:
            continue
        faults |= {at: f"comes from {name}, which {problem}" for at, problem in column.numbers.faults.items()}
        if node.op in CONDITIONS:  # which takes a lower bound at its face value, as --runout does
            continue
        rises = np.broadcast_to(derivatives.get(name, 0.0), (count,)) > 0
        for position in np.flatnonzero(column.numbers.lower_bound & np.isfinite(results)).tolist():
            cells[position] = f">{float(results[position])!r}"
            if not rises[position]:
                faults[position] = f"comes from {name}, which is a lower bound, and does not rise with it"
    return [Fault(faults[position]) if position in faults else cell for position, cell in enumerate(cells)]


Columns = Mapping[str, Column]  # of one table, in the study's names and units


def list_estimate_inputs(name: str, study: Study) -> tuple[str, ...]:
    """Check a column's estimate, and return the columns that it needs. There are none if it has no estimate."""
    wanted = study.columns[name]
    if wanted.estimate is None:
        return ()
    if wanted.kind != "number" or wanted.default is not None:
        raise InputError(f"columns.{name}.estimate: it is for a column of numbers that has no default.")
    inputs = _parse_names(wanted.estimate, f"columns.{name}.estimate")
    usable = {other for other, entry in study.columns.items() if entry.kind == "number" and entry.estimate is None}
    if not inputs or not set(inputs) <= usable:
        raise InputError(f"columns.{name}.estimate: use other [columns] of numbers, which have no estimate themselves.")
    key = f"columns.{name}.estimate_valid"
    for limit in wanted.estimate_valid:
        if not set(_parse_names(limit, key)) <= set(inputs):
            raise InputError(f"{key}: use only the columns of the estimate, {join_words(inputs)}.")
    return inputs


def _parse_names(text: str, key: str) -> tuple[str, ...]:
    try:
        return parse_expression(text).names
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def describe_estimate(wanted: ColumnEntry) -> str:
    """Name a column's estimate for a message: by its source, or else by its expression."""
    return wanted.estimate_source or str(wanted.estimate)


def find_columns_to_estimate(study: Study, columns: Columns) -> list[str]:
    """List the columns that have both an estimate and a blank cell."""
    estimable = [name for name in columns if list_estimate_inputs(name, study)]
    return [name for name in estimable if any(map(is_missing, columns[name].cells))]


def fill_with_estimates(name: str, study: Study, columns: Columns, table: Table) -> tuple[list[Cell], list[Notice]]:
    """Fill a column's blank cells by its estimate, and warn of them. A blank stays where an input is blank too."""
    wanted = study.columns[name]
    inputs = {source: columns[source].cells for source in list_estimate_inputs(name, study)}
    numbers = {
        source: np.array([cell if isinstance(cell, float) else np.nan for cell in column])
        for source, column in inputs.items()
    }
    values = evaluate_rows(parse_expression(str(wanted.estimate)), numbers, len(table))
    is_blank = np.array([is_missing(cell) for cell in columns[name].cells])
    cells = list(columns[name].cells)
    for position in np.flatnonzero(is_blank).tolist():
        row = {source: column[position] for source, column in inputs.items()}
        cells[position] = _estimate_cell(values[position], row)
    is_estimated = is_blank & np.array([isinstance(cell, float) for cell in cells])
    labels = columns.get(study.request.label or "")
    warnings = []
    if is_estimated.any():
        text = (
            f"{table}: {name} is not given for {_name_rows(is_estimated, table, labels)}, "
            f"and is estimated there from {join_words(inputs)}, by {describe_estimate(wanted)}."
        )
        if is_estimated.all():
            text += f" If the table does hold {name}, name its column (--map {name}=HEADER)."
        warnings.append(serious("estimated-value", text))
    for limit in wanted.estimate_valid:
        outside = is_estimated & (evaluate_rows(parse_expression(limit), numbers, len(table)) == 0)
        if outside.any():
            text = (
                f"{table}: the estimate of {name} needs {limit}, which fails for {_name_rows(outside, table, labels)}."
            )
            warnings.append(serious("outside-validity", text))
    return cells, warnings


def _estimate_cell(value: float, inputs: Mapping[str, Cell]) -> Cell:
    for source, cell in inputs.items():
        if not (isinstance(cell, float) or is_missing(cell)):
            problem = cell.problem if isinstance(cell, Fault) else "is only a lower bound"
            return Fault(f"is blank, and cannot be estimated, since {source} {problem}")
    if any(map(is_missing, inputs.values())):
        return None
    return float(value) if np.isfinite(value) else Fault(f"is blank, and cannot be estimated from {join_words(inputs)}")


def _name_rows(chosen: Mask, table: Table, labels: Column | None) -> str:
    """Name every chosen row, as in "rows 2 to 9 and 12", and the first specimens."""
    rows = table.rows[chosen]
    runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
    spans = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    text = f"{'rows' if len(rows) > 1 else 'row'} {join_words(spans, len(spans))}"
    return f"{text} ({join_words(labels.labels[chosen])})" if labels and all(labels.labels[chosen]) else text
