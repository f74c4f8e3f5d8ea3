"""Plain cases of options that must give one answer by every path when they meet."""

import numpy as np
import pandas as pd
import pytest
from support import saved_study

import strengthfit


@pytest.fixture
def beams():
    random = np.random.default_rng(0)
    lab = np.repeat([1, 2, 3, 4, 5], [12, 3, 5, 4, 6])
    depth = random.uniform(100, 400, len(lab))
    scatter = random.normal(0, 0.05, len(lab)) + np.array([0, 0.2, -0.1, 0, -0.15, 0.1])[lab]
    return pd.DataFrame({"Lab": lab, "d": depth, "V": 2 * depth**0.8 * np.exp(scatter)})


def kinds(result):
    return {notice.kind for notice in result.warning_details}


@pytest.mark.parametrize("lab", [3, 3.0, "3"])
def test_calc_checks_a_condition_on_the_column_that_chooses_a_coefficient(beams, lab):
    fit = strengthfit.fit(beams, "V = k[Lab] * d^a", where="Lab != 3 or d > 200")
    assert "outside-validity" in kinds(strengthfit.calc(fit, d=190, Lab=lab))
    assert not {"outside-validity", "not-checked"} & kinds(strengthfit.calc(fit, d=250, Lab=lab))


def test_a_mixed_study_scored_on_its_own_tests_keeps_its_limits_and_design_value(beams, tmp_path):
    fit = strengthfit.fit(beams, "V = k * d^a", group="Lab", mixed=True, design="en1990", out=tmp_path)
    (scored,) = strengthfit.score(beams, tmp_path, group="Lab", design="en1990").equations
    expected, result = strengthfit.calc(fit, d=200), strengthfit.calc(scored, d=200)
    assert result.prediction == pytest.approx(expected.prediction)
    assert result.design == pytest.approx(expected.design)


def test_a_study_at_a_bound_scored_on_its_own_tests_keeps_its_limits(beams, tmp_path):
    fit = strengthfit.fit(beams, "V = k * d^a", bounds={"a": (None, 0.6)}, out=tmp_path / "fit")
    (scored,) = strengthfit.score(beams, tmp_path / "fit", out=tmp_path / "score").equations
    expected = strengthfit.calc(fit, d=120).prediction
    assert strengthfit.calc(scored, d=120).prediction == pytest.approx(expected)
    assert strengthfit.calc(tmp_path / "score", d=120).prediction == pytest.approx(expected)


@pytest.mark.parametrize("by", ["cured", ["d > 200", "cured == 'wet'"]])
def test_a_refit_divides_the_tests_by_a_column_that_the_study_did_not_use(beams, by, tmp_path):
    table = beams.assign(cured=["wet", "dry"] * 15)
    study = saved_study(strengthfit.fit(table, "V = k * d^a"), tmp_path)
    subsets = strengthfit.refit(study, by=by).after.to_dict()["subsets"]
    assert subsets == strengthfit.fit(table, "V = k * d^a", by=by).to_dict()["subsets"]
