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
from regression.units import find_factor_to_declared
from regression.wording import join_words


def adopt_study_conditions(table: Table, named: Sequence[Formula], request: Request) -> tuple[Table, Request]:
    """Apply the `where` and `runout` of the studies among the `named` equations to a request.

    The request is for all the equations, so that they meet the same tests. The table gains the warnings.
    """
    if not any(formula.where or formula.runout for formula in named):
        return table, request
    names = Names(table, request)
    request, about_rows = _adopt_selection(request, named, names)
    request, about_runouts = _adopt_runouts(request, named, names)
    return replace(table, warnings=(*table.warnings, *about_rows, *about_runouts)), request


def _adopt_selection(request: Request, studies: Sequence[Formula], names: Names) -> tuple[Request, list[Notice]]:
    conditions = {study.name: _restate_for_table(study.where, study, names) for study in studies if study.where}
    known = {name: text for name, text in conditions.items() if text}
    warnings = []
    for study in studies:
        if study.where and study.name not in known and not request.where:
            text = f"It holds only where {study.where}, and {names.table} does not tell which rows meet that."
            warnings.append(serious("not-checked", text).about(study.name))
    joint = _join_conditions("and", known)
    # Where no row meets it, as with tests from other laboratories than those it names, the user means to try them.
    if joint and not request.where and np.any(_evaluate_condition(joint, names) != 0):
        request = replace(request, where=joint, reason=f"as in {join_words(known)}")
        if not np.all(np.nan_to_num(_evaluate_condition(joint, names))):
            text = f"Only the rows where {joint} are used, {request.reason}. Every row can be used instead (--where 1)."
            warnings.append(serious("selection-applied", text))
    return request, [*warnings, *_warn_of_rows_outside(known, request, names)]


def _warn_of_rows_outside(conditions: Mapping[str, str], request: Request, names: Names) -> Iterator[Notice]:
    is_used = _evaluate_condition(request.where or "1", names) != 0
    for study, condition in conditions.items():
        rows = np.flatnonzero(is_used & (_evaluate_condition(condition, names) == 0))
        if rows.size:
            text = f"It holds only where {condition}, but is also tried on {names.table.row_list(rows)}."
            yield serious("study-selection", text).about(study)


def _adopt_runouts(request: Request, studies: Sequence[Formula], names: Names) -> tuple[Request, list[Notice]]:
    if request.runout:
        return request, []
    conditions = {study.name: _restate_for_table(study.runout, study, names) for study in studies if study.runout}
    known = {name: text for name, text in conditions.items() if text}
    warnings = []
    for study in studies:
        if study.runout and study.name not in known:
            text = (
                f"It takes the tests where {study.runout} as run-outs, "
                f"and {names.table} does not tell which they are. If any test did not fail, mark it (--runout)."
            )
            warnings.append(serious("study-runouts", text).about(study.name))
    return replace(request, runout=_join_conditions("or", known)), warnings


def _restate_for_table(condition: str, study: Formula, names: Names) -> str | None:
    """Restate a study's condition in the table's names and units. Return None if it settles no row."""
    node = parse_expression(condition)
    try:
        text = as_text(substitute(node, {name: _convert_to_study_unit(name, study, names) for name in node.names}))
        return None if np.isnan(_evaluate_condition(text, names)).all() else text
    except InputError:  # a column is missing, ambiguous or of another kind
        return None


def _convert_to_study_unit(name: str, study: Formula, names: Names) -> Node:
    declared = study.variables[name]
    is_the_callers = name in names.derived or name in names.map
    column = declared.header if declared.header and not is_the_callers and names.find(declared.header) else name
    unit = names.units.get(column, "") if column in names.derived else names.require(column).unit
    factor = find_factor_to_declared(unit, declared.unit, name)
    return variable(column) if factor == 1 else call("*", variable(column), constant(factor))


def _join_conditions(word: str, conditions: Mapping[str, str]) -> str | None:
    texts = list(dict.fromkeys(conditions.values()))
    if len(texts) > 1:
        return f" {word} ".join(f"({text})" for text in texts)
    return texts[0] if texts else None


def _evaluate_condition(condition: str, names: Names) -> Floats:
    """Evaluate a condition for each row, with NaN where a cell is blank."""
    return names.evaluate(names.expression(condition, "where"))
