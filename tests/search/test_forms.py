"""The numerical parts of the search among all forms, each against a calculation of its own."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import COLUMNS, TRUTHS, observations, planted
from scipy.optimize import least_squares
from scipy.stats import ttest_rel

from regression.search.exponents import _forward_selection
from regression.search.forms import Factor, Form, Place, Shape, evaluate_form
from regression.search.least_squares import (
    FINE,
    cross_validate_by_one_step,
    cross_validate_by_refitting,
    fit_form,
    is_determined,
    is_plausible,
)
from regression.search.selection import is_significantly_better

TABLE = planted(TRUTHS["size effect"][0], n=120)
DATA = observations(TABLE)


def factor(shape, name, place=Place.SHARED):
    return Factor(Shape(shape), COLUMNS.index(name), place)


CAP, DECAY = factor("cap", "fc", Place.FIRST), factor("decay", "slender")
EVERYTHING = Form(
    {Place.FIRST: 0.3, Place.SECOND: -0.2, Place.CONSTANT: -1.0},
    {CAP: 0.1, DECAY: 0.2, factor("size-effect", "d", Place.FIRST): -0.4, factor("growth", "age", Place.SECOND): 0.5},
    {factor("power", "b"): 1.1, CAP: 0.5, DECAY: 2.0, factor("power", "rho_v", Place.SECOND): 0.7},
)
SIZE_EFFECT = Form(
    {Place.FIRST: 12.0},
    {factor("size-effect", "d"): 0.0},
    {factor("power", name): 1.0 for name in ("b", "d", "fc")},
)


def test_a_form_is_the_equation_that_it_stands_for():
    x = SimpleNamespace(**dict(zip(COLUMNS, DATA.columns / np.exp(DATA.centres)[:, None], strict=True)))
    first = np.exp(0.3) * np.minimum(x.fc, np.exp(0.1)) ** 0.5 / np.sqrt(1 + x.d / np.exp(-0.4))
    second = np.exp(-0.2) * x.rho_v**0.7 * (1 + x.age / np.exp(0.5))
    calc = x.b**1.1 * (first + second) / (1 + (x.slender / np.exp(0.2)) ** 2) + np.exp(-1.0)
    assert np.exp(evaluate_form(EVERYTHING, DATA).log_calc) == pytest.approx(calc)


@settings(max_examples=20)
@given(st.integers(0, 1000))
def test_the_jacobian_agrees_with_differences(seed):
    size = len(EVERYTHING.coefficients)
    form = EVERYTHING.shift(np.random.default_rng(seed).normal(0, 0.3, size))
    differences = [
        (evaluate_form(form.shift(step), DATA).log_calc - evaluate_form(form.shift(-step), DATA).log_calc) / 2e-7
        for step in 1e-7 * np.eye(size)
    ]
    assert evaluate_form(form, DATA).jacobian == pytest.approx(np.array(differences), abs=1e-6)


def test_the_fit_is_scipys():
    def residuals(p):
        return np.log(
            TABLE.V
            / (np.exp(p[0]) * TABLE.b ** p[2] * TABLE.d ** p[3] * TABLE.fc ** p[4])
            * np.sqrt(1 + TABLE.d / np.exp(p[1]))
        )

    peer = least_squares(residuals, [0, 5, 1, 1, 0.5], xtol=1e-12, ftol=1e-12)
    form, rss = fit_form(SIZE_EFFECT, DATA, FINE)
    assert rss == pytest.approx(2 * peer.cost, rel=1e-8)
    assert list(form.exponents.values()) == pytest.approx(peer.x[2:], abs=1e-4)


def test_one_step_comes_close_to_refitting_each_fold():
    form, rss = fit_form(SIZE_EFFECT, DATA, FINE)
    quick, exact = cross_validate_by_one_step(form, DATA), cross_validate_by_refitting(form, DATA)
    assert quick @ quick == pytest.approx(exact @ exact, rel=0.01)
    assert exact @ exact > 1.03 * rss


def test_the_beam_finds_the_best_subsets():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(40, 6)) @ rng.normal(size=(6, 6))
    system = np.column_stack([x, x @ rng.normal(size=6) + rng.normal(size=40)])
    path = list(_forward_selection(system.T @ system, np.full(6, 1e-9)))
    assert len(path) == 7
    for subset, rss in path[1:]:
        sums_of_squares = [
            np.linalg.lstsq(x[:, columns], system[:, -1])[1][0] for columns in combinations(range(6), len(subset))
        ]
        assert rss == pytest.approx(min(sums_of_squares))


@pytest.mark.parametrize("seed", range(20))
def test_beating_is_a_paired_t_test(seed):
    rng = np.random.default_rng(seed)
    richer = rng.normal(size=50)
    simpler = richer + rng.normal(0, 0.45, 50)
    expected = ttest_rel(simpler**2, richer**2, alternative="greater").pvalue < 0.05
    assert (
        is_significantly_better(
            SimpleNamespace(out_of_fold=richer), SimpleNamespace(out_of_fold=simpler), np.arange(50)
        )
        == expected
    )


def test_a_gain_in_one_group_is_not_enough():
    groups = np.arange(200) % 10
    richer, simpler = (
        SimpleNamespace(out_of_fold=np.full(200, 0.1)),
        SimpleNamespace(out_of_fold=np.where(groups, 0.1, 0.5)),
    )
    assert is_significantly_better(richer, simpler, np.arange(200))
    assert not is_significantly_better(richer, simpler, groups)


def test_a_part_that_the_tests_do_not_show_is_refused():
    true, _ = fit_form(
        Form(
            SIZE_EFFECT.multipliers,
            SIZE_EFFECT.knees,
            dict(zip(SIZE_EFFECT.exponents, (1, 1, 0.5), strict=True)),
            fixed_exponents=True,
        ),
        DATA,
    )
    assert is_plausible(true, DATA)
    assert is_determined(true, DATA)
    idle, _ = fit_form(Form(true.multipliers, {**true.knees, factor("growth", "age"): 3.0}, true.exponents, True), DATA)
    assert not is_determined(idle, DATA)
    above_the_tests = {factor("cap", "age"): DATA.logs[COLUMNS.index("age")].max() - 1e-9}
    assert not is_plausible(Form(true.multipliers, above_the_tests, dict.fromkeys(above_the_tests, 1.0)), DATA)
