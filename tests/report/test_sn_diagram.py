import numpy as np
import pandas as pd
import pytest

from regression.diagnostics.fatigue import recognise_fatigue
from regression.plots.chart import Band
from strengthfit import fit
from strengthfit.web.blocks import block_json

STRESS = np.repeat([100.0, 130, 170, 220], 5)
LIFE = 2e6 * (STRESS / 110) ** -5 * np.exp(np.random.default_rng(0).normal(0, 0.3, len(STRESS)))
TESTS = pd.DataFrame({"S (MPa)": STRESS, "N": np.minimum(LIFE, 3e6), "stopped": LIFE > 3e6})


@pytest.mark.parametrize(
    "equation", ["N = k * S^p", "S = a * N^b", "log10(N) = a - m * log10(S)", "ln(S) = a + b * ln(N)"]
)
def test_life_is_across_whichever_way_it_was_fitted(equation):
    figure = fit(TESTS, equation, runout="stopped").figures["equation"]
    axes = figure.plot().axes[0]
    lines = {line.get_label(): line for line in axes.lines}
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$N$", "$S$ (MPa)")
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert lines["tests"].get_xydata() == pytest.approx(TESTS[["N", "S (MPa)"]].to_numpy())
    assert lines["run-out"].get_xdata() == pytest.approx([3e6] * TESTS.stopped.sum())
    assert (lines["run-out"].get_marker().vertices[:, 0] > 0).all()
    assert figure.data.query("series == '95 % prediction, low'").y.max() < 300


def test_every_figure_of_a_fatigue_fit_says_runout():
    labels = set()
    for figure in fit(TESTS, "N = k * S^p", runout="stopped", design="2sigma").figures.values():
        labels |= {line.get_label() for axes in figure.plot().axes for line in axes.lines}
    assert labels & {"run-out", "lower bound"} == {"run-out"}


def test_the_page_gets_the_band_of_lives_across():
    chart = fit(TESTS, "N = k * S^p").figures["equation"]._chart
    (panel,) = block_json(chart)["panels"]
    assert isinstance(chart.panels[0].series[0], Band)
    assert (min(panel["series"][0]["y"]), max(panel["series"][0]["y"])) == pytest.approx((100, 220))


@pytest.mark.parametrize(
    ("header", "name", "lives", "is_in_cycles"),
    [
        ("L (cycles)", "L", LIFE / 1e4, True),
        ("Cycles to failure", "{Cycles to failure}", LIFE, True),
        ("Thousands of cycles", "{Thousands of cycles}", LIFE / 1e3, False),
        ("Nf", "Nf", LIFE / 1e3, False),
        ("N", "N", LIFE, True),
        ("N", "N", LIFE / 100, False),
        ("y", "y", LIFE**1.2, True),
    ],
)
def test_a_life_is_known_by_its_unit_its_name_or_its_values(header, name, lives, is_in_cycles):
    fatigue = recognise_fatigue(fit(pd.DataFrame({"S": STRESS, header: lives}), f"{name} = k * S^p")._fit)
    assert (fatigue.stress, fatigue.is_life_tested, fatigue.is_in_cycles) == ("S", True, is_in_cycles)


@pytest.mark.parametrize(
    ("table", "equation"),
    [
        ({"x": STRESS, "N (kN)": LIFE}, "N = k * x^p"),
        ({"x": STRESS**3, "N": 1e19 / STRESS**6 * LIFE**0.01}, "N = k * x^p"),  # a buckling load in newtons
        ({"x": 1 / STRESS, "N": LIFE}, "N = k * x^p"),
        ({"x": STRESS, "life (h)": LIFE}, "life = k * x^p"),
        ({"fc": STRESS, "cycles": LIFE / 1e4}, "fc = k * cycles^p"),
    ],
)
def test_in_doubt_the_figure_is_the_usual_one(table, equation):
    assert not fit(pd.DataFrame(table), equation).figures["equation"]._chart.panels[0].is_sn_diagram
