"""The statistics of test/calc by subset, against pandas."""

import numpy as np
import pytest
from support import saved_study

from strengthfit import InputError, compare, fit, refit, score

CODE = "V = b * d / 230"
WITH_FC = "V = 0.002 * b * d^0.8 * sqrt(fc)"


@pytest.fixture
def table(beams):
    return beams.assign(mode=np.resize(["shear", "bond", "shear"], len(beams)), legs=np.resize([2, 4], len(beams)))


def subset_table(result):
    return next(table for table in result._outline().in_brief().tables if table.header[0] == "Subset")


def test_each_category_has_its_statistics_without_a_design_value(table):
    expected = (table.V / (table.b * table.d / 230)).groupby(table["mode"]).agg(["size", "mean", "min", "max"])
    subsets = score(table, CODE, by="mode").to_dict()["equations"][0]["subsets"]
    actual = [[subset["ratio"][key] for key in ("n", "mean", "min", "max")] for subset in subsets]
    assert np.array(actual) == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(("by", "values"), [("mode", ["bond", "shear"]), ("legs", [2, 4]), ("d > 600", [True, False])])
def test_a_subset_says_what_it_is(table, by, values):
    subsets = fit(table, "V = k * b * d", by=by).to_dict()["subsets"]
    assert [(subset["by"], subset["value"]) for subset in subsets] == [(by, value) for value in values]


def test_tests_with_a_blank_cell_are_a_subset_too(table):
    table.loc[:4, "fc"] = np.nan
    blank = fit(table, "V = k * b * d", by="fc").subsets[-1]
    assert (blank.value, blank.ratio.n) == (None, 5)


def test_equations_on_different_rows_get_the_same_subsets(table):
    table.loc[(table.d > 800) | (table["mode"] == "bond"), "fc"] = np.nan
    with_fc, code = score(table, WITH_FC, CODE, by=["d", "mode"]).equations
    assert [subset.label for subset in with_fc.subsets] == [subset.label for subset in code.subsets]
    assert [subset.ratio.n for subset in with_fc.subsets[3:]] == [0, table.fc.count()]


def test_a_comparison_has_one_table_of_every_equation_and_subset(table):
    tabulated = subset_table(compare(table, CODE, "V = k * b * d^p", by="mode"))
    assert [(row[0], row[2]) for row in tabulated.rows[::2]] == [
        ("all tests", 60),
        ("mode: bond", 20),
        ("mode: shear", 40),
    ]
    assert len(tabulated.rows) == 6


def test_a_saved_score_gives_its_table_again(table, tmp_path):
    scored = score(table, CODE, WITH_FC, by="mode")
    again = refit(saved_study(scored, tmp_path))
    assert sorted(row[2:] for row in subset_table(again).texts) == sorted(row[2:] for row in subset_table(scored).texts)


def test_a_refit_counts_the_new_tests_in_their_subsets(table, tmp_path):
    study = saved_study(fit(table[:45], "V = k * b * d^p", by="mode"), tmp_path)
    assert [subset.ratio.n for subset in refit(study, table[45:]).after.subsets] == [20, 40]


def test_an_unknown_column_is_refused(table):
    with pytest.raises(InputError, match="no column mood"):
        fit(table, "V = k * b * d", by="mood")
