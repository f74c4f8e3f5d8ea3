import numpy as np
import pandas as pd
import pytest
from support import mentions, run, texts_of, values

import strengthfit
from strengthfit import InputError, fit, score


@pytest.mark.parametrize(
    "equation",
    [
        "V = k * b * d^p * fcc^q",
        "V = k * b * d * sqrt(strength)",
        "V = k * width * d",
        "V = k * b * d + a * fck",
        "V = k * b * d * fy^q",
        "Vu = k * b",
        "V = k * b * D",
    ],
)
def test_a_mistyped_column_is_no_coefficient(beams, equation):
    with pytest.raises(InputError, match="column"):
        fit(beams, equation)


def test_an_unusual_coefficient_is_pointed_out_until_confirmed(beams):
    assert mentions(texts_of(fit(beams, "V = k * b * d + height"), "doubtful-coefficient"), "height", "--coef")
    assert not texts_of(fit(beams, "V = k * b * d + height", coef="height"), "doubtful-coefficient")


def test_letter_case_map_and_coef(beams):
    expected = values(fit(beams, "V = k * b * d^p * fc^0.5"))
    guessed = fit(beams, "V = k * b * d^p * FC^0.5")
    assert values(guessed) == expected
    assert mentions(texts_of(guessed, "letter-case"), "FC", "letter case")
    assert values(fit(beams, "V = k * w * d^p * fc^0.5", map={"w": "b"})) == expected
    assert values(fit(beams.assign(p=1.0), "V = k * b * d^p * fc^0.5", coef="p")) == expected
    with pytest.raises(InputError, match="coef="):
        fit(beams, "V = b * d^fc")


def test_units_convert_for_a_typed_equation(beams):
    table = beams.rename(columns={"b": "b (mm)", "V": "V [kN]"})
    plain, converted = (
        fit(table, "V = k * b", unit=unit).coefficients["k"].value for unit in ({}, {"b": "cm", "V": "N"})
    )
    assert converted == pytest.approx(plain * 10 * 1000)


def studs(**columns):
    return pd.DataFrame({"d": [19.0] * 3, "h": [100.0] * 3, "fc": [30.0] * 3, "Qu": [115.0, 121.4, 128.0]} | columns)


def test_units_convert_for_a_published_equation():
    table = studs(d=1.9, fc=305.915).rename(columns={"d": "d (cm)", "fc": "fc (kgf/cm²)"})
    assert score(table, "studs.static").equations[0].ratio.median == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("columns", "hint"),
    [({"Qu": [115e3, 121e3, 128e3]}, "Qu=N"), ({"Qu": [11.7, 12.4, 13.1]}, "Qu=tf"), ({"fc": 306.0}, "fc=kgf/cm2")],
)
def test_a_miss_by_a_conversion_factor_is_said(columns, hint):
    assert mentions(texts_of(score(studs(**columns), "studs.static"), "wrong-unit"), "another unit", hint)
    assert not texts_of(score(studs(), "studs.static"), "wrong-unit")


def test_every_row_is_used_or_listed_by_its_spreadsheet_number(write):
    path = write("Title\nx,y,mode\n1,2.1,a\n2,,a\n\n3,6.2,b\nn/a,8,a\n5,9.9,a\n6,>11,a\n7,14.2,\n")
    found = run("score", path, "y = 2 * x", "--where", "mode != 'b'", "--json").json["equations"][0]
    assert (found["rows"]["read"], found["rows"]["used"]) == (7, 4)
    assert [(each["row"], each["reason"]) for each in found["rows"]["left_out"]] == [
        (4, "y is blank"),
        (6, "not selected by mode != 'b'"),
        (7, "x is blank"),
    ]
    assert (found["ratio"]["n"], found["ratio"]["lower_bounds"]) == (3, 1)


def test_a_near_miss_in_a_text_condition_is_said(beams):
    assert mentions(texts_of(fit(beams, "V = k * b", where="lab != 'l1'"), "similar-text"), "letter case")


def test_ratio_statistics_by_hand():
    ratio = (
        score(pd.DataFrame({"V": [90, 220, 360, 400], "V_aci": [100, 200, 300, 400]}), "V = V_aci").equations[0].ratio
    )
    sd = (0.05 / 3) ** 0.5
    assert (ratio.n, ratio.mean, ratio.median, ratio.sd, ratio.cov, ratio.min, ratio.max) == pytest.approx(
        (4, 1.05, 1.05, sd, sd / 1.05, 0.9, 1.2)
    )
    assert (ratio.below_1, ratio.within_10, ratio.within_15, ratio.within_20) == (0.25, 0.75, 0.75, 1)
    assert ratio.correlation == pytest.approx(np.corrcoef([90, 220, 360, 400], [1, 2, 3, 4])[0, 1])


def test_a_fixed_coefficient_goes_only_to_the_equations_that_have_it():
    table, derived = pd.DataFrame({"V": [2, 4, 6], "fck": [1, 4, 9]}), {"root": "sqrt(fck)", "scaled": "k * root"}
    result = score(table, "V = scaled", "V = 4 * root", let=derived, fix={"k": 2})
    assert sorted(each.ratio.mean for each in result.equations) == [0.5, 1]


def test_score_ranks_by_cov_and_says_when_rows_differ(beams):
    beams["V_old"] = (beams.b * beams.d / 400).where(beams.index > 0)
    result = score(beams, "V = V_old", "V = 0.002 * b * d^0.8 * sqrt(fc)")
    assert [each.equation for each in result.equations] == ["V = 0.002 * b * d^0.8 * sqrt(fc)", "V = V_old"]
    assert mentions(texts_of(result, "unlike-equations"), "different rows")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["V = k * x^p"], "row 3"),
        (["V = k * ln(x)"], "row 3"),
        (["x = k * V"], "row 3"),
        (["V = k * (x - 2)^p", "--errors", "additive"], "negative"),
        ([("V = a + b * x + c * x^2 + e * x^3"), "--errors", "additive"], "4 usable rows"),
        (["V = k * 9^9^9^9"], "too large"),
        (["V = k", "--where", "x > 9"], "0 usable rows"),
        (["V = k", "--fix", "q=1"], "no such coefficient"),
        (["V = k", "--start", "k=a"], "not a number"),
        (["V = k", "--bounds", "k=2:1"], "--bounds"),
        (["V = k", "--unit", "z=mm"], "no column z"),
        (["V = k", "--weights", "x"], "row 3"),
        (["V = k", "--where", "x > 0", "--where", "x < 3"], "twice"),
        (["V = k", "--design", "lrfd"], "en1990"),
        (["V = k", "--cov", "x=0.1"], "en1990"),
        (["V = k", "--seed", "-1"], "--seed"),
        (["V = k", "--bootstrap", "3"], "--bootstrap"),
        (["V = k", "--nonsense"], "--help"),
        (["studs.statik"], "studs.static"),
    ],
)
def test_bad_input_exits_2_and_names_the_place(write, words, message):
    result = run("fit", write("x,V\n1,2\n0,3\n3,5\n4,9\n"), *words, "--json")
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_a_missing_file_and_a_wrong_keyword(write, beams):
    assert "Did you mean beams.csv" in run("fit", write(beams, "beams.csv").with_name("beam.csv"), "V = k").err
    with pytest.raises(TypeError, match="where"):
        strengthfit.fit(beams, "V = k", were="b > 0")
