"""A study's column, worked out from the columns of one of its tables."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from regression.binding.names import Names
from regression.equations.evaluate import differentiate
from regression.equations.parser import parse_expression
from regression.equations.tree import CONDITIONS, Node, expand, variable
from regression.errors import OptionError, concerning
from regression.notices import distinct
from regression.request import Request, TableOptions
from regression.studies.schema import ColumnEntry
from regression.tables.cells import Cell, Fault, is_missing
from regression.tables.table import Column, Table
from regression.wording import did_you_mean, listing, titled

_QUOTED_TEXT = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)")\s*""")


def names_in_definitions(let: Mapping[str, str]) -> set[str]:
    used: set[str] = set()
    for name, text in _expressions(let).items():
        with concerning("let", {name: text}):
            used.update(parse_expression(text).names)
    return used


def refuse_idle_definitions(let: Mapping[str, str], columns: Collection[str]) -> None:
    used = names_in_definitions(let)
    if idle := [name for name in let if name not in columns and name not in used]:
        known = f"{did_you_mean(idle[0], columns)} It takes {listing(columns, 30)}."
        raise OptionError("let", {idle[0]: let[idle[0]]}, f"the study takes no column {idle[0]}.{known}")


def _expressions(let: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in let.items() if not _QUOTED_TEXT.fullmatch(text)}


def derived_columns(table: Table, options: TableOptions, wanted: Mapping[str, ColumnEntry]) -> dict[str, Column]:
    """The expressions see the table's own columns, each in its own unit unless `unit` converts it."""
    of_sources = {name: unit for name, unit in options.unit.items() if name not in wanted}
    names = Names(table, Request(map=options.map, let=_expressions(options.let), unit=of_sources))
    columns = {}
    for name, text in options.let.items():
        if name in wanted:
            with concerning("let", {name: text}):
                columns[name] = _column(name, text, names, options.unit.get(name, ""))
    return columns


def _column(name: str, text: str, names: Names, unit: str) -> Column:
    if same_text := _QUOTED_TEXT.fullmatch(text):
        cells: list[Cell] = [same_text[1] or same_text[2]] * len(names.table)
        return Column(name, name, "", cells, ("",), note=f"{name} is {text} throughout {names.table}.")
    node = expand(variable(name), names.derived)
    sources = [titled(source, names.require(source).unit) for source in node.names]
    note = f"In {names.table}, {titled(name, unit)} is derived as {text}" + (
        f", from {listing(sources)}." if sources else "."
    )
    return Column(
        name, name, unit, _cells(node, names), ("",), decimal="point", note=note, doubts=distinct(names.warnings)
    )


def _cells(node: Node, names: Names) -> list[Cell]:
    """A blank stays a blank, a faulty cell a fault, and a lower bound one, as long as the result rises with it."""
    values = names.values(node)
    count = len(names.table)
    results, slopes = differentiate(node, values, node.names)
    results = np.broadcast_to(results, (count,)).astype(float)
    cells: list[Cell] = [
        value if np.isfinite(value) else Fault("cannot be computed from its definition") for value in results.tolist()
    ]
    faults: dict[int, str] = {}
    for name, source in values.items():
        column = names.found[name].column
        for position in range(count):
            if is_missing(column.cells[position]) and (source.dtype == object or np.isnan(results[position])):
                cells[position] = None
        if source.dtype == object:
            continue
        faults |= {at: f"comes from {name}, which {problem}" for at, problem in column.numbers.faults.items()}
        if node.op in CONDITIONS:  # which takes a lower bound at its face value, as --runout does
            continue
        rises = np.broadcast_to(slopes.get(name, 0.0), (count,)) > 0
        for position in np.flatnonzero(column.numbers.lower_bound & np.isfinite(results)).tolist():
            cells[position] = f">{float(results[position])!r}"
            if not rises[position]:
                faults[position] = f"comes from {name}, which is a lower bound, and does not rise with it"
    return [Fault(faults[position]) if position in faults else cell for position, cell in enumerate(cells)]
