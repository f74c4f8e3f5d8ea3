"""Conditions on columns that are not all numbers, and names that could mean two columns."""

import pytest
from spreadsheets import text, workbook
from support import mentions, run, saved_study, texts_of

import strengthfit
from strengthfit import InputError

LIVES = [[300, 35015], [280, 57728], [260, 100450], [240, 111751], [220, 189751], [200, 319481]]
EQUATION = "N = k * S^a"


def lives(name, cells):
    return text([["S", "N", name], *([*row, cell] for row, cell in zip(LIVES, cells, strict=True))]).encode()


@pytest.mark.parametrize("mark", ["y", "Yes", "x", 1])
def test_a_blank_among_ticks_says_no(mark):
    table = lives("runout", [None] * 4 + [mark] * 2)
    assert strengthfit.fit(table, EQUATION, where="not runout").ratio.n == 4


def test_a_blank_among_yes_and_no_is_unknown():
    result = strengthfit.fit(lives("runout", ["n", "n", "n", None, "y", "y"]), EQUATION, where="not runout")
    assert result.ratio.n == 3
    assert mentions(texts_of(result, "rows-left-out"), "blank", "row 5")


@pytest.mark.usefixtures("quick_reports")
def test_a_word_equals_no_number(tmp_path):
    table = lives("R", [0.1, 0.1, 0.1, 0.1, "static", 10])
    result = strengthfit.fit(table, EQUATION, where="R == 0.1", out=tmp_path)
    for each in (result, strengthfit.refit(tmp_path).after):
        assert each.ratio.n == 4
        assert mentions(texts_of(each, "word-in-filter"), "'static'", "row 6")
    assert strengthfit.fit(table, EQUATION, where="R != 10").ratio.n == 5
    less = strengthfit.fit(table, EQUATION, where="R < 1")
    assert less.ratio.n == 4
    assert mentions(texts_of(less, "word-in-filter"), "'static'", "row 6", "leaves out")


def test_a_word_is_neither_above_nor_below_a_number():
    result = strengthfit.fit(lives("R", [-1, -1, 10, 10, "static", 0.1]), EQUATION, where="R < 0 or R > 1")
    assert result.ratio.n == 4
    assert mentions(texts_of(result, "word-in-filter"), "'static'", "leaves out")


@pytest.mark.parametrize(("where", "count"), [("R != 'static' and R < 1", 4), ("R == 'static' or R < 1", 5)])
def test_a_condition_may_name_the_word_among_numbers(tmp_path, where, count):
    result = strengthfit.fit(lives("R", [0.1, 0.1, 0.1, 0.1, "static", 10]), EQUATION, where=where)
    study = saved_study(result, tmp_path)
    for each in (result, strengthfit.refit(study).after):
        assert each.ratio.n == count
        assert not texts_of(each, "word-in-filter")
    assert [
        bool(row["outside"]) for row in strengthfit.predict(study, {"S": [250, 250], "R": [0.1, 5]}).to_dict()["rows"]
    ] == [False, True]


@pytest.mark.parametrize(("text", "advice"), [("static", "column of their own"), ("10", "10 without quotes")])
def test_an_equation_takes_a_column_as_text_or_as_numbers(text, advice):
    with pytest.raises(InputError, match=advice):
        strengthfit.fit(lives("R", [1, 2, 3, 4, "static", 10]), f"N = k * S^a * where(R == '{text}', 1, R)")


def test_a_superscript_in_quoted_text_is_no_power():
    table = lives("mark", ["A", "A", "B", "B", "B¹", "B¹"])
    assert strengthfit.fit(table, EQUATION, where="mark != 'B¹' and S² > 0").ratio.n == 4


def test_a_damaged_number_still_stops_a_filter():
    with pytest.raises(InputError, match="C6"):
        strengthfit.fit(lives("R", [0.1, 0.1, 0.1, 0.1, "0.1*", 10]), EQUATION, where="R == 0.1")


def twins(second):
    rows = [[f"T{n}", "lab A", "epoxy", *row, None, second(n), 500 + 7 * n, 50 - 2 * n] for n, row in enumerate(LIVES)]
    rows[-1][-3:] = [None] * 3
    return workbook([["id", "lab", "resin", "S (MPa)", "N", None, "S (MPa)", "UTS", "E"], *rows])


def test_twin_headers_ask_which_is_meant():
    table, expected = twins(lambda n: 350 + n * n), strengthfit.fit(lives("x", range(6)), EQUATION).coefficients["a"]
    with pytest.raises(InputError, match=r"column D.*column G"):
        strengthfit.fit(table, EQUATION)
    assert strengthfit.fit(table, EQUATION, map={"S": "S @D"}).coefficients["a"].value == pytest.approx(expected.value)


@pytest.mark.parametrize("name", ["S", "`S (MPa)`"])
def test_an_empty_twin_is_no_rival(name):
    assert strengthfit.fit(twins(lambda n: None), f"N = k * {name}^a").ratio.n == 6


def test_another_symbol_is_not_offered_as_a_slip(write):
    path = write("hp,width,V\n1,2,3\n2,3,5\n")
    assert "Did you mean" not in run("fit", path, "V = k * hp", "--where", "h > 1").err
    assert "Did you mean width" in run("fit", path, "V = k * hp", "--where", "widht > 1").err


def test_a_stated_unit_makes_fractions_readable():
    result = strengthfit.fit(b"d,V\n3/4,3\n1/2,2\n1,4.1\n", "V = k * d", unit={"d": "in"})
    assert result.coefficients["k"].value == pytest.approx((4 * 4 * 4.1) ** (1 / 3))
