"""The headed-bar paper's figures, with its own 16 specimens and the model's curves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from capacity.headed_bars.laws import BOND, HEAD_SLIP, HEAD_SLIP_SMOOTH
from capacity.headed_bars.mechanism import BAR, head_force, state_at
from regression.fitting.fit import Fit
from regression.plots.chart import Chart, Curve, Panel, Points, Series, equality_lines

_INFERRED = "Ld, pw, Cs and k_w are inferred."
_UNMEASURED = "The measured curves are lost."
_OWN_ONLY = "The 105 tests by others are not printed."


def figures(tests: pd.DataFrame, k_w: Fit) -> list[Chart]:
    bar = tests.iloc[0]
    murakami = _comparison(tests, "T_murakami", "T_total", "ΣTmax", 800, "Murakami–Kubota")
    tasai = _comparison(tests, "T_tasai", "T_total", "ΣTmax", 800, "Tasai")
    return [
        Chart(
            "headed-bars-figure-5",
            "Figure 5. Total load against the printed values of two earlier formulas.",
            [murakami, tasai],
        ),
        Chart(
            "headed-bars-figure-8",
            f"Figure 8. The head's force at blowout against each factor. {_INFERRED}",
            _factors(tests[tests.failed == 1], k_w),
        ),
        Chart(
            "headed-bars-figure-9",
            f"Figure 9. The head's force against Eq. (2). {_INFERRED}",
            [_comparison(tests, "TH2", "TH", "TH", 320, "Eq. (2)")],
        ),
        Chart(
            "headed-bars-figure-13", "Figure 13. The bond–slip model, Eqs. (3) to (5), along a D22 bar.", [_bond(bar)]
        ),
        Chart(
            "headed-bars-figure-14",
            f"Figure 14. Bearing stress against the slip of a 55 mm head. {_UNMEASURED}",
            [_bearing(bar)],
        ),
        Chart(
            "headed-bars-figure-17",
            f"Figure 17. The model's strain along the bar. {_UNMEASURED} Ld is inferred.",
            _strains(tests),
        ),
        Chart(
            "headed-bars-figure-18",
            f"Figure 18. Load on one bar against the mechanism. {_OWN_ONLY} {_INFERRED}",
            [_comparison(tests, "model", "T", "Tmax", 420, "Mechanism")],
        ),
        Chart(
            "headed-bars-figure-19",
            f"Figure 19. Load on one bar against Murakami–Kubota. {_OWN_ONLY}",
            [
                _comparison(
                    tests.assign(each=tests.T_murakami / tests.bars), "each", "T", "Tmax", 420, "Murakami–Kubota"
                )
            ],
        ),
    ]


def _comparison(tests: pd.DataFrame, calc: str, test: str, symbol: str, end: float, formula: str) -> Panel:
    end = max(end, 1.05 * tests[calc].max())
    points = [
        Points(label, rows[calc], rows[test], rows.specimen, rows.lower_bound)
        for label, rows in (("side blowout", tests[tests.failed == 1]), ("did not fail", tests[tests.failed == 0]))
    ]
    series: list[Series] = [*equality_lines(0, end, 0.2), *points]
    return Panel(f"{formula} (kN)", f"Tested {symbol} (kN)", series, x_range=(0, end), y_range=(0, end), square=True)


def _factors(failures: pd.DataFrame, k_w: Fit) -> list[Panel]:
    tests = failures.assign(Ah=np.pi * failures.dh**2 / 4 - failures.Ab, ratio=failures.TH / failures.TH1)

    def panel(title: str, x: str, x_label: str, y: pd.Series, y_label: str, curve: Curve) -> Panel:
        points = [Points(f"pw = {pw:g} %", rows[x], y[rows.index], rows.specimen) for pw, rows in tests.groupby("pw")]
        return Panel(x_label, y_label, [curve, *points], title, x_range=(0, max(curve.x)), y_range=(0, 1.45 * y.max()))

    cover, area, strength, hoops = (
        np.array([0, 100]),
        np.linspace(0, 2500, 60),
        np.linspace(0, 50, 60),
        np.array([0.24, 0.53]),
    )
    line = Curve("k_w, or Eq. (2)", hoops, k_w.values["k0"] + k_w.values["k1"] * hoops, 1)
    return [
        panel(
            "(a) Side cover",
            "Cs",
            "Cs (mm)",
            tests.ratio * tests.Cs,
            "TH / (10·√Ah·√σB) (mm)",
            Curve("Eq. (1)", cover, cover),
        ),
        panel(
            "(b) Bearing area",
            "Ah",
            "Ah (mm²)",
            tests.ratio * np.sqrt(tests.Ah),
            "TH / (10·Cs·√σB) (mm)",
            Curve("Eq. (1)", area, np.sqrt(area)),
        ),
        panel("(c) Embedded length", "Ld", "Ld (mm)", tests.ratio, "TH / Eq. (1)", Curve("Eq. (1)", [0, 400], [1, 1])),
        replace(panel("(d) Hoop ratio", "pw", "pw (%)", tests.ratio, "TH / Eq. (1)", line), x_range=(0, 0.7)),
        panel(
            "(e) Concrete strength",
            "fc",
            "σB (MPa)",
            tests.TH / tests.TH2 * np.sqrt(tests.fc),
            "TH / (10·k_w·Cs·√Ah) (√MPa)",
            Curve(line.label, strength, np.sqrt(strength), 1),
        ),
    ]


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
    strains, along = np.array([1000, 2000, 3000]), np.linspace(0, 1, 21)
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
