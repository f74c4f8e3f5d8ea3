"""DataFrames and their kin, as tables, as options and as cases to predict."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from spreadsheets import HEADER, ROWS, Styled, as_xlsx, text, workbook
from support import values

import strengthfit
from regression.request import ReadOptions
from regression.tables.reader import read_table
from strengthfit import InputError

POWER = "V = k * b^p"


def repeated(result, folder):
    result.save(folder)
    return strengthfit.refit(folder).after


@pytest.fixture
def fitted():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", strengthfit.ExtrapolationWarning)
        yield strengthfit.fit(pd.DataFrame({"b (mm)": [100, 200, 300], "V (kN)": [100, 400, 300]}), "V = k * b")


K = 2 ** (1 / 3)  # of that fit: the geometric mean of 1, 2 and 1


def test_numbers_are_not_read_again_as_text():
    frame = pd.DataFrame({"b": [12.125, 1.5], "typed": ["1,5", "1.250"], "single": np.float32([0.1, 0.2])})
    table = read_table(frame, ReadOptions(decimal="comma"))
    copy = read_table(table.sources[0].content, table.sources[0].options)
    for each in (table, copy):
        assert [column.numbers.values.tolist() for column in each.columns] == [[12.125, 1.5], [1.5, 1250], [0.1, 0.2]]


def test_whole_numbers_beside_a_blank_keep_their_spelling(beams):
    beams["series"] = [1, 1, 1, *[2] * 56, None]
    assert strengthfit.fit(beams, POWER, where="series != '1'").ratio.n == 57


def test_a_dict_and_any_frame_with_to_pandas(beams):
    class Foreign:
        def to_pandas(self):
            return beams

    expected = values(strengthfit.fit(beams, POWER))
    assert (
        values(strengthfit.fit(beams.to_dict("list"), POWER)) == values(strengthfit.fit(Foreign(), POWER)) == expected
    )


@pytest.mark.parametrize("table", [42, [1, 2], pd.Series([1, 2]), {"b": [1, 2], "V": [1]}, None, {}])
def test_what_is_no_table_is_refused(table):
    with pytest.raises(InputError):
        strengthfit.fit(table, POWER)


def test_a_row_of_units_or_of_means_is_still_known():
    frame = pd.DataFrame(
        [[None, "mm", "MPa", "kN"], *ROWS, ["Mean", 225, 33.7, 1173.8]], columns=["id", "b", "fc", "V"]
    )
    result = strengthfit.fit(frame, POWER, weights=np.arange(6), unit={"V": "N"})
    assert (result.ratio.n, result.request.weights) == (4, "given_weights")


@pytest.mark.usefixtures("quick_reports")
def test_series_as_options_go_by_their_index_and_are_saved(beams, tmp_path):
    beams = beams.assign(wide=beams.b > 150, stopped=beams.V.quantile(0.9) < beams.V, w=beams.d / 100).sort_values("d")
    by_name = strengthfit.fit(beams, POWER, where="wide", runout="stopped", weights="w", group="lab")
    shuffled = beams.sample(frac=1, random_state=0)
    arrays = {
        "where": shuffled.wide,
        "runout": beams.stopped.to_numpy(),
        "weights": shuffled.w,
        "group": list(beams.lab),
    }
    result = strengthfit.fit(beams[["b", "V"]], POWER, **arrays)
    assert values(result) == pytest.approx(values(by_name))
    assert values(repeated(result, tmp_path)) == pytest.approx(values(by_name))


@pytest.mark.usefixtures("quick_reports")
@pytest.mark.parametrize("save", [lambda rows: text(rows, ";", ",").encode(), workbook])
def test_an_array_beside_a_file_is_saved_too(save, tmp_path):
    result = strengthfit.fit(save([["Results"], HEADER, *ROWS]), "V = k * b", weights=[1.5, 0.125, 1, 2])
    expected = np.exp(np.average([np.log(row[3] / row[1]) for row in ROWS], weights=[1.5, 0.125, 1, 2]))
    assert values(result)["k"] == values(repeated(result, tmp_path))["k"] == pytest.approx(expected)


def test_the_saved_copy_shows_what_the_formats_showed():
    rows = [["b", "V"], [1, Styled(2, '0" kN"')], [2, Styled(1, '">"0" kip"')], [3, Styled(7, '0" kN"')]]
    assert strengthfit.fit(as_xlsx(rows), "V = k * b", group=[1, 2, 3]).ratio.lower_bounds == 1


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ([True, False], "2 values"),
        (np.arange(60), "True or False"),
        (np.ones((60, 2)), "flat"),
        (pd.Series(True, index=range(100, 160)), "index"),
        (True, "text"),
    ],
)
def test_an_array_that_does_not_suit_is_refused(beams, where, cause):
    with pytest.raises(InputError, match=cause):
        strengthfit.fit(beams, POWER, where=where)


def test_predict_gives_a_row_for_each_row_on_the_same_index(fitted):
    names = ["low", None, "high", "Note: wide", "mean", None]
    cases = pd.DataFrame({"case": names, "b": [100, None, 300, 200, 200, None]}, index=[7, 3, 5, 5, 0, 1])
    calc = fitted.predict(cases).calc
    pd.testing.assert_series_equal(calc, K * cases.b, check_names=False)
    pd.testing.assert_series_equal(fitted.predict(b=cases.b).calc, calc)


def test_predict_with_a_row_of_units(fitted):
    assert fitted.predict(pd.DataFrame({"b": ["cm", 10]})).calc.tolist() == pytest.approx(
        [np.nan, 100 * K], nan_ok=True
    )


def test_predict_from_a_file_keeps_a_case_named_mean(fitted):
    assert len(fitted.predict(b"case,b\nlow,100\nhigh,300\nmean,200\n")) == 3


def test_predict_from_a_dict_of_columns(fitted):
    assert fitted.predict({"case": ["A", "B"], "b (cm)": [10, 20]}).calc.tolist() == pytest.approx([100 * K, 200 * K])


def test_pint_quantities_are_converted_or_refused(fitted, beams):
    units = pytest.importorskip("pint").UnitRegistry()
    assert strengthfit.calc("studs.static", d=19, h=100, fc=4351 * units.psi).value == pytest.approx(121.4, abs=0.05)
    assert fitted.predict(b=[4, 8] * units.inch).calc.tolist() == pytest.approx([101.6 * K, 203.2 * K])
    table = read_table({"b": [1, 2] * units.cm, "V": [3 * units.kN, 4000 * units.N]})
    assert [(column.unit, column.numbers.values.tolist()) for column in table.columns] == [
        ("cm", [1, 2]),
        ("kN", [3, 4]),
    ]
    for wrong in (30 * units.mPa, 30 * units.kg / units.cm**2, 30 * units.mm, [30 * units.MPa], 30 * units.s):
        with pytest.raises(InputError, match="fc"):
            strengthfit.calc("studs.static", d=19, h=100, fc=wrong)
    with pytest.raises(InputError, match="no unit"):
        strengthfit.fit(beams, POWER).predict(b=20 * units.cm)


@pytest.mark.parametrize(
    "wrong", [30 + 1j, np.datetime64("2020"), datetime.date.today(), {"a": 1}, object(), b"30", None]
)
def test_any_other_wrong_type_is_refused(wrong):
    with pytest.raises(InputError, match="fc"):
        strengthfit.calc("studs.static", d=19, h=100, fc=wrong)
