"""R², RMSE, MAE, MAPE and calc/test, against scikit-learn and SciPy."""

import math

import numpy as np
import pytest
from scipy.stats import variation
from sklearn import metrics
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from support import laboratories

from regression.fitting.ratios import summarise_ratios
from strengthfit import fit, score

METRICS = {
    "r2": metrics.r2_score,
    "rmse": metrics.root_mean_squared_error,
    "mae": metrics.mean_absolute_error,
    "mape": metrics.mean_absolute_percentage_error,
}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("key", METRICS)
def test_the_errors_are_scikit_learns_on_the_failures(key, seed):
    rng = np.random.default_rng(seed)
    test, calc = rng.normal(1, 2, (2, 30)) * 10.0 ** rng.integers(-3, 6)
    is_runout = rng.random(30) < 0.2
    expected = METRICS[key](test[~is_runout], calc[~is_runout])
    assert getattr(summarise_ratios(test, calc, is_runout), key) == pytest.approx(expected)


def test_cross_validated_errors_are_those_of_scikit_learns_own_folds():
    table = laboratories(count=6)
    logs = np.log(table[["b", "d"]])
    calc = np.exp(cross_val_predict(LinearRegression(), logs, np.log(table.V), groups=table.lab, cv=LeaveOneGroupOut()))
    ratio = fit(table, "V = k * b^p * d^q", group="lab", cv=True).to_dict()["cross_validation"]["ratio"]
    assert {key: ratio[key] for key in METRICS} == pytest.approx({key: METRICS[key](table.V, calc) for key in METRICS})


def test_the_inverse_is_calc_over_test(beams):
    inverse = beams.b * beams.d / 230 / beams.V
    ratio = score(beams, "V = b * d / 230").to_dict()["equations"][0]["ratio"]
    assert ratio["inverse"] == pytest.approx({"mean": inverse.mean(), "cov": variation(inverse, ddof=1)})


def test_a_calc_of_zero_still_has_an_error():
    assert summarise_ratios(np.array([3.0, 2.0]), np.array([0.0, 1.0])).mae == 2


def test_what_is_undefined_is_nan():
    ratio = summarise_ratios(np.zeros(3), np.ones(3))
    assert [math.isnan(value) for value in (ratio.r2, ratio.mape, ratio.inverse.mean)] == [True] * 3


def test_the_errors_are_in_the_report_and_not_in_the_terminals_summary(beams):
    outline = fit(beams, "V = k * b * d^p")._outline()
    documents = (outline.in_brief(), outline.for_screen())
    assert [any("R²" in table.header for table in document.tables) for document in documents] == [False, True]


def test_the_worked_numbers_on_the_deep_beams(datasets):
    equation = "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5"
    result = fit(datasets / "deep-beams.xlsx", equation, where="rho_v == 0 and rho_h == 0", group="Author", cv=True)
    measured = [
        [ratio.r2, ratio.rmse, ratio.mae, ratio.mape, ratio.inverse.mean, ratio.inverse.cov]
        for ratio in (result.ratio, result.cross_validation)
    ]
    expected = [[0.91196, 119.30, 76.918, 0.17437, 1.0244, 0.2339], [0.89276, 131.67, 82.275, 0.18885, 1.0353, 0.2630]]
    assert np.array(measured) == pytest.approx(np.array(expected), rel=2e-4)
