"""What the papers' figures share: marking whose tests the points are, and making room for them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regression.fitting.fit import Fit
from regression.plots.chart import Chart, Points, Role

# The column `batch` of a table of specimens.
BUNDLED = "bundled"
SUPPLIED = "your rows"  # in place of those that a paper does not print
ADDED_EARLIER = "added earlier"
NEW = "new tests"
_HEADROOM = 1.05
_ROLES: dict[str, Role] = {NEW: "highlighted"}
_ROLES_ASIDE: dict[str, Role] = {BUNDLED: "aside", SUPPLIED: "aside", NEW: "highlighted aside"}

# The names on the axes of the papers' figures.
_SYMBOLS = "a Ah As Cs D d ds fcu h hs k_w Ld N n P Pb Pcal Pmax pw Qu R S Sc Ss Tmax Ty α σB σbr τb"
# For each bundled study, what draws the paper's figures from the study's specimens and the fits of its stages.
Redrawn = Mapping[str, Callable[[pd.DataFrame, Sequence[Fit]], list[Chart]]]


def make_points(label: str, rows: pd.DataFrame, x: str, y: str, role: Role = "plain") -> list[Points]:
    """Make a list of one series of points, or an empty list if there is no row."""
    return [Points(label, rows[x], rows[y], rows.specimen, rows.lower_bound, role)] if len(rows) else []


def mark_batches(groups: dict[str, pd.DataFrame], x: str, y: str) -> list[Points]:
    """Make a series for each group of specimens and each batch. Groups after the first are drawn as set aside."""
    series = []
    for batch in (BUNDLED, SUPPLIED, ADDED_EARLIER, NEW):
        for index, (label, rows) in enumerate(groups.items()):
            is_set_aside = index > 0
            if batch == BUNDLED:
                name = label
            elif is_set_aside:
                name = f"{batch}, {label}"
            else:
                name = batch
            roles = _ROLES_ASIDE if is_set_aside else _ROLES
            series += make_points(name, rows[rows.batch == batch], x=x, y=y, role=roles.get(batch, "plain"))
    return series


def mark_by_label(labels: pd.Series, tests: pd.DataFrame, x: str, y: str) -> list[Points]:
    """Make a series of the bundled specimens for each label, and one for each batch of added ones."""
    bundled = tests[tests.batch == BUNDLED]
    series = []
    for label, rows in bundled.groupby(labels, sort=False):
        series += make_points(label, rows, x=x, y=y)
    return [*series, *mark_batches({"": tests[tests.batch != BUNDLED]}, x, y)]


def choose_axis_end(usual: float, *values: Any) -> float:
    """Return the usual end of an axis, or a later one where the values need it."""
    numbers = np.concatenate([np.asarray(column, dtype=float) for column in values])
    return float(np.max(_HEADROOM * numbers[np.isfinite(numbers)], initial=usual))


def typeset_symbols(charts: Sequence[Chart]) -> list[Chart]:
    """Tell the charts which words on their axes are symbols, to be typeset as in an equation."""
    return [replace(chart, symbols=_SYMBOLS.split()) for chart in charts]
