"""The rows that a calculation uses, and the reason why each other row is left out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.equations.evaluate import evaluate_rows
from regression.equations.tree import substitute
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.model.conventions import get_conventions
from regression.model.exclusions import locate_exclusions, read_labels, record_exclusion_reason
from regression.model.model import Model
from regression.model.names import Binding, Names
from regression.model.row_filter import RowFilter
from regression.notices import Notice, Reason, deduplicate, serious
from regression.request import Request
from regression.spelling import format_option
from regression.tables.array_options import NO_GROUP
from regression.tables.columns import LABEL_HEADER, carry_names_down
from regression.tables.inspection import warn_of_repeated_rows
from regression.tables.layout.header_rows import SAMPLE_ROWS
from regression.tables.table import Column, Table
from regression.wording import join_words

_COLUMNS_FOR_LABELS = 3  # from the left
_DISTINCT_LABELS = 0.8  # of the rows
_MOST_NAMED = 8  # specimens, in one message


@dataclass(frozen=True, eq=False)
class Sample:
    """The n rows of a table that a calculation uses, as arrays of shape (n,), and why each other row is left out.

    A "position" counts the rows of the whole table, and an "index" those of the sample: `positions[index]` links them.
    `test` is the value of the equation's left side. Where `lower_bound` is true the specimen did not fail, so `test`
    is right-censored. A row's error variance is inversely proportional to its `weights`, and `groups` names its
    laboratory or series.
    """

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
        """The number of tests that are not censored."""
        return int((~self.lower_bound).sum())

    def in_table(self, rows: Mask) -> Mask:
        """Convert a mask of the sample's rows to a mask of the whole table's."""
        mask = np.zeros(len(self.table), bool)
        mask[self.positions[rows]] = True
        return mask

    def specimen(self, index: int) -> str:
        """Name one row for a message, as in "S3 (row 4)"."""
        row = f"row {self.table.row_name(int(self.positions[index]))}"
        return f"{self.labels[index]} ({row})" if self.labels[index] else row

    @cached_property
    def names(self) -> Values:
        """Each row's name, as messages give it."""
        return np.array([self.specimen(index) for index in range(len(self))], dtype=object)

    def specimens(self, rows: Mask | Indices) -> str:
        """Name the first few of these rows for a message, and count the rest."""
        indices = np.flatnonzero(rows) if rows.dtype == bool else rows
        named = [self.specimen(index) for index in indices[:_MOST_NAMED]]
        return join_words([*named, *indices[_MOST_NAMED:]], _MOST_NAMED)  # the rest are only counted


def select_sample(
    model: Model, names: Names, request: Request, known: Mapping[str, float], excluded: Mapping[int, Reason]
) -> Sample:
    """Choose the rows that a model can use, and evaluate its inputs and its left side on them.

    `known` holds the coefficients that already have values, which the left side may use. `excluded` holds rows to
    leave out, by position, besides those that the request excludes.
    """
    table = names.table
    left, right = (substitute(side, model.sources) for side in (model.left, model.right))
    label = names.column_for("label", request.label) if request.label else find_label_column(table)
    located = locate_exclusions(request.exclude, table, read_labels(table, label))
    asked = {position: record_exclusion_reason(reason) for position, reason in located.items()}
    rows = RowFilter(names, request, {**excluded, **asked})
    if request.where is not None:
        rows.apply_where(names.expression(request.where, "where"))
    if request.where_in_first_table is not None:
        rows.apply_to_first_table(names.expression(request.where_in_first_table, "where_in_first_table"))
    lower_bound = np.zeros(len(table), bool)
    if request.runout is not None:
        lower_bound = rows.runouts(names.expression(request.runout, "runout"))
    weight = names.expression(request.weights, "weights") if request.weights else None
    levels: set[str] = set()
    for categorical in model.categoricals:
        levels.update(categorical.levels)
    rows.require_tested(left)
    rows.require(left, right, *filter(None, [weight]), known=known, untyped=levels)
    lower_bound |= rows.written_bounds(left, right, lower_bound, known)

    positions = np.flatnonzero(rows.kept)
    inputs = _evaluate_published_inputs(model, names) or names.values(left, right)
    inputs = {name: values[positions] for name, values in inputs.items()}
    group = find_group_column(names, request.group) if request.group else None
    groups = np.where(group.texts == "", NO_GROUP, group.texts)[positions] if group else None
    columns = dict(names.bindings)
    if group and request.group not in names.derived:
        columns[str(request.group)] = Binding(group, "")
    failures = positions[~lower_bound[positions]]
    warnings = [*table.warnings, *names.warnings, *rows.warnings(), *warn_of_repeated_rows(table, failures)]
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
        warnings=deduplicate([*warnings, *_warn_of_blank_groups(table, positions, groups)]),
    )
    refuse_rows(sample, ~np.isfinite(sample.test), f"{as_text(model.written.left)} cannot be computed")
    if sample.weights is not None:
        refuse_rows(sample, ~(np.isfinite(sample.weights) & (sample.weights > 0)), "the weight is not above zero")
    return sample


def find_group_column(names: Names, name: str) -> Column:
    """Find the column that names each row's group, or work it out from its definition."""
    if name not in names.derived or (get_conventions(names.table).prefers_group_column and names.find(name)):
        return carry_names_down(names.column_for("group", name))
    definition = names.expression(name, "group")
    if definition.op == "name":
        return carry_names_down(names.bindings[definition.text].column)
    # 12 digits hide the rounding of a converted unit.
    cells = [float(f"{value + 0.0:.12g}") if np.isfinite(value) else None for value in names.evaluate(definition)]
    return Column(name, name, "", cells, ("",) * len(names.table.sources))


def _evaluate_published_inputs(model: Model, names: Names) -> dict[str, Values]:
    texts = model.formula.text_inputs if model.formula else ()
    return {
        name: names.bindings[source.text].column.texts if name in texts else names.evaluate(source)
        for name, source in model.sources.items()
    }


def _warn_of_blank_groups(table: Table, positions: Indices, groups: Values | None) -> list[Notice]:
    if groups is None or NO_GROUP not in groups:
        return []
    rows = table.row_list(positions[groups == NO_GROUP])
    return [serious("blank-group", f"The group (--group) is blank in {rows}: they form the group {NO_GROUP}.")]


def refuse_rows(sample: Sample, rows: Mask, problem: str, way_out: str = "") -> None:
    """Stop if any of these rows of the sample has a problem, and name them."""
    if rows.any():
        pronoun = "it" if rows.sum() == 1 else "them"
        raise InputError(
            f"{sample.table}: {problem} for {sample.specimens(rows)}.\n"
            f"Correct the table, or leave {pronoun} out with {format_option('where')}{way_out}."
        )


def find_label_column(table: Table) -> Column | None:
    """Find the column that is headed like specimens' names, or else the first of text that hardly repeats."""
    for column in table.columns:
        if LABEL_HEADER.search(column.name) and not (column.unit.strip("-") and column.is_numeric):
            return column
    for column in table.columns[:_COLUMNS_FOR_LABELS]:
        cells = column.cells[:SAMPLE_ROWS]
        words = {cell for cell in cells if isinstance(cell, str)}
        if len(words) > _DISTINCT_LABELS * len(cells) and not column.is_numeric:
            return column
    return None
