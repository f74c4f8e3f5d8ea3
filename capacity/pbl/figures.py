"""The PBL paper's figures, with its own specimens."""

from typing import Any

import numpy as np
import pandas as pd

from capacity.pbl.equations import BASIC, LEONHARDT, PULLOUT
from regression.fitting.fit import Fit
from regression.plots.chart import Chart, Curve, Panel, Points, Series, equality_lines

_HOLES = "Number of holes n"
_DEPTH = "Depth ratio h/d"
_OWN_ONLY = "The tests by others in the original are not printed."


def figures(tests: pd.DataFrame, holes: Fit, depth: Fit) -> list[Chart]:
    a_n = holes.values["a_n"]
    tests = tests.assign(
        depth=tests.h / tests.d,
        over_leonhardt=tests.P / LEONHARDT(tests),
        over_basic=tests.P / BASIC(tests),
        per_hole=tests.P / PULLOUT({**tests, "a_n": depth.values["a_n"], "a_h": 0.0}),
        calc=PULLOUT(tests),
    )
    confined = tests[tests.confined == 1]

    def points(label: str, rows: pd.DataFrame, x: str, y: str) -> Points:
        return Points(label, rows[x], rows[y], rows.specimen)

    def by_tube(rows: pd.DataFrame, x: str) -> list[Points]:
        return [
            points(label, rows[rows.confined == flag], x, "over_leonhardt")
            for label, flag in (("steel tube", 1), ("no tube", 0))
        ]

    def by_use(fit: Fit, x: str, y: str) -> list[Points]:
        used = confined.specimen.isin(fit.sample.labels)
        return [
            points("in the regression (inferred)", confined[used], x, y),
            points("other confined specimens", confined[~used], x, y),
        ]

    n, ratios, a_h = np.array([1, 4]), np.array([1.5, 3, 6]), depth.values["a_h"]
    unit = {"n": 1, "d": 1.0, "fc": 1.0}
    alpha = Curve(f"α = 1 − {a_n:.3f}(n − 1)", n, 1 - a_n * (n - 1))
    beta = Curve(f"β, slope {a_h:.3f}", ratios, PULLOUT({**unit, "h": ratios, "a_h": a_h}) / BASIC(unit))
    by_holes: dict[str, Any] = {"x_range": (0.5, 4.5), "y_range": (0, 1.5), "x_ticks": range(1, 5)}
    by_depth: dict[str, Any] = {"x_range": (0, 6.5), "y_range": (0, 1.5)}
    comparison: list[Series] = [*equality_lines(0, 320, 0.15), points("confined specimens", confined, "calc", "P")]
    return [
        Chart(
            "pbl-figure-3",
            f"Figure 3. Test over Leonhardt's capacity against the number of holes. {_OWN_ONLY}",
            [Panel(_HOLES, "P / P(Leonhardt)", by_tube(tests, "n"), **by_holes)],
        ),
        Chart(
            "pbl-figure-10",
            f"Figure 10. The effect of the tube and of depth. {_OWN_ONLY}",
            [
                Panel(_DEPTH, "P / P(Leonhardt)", by_tube(tests[rows], "depth"), title, **by_depth)
                for title, rows in (("(a) One hole", tests.n == 1), ("(b) Several holes", tests.n > 1))
            ],
        ),
        Chart(
            "pbl-figure-11",
            "Figure 11. Test over the basic capacity against the number of holes, with Eq. (4) refitted.",
            [Panel(_HOLES, "P / Pb", [alpha, *by_use(holes, "n", "over_basic")], **by_holes)],
        ),
        Chart(
            "pbl-figure-12",
            "Figure 12. Test over α·Pb against the depth ratio, with Eq. (5) refitted.",
            [Panel(_DEPTH, "P / (α·Pb)", [beta, *by_use(depth, "depth", "per_hole")], **by_depth)],
        ),
        Chart(
            "pbl-figure-13",
            "Figure 13. Test against Eq. (2), with the printed coefficients.",
            [
                Panel(
                    "Calculated Pcal (kN)",
                    "Tested Pmax (kN)",
                    comparison,
                    x_range=(0, 320),
                    y_range=(0, 320),
                    square=True,
                )
            ],
        ),
    ]
