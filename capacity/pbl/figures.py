"""The PBL paper's figures, with its own specimens and any that were added."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from capacity.pbl.equations import BASIC, LEONHARDT, PULLOUT
from capacity.plotting import Redrawn, choose_axis_end, mark_batches
from capacity.records import is_used_by, split_by_use
from regression.fitting.fit import Fit
from regression.plots.chart import Chart, Curve, Panel, Points, Series, equality_lines

_OWN_ONLY = "The tests by others in the original are not printed."
_SELECTION = "The selection of specimens is inferred."
_MOST_TICKS = 12


def plot_figures(tests: pd.DataFrame, holes: Fit, depth: Fit) -> list[Chart]:
    """Redraw the paper's figures. `holes` and `depth` are the fits of Eqs. (4) and (5)."""
    caption = "After the paper's Figure 13. Test against Eq. (2), with the printed coefficients."
    comparison = _plot_against_calc(tests[tests.confined == 1], {"": PULLOUT.coefficients})
    return [*_plot_factors(tests, holes, depth), Chart("pbl-figure-13", caption, comparison)]


def _redraw(tests: pd.DataFrame, fits: Sequence[Fit]) -> list[Chart]:
    holes, depth, capacity = fits
    sides = {"(a) Published coefficients": PULLOUT.coefficients, "(b) Refitted coefficients": capacity.values}
    comparison = _plot_against_calc(tests[is_used_by(capacity, tests)], sides)
    return [
        *_plot_factors(tests, holes, depth),
        Chart("pbl-figure-13", "After the paper's Figure 13. Test against Eq. (2).", comparison),
    ]


REDRAWN: Redrawn = {"pbl": _redraw}


def _plot_factors(tests: pd.DataFrame, holes: Fit, depth: Fit) -> list[Chart]:
    tests = tests.assign(depth=tests.h / tests.d, ratio=tests.P / LEONHARDT(tests))
    by_holes = {"(a) One hole": tests.n == 1, "(b) Several holes": tests.n > 1}
    return [
        Chart(
            "pbl-figure-3",
            f"After the paper's Figure 3. Test over Leonhardt's capacity against the number of holes. {_OWN_ONLY}",
            [_plot_against_holes(tests, "P / P(Leonhardt)", _mark_by_tube(tests, "n"))],
        ),
        Chart(
            "pbl-figure-10",
            f"After the paper's Figure 10. The effect of the tube and of depth. {_OWN_ONLY}",
            [
                _plot_against_depth(tests, "P / P(Leonhardt)", _mark_by_tube(tests[rows], "depth"), title=title)
                for title, rows in by_holes.items()
            ],
        ),
        Chart(
            "pbl-figure-11",
            "After the paper's Figure 11. Test over the basic capacity against the number of holes, "
            "with Eq. (4): α = 1 − a·(n − 1). "
            f"{_describe_slope(holes, 'a_n')} {_SELECTION}",
            [plot_holes_factor(tests, holes)],
        ),
        Chart(
            "pbl-figure-12",
            "After the paper's Figure 12. Test over α·Pb against the depth ratio, "
            "with Eq. (5): β = 1 + a·(h/d − 3) up to h/d = 3. "
            "The paper's point is that beyond h/d = 3 a single hole goes on gaining, and two holes do not. "
            f"{_describe_slope(depth, 'a_h')} The points use the refitted α. {_SELECTION}",
            [plot_depth_factor(tests, depth, title, shown=rows) for title, rows in by_holes.items()],
        ),
    ]


def _describe_slope(fit: Fit, name: str) -> str:
    return f"The slope a is {PULLOUT.coefficients[name]:.3f} as published, and {fit.values[name]:.4f} as refitted."


def plot_holes_factor(tests: pd.DataFrame, holes: Fit) -> Panel:
    """Plot test over the basic capacity against the number of holes, with α as published and as refitted."""
    tests = tests.assign(ratio=tests.P / BASIC(tests))[tests.confined == 1]
    n = np.array([1, max(4, tests.n.max())])
    lines = _plot_lines(holes, n, {"n": n, "h": 3.0})
    return _plot_against_holes(tests, "P / Pb", [*lines, *mark_batches(split_by_use(holes, tests), "n", "ratio")])


def plot_depth_factor(tests: pd.DataFrame, depth: Fit, title: str = "", shown: Any = True) -> Panel:
    """Plot the confined specimens among those `shown`, on axes that would hold them all."""
    without_beta = PULLOUT({**tests, "a_n": depth.values["a_n"], "a_h": 0.0})
    tests = tests.assign(depth=tests.h / tests.d, ratio=tests.P / without_beta, shown=shown)[tests.confined == 1]
    ratios = np.array([1.5, 3, max(6, tests.depth.max())])
    points = mark_batches(split_by_use(depth, tests[tests.shown]), "depth", "ratio")
    return _plot_against_depth(
        tests, "P / (α·Pb)", [*_plot_lines(depth, ratios, {"n": 1, "h": ratios}), *points], title=title
    )


def _plot_lines(fit: Fit, x: np.ndarray, rib: dict[str, object]) -> list[Curve]:
    """Plot α·β of a rib with holes of unit diameter, as published and as refitted."""
    rib = {**rib, "d": 1.0, "fc": 1.0}
    return [
        Curve("published", x, PULLOUT(rib) / BASIC(rib)),
        Curve("refitted", x, PULLOUT({**rib, **fit.values}) / BASIC(rib), 1),
    ]


def _mark_by_tube(tests: pd.DataFrame, x: str) -> list[Points]:
    return mark_batches(
        {"steel tube": tests[tests.confined == 1], "no tube, not in the fit": tests[tests.confined == 0]}, x, "ratio"
    )


def _plot_against_holes(tests: pd.DataFrame, y_label: str, series: Sequence[Series]) -> Panel:
    most = int(max(4, tests.n.max()))
    return Panel(
        "Number of holes n",
        y_label,
        series,
        x_range=(0.5, most + 0.5),
        y_range=(0, choose_axis_end(1.5, tests.ratio)),
        x_ticks=range(1, most + 1) if most <= _MOST_TICKS else None,
    )


def _plot_against_depth(tests: pd.DataFrame, y_label: str, series: Sequence[Series], title: str = "") -> Panel:
    x_range, y_range = (0, choose_axis_end(6.5, tests.depth)), (0, choose_axis_end(1.5, tests.ratio))
    return Panel("Depth ratio h/d", y_label, series, title, x_range=x_range, y_range=y_range)


def _plot_against_calc(tests: pd.DataFrame, sides: Mapping[str, Mapping[str, float]]) -> list[Panel]:
    """Plot test against calc in a panel for each set of coefficients. `sides` holds them by title."""
    calcs = {title: PULLOUT({**tests, **coefficients}) for title, coefficients in sides.items()}
    end = choose_axis_end(320, tests.P, *calcs.values())
    return [
        Panel(
            "Calculated Pcal (kN)",
            "Tested Pmax (kN)",
            [
                *equality_lines(0, end, 0.15),
                *mark_batches({"confined specimens": tests.assign(calc=calc)}, "calc", "P"),
            ],
            title,
            x_range=(0, end),
            y_range=(0, end),
            square=True,
        )
        for title, calc in calcs.items()
    ]
