"""The stud paper's figures. Its own points are not printed."""

import numpy as np

from capacity.studs import equations
from regression.fitting.fit import Fit
from regression.plots.chart import Chart, Curve, Panel, Points
from regression.units import conversion


def figures(public: Fit) -> list[Chart]:
    return [_static(public), _fatigue()]


def _static(public: Fit) -> Chart:
    sample, formula = public.sample, equations.STATIC_KGF
    inputs = {
        name: sample.inputs[name] * conversion(public.model.units[name], formula.variables[name].unit, name)
        for name in formula.inputs
    }
    x, tonnes = formula({**inputs, "a": 1.0, "b": 0.0}), conversion("kgf", "tf", "Qu")
    ends = np.array([0, 300])
    series: list[Curve | Points] = [
        Curve(label, ends, (line.coefficients["a"] * ends + line.coefficients["b"]) * tonnes, style)
        for style, (label, line) in enumerate(
            (("Eq. (2), median", formula), ("Eq. (5), 2.3 % fractile", equations.DESIGN_KGF))
        )
    ]
    assert sample.groups is not None
    for programme in dict.fromkeys(sample.groups):
        rows = sample.groups == programme
        series.append(Points(programme, x[rows], sample.test[rows] * conversion("kN", "tf", "Qu"), sample.labels[rows]))
    panel = Panel(
        "As·√((hs/ds)·fcu), with As in cm² and fcu in kgf/cm²", "Qu (tf)", series, x_range=(0, 300), y_range=(0, 35)
    )
    caption = "Figure 2. The median and fractile equations. The points are public tests by others, not the paper's."
    return Chart("studs-figure-2", caption, [panel])


def _fatigue() -> Chart:
    cycles = np.geomspace(1e4, 1e8, 5)
    lines = {
        "Eq. (4), median": equations.FATIGUE,
        "Eq. (6), design, A, C, D": equations.FATIGUE_DESIGN,
        "median, B": equations.FATIGUE_B,
        "Eq. (7), design, B": equations.FATIGUE_DESIGN_B,
    }
    series = [
        Curve(label, cycles, formula({"N": cycles}), style) for style, (label, formula) in enumerate(lines.items())
    ]
    panel = Panel("Cycles N", "R / Qu", series, log_x=True, log_y=True, x_range=(1e4, 1e8), y_range=(0.1, 0.6))
    return Chart(
        "studs-figure-5", "Figure 5. The printed R/Qu–N lines. The paper's 114 points are not printed.", [panel]
    )
