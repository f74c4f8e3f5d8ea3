"""Tests as series of points: by the column that the user chose, and with some of them highlighted."""

from functools import lru_cache

import numpy as np

from regression.arrays import Floats, Mask
from regression.design.subsets import split_by
from regression.fitting.fit import Fit
from regression.model.sample import NO_GROUP
from regression.plots.chart import Points, Role

_MOST_SERIES = 8  # that markers can keep apart
_MARKED = {"highlighted": "new tests", "flagged": "flagged"}


def specimen_points(
    fit: Fit, x: Floats, y: Floats, marked: Mask | None = None, marked_as: Role = "highlighted"
) -> list[Points]:
    sample = fit.sample
    marked = np.zeros(len(sample), bool) if marked is None else marked

    def points(label: str, rows: Mask, role: Role) -> Points:
        return Points(label, x[rows], y[rows], sample.names[rows], sample.lower_bound[rows], role)

    named = _series(fit)
    found = [points(label, rows & ~marked, "plain") for label, rows in named.items()]
    found.append(points("all others", ~np.any([marked, *named.values()], axis=0), "muted"))
    found.append(points(_MARKED[marked_as], marked, marked_as))
    return [each for each in found if len(each.x)]


@lru_cache(maxsize=1)
def _series(fit: Fit) -> dict[str, Mask]:
    sample, text = fit.sample, fit.request.color_by
    if not text:
        return {"tests": np.ones(len(sample), bool)}
    parts = {label: rows for label, rows in split_by(fit, text, "color_by").items() if rows.any()}
    largest = sorted(parts, key=lambda label: -parts[label].sum())[:_MOST_SERIES]
    return {_in_legend(label, text): rows for label, rows in parts.items() if label in largest}


def _in_legend(label: str, column: str) -> str:
    """A category goes by its own name, since a legend has little room."""
    return label if label.endswith(NO_GROUP) else label.removeprefix(f"{column}: ")
