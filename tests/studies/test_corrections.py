"""Studies that releases saved from tables that they misread."""

import numpy as np
import pytest
from support import ROOT, kinds, mentions, texts_of, values

from strengthfit import fit, refit

UNITS = ROOT / "tests/stored/misread-units"
CELLS = ROOT / "tests/stored/misread-cells"
FORMATS = ROOT / "tests/stored/overlooked-formats"
PERCENTAGES = ROOT / "tests/stored/overlooked-percentages"
PLATES = [(30, 6, 54), (40, 9, 110), (25, 12, 88), (50, 8, 122), (35, 10, 104)]
pytestmark = pytest.mark.usefixtures("quick_reports")


def geometric_mean(plates):
    return np.exp(np.mean([np.log(load / stress / t) for stress, t, load in plates]))


def test_wrong_units_are_corrected_and_named():
    result = refit(UNITS)
    assert values(result.after)["k"] == pytest.approx(geometric_mean(PLATES))
    assert mentions(
        texts_of(result, "corrected-reading"), "read in mm2, and is in N/mm2", "read in t, and is without a unit"
    )


def test_its_old_template_is_added_and_the_grown_study_opens(tmp_path):
    grown = refit(UNITS, UNITS / "filled-template.xlsx", out=tmp_path)
    for result in (grown, refit(tmp_path)):
        assert values(result.after)["k"] == pytest.approx(geometric_mean([*PLATES, (45, 7, 95)]))


def test_new_tests_in_the_true_unit_are_converted():
    added = {"id": ["F"], "Bearing Stress N (GPa)": [0.045], "t": [7], "V (kN)": [95]}
    assert values(refit(UNITS, added).after)["k"] == pytest.approx(geometric_mean([*PLATES, (45, 7, 95)]))


def test_misread_cells_rows_and_duplicate_headers_are_corrected_and_named():
    result = refit(CELLS)
    typed = b"S,N\n240,310000\n200,540000\n160,1000000\n140,>2000000\n120,3900000\n"
    assert values(result.after) == pytest.approx(values(fit(typed, "N = k * S^a")))
    assert mentions(texts_of(result, "corrected-reading"), "E4 and E5", "S is column D", "row 6")


@pytest.mark.parametrize(
    ("table", "equation", "options"),
    [
        (CELLS / "data/lives.xlsx", "N = k * S^a", {"map": {"S": "S @D"}}),
        (b"rho_%,V\n1%,2\n2%,5\n3%,6\n", "V = k * `rho_%`", {"unit": {"rho_%": "-"}}),
        (FORMATS / "data/plates.xlsx", "P = k * `t1/t2` * d", {"skip_bad_rows": True}),
        (PERCENTAGES / "data/table", "P = k * r * Stress", {}),
    ],
)
def test_a_study_saved_today_needs_no_correcting(table, equation, options, tmp_path):
    saved = fit(table, equation, out=tmp_path, **options)
    again = refit(tmp_path)
    assert values(again.after) == pytest.approx(values(saved))
    assert "corrected-reading" not in kinds(again)


def test_garbled_names_are_kept(write):
    write("Ширина;Нагрузка\n1;2\n2;4\n3;6.1\n", encoding="cp1251")
    study = 'format = 1\n[[tables]]\npath = "table.csv"\n[columns]\n"Øèðèíà" = {}\n"Íàãðóçêà" = {}\n'
    result = refit(write(study + '[[stages]]\nequation = "Íàãðóçêà = k * Øèðèíà"\n', "study.toml"))
    assert result.after.ratio.n == 3
    assert mentions(texts_of(result, "corrected-reading"), "garbled")


def test_overlooked_formats_and_a_ratio_that_lost_its_name():
    result = refit(FORMATS)
    typed = b"x,d,P\n0.5,10,21\n0.8,12,37\n1,16,66\n0.6,20,>45\n0.4,22,34\n"
    assert values(result.after) == pytest.approx(values(fit(typed, "P = k * x * d")))
    assert "corrected-reading" in kinds(result)


def test_overlooked_percentages_in_a_study_of_the_second_reader():
    result = refit(PERCENTAGES)
    tests = [(1, 2, 2.1), (2, 3, 4.4), (3, 5, 5.7), (4, 4, 8.3), (5, 7, 9.6)]
    assert values(result.after)["k"] == pytest.approx(geometric_mean(tests))
    assert "corrected-reading" in kinds(result)
