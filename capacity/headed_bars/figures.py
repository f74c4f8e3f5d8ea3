"""The headed-bar paper's figures, with its own 16 specimens and the model's curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from capacity.headed_bars.laws import BOND, HEAD_BASIC, HEAD_CAPACITY, HEAD_SLIP, HEAD_SLIP_SMOOTH, PRINTED_K_W, k_w
from capacity.headed_bars.mechanism import BAR, integrate_bar, solve_head_force
from capacity.plotting import Redrawn, choose_axis_end, mark_batches, mark_by_label
from capacity.records import is_used_by, split_by_use
from regression.fitting.fit import Fit
from regression.plots.chart import Chart, Curve, Panel, Points, Series, equality_lines

_INFERRED = "Ld, pw and Cs of the paper's specimens are inferred, as is the straight line of the hoop factor."
_HOOP_LINES = "The published hoop factor joins the two values that the text gives, and (e) uses the refitted one."
_UNMEASURED = "The measured curves are lost."
_OWN_ONLY = "The 105 tests by others are not printed."
_MODES = (
    "Each load is on one bar, over that bar's yield load Ty. "
    "Blowout is predicted to the left of the vertical line, and yield to its right."
)


def plot_figures(tests: pd.DataFrame, hoops: Fit) -> list[Chart]:
    """Redraw the paper's figures. `hoops` is the fit of the hoop factor."""
    bar = tests.iloc[0]
    murakami = _plot_test_against_calc(
        tests, calc="T_murakami", test="T_total", symbol="ΣTmax", end=800, formula="Murakami–Kubota"
    )
    tasai = _plot_test_against_calc(tests, calc="T_tasai", test="T_total", symbol="ΣTmax", end=800, formula="Tasai")
    return [
        Chart(
            "headed-bars-figure-5",
            "After the paper's Figure 5. Total load against the printed values of two earlier formulas.",
            [murakami, tasai],
        ),
        _plot_figure_8(tests, hoops),
        _plot_figure_9(
            [_plot_test_against_calc(tests, calc="TH2", test="TH", symbol="TH", end=320, formula="Eq. (2)")]
        ),
        Chart(
            "headed-bars-figure-13",
            "After the paper's Figure 13. The bond–slip model, Eqs. (3) to (5), along a D22 bar.",
            [_plot_bond(bar)],
        ),
        Chart(
            "headed-bars-figure-14",
            f"After the paper's Figure 14. Bearing stress against the slip of a 55 mm head. {_UNMEASURED}",
            [_plot_bearing(bar)],
        ),
        Chart(
            "headed-bars-figure-17",
            f"After the paper's Figure 17. The model's strain along the bar. {_UNMEASURED} Ld is inferred.",
            _plot_strains(tests),
        ),
        Chart(
            "headed-bars-figure-18",
            f"After the paper's Figure 18. Test against the mechanism. {_MODES} {_OWN_ONLY} {_INFERRED}",
            [_plot_failure_modes(tests, tests.model, "Mechanism")],
        ),
        Chart(
            "headed-bars-figure-19",
            f"After the paper's Figure 19. Test against Murakami–Kubota. {_MODES} {_OWN_ONLY}",
            [_plot_failure_modes(tests, tests.T_murakami / tests.bars, "Murakami–Kubota")],
        ),
    ]


def _redraw(tests: pd.DataFrame, fits: Sequence[Fit]) -> list[Chart]:
    hoops = fits[0]
    k1, k0 = np.polyfit(list(PRINTED_K_W), list(PRINTED_K_W.values()), 1)
    tests = tests.assign(
        TH1=HEAD_BASIC(tests),
        TH2=HEAD_CAPACITY({**tests, **hoops.values}),
        published=HEAD_CAPACITY({**tests, "k0": k0, "k1": k1}),
        lower_bound=tests.lower_bound | (tests.failed == 0),
    )
    end = choose_axis_end(320, tests.TH, tests.TH2, tests.published)
    sides = {
        "published": "(a) Hoop factor straight through the published 0.8 and 1.0",
        "TH2": "(b) Refitted hoop factor",
    }
    panels = []
    for calc, title in sides.items():
        panel = _plot_test_against_calc(tests, calc=calc, test="TH", symbol="TH", end=end, formula="Eq. (2)")
        panels.append(replace(panel, title=title))
    return [_plot_figure_8(tests, hoops), _plot_figure_9(panels)]


