"""Subsets of the tests, for statistics and design values of their own: the whole can hide a part that is unsafe."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.diagnostics.trends import select_numeric_inputs
from regression.equations.tree import CONDITIONS
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio, summarise_ratios
from regression.model.names import Names
from regression.model.sample import NO_GROUP
from regression.wording import format_number

_MOST_LEVELS = 6
_MOST_CATEGORIES = 200
_ROWS_FOR_THIRDS = 30
_SMALLER = "all smaller ones"

Value = str | float | bool | None


@dataclass(frozen=True)
class SubsetRatio:
    """The statistics of test/calc on one subset of the tests.

    Attributes
    ----------
    by : str
        The column or condition that splits the tests, as it was typed.
    value : str, float, bool or None
        The category, the number, whether the condition holds, or a range such as "d ≤ 200". None for blank cells.
    label : str
        What the report calls the subset.
    ratio : Ratio
        The statistics.
    """

    by: str
    value: Value
    label: str
    ratio: Ratio


class _Part(NamedTuple):
    label: str
    value: Value
    rows: Mask


def summarise_subsets(fit: Fit, among: Sequence[Fit] = ()) -> tuple[SubsetRatio, ...]:
    """Summarise test/calc on each subset of the user's `by`.

    `among` are other fits on the same table. The subsets are cut on the rows that any of them uses, so all get the
    same ones, even where one equation has no test in a subset.
    """
    sample = fit.sample
    if not (fit.request.by and len(sample)):
        return ()
    positions = np.unique(np.concatenate([other.sample.positions for other in (fit, *among)]))
    own = np.searchsorted(positions, sample.positions)
    subsets = []
    for text in dict.fromkeys(fit.request.by):
        for part in _split(fit, text, "by", positions):
            if part.rows.any():
                rows = part.rows[own]
                ratio = summarise_ratios(sample.test[rows], fit.calc[rows], sample.lower_bound[rows])
                subsets.append(SubsetRatio(by=text, value=part.value, label=part.label, ratio=ratio))
    return tuple(subsets)


def find_subsets(fit: Fit) -> dict[str, Mask]:
    """Split the tests by the user's `by` and by group, or failing both by thirds of each input, as named row masks."""
    sample = fit.sample
    parts = []
    for text in fit.request.by:
        parts += _split(fit, text, "by", sample.positions)
    if sample.groups is not None:
        parts += _split_by_category(str(fit.request.group), sample.groups)
    if not parts and len(sample) >= _ROWS_FOR_THIRDS:
        for name, values in select_numeric_inputs(fit).items():
            parts += _split_by_range(name, values)
    return {part.label: part.rows for part in parts if part.rows.any()}


def split_by(fit: Fit, text: str, option: str) -> dict[str, Mask]:
    """Split the tests by a column's categories or ranges, or by a condition. An error in `text` names `option`."""
    return {part.label: part.rows for part in _split(fit, text, option, fit.sample.positions)}


def _split(fit: Fit, text: str, option: str, positions: Indices) -> list[_Part]:
    """Split the rows at these positions of the fit's table."""
    names = Names(fit.sample.table, fit.request)
    node = names.expression(text, option)
    if node.op == "name" and not names.bindings[node.text].column.is_numeric:
        return _split_by_category(text, names.bindings[node.text].column.texts[positions])
    values = names.evaluate(node)[positions]
    if node.op in CONDITIONS:
        parts = [_Part(text, True, values == 1), _Part(f"not ({text})", False, values == 0)]
    else:
        parts = _split_by_range(text, values)
    return [*parts, _Part(f"{text}: {NO_GROUP}", None, np.isnan(values))]


def _split_by_category(name: str, values: Values) -> list[_Part]:
    """Give each of the largest categories a subset, and the rest one together."""
    categories, sizes = np.unique(values, return_counts=True)
    largest = np.argsort(-sizes, kind="stable")[:_MOST_CATEGORIES]
    parts = [
        _Part(f"{name}: {category or NO_GROUP}", category or None, values == category)
        for category in categories[np.sort(largest)].tolist()
    ]
    if parts:
        rest = ~np.any([part.rows for part in parts], axis=0)
        parts.append(_Part(f"{name}: {_SMALLER}", _SMALLER, rest))
    return parts


def _split_by_range(name: str, values: Floats) -> list[_Part]:
    """Give each value a subset if they are few, and otherwise each third."""
    known = values[np.isfinite(values)]
    levels = np.unique(known)
    if len(levels) <= _MOST_LEVELS:
        return [_Part(f"{name} = {format_number(level, 6)}", level, values == level) for level in levels.tolist()]
    low, high = (float(format_number(edge)) for edge in np.quantile(known, [1 / 3, 2 / 3]))
    thirds = {
        f"{name} ≤ {low:g}": values <= low,
        f"{low:g} < {name} ≤ {high:g}": (values > low) & (values <= high),
        f"{name} > {high:g}": values > high,
    }
    return [_Part(label, label, rows) for label, rows in thirds.items()]
