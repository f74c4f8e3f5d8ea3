"""Parts of the tests that get a design value of their own, since one factor can hide a part that is unsafe."""

import numpy as np

from regression.arrays import Floats, Mask, Values
from regression.diagnostics.trends import select_numeric_inputs
from regression.equations.tree import CONDITIONS
from regression.fitting.fit import Fit
from regression.model.names import Names
from regression.model.sample import NO_GROUP
from regression.wording import format_number

_MOST_LEVELS = 6
_MOST_CATEGORIES = 200
_ROWS_FOR_THIRDS = 30


def find_subsets(fit: Fit) -> dict[str, Mask]:
    """Split the tests by the user's `by` and by group, or failing both by thirds of each input, as named row masks."""
    sample = fit.sample
    subsets = dict[str, Mask]()
    for text in fit.request.by:
        subsets |= split_by(fit, text, "by")
    if sample.groups is not None:
        subsets |= _split_by_category(str(fit.request.group), sample.groups)
    if not subsets and len(sample) >= _ROWS_FOR_THIRDS:
        for name, values in select_numeric_inputs(fit).items():
            subsets |= _split_by_range(name, values)
    return {name: rows for name, rows in subsets.items() if rows.any()}


def split_by(fit: Fit, text: str, option: str) -> dict[str, Mask]:
    """Split the tests by a column's categories or ranges, or by a condition. An error in `text` names `option`."""
    names = Names(fit.sample.table, fit.request)
    positions = fit.sample.positions
    node = names.expression(text, option)
    if node.op == "name" and not names.bindings[node.text].column.is_numeric:
        return _split_by_category(text, names.bindings[node.text].column.texts[positions])
    values = names.evaluate(node)[positions]
    parts = (
        {text: values == 1, f"not ({text})": values == 0} if node.op in CONDITIONS else _split_by_range(text, values)
    )
    return parts | {f"{text}: {NO_GROUP}": np.isnan(values)}


def _split_by_category(name: str, values: Values) -> dict[str, Mask]:
    """Give each of the largest categories a subset, and the rest one together."""
    categories, sizes = np.unique(values, return_counts=True)
    largest = np.argsort(-sizes, kind="stable")[:_MOST_CATEGORIES]
    subsets = {f"{name}: {category or NO_GROUP}": values == category for category in categories[np.sort(largest)]}
    if subsets:
        subsets[f"{name}: all smaller ones"] = ~np.any(list(subsets.values()), axis=0)
    return subsets


def _split_by_range(name: str, values: Floats) -> dict[str, Mask]:
    """Give each value a subset if they are few, and otherwise each third."""
    known = values[np.isfinite(values)]
    levels = np.unique(known)
    if len(levels) <= _MOST_LEVELS:
        return {f"{name} = {format_number(level, 6)}": values == level for level in levels}
    low, high = (float(format_number(edge)) for edge in np.quantile(known, [1 / 3, 2 / 3]))
    return {
        f"{name} ≤ {low:g}": values <= low,
        f"{low:g} < {name} ≤ {high:g}": (values > low) & (values <= high),
        f"{name} > {high:g}": values > high,
    }
