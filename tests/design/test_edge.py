"""The edge of the data, and what more tests would give. The worked numbers were computed apart from this code."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook
from scipy import stats
from support import ROOT, kinds, run, saved_study, texts_of

from strengthfit import calc, fit, predict, score

PBL = ROOT / "data" / "pbl" / "specimens.csv"
METHODS = ["2sigma", "tolerance", "en1990", "aisi", "reliability"]
POWER_LAW = "y = k * x^p"
FAR = 12.0  # an x at the edge of the simulated tests


def simulate_tests(seed=0, count=60):
    """A power law whose scatter grows away from the middle."""
    random = np.random.default_rng(seed)
    log_x = random.normal(1, 0.6, count)
    scatter = 0.08 * np.sqrt(1 + 3 * (log_x - 1) ** 2 / 0.36)
    y = 30 * np.exp(0.3 * log_x + scatter * random.normal(size=count))
    return pd.DataFrame({"x": np.exp(log_x), "y": y, "lab": np.arange(count) % 12, "n": 1 + np.arange(count) % 3})


def work_out_edge(x, y, folds, at, weights=None):
    """Give w, and g at the regressor `at`, for a straight line that statsmodels refits without each fold."""
    design = sm.add_constant(np.asarray(x))
    y = np.asarray(y)
    weights = np.ones(len(y)) if weights is None else np.asarray(weights)
    residuals = np.empty(len(y))
    for fold in set(folds):
        out = np.asarray(folds) == fold
        residuals[out] = y[out] - design[out] @ sm.WLS(y[~out], design[~out], weights[~out]).fit().params
    residuals -= np.mean(sm.WLS(y, design, weights).fit().resid)

    def relative_leverage(value):
        return (1 + (value - np.mean(x)) ** 2 / np.var(x)) / 2

    def deviance(w):
        variances = 1 + w * (relative_leverage(np.asarray(x)) - 1)
        return len(y) * np.log(np.mean(residuals**2 / variances)) + np.log(variances).sum()

    w = min(np.arange(101) / 100, key=deviance)
    return w, np.sqrt(1 + w * max(relative_leverage(at) - 1, 0))


@pytest.fixture(scope="module")
def result():
    return fit(simulate_tests(), POWER_LAW, design=METHODS)


@pytest.fixture(scope="module")
def deep_beams(datasets):
    equation = "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5"
    where = "rho_v == 0 and rho_h == 0"
    return fit(datasets / "deep-beams.xlsx", equation, where=where, group="Author", design="en1990")


@pytest.mark.parametrize(
    ("case", "gain", "rd"), [((200, 400, 30, 0.02, 1.5), 1, 0.4561), ((100, 507, 13.1, 0.03, 0.3), 1.6028, 0.2841)]
)
def test_the_worked_beams(deep_beams, case, gain, rd):
    beam = calc(deep_beams, dict(zip(("b", "d", "fck", "rho", "a_d"), case, strict=True)))
    assert deep_beams.to_dict()["edge_weight"] == 0.63
    assert beam.to_dict()["edge_gain"] == pytest.approx(gain, abs=5e-5)
    assert beam.design / beam.value == pytest.approx(rd, abs=5e-5)
    assert ("edge-of-data" in kinds(beam)) == (gain > 1)


def test_the_worked_slab(datasets):
    equation = "V_test = k * d^p1 * rho_l^p2 * `fcm,cyl`^p3 * c1^p4"
    slabs = fit(datasets / "punching.xlsx", equation, group="Forscher", design="en1990")
    slab = calc(slabs, {"d": 38, "rho_l": 2.04, "fcm,cyl": 13.4, "c1": 51})
    assert slabs.edge_weight == 0.56
    assert slab.edge_gain == pytest.approx(1.3346, abs=5e-5)
    assert slab.design / slab.value == pytest.approx(0.5002, abs=5e-5)


def test_the_worked_outlook_of_the_beams(deep_beams):
    assert deep_beams.design["en1990"].outlook == pytest.approx((0.4677, 0.4795), abs=5e-5)


def test_the_worked_outlook_of_twelve_ribs():
    words = ("fit", PBL, "P = k * n^a * h^b", "--where", "confined", "--design", "en1990")
    outlook = run(*words, "--json").json["design"]["en1990"]["outlook"]
    assert outlook == pytest.approx({"doubled": 0.7063, "limit": 0.7538}, abs=5e-5)
    assert "would give an adjusted value of 0.706 × calc, and very many 0.754 × calc" in " ".join(
        run(*words).out.split()
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("group", [None, "lab"])
def test_more_tests_support_more(method, group):
    design = fit(simulate_tests(), POWER_LAW, design=method, group=group).design[method]
    assert design.supported.factor < design.outlook.doubled < design.outlook.limit


@pytest.mark.parametrize(("method", "z"), [("2sigma", 2), ("tolerance", 1.6448536), ("en1990", 3.04)])
def test_the_limit_is_the_normal_fractile(result, method, z):
    assert result.design[method].outlook.limit == pytest.approx(np.exp(-z * result.sigma))


def test_a_refused_value_has_no_outlook():
    record = fit(simulate_tests(count=4), POWER_LAW, design="en1990").to_dict()
    assert record["design"]["en1990"]["outlook"] == {"doubled": None, "limit": None}


@pytest.mark.parametrize("options", [{}, {"group": "lab"}, {"weights": "n"}, {"weights": "n", "group": "lab"}], ids=str)
def test_the_gain_is_that_of_true_refits(options):
    tests = simulate_tests()
    folds = tests.lab if "group" in options else tests.index
    weights = tests.n if "weights" in options else None
    w, gain = work_out_edge(np.log(tests.x), np.log(tests.y), folds, at=np.log(FAR), weights=weights)
    fitted = fit(tests, POWER_LAW, **options)
    assert fitted.edge_weight == w
    assert calc(fitted, x=FAR).edge_gain == pytest.approx(gain)


def test_with_additive_errors_the_shift_grows():
    tests = simulate_tests().assign(x=lambda table: np.log(table.x))
    _, gain = work_out_edge(tests.x, tests.y, tests.index, at=2.5)
    fitted = fit(tests, "y = a + b * x", errors="additive", design="2sigma")
    case = calc(fitted, x=2.5)
    assert gain > 1.1
    assert case.design - case.value == pytest.approx(gain * fitted.design["2sigma"].supported.shift)


def test_a_nonlinear_spelling_of_the_same_equation_has_the_same_gain(result):
    nonlinear = fit(simulate_tests(), "y = exp(sqrt(a) + p * ln(x))", coef="a")
    assert calc(nonlinear, x=FAR).edge_gain == pytest.approx(calc(result, x=FAR).edge_gain)


def test_a_run_out_that_says_nothing_changes_no_gain(result):
    tests = simulate_tests().assign(stopped=0)
    tests.loc[len(tests)] = {"x": 40, "y": 0.01, "lab": 0, "n": 1, "stopped": 1}
    censored = fit(tests, POWER_LAW, runout="stopped")
    assert calc(censored, x=FAR).edge_gain == pytest.approx(calc(result, x=FAR).edge_gain)


def test_a_published_line_gives_the_leverage_of_its_tests(tmp_path):
    # 100 published tests at ln x = 0 ± 1, and two new ones that lie far off the line, and far out.
    (tmp_path / "new.csv").write_text(f"x,y\n{np.e**3},{np.e**3.4}\n{np.e**-3},{np.e**-2.6}\n")
    (tmp_path / "study.toml").write_text(
        'format = 1\n[[tables]]\npath = "new.csv"\n[columns]\nx = {}\ny = {}\n[published]\nk = 1\np = 1\n'
        '[published_line]\nn = 100\nx = "ln(x)"\ny = "ln(y)"\ns = 0.1\ncentre = 0\nsd = 1\n'
        f'[[stages]]\nequation = "{POWER_LAW}"\n'
    )
    gains = calc(tmp_path, x=np.exp([2.0, 4.0])).edge_gain
    excess = (np.array([4, 16]) * 102 / (99 + 18) - 1) / 2
    assert gains[0] > 1.1
    assert (gains[1] ** 2 - 1) / (gains[0] ** 2 - 1) == pytest.approx(excess[1] / excess[0])


@pytest.mark.parametrize("method", METHODS)
def test_a_method_gives_what_it_would_for_tests_that_scatter_g_times_as_much(result, method):
    case = calc(result, x=FAR).to_dict()
    tests = simulate_tests()
    on_line = result.predict(tests).calc
    wider = tests.assign(y=on_line * (tests.y / on_line) ** case["edge_gain"])
    expected = fit(wider, POWER_LAW, design=method).design[method].supported.factor
    assert case["designs"][method]["value"] / case["value"] == pytest.approx(expected)


def test_the_limits_are_for_g_times_the_scatter(result):
    case = calc(result, x=FAR)
    half_width = case.edge_gain * stats.t.ppf(0.975, 58) * result.sigma
    assert np.log(np.array(case.prediction) / case.value) == pytest.approx([-half_width, half_width])


def test_the_limits_still_follow_the_weight():
    weighted = fit(simulate_tests(), POWER_LAW, weights="n")
    cases = calc(weighted, x=FAR, n=np.array([1, 4]))
    half_widths = np.log(cases.prediction[1] / cases.value)
    assert half_widths[0] == pytest.approx(2 * half_widths[1])


def test_a_long_table_gets_the_values_of_single_cases():
    fitted = fit(simulate_tests(), POWER_LAW, design="aisi")
    x = np.linspace(5, 20, 2000)
    singly = [calc(fitted, x=value).design for value in x[::400]]
    assert calc(fitted, x=x).design[::400] == pytest.approx(singly, rel=1e-4)


def test_where_nothing_is_fitted_the_gain_is_one():
    (scored,) = score(simulate_tests(), "y = 30 * x^0.3", design="en1990").equations
    assert calc(scored, x=100).edge_gain == 1


def test_a_case_too_far_for_any_value_says_so():
    tests = simulate_tests().assign(x=lambda table: np.log(table.x))
    case = calc(fit(tests, "y = exp(a + b * x / 1000)", design="aisi"), x=400)
    assert case.design is None
    assert "design-refused" in kinds(case)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), count=st.integers(8, 40), method=st.sampled_from(METHODS[:4]))
def test_no_value_rises(seed, count, method):
    fitted = fit(simulate_tests(seed, count), POWER_LAW, design=method)
    cases = calc(fitted, x=np.geomspace(0.2, 40, 9))
    assert np.all(cases.design <= fitted.design[method].lower.factor * cases.value * (1 + 1e-12))


def test_predict_says_where_the_edge_governs_and_by_how_much():
    fitted = fit(simulate_tests(), POWER_LAW, design="en1990")
    predicted = predict(fitted, {"x": [3, FAR]})
    far = predicted.rows.iloc[1]
    loss = 1 - far.design / far.calc / fitted.design["en1990"].lower.factor
    (text,) = texts_of(predicted, "edge-of-data")
    assert "in 1 row" in text
    assert f"{100 * loss:.0f} % lower" in text


@pytest.mark.parametrize(("x", "is_told"), [(3, False), (FAR, True)])
def test_an_earlier_study_is_told_where_its_values_have_changed(tmp_path, x, is_told):
    saved_study(fit(simulate_tests(), POWER_LAW, design="en1990"), tmp_path)
    study = tmp_path / "study.toml"
    assert "corrected-reading" not in kinds(calc(study, x=x))
    study.write_text(study.read_text(encoding="utf-8").replace("reader = 3\n", ""), encoding="utf-8")
    assert ("corrected-reading" in kinds(calc(study, x=x))) == is_told


def test_the_report_and_the_workbook_give_the_lowest_factor_of_the_tests(tmp_path, quick_reports):
    tests = simulate_tests()
    fitted = fit(tests, POWER_LAW, design="en1990")
    rows = predict(fitted, tests).rows
    lowest = f"{(rows.design / rows.calc).min():.3g} × calc"
    fitted.save(tmp_path / "out")
    report = (tmp_path / "out" / "report.md").read_text(encoding="utf-8")
    assert f"runs from {lowest}" in report
    assert f"{(rows.edge_gain == 1).sum()} of the 60 tests" in report
    assert any(lowest in str(row[0]) for row in load_workbook(tmp_path / "out" / "report.xlsx")["Model"].values if row)
