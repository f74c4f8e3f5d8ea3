"""--exclude, and refit --let."""

import numpy as np
import pandas as pd
import pytest
from support import mentions, run, saved_study, simulated_beams, values

from strengthfit import InputError, fit, refit, score, suggest

EQUATION = "V = k * b * d^q * fc^r"
BEAMS = simulated_beams(30)
NEW = simulated_beams(6, seed=1)


def reasons(result):
    return [(each["row"], each["kind"], each["reason"]) for each in result.rows["left_out"]]


def test_a_specimen_is_left_out_on_the_record(write):
    words = ["--exclude", "S0-3=grip slipped, at load = 80 kN", "--exclude", "row 2=cracked"]
    found = run("fit", write(BEAMS), EQUATION, *words, "--json").json
    assert [(each["row"], each["reason"]) for each in found["rows"]["left_out"]] == [
        (2, "excluded: cracked"),
        (5, "excluded: grip slipped, at load = 80 kN"),
    ]
    assert found["coefficients"]["q"]["value"] == pytest.approx(values(fit(BEAMS.drop([0, 3]), EQUATION))["q"])


@pytest.mark.slow
def test_score_and_suggest_record_it_once(tmp_path):
    exclude = {"S0-3": "slipped"}
    results = [score(BEAMS, "V = b * d / 230", exclude=exclude), suggest(BEAMS, "V", "b,d", exclude=exclude)]
    for number, result in enumerate(results):
        folder = saved_study(result, tmp_path / str(number))
        assert (folder / "study.toml").read_text().count("slipped") == 1
        assert reasons(refit(folder).before) == [(5, "excluded", "excluded: slipped")]


@pytest.mark.parametrize(
    ("table", "exclude", "message"),
    [
        (BEAMS, {"S0-33": "x"}, "no such specimen. Did you mean S0-3"),
        (BEAMS.replace("S0-4", "S0-3"), {"S0-3": "x"}, 'could be rows 5 and 6.*"row 5"'),
        (BEAMS.drop(columns=["specimen", "lab"]), {"S0-3": "x"}, "no column of labels"),
        (BEAMS, {"S0-3": " "}, "give the reason"),
    ],
)
def test_an_exclusion_names_one_specimen_and_a_reason(table, exclude, message):
    with pytest.raises(InputError, match=message):
        fit(table, EQUATION, exclude=exclude)


def test_a_refit_excludes_old_and_new_specimens(tmp_path):
    study = saved_study(fit(BEAMS, EQUATION), tmp_path / "old")
    result = refit(study, NEW, exclude={"S0-3": "old doubt", "S1-2": "new doubt"})
    assert values(result.before) == pytest.approx(values(fit(BEAMS.drop(3), EQUATION)))
    assert values(result.after) == pytest.approx(values(fit(pd.concat([BEAMS.drop(3), NEW.drop(2)]), EQUATION)))
    assert reasons(refit(saved_study(result, tmp_path / "grown")).before) == reasons(result.after)
    assert len(reasons(refit(study, exclude={"S0-3": "old doubt"}).before)) == 1


def test_a_retest_takes_the_place_of_an_excluded_specimen(tmp_path):
    study = saved_study(fit(BEAMS, EQUATION, exclude={"S0-3": "slipped"}), tmp_path)
    assert refit(study, NEW[:1].assign(specimen="S0-3"), replace=True).after.rows["used"] == 30


FATIGUE = """specimen,d (mm),S (ksi),Qu (kN),kilocycles
F1,19,20,120,800
F2,19,17,120,2500
F3,22,15,150,>5000
F4,22,22,150,300
F5,22,,150,900
"""
DERIVED = {
    "runout": "kilocycles >= 5000",
    "As": "pi * d^2 / 4",
    "R": "S * As / 1000",
    "N": "1000 * kilocycles",
    "placing": "'C'",
}


def test_a_refit_derives_a_studys_column_and_keeps_the_rule(write, tmp_path):
    result = refit("stud-fatigue", write(FATIGUE), let=DERIVED, unit={"S": "MPa", "R": "kN"})
    force = np.array([20, 17, 15, 22]) * 6.894757293168 * np.pi * np.array([19, 19, 22, 22]) ** 2 / 4000
    by_hand = pd.DataFrame({"R (kN)": force, "Qu (kN)": [120, 120, 150, 150], "N": ["8e5", "25e5", "5e6", "3e5"]})
    peer = refit("stud-fatigue", by_hand.assign(runout=[0, 0, 1, 0]))
    assert values(result.after) != pytest.approx(values(result.before))
    assert values(result.after) == pytest.approx(values(peer.after))
    assert reasons(result.after) == [(6, "blank", "R is blank")]
    assert mentions(result.after.to_dict()["notes"], "R (kN) is derived as S * As / 1000", "S (MPa)")
    assert values(refit(saved_study(result, tmp_path / "grown")).before) == pytest.approx(values(result.after))


def test_a_derived_column_keeps_lower_bounds_and_faults(tmp_path):
    study = saved_study(fit(BEAMS, EQUATION), tmp_path)
    halves = NEW.drop(columns="V").assign(P=[">500", *(NEW.V[1:] / 2)])
    assert refit(study, halves, let={"V": "2 * P"}).after.ratio.lower_bounds == 1
    with pytest.raises(InputError, match=r"row 2.*comes from P, which is a lower bound"):
        refit(study, halves, let={"V": "1e5 / P"})
    with pytest.raises(InputError, match=r"row 2.*comes from P, which holds 'lost'"):
        refit(study, halves.replace(">500", "lost"), let={"V": "2 * P"})


@pytest.mark.parametrize(
    ("add", "let", "message"),
    [(NEW, {"Vv": "2 * b"}, "takes no column Vv"), (NEW, {"V": "2 * P"}, "no column P"), (None, {"V": "b"}, "added")],
)
def test_a_definition_that_cannot_serve_is_refused(tmp_path, add, let, message):
    with pytest.raises(InputError, match=message):
        refit(saved_study(fit(BEAMS, EQUATION), tmp_path), add, let=let)
