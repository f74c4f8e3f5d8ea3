"""A refusal's way out keeps the run-outs and the weak tests."""

import numpy as np
import pandas as pd
import pytest
from advised import STOP, advised, censored_slope, simulated_lives, warnings_of
from support import kinds, run, saved_study

from strengthfit import fit, refit

LAW = "N = k * S^a"
LIVES = simulated_lives()
STOPPED = LIVES.N >= STOP
MARKED = LIVES.assign(runout=np.where(STOPPED, ">", ""))


def written_as(text):
    return LIVES.assign(N=LIVES.N.astype(object).mask(STOPPED, text))


def test_a_mark_that_is_no_number_gets_its_condition(write):
    command = ["fit", write(MARKED), LAW, "--json"]
    message = run(*command, "--runout", "runout").err
    assert "--skip-bad-rows" not in message
    followed = run(*command, *advised("--runout", message))
    assert followed.json["coefficients"]["a"]["value"] == pytest.approx(censored_slope(LIVES), abs=1e-3)


def test_an_unknown_mark_is_not_skipped(write):
    table = LIVES.assign(flag=np.where(STOPPED, "§", ""))
    assert advised("--runout", run("fit", write(table), LAW, "--runout", "flag").err)[1] == "flag == 'MARK'"


def test_a_bound_on_the_right_side_gets_its_condition(write):
    command = ["fit", write(written_as(f">{STOP}")), "S = a * N^b", "--json"]
    message = run(*command).err
    assert "--skip-bad-rows" not in message
    assert run(*command, *advised("--runout", message)).json["ratio"]["lower_bounds"] == STOPPED.sum()


@pytest.mark.parametrize("cell", ["2000000+", "run-out", "2e6 (RO)", "2000000 →", "<1000"])
def test_a_tested_value_that_may_be_a_bound_is_not_skipped(write, cell):
    refused = run("fit", write(written_as(cell)), LAW)
    assert refused.code == 2
    assert "--skip-bad-rows" not in refused.err


def test_a_lost_value_may_be_skipped(write):
    assert "--skip-bad-rows" in run("fit", write(written_as("lost")), LAW).err


def test_a_test_of_zero_is_kept(write):
    command = ["fit", write(LIVES.assign(N=LIVES.N.mask(LIVES.index == 0, 0))), "N = a + b * S", "--json"]
    message = run(*command).err
    assert "--where" not in message
    command += advised("--errors", message)
    (refusal,) = warnings_of(run(*command, "--design", "en1990"), "design-refused")
    followed = run(*command, *advised("--design", refusal["text"]))
    assert followed.json["rows"]["used"] == len(LIVES)
    assert not warnings_of(followed, "design-refused")


@pytest.mark.parametrize(("table", "runout"), [(MARKED, None), (LIVES, f"N >= {STOP}"), (written_as(f">{STOP}"), None)])
def test_runouts_are_no_copies_but_failures_are(table, runout):
    assert "repeated-rows" not in kinds(fit(table, LAW, runout=runout))
    assert "repeated-rows" in kinds(fit(pd.concat([table, table[:1]], ignore_index=True), LAW, runout=runout))


def test_a_fit_splits_an_exclusion_after_its_label(write, tmp_path):
    table = write(LIVES.assign(specimen=[f"R={row}" for row in LIVES.index]))
    flags = ["--exclude", "R=1=slipped at N=80", "--exclude", "R=2=bent"]
    left_out = run("fit", table, LAW, *flags, "--json").json["rows"]["left_out"]
    assert [each["reason"] for each in left_out] == ["excluded: slipped at N=80", "excluded: bent"]
    study = saved_study(fit(table, LAW, exclude={"R": "2=bent"}), tmp_path / "study")
    assert [each["row"] for each in refit(study).before.rows["left_out"]] == [4]
