"""Specimens and rows that two tables call alike."""

import pandas as pd
import pytest
from advised import advised
from support import kinds, run, saved_study, simulated_beams, values

from strengthfit import InputError, fit, refit

LAW = "V = k * b * d^q"
OLD = simulated_beams(12).assign(specimen=[f"S{row}" for row in range(12)], lab=[f"L{row // 3}" for row in range(12)])
NEW = simulated_beams(3, seed=1).assign(specimen=["S0", "S1", "S2"], lab="LZ")
OTHERS = NEW.assign(specimen=["T0", "T1", "T2"])


@pytest.fixture
def study(tmp_path, write):
    return saved_study(fit(write(OLD, "old.csv"), LAW, group="lab"), tmp_path / "study")


def exponent(*tables):
    return pytest.approx(values(fit(pd.concat(tables), LAW))["q"])


def refitted_exponent(*words):
    return run("refit", *words, "--json").json["after"]["coefficients"]["q"]["value"]


def test_another_laboratory_may_use_the_same_labels(study):
    after = refit(study, NEW).after
    assert after.ratio.n == 15
    assert values(after)["q"] == exponent(OLD, NEW)


def test_replace_spares_another_laboratorys_tests_and_says_so(study):
    result = refit(study, NEW, replace=True)
    assert result.after.ratio.n == 15
    assert "not-replaced" in kinds(result)


@pytest.mark.parametrize("lab", ["L0", None])
def test_a_retest_in_the_same_or_an_unnamed_laboratory_replaces(study, lab):
    result = refit(study, NEW[:1].assign(lab=lab), replace=True)
    assert values(result.after)["q"] == exponent(OLD[1:], NEW[:1])
    assert "not-replaced" not in kinds(result)


def test_a_study_without_groups_advises_the_column_that_tells_namesakes_apart(tmp_path, write):
    words = [saved_study(fit(OLD, LAW), tmp_path / "study"), "--add", write(NEW)]
    message = run("refit", *words).err
    assert "--replace" not in message
    assert refitted_exponent(*words, *advised("--group", message)) == exponent(OLD, NEW)


def test_replace_is_not_advised_where_it_would_change_nothing(study, write):
    refused = run("refit", study, "--add", write(OLD[:3]))
    assert refused.code == 2
    assert "--replace" not in refused.err


@pytest.mark.parametrize("file", ["new.csv", "old.csv", "tests 2024 row 1.csv", "a=1.csv"])
@pytest.mark.parametrize("name", ["row 3", "S1"])
def test_the_advised_exclusion_leaves_out_the_new_row(study, write, file, name):
    words = [study, "--add", write(NEW, file)]
    message = run("refit", *words, "--exclude", f"{name}=slipped").err
    flag = advised("--exclude", message.partition("Give")[2])
    assert refitted_exponent(*words, *flag) == exponent(OLD, NEW.drop(1))


@pytest.mark.parametrize("name", ["old.csv row 3", "row 3 of old.csv", "data/old.csv row 3", "table 1 row 3"])
def test_a_row_is_named_with_its_table(study, tmp_path, name):
    grown = saved_study(refit(study, OTHERS, exclude={name: "slipped"}), tmp_path / "grown")
    assert values(refit(grown).before)["q"] == exponent(OLD.drop(1), OTHERS)


def test_a_row_of_an_unknown_table_is_refused(study):
    with pytest.raises(InputError, match="no such specimen"):
        refit(study, OTHERS, exclude={"other.csv row 9": "slipped"})


def test_a_label_and_a_reason_may_both_hold_an_equals_sign(study, write):
    new = NEW.assign(specimen=["a/d=1", "a/d = 2", "a/d=3"])
    flags = ["--exclude", "a/d=1=slipped at P=80", "--exclude", "a/d = 2=cracked", "--exclude", "S3=P=0"]
    after = run("refit", study, "--add", write(new), *flags, "--json").json["after"]
    reasons = [each["reason"] for each in after["rows"]["left_out"]]
    assert reasons == ["excluded: P=0", "excluded: slipped at P=80", "excluded: cracked"]


@pytest.mark.parametrize("flags", [["--exclude", "S3"], ["--exclude", "S3=a", "--exclude", "S3=b"]])
def test_an_exclusion_has_one_reason(study, flags):
    assert run("refit", study, *flags).code == 2
