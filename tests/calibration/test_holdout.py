"""Held-out tests and folds, against numpy, scikit-learn and `predict`."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from support import kinds, laboratories, run, saved_study, simulated_beams, values

from regression.validation.cross_validation import choose_folds
from strengthfit import InputError, compare, fit, predict, refit, score
from strengthfit.report.formats.workbook import as_workbook

EQUATION = "V = k * b^p * d^q"
TESTS = simulated_beams(60).rename(columns={"lab": "batch"}).assign(split=["train"] * 45 + ["test"] * 15)
HELD = "split == 'test'"
LOGS = np.log(TESTS[["b", "d"]])


def test_the_held_out_tests_are_scored_by_a_fit_to_the_others():
    result = fit(TESTS, EQUATION, holdout=HELD)
    peer = LinearRegression().fit(LOGS[:45], np.log(TESTS.V[:45]))
    ratios = TESTS.V[45:] / np.exp(peer.predict(LOGS[45:]))
    assert_allclose(result.held_out_specimens["test/calc"], ratios)
    assert result.to_dict()["holdout"]["ratio"]["cov"] == pytest.approx(ratios.std() / ratios.mean())
    assert [row["kind"] for row in result.rows["left_out"]] == ["held-out"] * 15


def test_an_array_holds_out_the_same_tests():
    assert fit(TESTS, EQUATION, holdout=TESTS.split == "test").holdout == fit(TESTS, EQUATION, holdout=HELD).holdout


def test_design_values_come_from_the_others_and_the_weak_tests_are_counted():
    weak = TESTS.assign(V=TESTS.V * np.where(TESTS.index >= 56, 0.2, 1))
    result = fit(weak, EQUATION, holdout=HELD, design="en1990")
    alone = fit(weak[:45], EQUATION, design="en1990")
    assert result.design["en1990"].lower.factor == alone.design["en1990"].lower.factor
    assert_allclose(
        result.held_out_specimens["value by en1990"], predict(alone, weak[45:]).rows["design"].astype(float)
    )
    assert result.holdout["below"] == {"en1990": 4}
    assert "4 of 15 below the design value" in " ".join(result.to_text().split())
    assert "holdout-below-design" in kinds(result)


def test_a_runout_is_not_counted_below():
    weak = TESTS.assign(V=TESTS.V * np.where(TESTS.index >= 56, 0.2, 1), stopped=TESTS.index >= 56)
    assert fit(weak, EQUATION, holdout=HELD, runout="stopped", design="aisi").holdout["below"] == {"aisi": 0}


def test_only_selected_rows_are_held_out():
    result = fit(TESTS, EQUATION, holdout=HELD, where="b > 200")
    assert result.holdout["ratio"].n == (TESTS.b[45:] > 200).sum()


def test_a_holdout_is_no_range_of_validity():
    result = fit(TESTS, EQUATION, holdout=HELD)
    assert list(predict(result, TESTS[:1].assign(split="test")).rows["outside"]) == [[]]


@pytest.mark.parametrize(("holdout", "is_split"), [("lab == 'L1'", False), ("b > 300", True)])
@pytest.mark.parametrize("group", ["lab", None])
def test_a_split_source_is_warned_of(holdout, is_split, group):
    result = fit(laboratories(), EQUATION, holdout=holdout, group=group)
    assert ("holdout-splits-group" in kinds(result)) == is_split


def test_a_holdout_that_takes_nothing_is_warned_of():
    result = fit(TESTS, EQUATION, holdout="split == 'Test'", design="en1990")
    assert "nothing-held-out" in kinds(result)
    assert result._report.tables


def test_a_level_that_only_held_out_tests_have_is_not_scored():
    result = fit(TESTS, "V = k[batch] * b * d^q", holdout="batch == 'L5' or b > 380")
    assert result.holdout["ratio"].n == ((TESTS.batch != "L5") & (TESTS.b > 380)).sum()
    assert "holdout-not-scored" in kinds(result)


@pytest.mark.parametrize("holdout", [HELD, "split != 'train'"])
def test_added_tests_without_the_column_are_fitted_with_a_warning(holdout, tmp_path):
    study = saved_study(fit(TESTS, EQUATION, holdout=holdout), tmp_path)
    after = refit(study, simulated_beams(8, seed=1)).after
    assert after.ratio.n == 53
    assert "blank-holdout" in kinds(after)


def test_added_tests_that_meet_the_condition_are_held_out_and_judged(tmp_path):
    study = saved_study(fit(TESTS, EQUATION, holdout=HELD), tmp_path)
    result = refit(study, simulated_beams(8, seed=1).assign(split="test"))
    assert values(result.after) == values(result.before)
    assert result.after.holdout["ratio"].n == 23
    assert result._refit.new_ratio.n == 8


def test_refit_takes_a_holdout_on_a_column_that_the_study_does_not_list(tmp_path):
    study = saved_study(fit(TESTS, EQUATION), tmp_path)
    assert refit(study, holdout=HELD).after.holdout == fit(TESTS, EQUATION, holdout=HELD).holdout


def test_score_holds_out_too(write):
    printed = run("score", write(TESTS), "V = b", "V = d", "--holdout", HELD, "--json").json
    means = {equation["equation"]: equation["holdout"]["ratio"]["mean"] for equation in printed["equations"]}
    assert means == pytest.approx({f"V = {name}": (TESTS.V / TESTS[name])[45:].mean() for name in "bd"})
    assert "On held-out tests" in score(TESTS, "V = b", "V = d", holdout=HELD).to_text()


def test_compare_holds_out_the_same_tests_for_all_and_takes_the_folds():
    tests = TESTS.assign(fc=TESTS.fc.mask(TESTS.index == 50))
    result = compare(tests, EQUATION, "V = k * b * fc^r", "V = 0.001 * b * d", holdout=HELD, folds=3)
    assert [equation.holdout["ratio"].n for equation in result.equations] == [14] * 3
    assert [equation["cross_validation"]["folds"] for equation in result.to_dict()["equations"]] == [3] * 3


@pytest.mark.parametrize("group", [None, "batch"])
def test_out_of_fold_calc_against_scikit_learn(group):
    result = fit(TESTS, EQUATION, folds=3, group=group)
    folds, _ = choose_folds(result._fit.sample)
    expected = np.exp(cross_val_predict(LinearRegression(), LOGS, np.log(TESTS.V), cv=PredefinedSplit(folds)))
    assert list(np.bincount(folds)) == [20, 20, 20]
    assert_allclose(result.specimens["out-of-fold calc"], expected)
    sheet = pd.read_excel(io.BytesIO(as_workbook(result._report)), engine="openpyxl")
    assert_allclose(sheet["out-of-fold calc"], expected)
    assert any("out-of-fold calc" in table.header for table in result._report.tables)


def test_folds_keep_groups_whole():
    tests = laboratories()
    folds, _ = choose_folds(fit(tests, EQUATION, folds=5, group="lab")._fit.sample)
    assert set(tests.assign(fold=folds).groupby("lab").fold.nunique()) == {1}


@pytest.mark.parametrize("options", [{"folds": 0}, {"folds": 1}, {"folds": 61}, {"folds": 7, "group": "batch"}])
def test_an_impossible_number_of_folds_is_refused(options):
    with pytest.raises(InputError) as raised:
        fit(TESTS, EQUATION, **options)
    assert raised.value.option == "folds"


def test_the_table_of_held_out_tests_calls_equations_by_their_names():
    text = score(TESTS, "Wide: V = b", "V = d", holdout=HELD).to_text()
    rows = text[text.index("On held-out tests") :].splitlines()[2:4]
    assert {row.split()[0] for row in rows} == {"Wide", "B"}


def test_the_figure_of_test_against_calc_marks_the_held_out_tests():
    points = fit(TESTS, EQUATION, holdout=HELD).figures["test-against-calc"].data
    held_out = points[points.series == "held-out tests"]
    peer = LinearRegression().fit(LOGS[:45], np.log(TESTS.V[:45]))
    assert_allclose(held_out[["x", "y"]], np.column_stack([np.exp(peer.predict(LOGS[45:])), TESTS.V[45:]]))


def test_answers_lapse_when_a_held_out_test_changes(tmp_path):
    tests = TESTS.assign(id=[f"T{row}" for row in range(60)])
    answered = fit(tests, EQUATION, holdout=HELD, label="id", design="en1990", accept={"no-input-cov": "Covered."})
    study = saved_study(answered, tmp_path)
    assert "answers-lapsed" not in kinds(refit(study))
    assert "answers-lapsed" in kinds(refit(study, exclude={"T50": "It slipped."}))
