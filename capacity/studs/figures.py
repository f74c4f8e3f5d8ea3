"""The stud paper's figures. Its own points are not printed, so any points are other people's or the user's."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from capacity.plotting import SUPPLIED, Redrawn, choose_axis_end, mark_batches, mark_by_label
from capacity.records import extract_specimens, is_used_by, split_by_use
from capacity.studs import equations
from regression.fitting.fit import Fit
from regression.plots.chart import Chart, Curve, Panel, Series
from regression.units import find_conversion_factor

_STATIC = "After the paper's Figure 2. The median and fractile equations. The paper's 179 points are not printed."
_FATIGUE = "After the paper's Figure 5. The published R/Qu–N lines. The paper's 114 points are not printed."
_PUBLIC = "The named series are public tests by others."
_YOURS = "The points and the refitted line rest on your rows."
_REFITTED_STYLE = 5
_USUAL_CYCLES = (1e4, 1e8)
_USUAL_RATIOS = (0.1, 0.6)
_LOG_MARGIN = 1.25

# The outside check. EN 1994-1-1, 6.8.3 is recalled, and not checked against the printed standard.
_STUD = {"d": 19, "h": 100, "fc": 30}
_EN1994_STRESS, _EN1994_CYCLES, _EN1994_SLOPE = 90, 2e6, 8


def describe_line(coefficients: Mapping[str, float]) -> str:
    """Give a fatigue line's coefficients for running text, in which no format raises an exponent."""
    return f"factor {coefficients['a']:.2f}, exponent {coefficients['b']:.3f}".replace("-", "−")


def plot_figure_2(public: Fit, supplied: Fit | None) -> Chart:
    """Plot the static equations, with the user's rows if they are `supplied`, and else with the public tests."""
    if supplied is None:
        return _plot_static(_convert_to_static_axes(extract_specimens(public), public), None, _PUBLIC)
    return _plot_static(_convert_to_static_axes(_mark_as_supplied(supplied), supplied), supplied, _YOURS)


def plot_figure_5(supplied: Fit | None) -> Chart:
    """Plot the fatigue lines, with the user's rows if they are `supplied`."""
    if supplied is None:
        return _plot_fatigue(None, None, "")
    return _plot_fatigue(_mark_as_supplied(supplied), supplied, _YOURS)


def _mark_as_supplied(supplied: Fit) -> pd.DataFrame:
    return extract_specimens(supplied).assign(batch=SUPPLIED)


def _redraw_static(tests: pd.DataFrame, fits: Sequence[Fit]) -> list[Chart]:
    return [_plot_static(_convert_to_static_axes(tests, fits[0]), fits[0], _PUBLIC)]


def _redraw_fatigue(tests: pd.DataFrame, fits: Sequence[Fit]) -> list[Chart]:
    (fit,) = fits
    if tests.empty:
        return [plot_figure_5(None)]
    pooled = ", pooled with the paper's through its statistics" if fit.pooled_tests else ""
    return [
        _plot_fatigue(tests, fit, f"The refitted line ({describe_line(fit.values)}) is of the added tests{pooled}.")
    ]


REDRAWN: Redrawn = {"stud-static": _redraw_static, "stud-fatigue": _redraw_fatigue}


