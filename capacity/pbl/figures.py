"""The PBL paper's figures, with its own specimens and any that were added."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from capacity.marking import Redrawn, axis_end, marked
from capacity.pbl.equations import BASIC, LEONHARDT, PULLOUT
from capacity.records import by_use, used_by
from regression.fitting.fit import Fit
from regression.plots.chart import Chart, Curve, Panel, Points, Series, equality_lines

_OWN_ONLY = "The tests by others in the original are not printed."
_SELECTION = "The selection of specimens is inferred."
_MOST_TICKS = 12


def figures(tests: pd.DataFrame, holes: Fit, depth: Fit) -> list[Chart]:
    caption = "After the paper's Figure 13. Test against Eq. (2), with the printed coefficients."
    comparison = _against_calc(tests[tests.confined == 1], {"": PULLOUT.coefficients})
    return [*_factors(tests, holes, depth), Chart("pbl-figure-13", caption, comparison)]


def _redrawn(tests: pd.DataFrame, fits: Sequence[Fit]) -> list[Chart]:
    holes, depth, capacity = fits
    sides = {"(a) Published coefficients": PULLOUT.coefficients, "(b) Refitted coefficients": capacity.values}
    comparison = _against_calc(tests[used_by(capacity, tests)], sides)
    return [
        *_factors(tests, holes, depth),
        Chart("pbl-figure-13", "After the paper's Figure 13. Test against Eq. (2).", comparison),
    ]


REDRAWN: Redrawn = {"pbl": _redrawn}


def _factors(tests: pd.DataFrame, holes: Fit, depth: Fit) -> list[Chart]:
    tests = tests.assign(depth=tests.h / tests.d, ratio=tests.P / LEONHARDT(tests))
    by_holes = {"(a) One hole": tests.n == 1, "(b) Several holes": tests.n > 1}
    return [
        Chart(
            "pbl-figure-3",
            f"After the paper's Figure 3. Test over Leonhardt's capacity against the number of holes. {_OWN_ONLY}",
            [_by_holes(tests, "P / P(Leonhardt)", _by_tube(tests, "n"))],
        ),
        Chart(
            "pbl-figure-10",
            f"After the paper's Figure 10. The effect of the tube and of depth. {_OWN_ONLY}",
            [
                _by_depth(tests, "P / P(Leonhardt)", _by_tube(tests[rows], "depth"), title)
                for title, rows in by_holes.items()
            ],
        ),
        Chart(
            "pbl-figure-11",
            "After the paper's Figure 11. Test over the basic capacity against the number of holes, "
            "with Eq. (4): α = 1 − a·(n − 1). "
            f"{_both_values(holes, 'a_n')} {_SELECTION}",
            [holes_panel(tests, holes)],
        ),
        Chart(
            "pbl-figure-12",
            "After the paper's Figure 12. Test over α·Pb against the depth ratio, "
            "with Eq. (5): β = 1 + a·(h/d − 3) up to h/d = 3. "
            "The paper's point is that beyond h/d = 3 a single hole goes on gaining, and two holes do not. "
            f"{_both_values(depth, 'a_h')} The points use the refitted α. {_SELECTION}",
            [depth_panel(tests, depth, title, rows) for title, rows in by_holes.items()],
        ),
    ]


def _both_values(fit: Fit, name: str) -> str:
    return f"The slope a is {PULLOUT.coefficients[name]:.3f} as published, and {fit.values[name]:.4f} as refitted."


def holes_panel(tests: pd.DataFrame, holes: Fit) -> Panel:
    tests = tests.assign(ratio=tests.P / BASIC(tests))[tests.confined == 1]
    n = np.array([1, max(4, tests.n.max())])
    lines = _lines(holes, n, {"n": n, "h": 3.0})
    return _by_holes(tests, "P / Pb", [*lines, *marked(by_use(holes, tests), "n", "ratio")])


def depth_panel(tests: pd.DataFrame, depth: Fit, title: str = "", shown: Any = True) -> Panel:
    """Plot the confined specimens among those `shown`, on axes that would hold them all."""
    without_beta = PULLOUT({**tests, "a_n": depth.values["a_n"], "a_h": 0.0})
    tests = tests.assign(depth=tests.h / tests.d, ratio=tests.P / without_beta, shown=shown)[tests.confined == 1]
    ratios = np.array([1.5, 3, max(6, tests.depth.max())])
    points = marked(by_use(depth, tests[tests.shown]), "depth", "ratio")
    return _by_depth(tests, "P / (α·Pb)", [*_lines(depth, ratios, {"n": 1, "h": ratios}), *points], title)


def _lines(fit: Fit, x: np.ndarray, rib: dict[str, object]) -> list[Curve]:
    """α·β of a rib with holes of unit diameter."""
    rib = {**rib, "d": 1.0, "fc": 1.0}
    return [
        Curve("published", x, PULLOUT(rib) / BASIC(rib)),
        Curve("refitted", x, PULLOUT({**rib, **fit.values}) / BASIC(rib), 1),
    ]


def _by_tube(tests: pd.DataFrame, x: str) -> list[Points]:
    return marked(
        {"steel tube": tests[tests.confined == 1], "no tube, not in the fit": tests[tests.confined == 0]}, x, "ratio"
    )


def _by_holes(tests: pd.DataFrame, y_label: str, series: Sequence[Series]) -> Panel:
    most = int(max(4, tests.n.max()))
    return Panel(
        "Number of holes n",
        y_label,
        series,
        x_range=(0.5, most + 0.5),
        y_range=(0, axis_end(1.5, tests.ratio)),
        x_ticks=range(1, most + 1) if most <= _MOST_TICKS else None,
    )


def _by_depth(tests: pd.DataFrame, y_label: str, series: Sequence[Series], title: str = "") -> Panel:
    x_range, y_range = (0, axis_end(6.5, tests.depth)), (0, axis_end(1.5, tests.ratio))
    return Panel("Depth ratio h/d", y_label, series, title, x_range=x_range, y_range=y_range)


def _against_calc(tests: pd.DataFrame, sides: Mapping[str, Mapping[str, float]]) -> list[Panel]:
    """A panel for each set of coefficients, by its title."""
    calcs = {title: PULLOUT({**tests, **coefficients}) for title, coefficients in sides.items()}
    end = axis_end(320, tests.P, *calcs.values())
    return [
        Panel(
            "Calculated Pcal (kN)",
            "Tested Pmax (kN)",
            [*equality_lines(0, end, 0.15), *marked({"confined specimens": tests.assign(calc=calc)}, "calc", "P")],
            title,
            x_range=(0, end),
            y_range=(0, end),
            square=True,
        )
        for title, calc in calcs.items()
    ]
