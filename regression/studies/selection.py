"""A study that stands as an equation brings along its choice of rows and of run-outs, unless the caller makes one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from regression.arrays import Floats
from regression.equations.formula import Formula
from regression.equations.parser import parse_expression
from regression.equations.tree import Node, call, constant, substitute, variable
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.model.names import Names
from regression.notices import Notice, serious
from regression.request import Request
from regression.tables.table import Table
from regression.units import conversion_to_declared
from regression.wording import join_words


def as_the_studies_select(table: Table, named: Sequence[Formula], request: Request) -> tuple[Table, Request]:
    """The request is for all the equations, so that they meet the same tests. The table gains the warnings."""
    if not any(each.where or each.runout for each in named):
        return table, request
    names = Names(table, request)
    request, about_rows = _with_selection(request, named, names)
    request, about_runouts = _with_runouts(request, named, names)
    return replace(table, warnings=(*table.warnings, *about_rows, *about_runouts)), request


def _with_selection(request: Request, studies: Sequence[Formula], names: Names) -> tuple[Request, list[Notice]]:
    conditions = {each.name: _for_this_table(each.where, each, names) for each in studies if each.where}
    known = {name: text for name, text in conditions.items() if text}
    warnings = [
        serious(
            "not-checked", f"It holds only where {each.where}, and {names.table} does not tell which rows meet that."
        ).about(each.name)
        for each in studies
        if each.where and each.name not in known and not request.where
    ]
    joint = _joined("and", known)
    # Where no row meets it, as with tests from other laboratories than those it names, the user means to try them.
    if joint and not request.where and np.any(_outcome(joint, names) != 0):
        request = replace(request, where=joint, reason=f"as in {join_words(known)}")
        if not np.all(np.nan_to_num(_outcome(joint, names))):
            text = f"Only the rows where {joint} are used, {request.reason}. Give --where 1 to use every row."
            warnings.append(serious("selection-applied", text))
    return request, [*warnings, *_used_against(known, request, names)]


def _used_against(conditions: Mapping[str, str], request: Request, names: Names) -> Iterator[Notice]:
    is_used = _outcome(request.where or "1", names) != 0
    for study, condition in conditions.items():
        if (rows := np.flatnonzero(is_used & (_outcome(condition, names) == 0))).size:
            text = f"It holds only where {condition}, but is also tried on {names.table.row_list(rows)}."
            yield serious("study-selection", text).about(study)


def _with_runouts(request: Request, studies: Sequence[Formula], names: Names) -> tuple[Request, list[Notice]]:
    if request.runout:
        return request, []
    conditions = {each.name: _for_this_table(each.runout, each, names) for each in studies if each.runout}
    known = {name: text for name, text in conditions.items() if text}
    warnings = [
        serious(
            "study-runouts",
            f"It takes the tests where {each.runout} as lower bounds, and {names.table} does not tell which they are. "
            "If any test did not fail, mark it with --runout.",
        ).about(each.name)
        for each in studies
        if each.runout and each.name not in known
    ]
    return replace(request, runout=_joined("or", known)), warnings


def _for_this_table(condition: str, study: Formula, names: Names) -> str | None:
    """In the table's own names and units. None if the table settles it for no row."""
    node = parse_expression(condition)
    try:
        text = as_text(substitute(node, {name: _in_study_unit(name, study, names) for name in node.names}))
        return None if np.isnan(_outcome(text, names)).all() else text
    except InputError:  # a column is missing, ambiguous or of another kind
        return None


def _in_study_unit(name: str, study: Formula, names: Names) -> Node:
    declared = study.variables[name]
    is_the_callers = name in names.derived or name in names.map
    column = declared.header if declared.header and not is_the_callers and names.find(declared.header) else name
    unit = names.units.get(column, "") if column in names.derived else names.require(column).unit
    factor = conversion_to_declared(unit, declared.unit, name)
    return variable(column) if factor == 1 else call("*", variable(column), constant(factor))


def _joined(word: str, conditions: Mapping[str, str]) -> str | None:
    texts = list(dict.fromkeys(conditions.values()))
    if len(texts) > 1:
        return f" {word} ".join(f"({text})" for text in texts)
    return texts[0] if texts else None


def _outcome(condition: str, names: Names) -> Floats:
    """NaN where a cell is blank."""
    return names.evaluate(names.expression(condition, "where"))
