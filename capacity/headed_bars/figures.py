"""The headed-bar paper's figures, with its own 16 specimens and the model's curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from capacity.headed_bars.laws import BOND, HEAD_BASIC, HEAD_CAPACITY, HEAD_SLIP, HEAD_SLIP_SMOOTH, PRINTED_K_W, k_w
from capacity.headed_bars.mechanism import BAR, head_force, state_at
from capacity.marking import Redrawn, axis_end, marked, marked_by
from capacity.records import by_use, used_by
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


def figures(tests: pd.DataFrame, hoops: Fit) -> list[Chart]:
    bar = tests.iloc[0]
    murakami = _comparison(tests, "T_murakami", "T_total", "ΣTmax", 800, "Murakami–Kubota")
    tasai = _comparison(tests, "T_tasai", "T_total", "ΣTmax", 800, "Tasai")
    return [
        Chart(
            "headed-bars-figure-5",
            "After the paper's Figure 5. Total load against the printed values of two earlier formulas.",
            [murakami, tasai],
        ),
        _figure_8(tests, hoops),
        _figure_9([_comparison(tests, "TH2", "TH", "TH", 320, "Eq. (2)")]),
        Chart(
            "headed-bars-figure-13",
            "After the paper's Figure 13. The bond–slip model, Eqs. (3) to (5), along a D22 bar.",
            [_bond(bar)],
        ),
        Chart(
            "headed-bars-figure-14",
            f"After the paper's Figure 14. Bearing stress against the slip of a 55 mm head. {_UNMEASURED}",
            [_bearing(bar)],
        ),
        Chart(
            "headed-bars-figure-17",
            f"After the paper's Figure 17. The model's strain along the bar. {_UNMEASURED} Ld is inferred.",
            _strains(tests),
        ),
        Chart(
            "headed-bars-figure-18",
            f"After the paper's Figure 18. Test against the mechanism. {_MODES} {_OWN_ONLY} {_INFERRED}",
            [_modes(tests, tests.model, "Mechanism")],
        ),
        Chart(
            "headed-bars-figure-19",
            f"After the paper's Figure 19. Test against Murakami–Kubota. {_MODES} {_OWN_ONLY}",
            [_modes(tests, tests.T_murakami / tests.bars, "Murakami–Kubota")],
        ),
    ]


def _redrawn(tests: pd.DataFrame, fits: Sequence[Fit]) -> list[Chart]:
    hoops = fits[0]
    k1, k0 = np.polyfit(list(PRINTED_K_W), list(PRINTED_K_W.values()), 1)
    tests = tests.assign(
        TH1=HEAD_BASIC(tests),
        TH2=HEAD_CAPACITY({**tests, **hoops.values}),
        published=HEAD_CAPACITY({**tests, "k0": k0, "k1": k1}),
        lower_bound=tests.lower_bound | (tests.failed == 0),
    )
    end = axis_end(320, tests.TH, tests.TH2, tests.published)
    sides = {
        "published": "(a) Hoop factor straight through the published 0.8 and 1.0",
        "TH2": "(b) Refitted hoop factor",
    }
    panels = [replace(_comparison(tests, calc, "TH", "TH", end, "Eq. (2)"), title=sides[calc]) for calc in sides]
    return [_figure_8(tests, hoops), _figure_9(panels)]


REDRAWN: Redrawn = {"headed-bar-kw": _redrawn}


def _comparison(tests: pd.DataFrame, calc: str, test: str, symbol: str, end: float, formula: str) -> Panel:
    end = axis_end(end, tests[calc], tests[test])
    groups = {"side blowout": tests[~tests.lower_bound], "did not fail": tests[tests.lower_bound]}
    series: list[Series] = [*equality_lines(0, end, 0.2), *marked(groups, calc, test)]
    return Panel(f"{formula} (kN)", f"Tested {symbol} (kN)", series, x_range=(0, end), y_range=(0, end), square=True)


def _modes(tests: pd.DataFrame, blowout_load: pd.Series, formula: str) -> Panel:
    """Plot test against calc over the yield load, so that one line parts the predicted modes of every bar."""
    tests = tests.assign(calc=blowout_load / tests.Ty, test=tests["T"] / tests.Ty)
    end = axis_end(1.4, tests.calc, tests.test)
    groups = {"side blowout": tests[tests.failed == 1], "bar yielded, no blowout": tests[tests.failed == 0]}
    series: list[Series] = [
        *equality_lines(0, end, 0.2),
        Curve("calc = yield load", [1, 1], [0, end], 2),
        Curve("test = yield load", [0, end], [1, 1], 3, guide=True),
        *marked(groups, "calc", "test"),
    ]
    return Panel(f"{formula} / Ty", "Tested Tmax / Ty", series, x_range=(0, end), y_range=(0, end), square=True)


def _figure_9(panels: list[Panel]) -> Chart:
    return Chart(
        "headed-bars-figure-9", f"After the paper's Figure 9. The head's force against Eq. (2). {_INFERRED}", panels
    )


def _figure_8(tests: pd.DataFrame, hoops: Fit) -> Chart:
    tests = _over_eq_1(tests, hoops).assign(Ah=lambda rows: np.pi * rows.dh**2 / 4 - rows.Ab)
    cover = np.array([0, axis_end(100, tests.Cs)])
    area = np.linspace(0, axis_end(2500, tests.Ah), 60)
    strength = np.linspace(0, axis_end(50, tests.fc), 60)
    hoop_ratios = tests.pw.map("pw = {:g} %".format)

    def panel(title: str, x: str, x_label: str, y: pd.Series, y_label: str, curve: Curve) -> Panel:
        series: list[Series] = [curve, *marked_by(hoop_ratios, tests.assign(y=y), x, "y")]
        return Panel(x_label, y_label, series, title, x_range=(0, max(curve.x)), y_range=(0, 1.45 * y.max()))

    panels = [
        panel(
            "(a) Side cover",
            "Cs",
            "Cs (mm)",
            tests.ratio * tests.Cs,
            "TH / (10·√Ah·√σB) (mm)",
            Curve("Eq. (1)", cover, cover, 2),
        ),
        panel(
            "(b) Bearing area",
            "Ah",
            "Ah (mm²)",
            tests.ratio * np.sqrt(tests.Ah),
            "TH / (10·Cs·√σB) (mm)",
            Curve("Eq. (1)", area, np.sqrt(area), 2),
        ),
        _k_w_panel(tests, hoops, marked_by(hoop_ratios, tests, "pw", "ratio"), "(d) Hoop ratio"),
        panel(
            "(e) Concrete strength",
            "fc",
            "σB (MPa)",
            tests.TH / tests.TH2 * np.sqrt(tests.fc),
            "TH / (10·k_w·Cs·√Ah) (√MPa)",
            Curve("Eq. (1)", strength, np.sqrt(strength), 2),
        ),
    ]
    caption = f"After the paper's Figure 8. The head's force at blowout against each factor. {_HOOP_LINES} {_INFERRED}"
    if "Ld" not in tests:
        return Chart("headed-bars-figure-8", f"{caption} Part (c) needs Ld, which the study does not hold.", panels)
    flat = Curve("Eq. (1)", [0, axis_end(400, tests.Ld)], [1, 1], 2)
    panels.insert(2, panel("(c) Embedded length", "Ld", "Ld (mm)", tests.ratio, "TH / Eq. (1)", flat))
    return Chart("headed-bars-figure-8", caption, panels)


def hoops_panel(tests: pd.DataFrame, hoops: Fit) -> Panel:
    tests = _over_eq_1(tests, hoops)
    return _k_w_panel(tests, hoops, marked(by_use(hoops, tests), "pw", "ratio"))


def _k_w_panel(tests: pd.DataFrame, hoops: Fit, points: list[Points], title: str = "") -> Panel:
    fitted = tests.pw[used_by(hoops, tests)]
    ends = np.array([fitted.min(), fitted.max()])
    series: list[Series] = [
        Curve("published", list(PRINTED_K_W), list(PRINTED_K_W.values())),
        Curve("refitted", ends, k_w(hoops.values, ends), 1),
        *points,
    ]
    x_range, y_range = (0, axis_end(0.7, tests.pw)), (0, axis_end(1.5, tests.ratio))
    return Panel("Hoop ratio pw (%)", "k_w = TH / Eq. (1)", series, title, x_range=x_range, y_range=y_range)


def _over_eq_1(tests: pd.DataFrame, hoops: Fit) -> pd.DataFrame:
    """The blowouts, and any lower bound that the regression uses."""
    return tests.assign(ratio=tests.TH / tests.TH1)[~tests.lower_bound | used_by(hoops, tests)]


def _bond(bar: pd.Series) -> Panel:
    slip = np.linspace(0, 2, 101)
    curves = [
        Curve(f"Lb = {distance} mm", slip, BOND({**bar, "S": slip, "Lb": distance}) / np.sqrt(bar.fc), style)
        for style, distance in enumerate((30, 90, 150, 210, 270))
    ]
    return Panel("Slip S (mm)", "τb / √σB (√MPa)", curves, x_range=(0, 2), y_range=(0, 1.6))


def _bearing(bar: pd.Series) -> Panel:
    stress = np.linspace(0, 4, 41)
    force = stress * bar.fc * (np.pi * bar.dh**2 / 4 - bar.Ab) / 1000
    laws = (("Eq. (6), smooth bar", HEAD_SLIP_SMOOTH, 1), ("Eq. (7), deformed bar", HEAD_SLIP, 2))
    curves = [Curve(label, law({**bar, "TH": force}), stress, style) for label, law, style in laws]
    return Panel("Slip of the head SH (mm)", "σbr / σB", curves, x_range=(0, 1.3), y_range=(0, 4.2))


def _strains(tests: pd.DataFrame) -> list[Panel]:
    cases = tests[tests.perimeter > 0].drop_duplicates(list(BAR))
    strains = np.array([1000, 2000, 3000])
    along = np.linspace(0, 1, 21)
    bars = {name: cases[name].to_numpy()[:, None] for name in BAR}
    heads = head_force(bars, strains * bars["E"] * bars["Ab"] / 1e9).reshape(len(cases), -1, 1)
    distances = bars["Ld"][..., None] * along
    profiles = state_at({name: values[..., None] for name, values in bars.items()}, heads, distances).strain.reshape(
        len(cases), len(strains), -1
    )
    return [
        Panel(
            "Distance from the loaded face (mm)",
            "Strain (μ)",
            [
                Curve(f"{strain} μ at the face", x[0], y, style)
                for style, (strain, y) in enumerate(zip(strains, profile, strict=True))
            ],
            f"σB {case.fc:g}, Ld {case.Ld:g}, head {case.dh:g}",
            x_range=(0, 320),
            y_range=(0, 3200),
        )
        for case, x, profile in zip(cases.itertuples(), distances, profiles, strict=True)
    ]