REDRAWN: Redrawn = {"headed-bar-kw": _redraw}


def _plot_test_against_calc(tests: pd.DataFrame, calc: str, test: str, symbol: str, end: float, formula: str) -> Panel:
    end = choose_axis_end(end, tests[calc], tests[test])
    groups = {"side blowout": tests[~tests.lower_bound], "did not fail": tests[tests.lower_bound]}
    series: list[Series] = [*equality_lines(0, end, 0.2), *mark_batches(groups, calc, test)]
    return Panel(f"{formula} (kN)", f"Tested {symbol} (kN)", series, x_range=(0, end), y_range=(0, end), square=True)


def _plot_failure_modes(tests: pd.DataFrame, blowout_load: pd.Series, formula: str) -> Panel:
    """Plot test against calc over the yield load, so that one line parts the predicted modes of every bar."""
    tests = tests.assign(calc=blowout_load / tests.Ty, test=tests["T"] / tests.Ty)
    end = choose_axis_end(1.4, tests.calc, tests.test)
    groups = {"side blowout": tests[tests.failed == 1], "bar yielded, no blowout": tests[tests.failed == 0]}
    series: list[Series] = [
        *equality_lines(0, end, 0.2),
        Curve("calc = yield load", [1, 1], [0, end], 2),
        Curve("test = yield load", [0, end], [1, 1], 3, guide=True),
        *mark_batches(groups, "calc", "test"),
    ]
    return Panel(f"{formula} / Ty", "Tested Tmax / Ty", series, x_range=(0, end), y_range=(0, end), square=True)


def _plot_figure_9(panels: list[Panel]) -> Chart:
    return Chart(
        "headed-bars-figure-9", f"After the paper's Figure 9. The head's force against Eq. (2). {_INFERRED}", panels
    )


def _plot_figure_8(tests: pd.DataFrame, hoops: Fit) -> Chart:
    tests = _divide_by_eq_1(tests, hoops).assign(Ah=lambda rows: np.pi * rows.dh**2 / 4 - rows.Ab)
    cover = np.array([0, choose_axis_end(100, tests.Cs)])
    area = np.linspace(0, choose_axis_end(2500, tests.Ah), 60)
    strength = np.linspace(0, choose_axis_end(50, tests.fc), 60)
    hoop_ratios = tests.pw.map("pw = {:g} %".format)

    def panel(title: str, x: str, x_label: str, y: pd.Series, y_label: str, curve: Curve) -> Panel:
        series: list[Series] = [curve, *mark_by_label(hoop_ratios, tests.assign(y=y), x, y="y")]
        return Panel(x_label, y_label, series, title, x_range=(0, max(curve.x)), y_range=(0, 1.45 * y.max()))

    panels = [
        panel(
            "(a) Side cover",
            x="Cs",
            x_label="Cs (mm)",
            y=tests.ratio * tests.Cs,
            y_label="TH / (10·√Ah·√σB) (mm)",
            curve=Curve("Eq. (1)", cover, cover, 2),
        ),
        panel(
            "(b) Bearing area",
            x="Ah",
            x_label="Ah (mm²)",
            y=tests.ratio * np.sqrt(tests.Ah),
            y_label="TH / (10·Cs·√σB) (mm)",
            curve=Curve("Eq. (1)", area, np.sqrt(area), 2),
        ),
        _plot_hoop_factor(tests, hoops, mark_by_label(hoop_ratios, tests, "pw", y="ratio"), title="(d) Hoop ratio"),
        panel(
            "(e) Concrete strength",
            x="fc",
            x_label="σB (MPa)",
            y=tests.TH / tests.TH2 * np.sqrt(tests.fc),
            y_label="TH / (10·k_w·Cs·√Ah) (√MPa)",
            curve=Curve("Eq. (1)", strength, np.sqrt(strength), 2),
        ),
    ]
    caption = f"After the paper's Figure 8. The head's force at blowout against each factor. {_HOOP_LINES} {_INFERRED}"
    if "Ld" not in tests:
        return Chart("headed-bars-figure-8", f"{caption} Part (c) needs Ld, which the study does not hold.", panels)
    flat = Curve("Eq. (1)", [0, choose_axis_end(400, tests.Ld)], [1, 1], 2)
    panels.insert(
        2, panel("(c) Embedded length", x="Ld", x_label="Ld (mm)", y=tests.ratio, y_label="TH / Eq. (1)", curve=flat)
    )
    return Chart("headed-bars-figure-8", caption, panels)


