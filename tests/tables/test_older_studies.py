"""A study without `reader = 2` opens, and says which of its cells are now read otherwise."""

import pytest
from conftest import mentions, values
from spreadsheets import Styled, as_xlsx

from strengthfit import refit

STUDY = 'format = 1\n[[tables]]\npath = "tests.xlsx"\n[columns]\nx = {}\nV = {}\n[[stages]]\nequation = "V = k * x"\n'


def reopened(folder, header, rows):
    (folder / "tests.xlsx").write_bytes(as_xlsx([header, *rows]))
    (folder / "study.toml").write_text(STUDY)
    return refit(folder)


def test_a_cell_that_shows_an_upper_bound_is_left_out(tmp_path):
    result = reopened(tmp_path, ["x", "V"], [[1, 2], [2, 8], [3, Styled(7, '"<"0')], [4, 4]])
    assert (result.after.ratio.n, values(result.after)["k"]) == (3, pytest.approx(2))
    assert mentions(result.warnings, "Corrected", "B4")


def test_a_format_that_shows_thousands(tmp_path):
    result = reopened(tmp_path, ["x", "V"], [[x, Styled(load, "0,")] for x, load in ((1, 2e3), (2, 8e3), (4, 4e3))])
    assert values(result.after)["k"] == pytest.approx(2)
    assert mentions(result.warnings, "Corrected", "B2")


def test_percentages_by_weight(tmp_path):
    result = reopened(tmp_path, ["x (wt%)", "V"], [["1%", 2], ["2%", 8], ["4%", 4]])
    assert values(result.after)["k"] == pytest.approx(2)
    assert mentions(result.warnings, "Corrected", "no longer fractions")
