import pytest
import simulations

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("case", simulations.CASES)
def test_intervals_cover_the_truth(case):
    assert all(0.93 <= share <= 0.97 for share in simulations.coverage(case).values())


@pytest.mark.parametrize("case", ["linear", "log-linear", "nonlinear, additive", "censored"])
def test_clean_data_raise_almost_no_flags(case):
    assert simulations.flagged(case) <= 0.04


@pytest.mark.parametrize(("case", "old"), [("log-linear", 15), ("censored", 40)])
def test_false_alarms_come_at_the_stated_rate(case, old):
    assert simulations.alarms(case, old=old) == pytest.approx(0.05, abs=0.017)


@pytest.mark.parametrize("change", [{"shift": 0.8}, {"spread": 5}])
def test_real_changes_are_caught(change):
    assert simulations.alarms("log-linear", runs=100, **change) > 0.85


@pytest.mark.parametrize("n", [5, 7, 10, 30, 99, 100, 200])
def test_new_tests_fall_below_the_en1990_values_as_seldom_as_they_should(n):
    characteristic, design = simulations.shares_below(n)
    assert 0.04 <= characteristic <= 0.06 and 0.0005 <= design <= 0.002