def plot_hoop_regression(tests: pd.DataFrame, hoops: Fit) -> Panel:
    """Plot the hoop factor against the hoop ratio, as published and as refitted."""
    tests = _divide_by_eq_1(tests, hoops)
    return _plot_hoop_factor(tests, hoops, mark_batches(split_by_use(hoops, tests), "pw", "ratio"))


def _plot_hoop_factor(tests: pd.DataFrame, hoops: Fit, points: list[Points], title: str = "") -> Panel:
    fitted = tests.pw[is_used_by(hoops, tests)]
    ends = np.array([fitted.min(), fitted.max()])
    series: list[Series] = [
        Curve("published", list(PRINTED_K_W), list(PRINTED_K_W.values())),
        Curve("refitted", ends, k_w(hoops.values, ends), 1),
        *points,
    ]
    x_range, y_range = (0, choose_axis_end(0.7, tests.pw)), (0, choose_axis_end(1.5, tests.ratio))
    return Panel("Hoop ratio pw (%)", "k_w = TH / Eq. (1)", series, title, x_range=x_range, y_range=y_range)


def _divide_by_eq_1(tests: pd.DataFrame, hoops: Fit) -> pd.DataFrame:
    """Add `ratio`, the head force over Eq. (1). Keep the blowouts, and any lower bound that the regression uses."""
    return tests.assign(ratio=tests.TH / tests.TH1)[~tests.lower_bound | is_used_by(hoops, tests)]


def _plot_bond(bar: pd.Series) -> Panel:
    slip = np.linspace(0, 2, 101)
    curves = [
        Curve(f"Lb = {distance} mm", slip, BOND({**bar, "S": slip, "Lb": distance}) / np.sqrt(bar.fc), style)
        for style, distance in enumerate((30, 90, 150, 210, 270))
    ]
    return Panel("Slip S (mm)", "τb / √σB (√MPa)", curves, x_range=(0, 2), y_range=(0, 1.6))


def _plot_bearing(bar: pd.Series) -> Panel:
    stress = np.linspace(0, 4, 41)
    force = stress * bar.fc * (np.pi * bar.dh**2 / 4 - bar.Ab) / 1000
    laws = (("Eq. (6), smooth bar", HEAD_SLIP_SMOOTH, 1), ("Eq. (7), deformed bar", HEAD_SLIP, 2))
    curves = [Curve(label, law({**bar, "TH": force}), stress, style) for label, law, style in laws]
    return Panel("Slip of the head SH (mm)", "σbr / σB", curves, x_range=(0, 1.3), y_range=(0, 4.2))


def _plot_strains(tests: pd.DataFrame) -> list[Panel]:
    cases = tests[tests.perimeter > 0].drop_duplicates(list(BAR))
    strains = np.array([1000, 2000, 3000])
    along = np.linspace(0, 1, 21)
    bars = {name: cases[name].to_numpy()[:, None] for name in BAR}
    heads = solve_head_force(bars, strains * bars["E"] * bars["Ab"] / 1e9).reshape(len(cases), -1, 1)
    distances = bars["Ld"][..., None] * along
    # The axes are the case, the strain at the face, and the place along the bar.
    states = integrate_bar({name: values[..., None] for name, values in bars.items()}, heads, distances)
    profiles = states.strain.reshape(len(cases), len(strains), -1)
    panels = []
    for case, x, profile in zip(cases.itertuples(), distances, profiles, strict=True):
        curves = []
        for style, (strain, y) in enumerate(zip(strains, profile, strict=True)):
            curves.append(Curve(f"{strain} μ at the face", x[0], y, style))
        title = f"σB {case.fc:g}, Ld {case.Ld:g}, head {case.dh:g}"
        x_label = "Distance from the loaded face (mm)"
        panels.append(Panel(x_label, "Strain (μ)", curves, title=title, x_range=(0, 320), y_range=(0, 3200)))
    return panels
