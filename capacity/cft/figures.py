"""The CFT paper's Figure 10."""

import pandas as pd

from capacity.marking import Redrawn
from regression.plots.chart import Chart, Panel, Points, Series, equality_lines

REDRAWN: Redrawn = {}  # Figure 10 needs the measured shares of steel and concrete, which the study does not hold


def figures(tests: pd.DataFrame) -> list[Chart]:
    rows = tests[tests.a_d == 1]

    def panel(title: str, tested: str, formulas: dict[str, str]) -> Panel:
        points = [Points(label, rows[column], rows[tested], rows.specimen) for column, label in formulas.items()]
        series: list[Series] = [*equality_lines(0, 300), *points]
        return Panel(
            "Calculated (kN)", f"Tested {tested} (kN)", series, title, x_range=(0, 300), y_range=(0, 300), square=True
        )

    panels = [
        panel("(a) Steel tube", "Ss", {"SsU": "SsU, no buckling", "Sss": "Sss, local buckling"}),
        panel("(b) Concrete core", "Sc", {"Scd": "Scd, JSCE deep beam", "S_arakawa": "Arakawa"}),
    ]
    caption = (
        "After the paper's Figure 10. Each part's shear at a/d = 1.0 against the printed capacities. "
        "The original is lost, so its axes are inferred."
    )
    return [Chart("cft-figure-10", caption, panels)]
