"""k[placing]: a coefficient for each value of a column."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.optimize import curve_fit
from support import mentions, saved_study, texts_of, values

from strengthfit import ExtrapolationWarning, FitError, InputError, fit, refit, score
from strengthfit.report.formats.workbook import as_workbook

FACTORS = {"A": 3.0, "B": 2.4, "C": 3.3, "D": 2.0}
EQUATION = "Q = k[placing] * d^p"


def studs(placings="ABC" * 10, seed=0):
    rng = np.random.default_rng(seed)
    d = rng.choice([13.0, 16.0, 19.0, 22.0], len(placings))
    load = np.array([FACTORS[placing] for placing in placings]) * d**1.2 * np.exp(rng.normal(0, 0.05, len(d)))
    names = [f"S{seed}-{index}" for index in range(len(d))]
    return pd.DataFrame({"specimen": names, "placing": list(placings), "d (mm)": d, "Q (kN)": load})


def plain(table):
    return table.rename(columns={"d (mm)": "d", "Q (kN)": "Q"})


def test_multipliers_agree_with_statsmodels():
    result, peer = fit(studs(), EQUATION), smf.ols("np.log(Q) ~ 0 + placing + np.log(d)", plain(studs())).fit()
    assert list(result.coefficients) == ["k[A]", "k[B]", "k[C]", "p"]
    estimates = [(coefficient.value, coefficient.low, coefficient.high) for coefficient in result.coefficients.values()]
    expected = np.column_stack([peer.params, peer.conf_int()])
    np.testing.assert_allclose(estimates, np.vstack([np.exp(expected[:3]), expected[3:]]))
    limits = peer.get_prediction(pd.DataFrame({"placing": ["B"], "d": [18]})).conf_int(obs=True)
    np.testing.assert_allclose(result.predict(placing="B", d=18)[["prediction_low", "prediction_high"]], np.exp(limits))


def test_intercepts_and_slopes_agree_with_statsmodels():
    result = fit(studs(), "Q = a[placing] + b[placing] * d", errors="additive")
    peer = smf.ols("Q ~ 0 + placing + placing:d", plain(studs())).fit()
    estimates = [(coefficient.value, coefficient.stderr) for coefficient in result.coefficients.values()]
    np.testing.assert_allclose(estimates, np.column_stack([peer.params, peer.bse]))


def test_a_nonlinear_form_agrees_with_scipy():
    table = plain(studs())
    members = table.placing.map({"A": 0, "B": 1, "C": 2}).to_numpy()
    peer, _ = curve_fit(
        lambda d, *theta: np.log(np.array(theta)[members] * (d - theta[3])), table.d, np.log(table.Q), [6, 6, 6, 2]
    )
    np.testing.assert_allclose(list(values(fit(studs(), "Q = k[placing] * (d - c)")).values()), peer, rtol=1e-5)


def test_only_the_values_in_use_get_a_coefficient_and_fitted_reproduces_calc():
    result = fit(studs(), EQUATION, where="placing in ('A', 'C')")
    assert list(result.coefficients) == ["k[A]", "k[C]", "p"]
    assert result.equation == EQUATION
    again = score(studs(), result.fitted, where="placing != 'B'").equations[0]
    assert again.ratio.cov == pytest.approx(result.ratio.cov, rel=1e-2)


def test_one_member_can_be_held_and_a_bound_holds_for_all():
    free = values(fit(studs(), EQUATION))
    held = values(fit(studs(), "Q = c * m[placing] * d^p", fix={"m[A]": 1}))
    assert held["m[B]"] == pytest.approx(free["k[B]"] / free["k[A]"])
    assert max(values(fit(studs(), EQUATION, bounds={"k": (0, 2.5)}, fix={"p": 1.2})).values()) == pytest.approx(2.5)
    with pytest.raises(FitError, match=r"tied(.|\n)*m\[C\]"):
        fit(studs(), "Q = c * m[placing] * d^p")


def test_numbers_and_conditions_can_pick_the_coefficient():
    by_size = fit(studs(), "Q = k[d] * d^2")
    assert list(by_size.coefficients) == ["k[13]", "k[16]", "k[19]", "k[22]"]
    assert by_size.predict(d="1.9 cm").calc[0] == pytest.approx(values(by_size)["k[19]"] * 361)
    assert list(fit(studs(), "Q = k[thick] * d", let={"thick": "d > 17"}).coefficients) == ["k[0]", "k[1]"]
    series = studs().assign(placing=["1.1", "1.10", "2"] * 10).to_csv(index=False).encode()
    assert list(fit(series, EQUATION).coefficients)[:3] == ["k[1.1]", "k[1.10]", "k[2]"]


def test_a_value_with_too_few_tests_is_named_and_a_blank_is_left_out():
    table = studs("AB" * 6 + "CA")
    table.loc[13, "placing"] = None
    result = fit(table, EQUATION, cv=True)
    (warning,) = texts_of(result, "few-tests-for-value")
    assert "k[C] (1 test)" in warning
    assert "k[A]" not in warning
    assert result.rows["left_out"][0]["reason"] == "placing is blank"


@pytest.mark.parametrize(
    ("equation", "options", "message"),
    [
        ("Q = k[placng] * d", {}, "Did you mean placing"),
        ("Q / k[placing] = c * d", {}, "left side"),
        ("Q = k[placing] * d^k[d]", {}, "two columns"),
        (EQUATION, {"fix": {"k[Z]": 1}}, "no such coefficient"),
    ],
)
def test_refusals(equation, options, message):
    with pytest.raises(InputError, match=message):
        fit(studs(), equation, **options)


def test_a_value_not_seen_before_is_named(tmp_path):
    result = fit(studs(), EQUATION)
    with pytest.warns(ExtrapolationWarning, match="no k for placing D"):
        assert result.predict(placing=["A", "D"], d=19).calc.isna().tolist() == [False, True]
    with pytest.raises(InputError, match=r"no k for placing D \(only for A, B and C\).*S1-1"):
        score(studs("ADA", seed=1), saved_study(result, tmp_path))


def test_a_refit_judges_the_known_values_and_fits_the_new_one(tmp_path):
    new = studs("ABDDD", seed=1)
    result = refit(saved_study(fit(studs(), EQUATION), tmp_path), new)
    assert values(result.after) == pytest.approx(values(fit(pd.concat([studs(), new]), EQUATION)))
    assert result.to_dict()["new_tests"]["ratio"]["n"] == 2
    assert mentions(texts_of(result, "unseen-value"), "no k for placing D", "S1-2")
    assert "k[D]" in repr(result)


def test_the_workbook_has_a_live_cell_for_each_value():
    book = openpyxl.load_workbook(io.BytesIO(as_workbook(fit(studs("AB" * 4), EQUATION)._report)))
    header, first = ([cell.value for cell in row] for row in book["Tests"][1:2])
    assert first[header.index("calc (kN)")].count("EXACT(") == 2
    assert {"coef_k_A_", "coef_k_B_"} < set(book.defined_names)
