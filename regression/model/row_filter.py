"""The rules that leave rows out of a sample or mark them as censored: conditions, blanks and unusable cells."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from regression.arrays import Floats, Mask, Values
from regression.equations.evaluate import differentiate, evaluate_rows, find_rows_needing
from regression.equations.tree import Node, rewrite_tree, substitute, variable
from regression.errors import InputError, OptionError
from regression.identity import unify_spellings
from regression.model.cell_advice import (
    advise_on_bound_in_input,
    advise_on_runout_mark,
    advise_on_tested_value,
    advise_skipping,
)
from regression.model.conventions import get_conventions
from regression.model.names import Names
from regression.notices import Notice, Reason, informative, serious
from regression.request import Request
from regression.spelling import format_option
from regression.tables.cells import Fault, format_cell_text, is_missing
from regression.tables.table import Column
from regression.wording import did_you_mean, join_words

_FAR = 1e30  # beyond any number that a condition compares with


def _mark_words(column: Column) -> Mask:
    """Mark the cells that are words. '0.1*' and '#REF!' are not: they may hide the number asked for."""
    is_word = np.zeros(len(column.cells), bool)
    for position in column.numbers.faults:
        is_word[position] = bool(re.fullmatch(r"[^\W\d]\D*", format_cell_text(column.cells[position])))
    return is_word


def _evaluate_with_stand_ins(condition: Node, values: dict[str, Values], far: dict[str, Values], count: int) -> Floats:
    """Evaluate a condition in which == and != see the values of `far`, and < and > do not."""
    stand_ins = {name: variable(f"{name} == …") for name in far}
    parted = rewrite_tree(condition, lambda node: substitute(node, stand_ins) if node.op in ("==", "!=") else None)
    return evaluate_rows(parted, values | {stand_ins[name].text: cells for name, cells in far.items()}, count)


def _find_faults(column: Column, is_text: bool) -> Mapping[int, str]:
    if not is_text:
        return column.numbers.faults
    return {position: cell.problem for position, cell in enumerate(column.cells) if isinstance(cell, Fault)}


def _mark_blanks(column: Column, is_text: bool) -> Mask:
    return np.array(list(map(is_missing, column.cells)), bool) if is_text else np.isnan(column.numbers.values)


class RowFilter:
    """The rows of a table that are still `kept`, as one rule after another leaves rows out.

    A blank cell leaves its row out, with a warning. An unusable cell stops the run, unless the user lets it be skipped.
    """

    def __init__(self, names: Names, request: Request, excluded: Mapping[int, Reason]) -> None:
        self.names = names
        self.table = names.table
        self.conventions = get_conventions(names.table)
        self.request = request
        self.kept = np.ones(len(self.table), bool)
        self.left_out: dict[int, Reason] = {}
        self.damaged: list[int] = []
        self.notices: list[Notice] = []
        self.needed: dict[str, Mask] = {}  # for each name, the rows in which the equation uses it
        for position, reason in excluded.items():
            self.leave_out(position, reason)

    def leave_out(self, position: int, reason: Reason) -> None:
        """Drop a row. The first reason that is given for it stands."""
        if self.kept[position]:
            self.kept[position] = False
            self.left_out[int(position)] = reason

    def warnings(self) -> list[Notice]:
        """Return the warnings so far, with the one about blank and unusable cells first."""
        if not self.damaged:
            return self.notices
        rows = self.table.row_list(sorted(self.damaged))
        return [serious("rows-left-out", f"Left out for a blank or unusable cell: {rows}."), *self.notices]

    def _columns(self, values: Mapping[str, Values]) -> list[tuple[Column, bool]]:
        """Return each column among these values, and whether it is used as text."""
        bindings = self.names.bindings
        return [(bindings[name].column, cells.dtype == object) for name, cells in values.items() if name in bindings]

    def _check_spelling(self, *nodes: Node, untyped: Collection[str] = ()) -> None:
        """Warn of quoted texts that look misspelt. Those that are `untyped` came from the table."""
        for name, text in dict.fromkeys(pair for node in nodes for pair in node.text_comparisons):
            if text in untyped:
                continue
            held = set(unify_spellings(self.names.bindings[name].column.texts, [text]))
            lookalikes = sorted(other for other in held if other != text and other.lower() == text.lower())
            if lookalikes:
                remark = f"{name} also holds '{lookalikes[0]}', which is not '{text}': letter case counts."
                self.notices.append(serious("similar-text", remark))
            elif text not in held:
                hint = did_you_mean(text, held)
                if hint:
                    self.notices.append(serious("similar-text", f"No row has {name} == '{text}'.{hint}"))

    def _reject_cells(self, column: Column, faults: Mapping[int, str], among: Mask, way_out: str = "") -> None:
        """Stop at a column's unusable cells among these rows, or leave their rows out where that is allowed."""
        positions = [position for position in faults if among[position] and self.kept[position]]
        stops = [position for position in positions if not self.table.may_skip(position)]
        if stops and not self.request.skip_bad_rows:
            more = f" Also at fault: {self.table.row_list(stops[1:])}." if len(stops) > 1 else ""
            raise InputError(
                f"{self.table.cell_name(column, stops[0])} {faults[stops[0]]}.{more}\n{way_out or advise_skipping()}"
            )
        for position in positions:
            self.damaged.append(position)
            self.leave_out(position, Reason("unusable", f"{column.name} {faults[position]}"))

    def _reject_unusable(self, columns: list[tuple[Column, bool]], among: Mask) -> None:
        for column, is_text in columns:
            self._reject_cells(column, _find_faults(column, is_text), self.kept if is_text else among)

    def _leave_out_blanks(self, columns: list[tuple[Column, bool]], among: Mask) -> None:
        for column, is_text in columns:
            for position in np.flatnonzero(_mark_blanks(column, is_text) & among & self.kept).tolist():
                self.damaged.append(position)
                self.leave_out(position, Reason("blank", f"{column.name} is blank"))

    def require_tested(self, left: Node) -> None:
        """Check the tested values first, since leaving one of them out may bias the fit."""
        if any(node.conditions for node in left.postorder):
            return
        for name in left.names:
            if name in self.names.bindings and name not in dict(left.text_comparisons):
                column = self.names.bindings[name].column
                self._reject_cells(column, column.numbers.faults, self.kept, advise_on_tested_value(column, self.kept))

    def require(self, *nodes: Node, known: Mapping[str, float], untyped: Collection[str]) -> None:
        """Leave out the rows that lack a cell. A cell is needed only in the branch that its row takes."""
        values = self.names.values(*nodes)
        self._check_spelling(*nodes, untyped=untyped)
        needs_every_cell = self.conventions.needs_every_cell
        for node in nodes:
            for name, rows in find_rows_needing(node, {**values, **known}, len(self.table)).items():
                self.needed[name] = rows | self.needed.get(name, needs_every_cell)
        columns = dict(zip(values, self._columns(values), strict=True))
        for name, (column, is_text) in columns.items():
            self._reject_cells(column, _find_faults(column, is_text), self.needed[name])
        for name, column_as_used in columns.items():
            self._leave_out_blanks([column_as_used], self.needed[name])
        for name, (column, is_text) in columns.items():
            unneeded = np.flatnonzero(_mark_blanks(column, is_text) & self.kept).tolist()
            if unneeded:
                self.notices += self.conventions.review_unneeded_blanks(self.table, name, unneeded)

    def apply_where(self, condition: Node) -> None:
        """Leave out the rows that do not meet a condition, or that lack a cell to tell."""
        prepared, values = self.names.prepared(condition)
        columns = self._columns(values)
        self._check_spelling(condition)
        outcome = self._evaluate_with_words(prepared, self._with_blanks_as_no(prepared, values))
        why = f" ({self.request.reason})" if self.request.reason else ""
        reason = Reason("not-selected", f"not selected by {self.request.where}{why}")
        for position in np.flatnonzero(outcome == 0).tolist():
            self.leave_out(position, reason)
        self._reject_unusable(columns, np.isnan(outcome))
        self._leave_out_blanks(columns, np.isnan(outcome))
        unknown = np.flatnonzero(np.isnan(outcome) & self.kept)
        if unknown.size:
            problem = f"it cannot be computed for row {self.table.row_name(unknown[0])} of {self.table}. Reword it."
            raise OptionError("where", self.request.where, problem)

    def apply_to_first_table(self, condition: Node) -> None:
        """Leave out the rows of a study's first table that do not meet a condition. Added tests are not asked."""
        why = f" ({self.request.reason})" if self.request.reason else ""
        reason = Reason("not-selected", f"not selected by {self.request.where_in_first_table}{why}")
        for position in np.flatnonzero((self.names.evaluate(condition) != 1) & (self.table.origins == 0)).tolist():
            self.leave_out(position, reason)

    def _with_blanks_as_no(self, condition: Node, values: dict[str, Values]) -> dict[str, Values]:
        """Read a blank as 0 in a flag that holds only 1 or nothing, as `not runout` needs."""
        operands = [condition]
        for node in condition.postorder:
            if node.op in ("not", "and", "or"):
                operands += node.args
        for name in {node.text for node in operands if node.op == "name"} & self.names.bindings.keys():
            numbers = self.names.bindings[name].column.numbers
            blank = np.isnan(numbers.values)
            holds_only_ones = not numbers.faults and (numbers.values[~blank] == 1).all()
            if values[name].dtype != object and blank.any() and holds_only_ones:
                values = values | {name: np.nan_to_num(values[name])}
                self.notices.append(informative("blank-flag", f"{name} holds only 1 or nothing, so a blank says no."))
        return values

    def _evaluate_with_words(self, condition: Node, values: dict[str, Values]) -> Floats:
        """Evaluate a condition. A word such as 'static' is not 0.1; under < or >, its row is left out."""
        outcome = evaluate_rows(condition, values, len(self.table))
        columns = {name: binding.column for name, binding in self.names.bindings.items() if name in values}
        numeric = {name: column for name, column in columns.items() if values[name].dtype != object}
        words = {name: _mark_words(column) for name, column in numeric.items()}
        if not any(is_word.any() for is_word in words.values()):
            return outcome
        as_far = {name: np.where(is_word, _FAR, values[name]) for name, is_word in words.items()}
        by_equality = _evaluate_with_stand_ins(condition, values, as_far, len(self.table))
        is_compared = ~np.isnan(evaluate_rows(condition, values | as_far, len(self.table)))
        settled = np.isnan(outcome) & ~np.isnan(by_equality)
        unordered = np.isnan(by_equality) & is_compared
        for name, is_word in words.items():
            self._warn_of_words(
                numeric[name], is_word & settled, "which the condition (--where) takes as equal to no number"
            )
            self._warn_of_words(
                numeric[name], is_word & unordered, "which the condition (--where) cannot compare, and so leaves out"
            )
            for position in np.flatnonzero(is_word & unordered).tolist():
                self.leave_out(position, Reason("unusable", f"{name} {numeric[name].numbers.faults[position]}"))
        return by_equality

    def _warn_of_words(self, column: Column, among: Mask, effect: str) -> None:
        rows = np.flatnonzero(among & self.kept).tolist()
        if rows:
            held = join_words(dict.fromkeys(f"'{format_cell_text(column.cells[row])}'" for row in rows), 3)
            text = f"{column.name} holds {held} in {self.table.row_list(rows)}, {effect}."
            self.notices.append(serious("word-in-filter", text))

    def runouts(self, condition: Node) -> Mask:
        """Mark the rows that a condition calls run-outs. A blank is taken as a failure, with a warning."""
        prepared, values = self.names.prepared(condition)
        outcome = evaluate_rows(prepared, values, len(self.table))
        self._check_spelling(condition)
        columns = self._columns(values)
        for column, is_text in columns:
            if not is_text and column.numbers.faults:
                self._reject_cells(
                    column, column.numbers.faults, np.isnan(outcome), advise_on_runout_mark(column, self.kept)
                )
        self._reject_unusable(columns, np.isnan(outcome))
        unknown = np.flatnonzero(np.isnan(outcome) & self.kept)
        if unknown.size:
            rows = self.table.row_list(unknown)
            self.notices.append(
                serious("blank-runout", f"The run-out mark (--runout) is blank in {rows}: taken as failures.")
            )
        return np.nan_to_num(outcome) != 0

    def written_bounds(self, left: Node, right: Node, runouts: Mask, known: Mapping[str, float]) -> Mask:
        """Mark the rows that a cell such as '>600' censors. The left side must rise with that cell."""
        bounds = np.zeros(len(self.table), bool)
        values: dict[str, Any] = self.names.values(left, right)
        numeric = [name for name in values if values[name].dtype != object]
        for name in numeric:
            column = self.names.bindings[name].column
            marked = column.numbers.lower_bound
            if not marked.any():
                continue
            rises = name not in right.names and differentiate(left, {**values, **known}, [name])[1].get(name, 0.0) > 0
            bounds |= marked & rises
            misplaced = marked & self.needed[name] & ~np.asarray(rises) & ~(runouts & (name in right.names))
            if not (misplaced & self.kept).any():
                continue
            way_out = f"Write it plain, and mark a run-out by {format_option('runout')} or its column."
            if name in right.names and self.request.runout is None:
                way_out = advise_on_bound_in_input(name, values[name][self.kept], marked[self.kept])
            problem = "is a lower bound, but not of the tested value"
            self._reject_cells(column, dict.fromkeys(np.flatnonzero(misplaced).tolist(), problem), self.kept, way_out)
        return bounds
