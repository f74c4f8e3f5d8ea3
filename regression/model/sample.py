"""The rows that a calculation uses, and the reason why each other row is left out."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.equations.evaluate import differentiate, evaluate_rows, rows_needing
from regression.equations.tree import Node, rewritten, substitute, variable
from regression.equations.typeset import as_text
from regression.errors import InputError, OptionError
from regression.identity import unify_spellings
from regression.model.cell_advice import (
    advise_on_bound_in_input,
    advise_on_runout_mark,
    advise_on_tested_value,
    advise_skipping,
)
from regression.model.exclusions import excluded_for, label_texts, locate_exclusions
from regression.model.model import Model
from regression.model.names import Binding, EarlierTable, Names
from regression.notices import Notice, Reason, deduplicate, informative, serious
from regression.request import Request
from regression.spelling import format_option
from regression.tables.cells import Fault, cell_text, is_missing
from regression.tables.columns import LABEL_HEADER, carried_down
from regression.tables.given import NO_GROUP
from regression.tables.inspection import repeated_rows
from regression.tables.layout.header_rows import SAMPLE_ROWS
from regression.tables.table import Column, Table
from regression.wording import did_you_mean, join_words

_FAR = 1e30  # beyond any number that a condition compares with
_COLUMNS_FOR_LABELS = 3  # from the left
_DISTINCT_LABELS = 0.8  # of the rows
_MOST_NAMED = 8  # specimens, in one message


@dataclass(frozen=True, eq=False)
class Sample:
    table: Table
    positions: Indices
    inputs: dict[str, Values]  # every name of the equation that is no coefficient, on either side
    test: Floats
    lower_bound: Mask
    weights: Floats | None
    groups: Values | None
    labels: Values  # empty where there is none
    left_out: dict[int, Reason]  # by position in the table
    columns: dict[str, Binding]  # all that the equation and the options name
    request: Request
    label_column: Column | None
    warnings: tuple[Notice, ...]

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def failures(self) -> int:
        return int((~self.lower_bound).sum())

    def in_table(self, rows: Mask) -> Mask:
        """The same rows, among all of the table's."""
        found = np.zeros(len(self.table), bool)
        found[self.positions[rows]] = True
        return found

    def specimen(self, index: int) -> str:
        row = f"row {self.table.row_name(int(self.positions[index]))}"
        return f"{self.labels[index]} ({row})" if self.labels[index] else row

    @cached_property
    def names(self) -> Values:
        return np.array([self.specimen(index) for index in range(len(self))], dtype=object)

    def specimens(self, rows: Mask | Indices) -> str:
        indices = np.flatnonzero(rows) if rows.dtype == bool else rows
        named = [self.specimen(index) for index in indices[:_MOST_NAMED]]
        return join_words([*named, *indices[_MOST_NAMED:]], _MOST_NAMED)  # the rest are only counted


def select(
    model: Model, names: Names, request: Request, known: Mapping[str, float], excluded: Mapping[int, Reason]
) -> Sample:
    """`known` holds the coefficients that already have values, which the left side may use."""
    table = names.table
    left, right = (substitute(side, model.sources) for side in (model.left, model.right))
    label = names.column_for("label", request.label) if request.label else label_column(table)
    located = locate_exclusions(request.exclude, table, label_texts(table, label))
    asked = {position: excluded_for(reason) for position, reason in located.items()}
    rows = _Sieve(names, request, {**excluded, **asked})
    if request.where is not None:
        rows.apply_where(names.expression(request.where, "where"))
    if request.where_in_first_table is not None:
        rows.apply_to_first_table(names.expression(request.where_in_first_table, "where_in_first_table"))
    lower_bound = np.zeros(len(table), bool)
    if request.runout is not None:
        lower_bound = rows.runouts(names.expression(request.runout, "runout"))
    weight = names.expression(request.weights, "weights") if request.weights else None
    levels = {level for family in model.categoricals for level in family.levels}
    rows.require_tested(left)
    rows.require(left, right, *filter(None, [weight]), known=known, untyped=levels)
    lower_bound |= rows.written_bounds(left, right, lower_bound, known)

    positions = np.flatnonzero(rows.kept)
    inputs = _published_inputs(model, names) or names.values(left, right)
    inputs = {name: values[positions] for name, values in inputs.items()}
    group = group_column(names, request.group) if request.group else None
    groups = np.where(group.texts == "", NO_GROUP, group.texts)[positions] if group else None
    columns = dict(names.found)
    if group and request.group not in names.derived:
        columns[str(request.group)] = Binding(group, "")
    failures = positions[~lower_bound[positions]]
    warnings = [*table.warnings, *names.warnings, *rows.warnings(), *repeated_rows(table, failures)]
    sample = Sample(
        table=table,
        positions=positions,
        inputs=inputs,
        test=evaluate_rows(model.left, {**inputs, **known}, len(positions)),
        lower_bound=lower_bound[positions],
        weights=names.evaluate(weight)[positions] if weight else None,
        groups=groups,
        labels=label.labels[positions] if label else np.full(len(positions), "", dtype=object),
        left_out=dict(sorted(rows.left_out.items())),
        columns=columns,
        request=request,
        label_column=label,
        warnings=deduplicate([*warnings, *_blank_groups(table, positions, groups)]),
    )
    refuse_rows(sample, ~np.isfinite(sample.test), f"{as_text(model.written.left)} cannot be computed")
    if sample.weights is not None:
        refuse_rows(sample, ~(np.isfinite(sample.weights) & (sample.weights > 0)), "the weight is not above zero")
    return sample