def _convert_to_static_axes(tests: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """Add `x`, `y` and the fit's `calc`, in the paper's units, to the rows that the fit uses."""
    tests = tests[is_used_by(fit, tests)]
    formula = equations.STATIC_KGF
    inputs = {
        name: tests[name]
        * find_conversion_factor(equations.STATIC.variables[name].unit, formula.variables[name].unit, name)
        for name in formula.inputs
    }
    return tests.assign(
        x=formula({**inputs, "a": 1.0, "b": 0.0}),
        y=tests.Qu * find_conversion_factor("kN", "tf", "Qu"),
        calc=fit.calc * find_conversion_factor(fit.model.unit, "tf", "Qu"),
    )


def _plot_static(tests: pd.DataFrame, refitted: Fit | None, about_points: str) -> Chart:
    ends = np.array([0, choose_axis_end(300, tests.x)])
    tonnes = find_conversion_factor("kgf", "tf", "Qu")
    lines = {"Eq. (2), published median": equations.STATIC_KGF, "Eq. (5), 2.3 % fractile": equations.DESIGN_KGF}
    series: list[Series] = [
        Curve(label, ends, (line.coefficients["a"] * ends + line.coefficients["b"]) * tonnes, style)
        for style, (label, line) in enumerate(lines.items())
    ]
    if refitted:
        outermost = tests.loc[[tests.x.idxmin(), tests.x.idxmax()]]
        series.append(Curve("refitted", outermost.x, outermost.calc, _REFITTED_STYLE))
    series += mark_by_label(tests.programme, tests, "x", y="y")
    x_label = "As·√((hs/ds)·fcu), with As in cm² and fcu in kgf/cm²"
    panel = Panel(x_label, "Qu (tf)", series, x_range=(0, ends[1]), y_range=(0, choose_axis_end(35, tests.y)))
    return Chart("studs-figure-2", f"{_STATIC} {about_points}", [panel])


def _plot_fatigue(tests: pd.DataFrame | None, refitted: Fit | None, about_points: str) -> Chart:
    lines = {
        "Eq. (4), published median": equations.FATIGUE,
        "Eq. (6), design, A, C, D": equations.FATIGUE_DESIGN,
        "median, B": equations.FATIGUE_B,
        "Eq. (7), design, B": equations.FATIGUE_DESIGN_B,
    }
    cycles = _space_cycles(tests)
    series: list[Series] = [
        Curve(label, cycles, formula({"N": cycles}), style) for style, (label, formula) in enumerate(lines.items())
    ]
    series.append(Curve("EN 1994, for one stud", cycles, _compute_en1994_ratio(cycles), guide=True))
    if refitted:
        series.append(_plot_refitted_line(refitted, cycles, _REFITTED_STYLE))
    caption = " ".join(filter(None, [_FATIGUE, about_points, _describe_estimates(tests), _describe_en1994()]))
    return Chart("studs-figure-5", caption, [_make_fatigue_panel(series, tests, refitted)])


def plot_median_line(supplied: Fit | None) -> Panel:
    """Plot Eq. (4) alone, with the user's rows if there are any."""
    tests = _mark_as_supplied(supplied) if supplied else None
    cycles = _space_cycles(tests)
    series: list[Series] = [Curve("published", cycles, equations.FATIGUE({"N": cycles}))]
    if supplied:
        series.append(_plot_refitted_line(supplied, cycles, 1))
    return _make_fatigue_panel(series, tests, supplied)


def _plot_refitted_line(fit: Fit, cycles: np.ndarray, style: int) -> Curve:
    return Curve("refitted", cycles, equations.FATIGUE({"N": cycles, **fit.values}), style)


def _make_fatigue_panel(lines: list[Series], tests: pd.DataFrame | None, fit: Fit | None) -> Panel:
    series, y_range = lines, _USUAL_RATIOS
    if tests is not None and fit is not None:
        tests = tests.assign(ratio=tests.R / tests.Qu, lower_bound=tests.lower_bound | (tests.runout == 1))
        series = [*lines, *mark_batches(split_by_use(fit, tests), "N", "ratio")]
        y_range = _widen_log_range(_USUAL_RATIOS, tests.ratio)
    cycles = _space_cycles(tests)
    return Panel(
        "Cycles N",
        "R / Qu",
        series,
        log_x=True,
        log_y=True,
        x_range=(cycles[0], cycles[-1]),
        y_range=y_range,
        is_sn_diagram=True,
    )


def _space_cycles(tests: pd.DataFrame | None) -> np.ndarray:
    low, high = _USUAL_CYCLES if tests is None else _widen_log_range(_USUAL_CYCLES, tests.N)
    return np.geomspace(low, high, 5)


def _widen_log_range(usual: tuple[float, float], values: pd.Series) -> tuple[float, float]:
    values = values[(values > 0) & np.isfinite(values)]
    return min(usual[0], values.min() / _LOG_MARGIN), max(usual[1], values.max() * _LOG_MARGIN)


def _describe_estimates(tests: pd.DataFrame | None) -> str:
    if tests is None or not set(_STUD) <= set(tests):
        return ""
    count = np.isclose(tests.Qu, equations.STATIC(tests), rtol=1e-6, atol=0).sum()
    return f"For {count} of the points, Qu is that of Eq. (2)." if count else ""


def _compute_stress_at_qu() -> float:
    """Compute the shear stress in the stated stud's shank at its static strength, in MPa."""
    return 1000 * equations.STATIC(_STUD) / (np.pi * _STUD["d"] ** 2 / 4)


def _compute_en1994_ratio(cycles: np.ndarray) -> np.ndarray:
    return _EN1994_STRESS * (_EN1994_CYCLES / cycles) ** (1 / _EN1994_SLOPE) / _compute_stress_at_qu()


def _describe_en1994() -> str:
    design, median = (
        line({"N": _EN1994_CYCLES}) * _compute_stress_at_qu() for line in (equations.FATIGUE_DESIGN, equations.FATIGUE)
    )
    return (
        f"As an outside check, the line of EN 1994-1-1, 6.8.3 is drawn for a stud with d = {_STUD['d']} mm, "
        f"h = {_STUD['h']} mm and fc = {_STUD['fc']} MPa, over its Qu by Eq. (2). At two million cycles it gives "
        f"{_EN1994_STRESS} MPa, where Eq. (6) gives {design:.1f} MPa and Eq. (4) {median:.1f} MPa. "
        f"That line, of slope m = {_EN1994_SLOPE}, is recalled and not checked against the printed standard."
    )
