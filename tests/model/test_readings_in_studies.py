"""Blanks in idle branches, fitted knots and derived groups, beyond the fit itself. The table is simulated."""

import numpy as np
import pandas as pd
import pytest
from support import kinds, saved_study, values

from strengthfit import calc, fit, predict, refit, score

RANDOM = np.random.default_rng(0)
ROW = np.arange(40)
IS_ROUND = ROW % 2 == 0
D, C = RANDOM.uniform(100, 400, 40), RANDOM.uniform(1, 9, 40)
NOISE = RANDOM.lognormal(0, 0.01, 40)
TESTS = pd.DataFrame(
    {
        "specimen": [f"S{row % 5}" for row in ROW],
        "lab": ROW // 5,
        "shape": np.where(IS_ROUND, "k", "r"),
        "d": D,
        "c1": np.where(IS_ROUND, C, np.nan),
        "c2": np.where(IS_ROUND, np.nan, C),
        "V": 2 * D * C**0.5 * NOISE,
    }
)
LAW = "V = k * d * where(shape == 'r', c2, c1)^a"


def test_a_study_knows_its_own_tests_despite_their_blanks(tmp_path):
    result = fit(TESTS, LAW, design="tolerance")
    (scored,) = score(TESTS, saved_study(result, tmp_path), design="tolerance").equations
    assert scored.design["tolerance"].supported.dof == pytest.approx(len(TESTS) - 2)


def test_a_column_that_no_test_needed_is_untested(tmp_path):
    assert "outside-range" in kinds(predict(saved_study(fit(TESTS[IS_ROUND], LAW), tmp_path), TESTS))


def test_a_trend_is_found_along_a_column_with_blanks():
    tests = TESTS.assign(V=TESTS.V * np.where(IS_ROUND, 1, C**0.3))
    result = fit(tests, "V = k * d * where(shape == 'r', sqrt(c2) * m, sqrt(c1))")
    assert any(warning.kind == "trend" and "c2" in warning.text for warning in result.warning_details)


def test_blanks_do_not_change_a_nonlinear_fit():
    tests = TESTS.assign(V=(2 * D * np.where(IS_ROUND, np.minimum(C, 5), C) ** 0.5 + 100) * NOISE)
    law = "V = d * where(shape == 'r', k * c2^a, m * min(c1, q)^a) + b"
    assert values(fit(tests, law)) == pytest.approx(values(fit(tests.fillna(4), law)), rel=1e-4)


def test_a_knot_of_interp_is_fitted():
    tests = TESTS.assign(V=np.interp(D, [100, 220, 400], [10, 50, 30]) * NOISE)
    result = fit(tests, "V = interp(d, 100, a, q, b, 400, c)")
    assert values(result) == pytest.approx({"a": 10, "q": 220, "b": 50, "c": 30}, rel=0.03)


def test_derived_groups_last_through_a_study(tmp_path):
    study = saved_study(fit(TESTS[:30], LAW, let={"series": "2 * lab"}, group="series"), tmp_path)
    expected = fit(TESTS, LAW, group="lab").coefficients["k"].stderr
    assert refit(study, add=TESTS[30:]).after.coefficients["k"].stderr == pytest.approx(expected)
    assert calc(study, d=200, shape="k", c1=4, c2=4).value == pytest.approx(800, rel=0.02)
    assert predict(study, TESTS.drop(columns="lab")).rows.shape[0] == len(TESTS)
