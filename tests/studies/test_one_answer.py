"""Cases in which the paths from a calibration to a number once disagreed. Every table here is made up."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, kinds, laboratories, saved_study, simulated_beams

from regression.identity import identify, unify_spellings
from strengthfit import ExtrapolationWarning, InputError, calc, compare, fit, predict, refit, score

STUDS = pd.DataFrame({"d": [16, 19, 22, 19], "h": 100, "fc": [30, 35, 40, 50], "Qu": [80, 120, 160, 130]})
BEAMS = simulated_beams(14)
LAW = "V = k * d^a * fc^c"
LIVES = pd.DataFrame({"S": [100, 120, 140, 160, 180, 200], "N": [2.1e6, 0.8e6, 0.9e6, 0.3e6, 0.31e6, 0.14e6]})


def stud_strength(fc):
    """The second stud's, by the least-squares multiplier of As·√(h/d·fc) in logarithms."""
    basis = STUDS.d**2 * np.sqrt(STUDS.h / STUDS.d * fc)
    return np.exp(np.mean(np.log(STUDS.Qu / basis))) * basis[1]


def test_a_derived_input_is_derived_for_a_new_case_too():
    result = fit(STUDS, "studs.static", let={"fc": "0.8 * fc"}, fix={"b": 0})
    expected = pytest.approx(stud_strength(0.8 * STUDS.fc))
    assert result.predict(STUDS).calc[1] == expected
    assert calc(result, d=19, h=100, fc=35).value == expected
    assert predict(result, STUDS).rows.calc[1] == expected


def test_a_derived_input_with_a_name_of_its_own_can_be_given_directly():
    result = fit(STUDS.rename(columns={"fc": "fcu"}), "studs.static", let={"fc": "0.8 * fcu"}, fix={"b": 0})
    expected = pytest.approx(stud_strength(STUDS.fc))
    assert result.predict(d=19, h=100, fcu=35).calc[0] == expected
    assert result.predict(d=19, h=100, fc=28).calc[0] == expected


def test_a_constant_input_stands_in_for_a_column_that_is_absent():
    table = STUDS.drop(columns="h")
    result = fit(table, "studs.static", let={"h": 100}, fix={"b": 0})
    assert result.predict(table).calc[1] == pytest.approx(stud_strength(STUDS.fc))
    assert predict(result, table.assign(h=64)).rows.calc[1] == pytest.approx(0.8 * stud_strength(STUDS.fc))


def test_a_fits_own_predict_warns_outside_its_selection():
    result = fit(BEAMS.assign(hooked=[1, 1, 1, 1, 1, 1, 0] * 2), LAW, where="hooked")
    with pytest.warns(ExtrapolationWarning, match="selection"):
        result.predict(d=600, fc=50, hooked=0)


def test_a_fits_own_predict_takes_no_bound_for_a_value():
    with pytest.warns(ExtrapolationWarning, match="lower bound"):
        rows = fit(BEAMS, LAW).predict(b"d,fc\n600,>50\n600,50\n")
    assert rows.calc.isna().tolist() == [True, False]


def test_a_calc_of_zero_or_less_is_refused_under_log_errors_only():
    table = pd.DataFrame({"x": [2, 3, 4, 5], "y": [1.1, 2.0, 3.1, 3.9]})
    with pytest.raises(InputError, match="zero or less"):
        calc(fit(table, "y = a + c * x"), x=0)
    additive = fit(table, "y = a + c * x", errors="additive")
    intercept = pytest.approx(np.polyfit(table.x, table.y, 1)[1])
    assert calc(additive, x=0).value == intercept
    assert predict(additive, {"x": [0]}).rows.calc[0] == intercept


def test_calc_needs_no_input_of_a_branch_that_is_not_taken():
    result = fit(BEAMS, "V = k * where(d > 600, b, fc)")
    assert calc(result, d=700, b=200).value == pytest.approx(200 * result.coefficients["k"].value)
    with pytest.raises(InputError, match="needs fc"):
        calc(result, d=500, b=200)


