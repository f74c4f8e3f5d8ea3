"""A column that marks run-outs is noticed, and the flag that the warning gives uses it."""

import numpy as np
import pandas as pd
import pytest
from advised import STOP, advised, censored_slope, simulated_lives, warnings_of
from support import kinds, run, saved_study

from strengthfit import InputError, fit, refit, suggest

LAW = "N = k * S^a"
KIND = "unmarked-runouts"
LIVES = simulated_lives()
STOPPED = LIVES.N >= STOP
SLOPE = pytest.approx(censored_slope(LIVES), abs=1e-3)


def marked(header, runout, failure):
    return LIVES.assign(**{header: np.where(STOPPED, runout, failure)})


@pytest.mark.parametrize(
    ("header", "runout", "failure"),
    [
        ("runout", ">", ""),
        ("runout", "yes", "no"),
        ("Run-out?", "TRUE", "FALSE"),
        ("censored", "1", "0"),
        ("RO", "1.0", ""),
        ("Durchläufer", "x", ""),
        ("Censoring Indicator", "Censored", "Failed"),
        ("Censoring", "right", "none"),
        ("Failed", "no", "yes"),
        ("event", "0", "1"),
        ("Status", "RO", "F"),
        ("Failure location", "no failure", "weld toe"),
        ("Remarks", "Stopped; run-out", "retest of a run-out"),
        ("備考", "未破壊", ""),
        ("sign", ">", "="),
    ],
)
def test_the_advised_flag_gives_the_censored_fit(write, header, runout, failure):
    command = ["fit", write(marked(header, runout, failure)), LAW, "--json"]
    (warning,) = warnings_of(run(*command), KIND)
    assert warning["weight"] == "may-change-answer"
    followed = run(*command, *advised("--runout", warning["text"]))
    assert followed.json["coefficients"]["a"]["value"] == SLOPE
    assert not warnings_of(followed, KIND)


@pytest.mark.parametrize(
    ("header", "some", "others"),
    [
        ("runout", "no", "no"),
        ("Runout (mm)", "1", "0.2"),
        ("Failure", "0", "2"),
        ("Slab", "suspended", "on grade"),
        ("Series", "RO", "SQ"),
        ("cracked", "no", "yes"),
        ("Status", "uncensored", "not censored"),
    ],
)
def test_other_columns_mark_nothing(header, some, others):
    assert KIND not in kinds(fit(marked(header, some, others), LAW))


def test_a_flag_that_misses_some_is_completed(write):
    table = marked("Status", "run-out", "failed")
    table.loc[len(table) - 1, "Status"] = "unbroken"
    command = ["fit", write(table), LAW, "--json"]
    (warning,) = warnings_of(run(*command, "--runout", "Status == 'run-out'"), KIND)
    assert run(*command, *advised("--runout", warning["text"])).json["coefficients"]["a"]["value"] == SLOPE


def test_one_may_stand_for_a_failure(write):
    command = ["fit", write(marked("censor", "0", "1")), LAW, "--json"]
    (warning,) = warnings_of(run(*command), KIND)
    followed = run(*command, *advised("--runout", warning["text"].partition("for a failure")[2]))
    assert followed.json["coefficients"]["a"]["value"] == SLOPE
    assert not warnings_of(followed, KIND)


def test_runouts_that_are_written_as_bounds_or_not_selected_need_no_flag():
    table = marked("runout", "yes", "no")
    assert KIND not in kinds(fit(table, LAW, where="not runout"))
    assert KIND not in kinds(fit(table.assign(N=LIVES.N.astype(object).mask(STOPPED, f">{STOP}")), LAW))


def test_the_public_laminate_tests(datasets):
    command = ["fit", datasets / "laminate-fatigue.csv", "{Thousands of Cycles} = k * Stress^a", "--json"]
    (warning,) = warnings_of(run(*command), KIND)
    followed = run(*command, *advised("--runout", warning["text"]))
    assert followed.json["coefficients"]["a"]["value"] == pytest.approx(-16.0508, abs=1e-3)  # scipy and lifelines


@pytest.mark.parametrize(("runout", "failure"), [("yes", "no"), (">", "")])
def test_a_saved_study_keeps_the_warning(tmp_path, runout, failure):
    assert KIND in kinds(refit(saved_study(fit(marked("runout", runout, failure), LAW), tmp_path)))


def test_marks_in_an_added_table_are_noticed(tmp_path):
    study = saved_study(fit(LIVES[:12], LAW), tmp_path / "old")
    grown = refit(study, marked("runout", "yes", "no")[12:])
    assert KIND in kinds(grown)
    assert KIND in kinds(refit(saved_study(grown, tmp_path / "grown")))


def test_runouts_of_two_laboratories_are_no_copies():
    first = marked("runout", "yes", "no").assign(Specimen=[f"S{row}" for row in LIVES.index], Lab="A")
    second = first.assign(Lab="B", N=LIVES.N.where(STOPPED, 0.9 * LIVES.N))
    assert "copies" not in kinds(fit(pd.concat([first, second], ignore_index=True), LAW))


def test_a_search_gives_the_power_law_that_allows_for_its_runouts(write):
    words = [write(marked("runout", "yes", "no")), "--json"]
    search = ["suggest", words[0], "N", "--using", "S", "--json"]
    (unmarked,) = warnings_of(run(*search), KIND)
    flag = advised("--runout", unmarked["text"])
    (warning,) = warnings_of(run(*search, *flag), "runouts-not-searched")
    assert warning["weight"] == "may-change-answer"
    assert f"S^({censored_slope(LIVES):.3f})" in warning["text"]
    form = warning["text"].split('"')[1]
    assert run("fit", *words, form, *flag).json["coefficients"]["p1"]["value"] == SLOPE


def test_a_search_still_warns_where_no_power_law_can_be_fitted():
    assert "runouts-not-searched" in kinds(suggest(LIVES, "N", ["S", "S^2"], runout=f"N >= {STOP}"))


def test_a_search_with_too_few_failures_points_to_fit():
    with pytest.raises(InputError, match="run-outs, but `fit` can"):
        suggest(LIVES[12:], "N", "S", runout=f"N >= {STOP}")
