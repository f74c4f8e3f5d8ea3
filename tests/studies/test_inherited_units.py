"""`unit` replaces a unit that a column only inherits from a title, by every path."""

import pytest
from spreadsheets import workbook
from support import kinds, saved_study, values

from regression.errors import InputError
from strengthfit import fit, refit


def titled(rows):
    return workbook([["Geometry [mm]", None, "Result"], ["db", "Pt", "M (kNm)"], *rows], merges=["A1:B1"])


TESTS = titled([[10, 1, 2], [20, 2, 8], [40, 4, 4]])  # M / Pt is 2, 4 and 1, whose geometric mean is 2


@pytest.fixture
def result():
    return fit(TESTS, "M = k * Pt", unit={"Pt": "kN"})


def test_a_fit_and_its_saved_study(result, tmp_path):
    again = refit(saved_study(result, tmp_path))
    assert values(result)["k"] == pytest.approx(2)
    assert values(again.after)["k"] == pytest.approx(2)
    assert not {"assumed-unit", "corrected-reading"} & set(kinds(again))


def test_a_fit_predicts_its_own_table(result):
    assert result.predict(TESTS)["calc"].tolist() == pytest.approx([2, 4, 8])


@pytest.mark.parametrize(("load", "unit"), [(3, {}), (3, {"Pt": "kN"}), (3000, {"Pt": "N"})])
def test_added_tests_under_the_same_title(load, unit, result, tmp_path):
    grown = refit(saved_study(result, tmp_path / "old"), titled([[30, load, 96]]), unit=unit)
    assert values(grown.after)["k"] == pytest.approx(4)
    assert ("assumed-unit" in kinds(grown)) == (not unit)
    assert values(refit(saved_study(grown, tmp_path / "new")).after)["k"] == pytest.approx(4)


def test_an_inherited_unit_of_the_same_kind_is_converted():
    assert values(fit(TESTS, "M = k * db", unit={"db": "cm"}))["k"] == pytest.approx(2)


def test_a_columns_own_unit_is_not_replaced():
    with pytest.raises(InputError, match="cannot be converted"):
        fit(TESTS, "M = k * Pt", unit={"M": "kN"})
