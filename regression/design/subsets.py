"""Parts of the tests that get a design value of their own, since one factor can hide an unsafe corner."""

import numpy as np

from regression.arrays import Floats, Mask, Values
from regression.diagnostics.trends import numeric_inputs
from regression.equations.tree import CONDITIONS
from regression.fitting.fit import Fit
from regression.model.names import Names
from regression.model.sample import NO_GROUP
from regression.wording import format_number

_MOST_LEVELS = 6
_MOST_CATEGORIES = 200
_ROWS_FOR_THIRDS = 30


def find_subsets(fit: Fit) -> dict[str, Mask]:
    """By what the user names and by group; failing both, by thirds of each input."""
    sample = fit.sample
    subsets = dict[str, Mask]()
    for text in fit.request.by:
        subsets |= split_by(fit, text, "by")
    if sample.groups is not None:
        subsets |= _categories(str(fit.request.group), sample.groups)
    if not subsets and len(sample) >= _ROWS_FOR_THIRDS:
        for name, values in numeric_inputs(fit).items():
            subsets |= _ranges(name, values)
    return {name: rows for name, rows in subsets.items() if rows.any()}


def split_by(fit: Fit, text: str, option: str) -> dict[str, Mask]:
    """By a column's categories or ranges, or by a condition."""
    names = Names(fit.sample.table, fit.request)
    positions = fit.sample.positions
    node = names.expression(text, option)
    if node.op == "name" and not names.found[node.text].column.is_numeric:
        return _categories(text, names.found[node.text].column.texts[positions])
    values = names.evaluate(node)[positions]
    parts = {text: values == 1, f"not ({text})": values == 0} if node.op in CONDITIONS else _ranges(text, values)
    return parts | {f"{text}: {NO_GROUP}": np.isnan(values)}


def _categories(name: str, values: Values) -> dict[str, Mask]:
    found, sizes = np.unique(values, return_counts=True)
    shown = found[np.sort(np.argsort(-sizes, kind="stable")[:_MOST_CATEGORIES])]
    subsets = {f"{name}: {value or NO_GROUP}": values == value for value in shown}
    return subsets | ({f"{name}: all smaller ones": ~np.any(list(subsets.values()), axis=0)} if subsets else {})


def _ranges(name: str, values: Floats) -> dict[str, Mask]:
    known = values[np.isfinite(values)]
    if len(levels := np.unique(known)) <= _MOST_LEVELS:
        return {f"{name} = {format_number(level, 6)}": values == level for level in levels}
    low, high = (float(format_number(edge)) for edge in np.quantile(known, [1 / 3, 2 / 3]))
    return {
        f"{name} ≤ {low:g}": values <= low,
        f"{low:g} < {name} ≤ {high:g}": (values > low) & (values <= high),
        f"{name} > {high:g}": values > high,
    }
