"""From a point in a plot to the name by which its specimen can be left out."""

from collections import Counter

import numpy as np

from regression.arrays import Values
from regression.equations.spellings import unquote_name
from regression.fitting.fit import Fit
from regression.model.exclusions import read_labels
from regression.plots.chart import Chart
from regression.tables.table import Table
from strengthfit.web.blocks import Json, as_numbers


def exclusion_names(table: Table, labels: Values) -> list[str]:
    """Name each row by its label if that is unique and can be typed in a command, and else as "row 12"."""
    counts = Counter(labels)
    return [
        label if label and counts[label] == 1 and "=" not in label and unquote_name(label) == label else f"row {row}"
        for label, row in zip(labels.tolist(), table.rows.tolist(), strict=True)
    ]


def specimens_in(fit: Fit, charts: list[Chart]) -> Json:
    """Describe the specimens that the charts draw, by the names of their points."""
    sample = fit.sample
    drawn: set[str] = set()
    for chart in charts:
        for panel in chart.panels:
            for points in panel.points:
                drawn.update(chart.select_shown(panel, points).names)
    labels = read_labels(sample.table, sample.label_column).copy()
    labels[[position for position, reason in sample.left_out.items() if reason.kind == "replaced"]] = ""
    names = exclusion_names(sample.table, labels)
    groups = np.full(len(sample), "") if sample.groups is None else sample.groups
    numbers = zip(*map(as_numbers, (sample.test, fit.calc, fit.ratios)), strict=True)
    return {
        point: {"name": names[position], "numbers": own, "group": str(group)}
        for point, position, own, group in zip(sample.names, sample.positions, numbers, groups, strict=True)
        if point in drawn
    }
