"""Tests as series of points: by the column that the user chose, and with some of them highlighted."""

from functools import lru_cache

import numpy as np

from regression.arrays import Floats, Mask
from regression.design.subsets import split_by
from regression.diagnostics.fatigue import name_censored_test
from regression.fitting.fit import Fit
from regression.model.sample import NO_GROUP
from regression.plots.chart import Points, Role

_MOST_SERIES = 8  # that markers can keep apart
_MARKED = {"highlighted": "new tests", "flagged": "flagged"}


def specimen_points(
    fit: Fit, x: Floats, y: Floats, marked: Mask | None = None, marked_as: Role = "highlighted"
) -> list[Points]:
    """Split a fit's specimens at (x, y) into series by `color_by`, with the `marked` ones in a series of their own."""
    sample = fit.sample
    marked = np.zeros(len(sample), bool) if marked is None else marked
    bound_label = name_censored_test(fit) if sample.lower_bound.any() else Points.bound_label

    def select(label: str, rows: Mask, role: Role) -> Points:
        return Points(label, x[rows], y[rows], sample.names[rows], sample.lower_bound[rows], role, bound_label)

    categories = _split_for_colours(fit)
    is_named = np.any([marked, *categories.values()], axis=0)
    series = [select(label, rows & ~marked, "plain") for label, rows in categories.items()]
    series.append(select("all others", ~is_named, "muted"))
    series.append(select(_MARKED[marked_as], marked, marked_as))
    return [points for points in series if len(points.x)]


@lru_cache(maxsize=1)
def _split_for_colours(fit: Fit) -> dict[str, Mask]:
    """Return the rows of the largest categories of `color_by`, by their labels in the legend."""
    sample, text = fit.sample, fit.request.color_by
    if not text:
        return {"tests": np.ones(len(sample), bool)}
    parts = {label: rows for label, rows in split_by(fit, text, "color_by").items() if rows.any()}
    largest = sorted(parts, key=lambda label: -parts[label].sum())[:_MOST_SERIES]
    return {_shorten_label(label, text): rows for label, rows in parts.items() if label in largest}


def _shorten_label(label: str, column: str) -> str:
    """Drop the column's name from a category's label, since a legend has little room."""
    return label if label.endswith(NO_GROUP) else label.removeprefix(f"{column}: ")