def group_column(names: Names, name: str) -> Column:
    """Find the column that names each row's group, or work it out from its definition."""
    # Where a definition has a column's name, releases before 0.3 took the column, and their studies keep it.
    if name not in names.derived or (isinstance(names.table, EarlierTable) and names.find(name)):
        return carried_down(names.column_for("group", name))
    definition = names.expression(name, "group")
    if definition.op == "name":
        return carried_down(names.found[definition.text].column)
    # 12 digits hide the rounding of a converted unit.
    cells = [float(f"{value + 0.0:.12g}") if np.isfinite(value) else None for value in names.evaluate(definition)]
    return Column(name, name, "", cells, ("",) * len(names.table.sources))


def _published_inputs(model: Model, names: Names) -> dict[str, Values]:
    texts = model.formula.text_inputs if model.formula else ()
    return {
        name: names.found[source.text].column.texts if name in texts else names.evaluate(source)
        for name, source in model.sources.items()
    }


def _blank_groups(table: Table, positions: Indices, groups: Values | None) -> list[Notice]:
    if groups is None or NO_GROUP not in groups:
        return []
    rows = table.row_list(positions[groups == NO_GROUP])
    return [serious("blank-group", f"--group is blank in {rows}: they form the group {NO_GROUP}.")]


def refuse_rows(sample: Sample, rows: Mask, problem: str, way_out: str = "") -> None:
    if rows.any():
        raise InputError(
            f"{sample.table}: {problem} for {sample.specimens(rows)}.\n"
            f"Correct the table, or leave {'it' if rows.sum() == 1 else 'them'} out with {format_option('where')}{way_out}."
        )


def label_column(table: Table) -> Column | None:
    """The column that is headed like specimens' names, or else the first of text that hardly repeats."""
    for column in table.columns:
        if LABEL_HEADER.search(column.name) and not (column.unit.strip("-") and column.is_numeric):
            return column
    for column in table.columns[:_COLUMNS_FOR_LABELS]:
        cells = column.cells[:SAMPLE_ROWS]
        words = {cell for cell in cells if isinstance(cell, str)}
        if len(words) > _DISTINCT_LABELS * len(cells) and not column.is_numeric:
            return column
    return None


def _words_among_numbers(column: Column) -> Mask:
    """Not '0.1*' or '#REF!', which may be the very number that a condition asks for."""
    found = np.zeros(len(column.cells), bool)
    for position in column.numbers.faults:
        found[position] = bool(re.fullmatch(r"[^\W\d]\D*", cell_text(column.cells[position])))
    return found


def _far_only_for_equality(condition: Node, values: dict[str, Values], far: dict[str, Values], count: int) -> Floats:
    """The outcome, where == and != see the values of `far`, and < and > do not."""
    twins = {name: variable(f"{name} == …") for name in far}
    parted = rewritten(condition, lambda node: substitute(node, twins) if node.op in ("==", "!=") else None)
    return evaluate_rows(parted, values | {twins[name].text: cells for name, cells in far.items()}, count)


def _faults_in(column: Column, is_text: bool) -> Mapping[int, str]:
    if not is_text:
        return column.numbers.faults
    return {position: cell.problem for position, cell in enumerate(column.cells) if isinstance(cell, Fault)}


def _blanks_in(column: Column, is_text: bool) -> Mask:
    return np.array(list(map(is_missing, column.cells)), bool) if is_text else np.isnan(column.numbers.values)


