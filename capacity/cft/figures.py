"""The CFT paper's Figure 10."""

from collections.abc import Sequence

import pandas as pd

from capacity.marking import Redrawn, axis_end, points
from regression.plots.chart import Chart, Curve, Panel, Points, Series

REDRAWN: Redrawn = {}  # Figure 10 needs the measured shares of steel and concrete, which the study does not hold


def figures(tests: pd.DataFrame) -> list[Chart]:
    walls = [rows for _, rows in tests.groupby("t", sort=False)]
    panels = [
        *(_panel("(a) Steel tube", rows, "Ss", _steel(rows)) for rows in walls),
        *(_panel("(b) Concrete core", rows, "Sc", _concrete(rows)) for rows in walls),
    ]
    caption = (
        "After the paper's Figure 10. The shear that each part carries against the shear-span ratio, with the "
        "capacities that Table 3 prints. Specimens at one a/d differ in axial force. "
        "The original is lost; its caption singles out a/d = 1.0, and all the specimens are drawn here."
    )
    return [Chart("cft-figure-10", caption, panels)]


def _steel(tests: pd.DataFrame) -> list[Curve]:
    tests = tests.sort_values("a_d")
    return [Curve("SsU, no buckling", tests.a_d, tests.SsU), Curve("Sss, local buckling", tests.a_d, tests.Sss, 1)]


def _concrete(tests: pd.DataFrame) -> list[Points]:
    """Give the capacities as points, since they vary with the axial force as well."""
    return [*points("Scd, JSCE deep beam", tests, "a_d", "Scd"), *points("Arakawa", tests, "a_d", "S_arakawa")]


def _panel(part: str, tests: pd.DataFrame, shear: str, capacities: Sequence[Curve | Points]) -> Panel:
    in_shear = tests["mode"] == "shear"
    series: list[Series] = [
        *points("test, failed in shear", tests[in_shear], "a_d", shear),
        *points("test, failed in flexure", tests[~in_shear], "a_d", shear, "aside"),
        *capacities,
    ]
    greatest = max(tests[shear].max(), *(max(capacity.y) for capacity in capacities))
    return Panel(
        "Shear-span ratio a/d",
        f"{shear} (kN)",
        series,
        f"{part}, t = {tests.t.iloc[0]:.1f} mm",
        x_range=(0, axis_end(2.5, tests.a_d)),
        y_range=(0, 1.2 * greatest),
    )
