"""Histograms of a database's inputs, and of test/calc."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from regression.arrays import Floats
from regression.calibration.database import Database
from regression.fitting.fit import Fit
from regression.plots.chart import MOST_PANELS, RATIO_LABEL, Band, Chart, Curve, Panel, Series

_FEWEST_TESTS = 8
_MOST_BINS = 30
_LEAST_SPREAD = 1e-9  # of test/calc; any less is rounding
_WIDE_SPAN = 20  # max over min, from which the bins are even in the logarithm
_COUNT_LABEL = "Number of tests"


class _Bins(NamedTuple):
    edges: Floats
    is_log: bool


def chart_inputs(database: Database, symbols: tuple[str, ...]) -> Chart | None:
    """Chart a histogram of each variable that varies, or return None if the tests are too few for one."""
    varying = {}
    for heading, values in database.variables.items():
        known = values[np.isfinite(values)]
        if len(known) >= _FEWEST_TESTS and np.ptp(known) > 0:
            varying[heading] = known
    if not varying:
        return None
    panels = [
        _build_histogram(values, heading, _choose_bins(values))
        for heading, values in list(varying.items())[:MOST_PANELS]
    ]
    caption = f"Histograms of the variables of the {len(database):,} tests."
    if database.lower_bound.any():
        caption += " Run-outs count at the value that they reached."
    if len(varying) > MOST_PANELS:
        caption += f" The first {MOST_PANELS} of {len(varying)} are drawn."
    return Chart("input-histograms", caption, panels, symbols=symbols)


def chart_ratios(fits: Mapping[str, Fit]) -> Chart | None:
    """Chart a histogram of the failures' test/calc for each titled fit, on shared bins. None if they are too few."""
    samples = {}
    for title, fit in list(fits.items())[:MOST_PANELS]:
        ratios = fit.ratios[~fit.sample.lower_bound & np.isfinite(fit.ratios)]
        if len(ratios) >= _FEWEST_TESTS and np.ptp(ratios) > _LEAST_SPREAD:
            samples[title] = ratios
    if not samples:
        return None
    bins = _choose_bins(np.concatenate(list(samples.values())), tests=max(map(len, samples.values())))
    panels = []
    for title, ratios in samples.items():
        panel = _build_histogram(ratios, RATIO_LABEL, bins, mark_at=1.0)
        panels.append(replace(panel, title=title if len(fits) > 1 else ""))
    caption = "Histogram of test/calc. Left of the dashed line, the equation overestimates."
    if any(fit.sample.lower_bound.any() for fit in fits.values()):
        caption += " Run-outs are left out."
    if len(samples) < len(fits):
        caption += f" {len(samples)} of the {len(fits)} equations are drawn."
    return Chart("ratio-histogram", caption, panels)


def _choose_bins(values: Floats, tests: int | None = None) -> _Bins:
    """Span the values with 2·∛n bins, by the Rice rule. n is the number of values, unless `tests` gives it."""
    low, high = values.min(), values.max()
    count = min(math.ceil(2 * (tests or len(values)) ** (1 / 3)), _MOST_BINS)
    if np.all(values % 1 == 0) and high - low <= 2 * count:  # a count, such as of holes, has a bar for each value
        return _Bins(np.arange(low - 0.5, high + 1), is_log=False)
    if low > 0 and high > _WIDE_SPAN * low:
        return _Bins(np.geomspace(low, high, count + 1), is_log=True)
    return _Bins(np.linspace(low, high, count + 1), is_log=False)


def _build_histogram(values: Floats, label: str, bins: _Bins, mark_at: float | None = None) -> Panel:
    edges, is_log = bins
    counts, _ = np.histogram(values, edges)
    # Each bar is outlined by its four corners.
    x = np.column_stack([edges[:-1], edges[:-1], edges[1:], edges[1:]]).ravel()
    y = np.outer(counts, [0, 1, 1, 0]).ravel()
    top = 1.08 * max(counts.max(), 3)  # a lower axis would be ticked at half a test
    series: list[Series] = [Band("", x, np.zeros(len(x)), y), Curve("", x, y)]
    if mark_at is not None:
        series.append(Curve("", [mark_at, mark_at], [0, top], style=1, guide=True))
    return Panel(label, _COUNT_LABEL, series, log_x=is_log, y_range=(0, top))