def test_a_study_with_one_coefficient_refitted_still_counts_the_others(tmp_path):
    whole = fit(BEAMS, LAW, design="en1990")
    compared = compare(BEAMS, saved_study(whole, tmp_path / "whole"), LAW, coef="k")
    assert "scored-on-own-tests" in kinds(compared)
    for place, equation in enumerate(compared.equations):
        reopened = refit(saved_study(equation, tmp_path / str(place))).before
        for result in (equation, reopened):
            assert result.design["en1990"].supported.dof == len(BEAMS) - 3
            assert result.design["en1990"].lower.factor == pytest.approx(whole.design["en1990"].lower.factor)


def test_a_papers_equation_with_one_coefficient_refitted_still_counts_the_other():
    ribs = ROOT / "data/pbl/specimens.csv"
    compared = compare(ribs, "pbl.pullout", "P = k * n^a * h^b", coef="a_n", where="confined")
    assert [equation.design["en1990"].supported.dof for equation in compared.equations] == [12 - 3, 12 - 3]


def test_a_bound_that_says_nothing_changes_no_interval():
    with_bound = pd.concat([LIVES, pd.DataFrame({"S": [150], "N": [">10"]})])
    result = fit(with_bound, "N = k * S^m")
    peer = smf.ols("np.log(N) ~ np.log(S)", LIVES).fit()
    limits = peer.get_prediction(pd.DataFrame({"S": [140]})).summary_frame()[["obs_ci_lower", "obs_ci_upper"]]
    slope = result.coefficients["m"]
    assert calc(result, S=140).prediction == pytest.approx(np.exp(limits.iloc[0]).tolist())
    assert [slope.low, slope.high] == pytest.approx(peer.conf_int().iloc[1].tolist())
    assert "outliers" not in kinds(result)


def test_equations_for_different_columns_get_no_verdict():
    compared = compare(LIVES, "N = k * S^m", "S = a * N^b")
    assert compared.conclusion.startswith("The ranking means nothing")
    assert np.isnan(compared.equations[1].aicc)


def test_a_function_is_refused_as_an_equation():
    with pytest.raises(InputError, match="not a function"):
        score(BEAMS, lambda rows: rows.d)


@pytest.mark.parametrize("spelling", ["3", "3.0", "03"])
def test_a_laboratory_is_the_same_however_its_number_is_written(spelling, tmp_path):
    old = laboratories(8, between=0.3)
    old["lab"] = old.lab.str[1:]
    own = old[old.lab == "3"]
    new = own.assign(specimen=own.specimen + "n", V=0.7 * own.V, lab=spelling).to_csv(index=False).encode()
    result = refit(saved_study(fit(old, "V = k * b * d^q * fc^r", group="lab"), tmp_path), new)
    assert result.after.groups["n"] == 8
    assert result.verdict == "shifted"


def test_a_category_keeps_its_coefficient_and_its_name_in_another_spelling(tmp_path):
    old = BEAMS.assign(cracked=["yes", "no"] * 7)
    new = simulated_beams(4, seed=1).assign(cracked=[True, False] * 2)
    result = refit(saved_study(fit(old, "V = k[cracked] * b * d"), tmp_path), new)
    assert list(result.after.coefficients) == ["k[no]", "k[yes]"]
    assert calc(result.after, b=1, d=1, cracked=True).value == result.after.coefficients["k[yes]"].value


@given(st.integers(-(10**6), 10**6), st.integers(1, 4))
def test_only_whole_numbers_drop_their_zeros(whole, zeros):
    assert identify(f"{whole}.{'0' * zeros}") == str(whole)
    assert identify(f"{whole}.1{'0' * zeros}") != identify(f"{whole}.1")


def test_one_means_yes_only_in_a_column_of_yes_and_no():
    assert unify_spellings(np.array(["yes", "1", "0", "FALSE"], object)).tolist() == ["yes", "yes", "0", "0"]
    assert unify_spellings(np.array(["yes", "1", "2"], object)).tolist() == ["yes", "1", "2"]


def test_an_inputs_scatter_reaches_the_inputs_that_are_derived_from_it():
    options = {"design": "en1990", "cov": {"d": 0.1}, "bias": {"d": 1.1}, "let": {"h": "5 * d"}}
    values = fit(STUDS, "studs.static", fix={"b": 0}, **options).design["en1990"].values
    # h/d is then constant, so calc goes with d².
    assert values["v_rt"] == pytest.approx(0.2)
    assert values["mean_to_nominal"] == pytest.approx(1.1**2)
