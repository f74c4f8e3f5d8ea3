"""The CFT paper's Figure 10."""

from collections.abc import Sequence

import pandas as pd

from capacity.plotting import Redrawn, choose_axis_end, make_points
from regression.plots.chart import Chart, Curve, Panel, Points, Series

REDRAWN: Redrawn = {}  # Figure 10 needs the measured shares of steel and concrete, which the study does not hold


def plot_figures(tests: pd.DataFrame) -> list[Chart]:
    """Redraw the paper's Figure 10: the shear that the tube and the concrete each carry."""
    walls = [rows for _, rows in tests.groupby("t", sort=False)]
    panels = [
        *(_plot_part("(a) Steel tube", rows, "Ss", capacities=_plot_steel_capacities(rows)) for rows in walls),
        *(_plot_part("(b) Concrete core", rows, "Sc", capacities=_plot_concrete_capacities(rows)) for rows in walls),
    ]
    caption = (
        "After the paper's Figure 10. The shear that each part carries against the shear-span ratio, with the "
        "capacities that Table 3 prints. Specimens at one a/d differ in axial force. "
        "The original is lost; its caption singles out a/d = 1.0, and all the specimens are drawn here."
    )
    return [Chart("cft-figure-10", caption, panels)]


def _plot_steel_capacities(tests: pd.DataFrame) -> list[Curve]:
    tests = tests.sort_values("a_d")
    return [Curve("SsU, no buckling", tests.a_d, tests.SsU), Curve("Sss, local buckling", tests.a_d, tests.Sss, 1)]


def _plot_concrete_capacities(tests: pd.DataFrame) -> list[Points]:
    """Give the capacities as points, since they vary with the axial force as well."""
    return [
        *make_points("Scd, JSCE deep beam", tests, "a_d", y="Scd"),
        *make_points("Arakawa", tests, "a_d", y="S_arakawa"),
    ]


def _plot_part(part: str, tests: pd.DataFrame, shear: str, capacities: Sequence[Curve | Points]) -> Panel:
    in_shear = tests["mode"] == "shear"
    series: list[Series] = [
        *make_points("test, failed in shear", tests[in_shear], "a_d", y=shear),
        *make_points("test, failed in flexure", tests[~in_shear], "a_d", y=shear, role="aside"),
        *capacities,
    ]
    greatest = max(tests[shear].max(), *(max(capacity.y) for capacity in capacities))
    return Panel(
        "Shear-span ratio a/d",
        f"{shear} (kN)",
        series,
        f"{part}, t = {tests.t.iloc[0]:.1f} mm",
        x_range=(0, choose_axis_end(2.5, tests.a_d)),
        y_range=(0, 1.2 * greatest),
    )
