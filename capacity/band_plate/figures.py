"""The band-plate tests against the required width. The paper has no such figure."""

import pandas as pd

from capacity.plotting import Redrawn
from regression.plots.chart import Chart, Curve, Panel, Points, Series

REDRAWN: Redrawn = {}  # the paper's own figures are drawings and load histories


def plot_figures(tests: pd.DataFrame) -> list[Chart]:
    """Plot each specimen's diaphragm width against the required one, by where the specimen broke."""
    points = [
        Points(f"broke in the {failure}", rows.needed, rows.d, rows.specimen)
        for failure, rows in tests.groupby("failure")
    ]
    series: list[Series] = [Curve("provided = required", [0, 60], [0, 60]), *points]
    panel = Panel(
        "Required width D, Eq. (6) (mm)",
        "Provided width d (mm)",
        series,
        x_range=(-2, 60),
        y_range=(0, 60),
        square=True,
    )
    caption = (
        "Provided against required diaphragm width, with Table 2's strengths and the inferred weld size. "
        "Not a figure of the paper."
    )
    return [Chart("band-plate-widths", caption, [panel])]
