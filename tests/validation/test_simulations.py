import pytest
import simulations

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("case", simulations.CASES)
def test_intervals_cover_the_truth(case, show):
    shares = simulations.coverage(case).values()
    show(f"{case}: intervals cover {min(shares):.1%} to {max(shares):.1%}")
    assert all(0.93 <= share <= 0.97 for share in shares)


def test_bootstrap_intervals_nearly_cover_it(show):
    show(f"log-linear: bootstrap intervals cover {(share := simulations.bootstrap_coverage('log-linear')):.1%}")
    assert 0.92 <= share <= 0.97


@pytest.mark.parametrize("case", simulations.CASES)
def test_clean_data_raise_almost_no_flags(case, show):
    show(f"{case}: clean tables flagged {(share := simulations.flagged(case)):.1%}")
    assert share <= 0.04


@pytest.mark.parametrize(("case", "old"), [("linear", 15), ("nonlinear", 30), ("censored", 40)])
def test_false_alarms_come_at_the_stated_rate(case, old, show):
    show(f"{case}: false verdicts of shifted {(share := simulations.alarms(case, old=old)):.1%}")
    assert share == pytest.approx(0.05, abs=0.017)


@pytest.mark.parametrize("change", [{"shift": 0.85}, {"spread": 5}])
def test_real_changes_are_caught(change, show):
    show(f"log-linear: {change} is caught in {(share := simulations.alarms('log-linear', runs=300, **change)):.0%}")
    assert share > 0.85


@pytest.mark.parametrize("n", [5, 7, 10, 30, 99, 100, 200])
def test_new_tests_fall_below_the_en1990_values_as_seldom_as_they_should(n, show):
    characteristic, design = simulations.shares_below(n)
    show(f"en1990 as written, nothing fitted, n = {n}: below rk {characteristic:.1%}, rd {design:.2%}")
    assert 0.04 <= characteristic <= 0.06
    assert 0.0005 <= design <= 0.002


def test_prediction_intervals_hold_with_few_tests_and_run_outs(show):
    share = simulations.prediction_coverage_with_runouts()
    show(f"10 tests, a quarter of them run-outs: prediction intervals cover {share:.1%}")
    assert 0.93 <= share <= 0.97
