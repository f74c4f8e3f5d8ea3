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


def points(label: str, rows: pd.DataFrame, x: str, y: str, role: Role = "plain") -> list[Points]:
    """One series, or none if there is no row."""
    return [Points(label, rows[x], rows[y], rows.specimen, rows.lower_bound, role)] if len(rows) else []


def marked(groups: dict[str, pd.DataFrame], x: str, y: str) -> list[Points]:
    """Each group of specimens, with the added ones apart. A group after the first is one that is set aside."""
    series = []
    for batch in (BUNDLED, SUPPLIED, ADDED_EARLIER, NEW):
        for index, (label, rows) in enumerate(groups.items()):
            name = label if batch == BUNDLED else f"{batch}, {label}" if index else batch
            role = (_ROLES_ASIDE if index else _ROLES).get(batch, "plain")
            series += points(name, rows[rows.batch == batch], x, y, role)
    return series


def marked_by(labels: pd.Series, tests: pd.DataFrame, x: str, y: str) -> list[Points]:
    """The bundled specimens in a series for each label, and the added ones together."""
    bundled = tests[tests.batch == BUNDLED]
    series = [each for label, rows in bundled.groupby(labels, sort=False) for each in points(label, rows, x, y)]
    return [*series, *marked({"": tests[tests.batch != BUNDLED]}, x, y)]


def axis_end(usual: float, *values: Any) -> float:
    """The usual end of an axis, or a later one where the values need it."""
    numbers = np.concatenate([np.asarray(each, dtype=float) for each in values])
    return float(np.max(_HEADROOM * numbers[np.isfinite(numbers)], initial=usual))


def typeset(charts: Sequence[Chart]) -> list[Chart]:
    return [replace(chart, symbols=_SYMBOLS.split()) for chart in charts]