class _Sieve:
    """Works through the rules that leave rows out."""

    def __init__(self, names: Names, request: Request, excluded: Mapping[int, Reason]) -> None:
        self.names = names
        self.table = names.table
        self.request = request
        self.kept = np.ones(len(self.table), bool)
        self.left_out: dict[int, Reason] = {}
        self.damaged: list[int] = []
        self.remarks: list[Notice] = []
        self.needed: dict[str, Mask] = {}  # for each name, the rows in which the equation uses it
        for position, reason in excluded.items():
            self.leave_out(position, reason)

    def leave_out(self, position: int, reason: Reason) -> None:
        if self.kept[position]:
            self.kept[position] = False
            self.left_out[int(position)] = reason

    def warnings(self) -> list[Notice]:
        if not self.damaged:
            return self.remarks
        rows = self.table.row_list(sorted(self.damaged))
        return [serious("rows-left-out", f"Left out for a blank or unusable cell: {rows}."), *self.remarks]

    def _columns(self, values: Mapping[str, Values]) -> list[tuple[Column, bool]]:
        """Each column among these values, and whether it is used as text."""
        found = self.names.found
        return [(found[name].column, cells.dtype == object) for name, cells in values.items() if name in found]

    def _check_spelling(self, *nodes: Node, untyped: Collection[str] = ()) -> None:
        """Of the quoted texts. Those that are `untyped` came from the table, and cannot be misspelt."""
        for name, text in dict.fromkeys(pair for node in nodes for pair in node.text_comparisons):
            if text in untyped:
                continue
            held = set(unify_spellings(self.names.found[name].column.texts, [text]))
            lookalikes = sorted(other for other in held if other != text and other.lower() == text.lower())
            if lookalikes:
                remark = f"{name} also holds '{lookalikes[0]}', which is not '{text}': letter case counts."
                self.remarks.append(serious("similar-text", remark))
            elif text not in held and (hint := did_you_mean(text, held)):
                self.remarks.append(serious("similar-text", f"No row has {name} == '{text}'.{hint}"))

    def _fault(self, column: Column, faults: Mapping[int, str], among: Mask, way_out: str = "") -> None:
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

    def _faults(self, columns: list[tuple[Column, bool]], among: Mask) -> None:
        for column, is_text in columns:
            self._fault(column, _faults_in(column, is_text), self.kept if is_text else among)

    def _blanks(self, columns: list[tuple[Column, bool]], among: Mask) -> None:
        for column, is_text in columns:
            for position in np.flatnonzero(_blanks_in(column, is_text) & among & self.kept).tolist():
                self.damaged.append(position)
                self.leave_out(position, Reason("blank", f"{column.name} is blank"))

    def require_tested(self, left: Node) -> None:
        for name in [] if any(node.conditions for node in left.postorder) else left.names:
            if name in self.names.found and name not in dict(left.text_comparisons):
                column = self.names.found[name].column
                self._fault(column, column.numbers.faults, self.kept, advise_on_tested_value(column, self.kept))

    def require(self, *nodes: Node, known: Mapping[str, float], untyped: Collection[str]) -> None:
        """Leave out the rows that lack a cell. A cell is needed only in the branch that its row takes."""
        values = self.names.values(*nodes)
        self._check_spelling(*nodes, untyped=untyped)
        needs_every_cell = isinstance(self.table, EarlierTable) and self.table.needs_every_cell
        for node in nodes:
            for name, rows in rows_needing(node, {**values, **known}, len(self.table)).items():
                self.needed[name] = rows | self.needed.get(name, needs_every_cell)
        columns = dict(zip(values, self._columns(values), strict=True))
        for name, (column, is_text) in columns.items():
            self._fault(column, _faults_in(column, is_text), self.needed[name])
        for name, column_as_used in columns.items():
            self._blanks([column_as_used], self.needed[name])
        if isinstance(self.table, EarlierTable):
            self._tell_of_rows_regained(columns)

    def _tell_of_rows_regained(self, columns: Mapping[str, tuple[Column, bool]]) -> None:
        for name, (column, is_text) in columns.items():
            if rows := np.flatnonzero(_blanks_in(column, is_text) & self.kept).tolist():
                text = (
                    f"{name} has no value in {self.table.row_list(rows)}, where the equation does not need it. "
                    "Releases before 0.3 left such rows out, so the study's results may have changed."
                )
                self.remarks.append(serious("corrected-reading", text))

    def apply_where(self, condition: Node) -> None:
        prepared, values = self.names.prepared(condition)
        columns = self._columns(values)
        self._check_spelling(condition)
        outcome = self._settled_for_words(prepared, self._with_blanks_as_no(prepared, values))
        why = f" ({self.request.reason})" if self.request.reason else ""
        reason = Reason("not-selected", f"not selected by {self.request.where}{why}")
        for position in np.flatnonzero(outcome == 0).tolist():
            self.leave_out(position, reason)
        self._faults(columns, np.isnan(outcome))
        self._blanks(columns, np.isnan(outcome))
        if (unknown := np.flatnonzero(np.isnan(outcome) & self.kept)).size:
            problem = f"it cannot be computed for row {self.table.row_name(unknown[0])} of {self.table}. Reword it."
            raise OptionError("where", self.request.where, problem)

    def apply_to_first_table(self, condition: Node) -> None:
        """Leave out the rows of a study's first table that do not meet a condition. Added tests are not asked."""
        why = f" ({self.request.reason})" if self.request.reason else ""
        reason = Reason("not-selected", f"not selected by {self.request.where_in_first_table}{why}")
        for position in np.flatnonzero((self.names.evaluate(condition) != 1) & (self.table.origins == 0)).tolist():
            self.leave_out(position, reason)

    def _with_blanks_as_no(self, condition: Node, values: dict[str, Values]) -> dict[str, Values]:
        """For `not runout`, where the column holds 1 on some rows and nothing on the others."""
        tests = [
            condition,
            *(part for node in condition.postorder if node.op in ("not", "and", "or") for part in node.args),
        ]
        for name in {node.text for node in tests if node.op == "name"} & self.names.found.keys():
            numbers = self.names.found[name].column.numbers
            blank = np.isnan(numbers.values)
            holds_only_ones = not numbers.faults and (numbers.values[~blank] == 1).all()
            if values[name].dtype != object and blank.any() and holds_only_ones:
                values = values | {name: np.nan_to_num(values[name])}
                self.remarks.append(informative("blank-flag", f"{name} holds only 1 or nothing, so a blank says no."))
        return values

    def _settled_for_words(self, condition: Node, values: dict[str, Values]) -> Floats:
        """The condition's outcome. A word such as 'static' is not 0.1; under < or >, its row is left out."""
        outcome = evaluate_rows(condition, values, len(self.table))
        columns = {name: each.column for name, each in self.names.found.items() if name in values}
        numeric = {name: column for name, column in columns.items() if values[name].dtype != object}
        words = {name: _words_among_numbers(column) for name, column in numeric.items()}
        if not any(found.any() for found in words.values()):
            return outcome
        as_far = {name: np.where(found, _FAR, values[name]) for name, found in words.items()}
        by_equality = _far_only_for_equality(condition, values, as_far, len(self.table))
        is_compared = ~np.isnan(evaluate_rows(condition, values | as_far, len(self.table)))
        settled = np.isnan(outcome) & ~np.isnan(by_equality)
        unordered = np.isnan(by_equality) & is_compared
        for name, found in words.items():
            self._tell_of_words(numeric[name], found & settled, "which --where takes as equal to no number")
            self._tell_of_words(numeric[name], found & unordered, "which --where cannot compare, and so leaves out")
            for position in np.flatnonzero(found & unordered).tolist():
                self.leave_out(position, Reason("unusable", f"{name} {numeric[name].numbers.faults[position]}"))
        return by_equality

    def _tell_of_words(self, column: Column, among: Mask, effect: str) -> None:
        if rows := np.flatnonzero(among & self.kept).tolist():
            held = join_words(dict.fromkeys(f"'{cell_text(column.cells[row])}'" for row in rows), 3)
            text = f"{column.name} holds {held} in {self.table.row_list(rows)}, {effect}."
            self.remarks.append(serious("word-in-filter", text))

    def runouts(self, condition: Node) -> Mask:
        prepared, values = self.names.prepared(condition)
        outcome = evaluate_rows(prepared, values, len(self.table))
        self._check_spelling(condition)
        columns = self._columns(values)
        for column, is_text in columns:
            if not is_text and column.numbers.faults:
                self._fault(column, column.numbers.faults, np.isnan(outcome), advise_on_runout_mark(column, self.kept))
        self._faults(columns, np.isnan(outcome))
        if (unknown := np.flatnonzero(np.isnan(outcome) & self.kept)).size:
            rows = self.table.row_list(unknown)
            self.remarks.append(serious("blank-runout", f"--runout is blank in {rows}: taken as failures."))
        return np.nan_to_num(outcome) != 0

    def written_bounds(self, left: Node, right: Node, runouts: Mask, known: Mapping[str, float]) -> Mask:
        """'>600' bounds the test from below, if the left side rises with that cell. Elsewhere it is no value."""
        bounds = np.zeros(len(self.table), bool)
        values: dict[str, Any] = self.names.values(left, right)
        for name in (name for name in values if values[name].dtype != object):
            column = self.names.found[name].column
            if not (marked := column.numbers.lower_bound).any():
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
            self._fault(column, dict.fromkeys(np.flatnonzero(misplaced).tolist(), problem), self.kept, way_out)
        return bounds
