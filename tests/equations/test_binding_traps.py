"""Equations that read one way to their author, and could be fitted another."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from support import kinds, mentions, saved_study, texts_of, values

from strengthfit import InputError, fit, refit

RNG = np.random.default_rng(1)
BEAMS = pd.DataFrame({"b": RNG.uniform(150, 300, 20), "d": RNG.uniform(300, 600, 20), "a/d": RNG.uniform(1, 4, 20)})
BEAMS["V"] = BEAMS.b * BEAMS.d * (0.6 + 2 / BEAMS["a/d"]) / 1000 * np.exp(RNG.normal(0, 0.05, 20))


@pytest.mark.parametrize(
    ("equation", "let"),
    [
        ("V = b * d * (k + 2 / (a/d)) / 1000", {}),
        ("V = b * d * (k - 0.1 * a / d)", {}),
        ("V = k * b * d * s^p", {"s": "a/d"}),
    ],
)
def test_a_header_without_its_braces_is_not_split_into_a_coefficient(equation, let):
    with pytest.raises(InputError, match=r"write \{a/d\}"):
        fit(BEAMS, equation, let=let)


def test_such_a_coefficient_can_be_confirmed_and_is_no_doubt_elsewhere():
    assert values(fit(BEAMS, "V = b * d * (k + 2 / {a/d}) / 1000"))["k"] == pytest.approx(0.6, abs=0.05)
    assert "a" in fit(BEAMS, "V = k * b * d * (1 + a / d)", coef="a").coefficients
    assert "a" in fit(BEAMS, "V = a * b * d").coefficients


def test_a_study_with_such_a_coefficient_opens_and_warns(tmp_path):
    path = saved_study(fit(BEAMS, "V = k * b * d * (1 + a / d)", coef="a", where="{a/d} > 0"), tmp_path) / "study.toml"
    path.write_text(path.read_text().replace('coefficients = ["a"]', ""))
    assert mentions(texts_of(refit(path), "split-header"), "write {a/d}")


@pytest.mark.parametrize("name", ["π", "PI"])
def test_a_constant_that_is_fitted_is_named(name):
    assert mentions(texts_of(fit(BEAMS, f"V = {name} * b * d"), "constant-as-coefficient"), name)


@pytest.mark.parametrize(
    ("equation", "options"),
    [
        ("V = k * b * s^p", {"let": {"s": "V / d"}}),
        ("V = k * b * t^p", {"let": {"s": "V / d", "t": "2 * s"}}),
        ("tau = k * s^p", {"let": {"tau": "V / (b * d)", "s": "V / d"}}),
        ("V = k * b * (w / d)^p", {"map": {"w": "V"}}),
        ("studs.static", {"let": {"h": "V", "fc": "30"}, "map": {"Qu": "V"}, "errors": "additive"}),
    ],
)
def test_the_tested_value_is_noticed_on_the_right_through_any_definition(equation, options):
    assert mentions(texts_of(fit(BEAMS, equation, **options), "both-sides"), "V stands")


def test_a_size_that_only_normalises_the_left_is_not_taken_for_the_tested_value():
    assert "both-sides" not in kinds(fit(BEAMS, "tau = k * d^p", let={"tau": "V / (b * d)"}))


def reduction(rows):
    """A few slender members, for which the line through the typical one gives less than nothing."""
    slenderness = np.append(np.linspace(0.2, 0.8, rows - 1), 2.6)
    return pd.DataFrame({"lam": slenderness, "chi": np.exp(-(slenderness**0.5))})


@pytest.mark.parametrize(
    ("right", "function", "rows"),
    [
        ("1 - c * lam", lambda c, x: 1 - c * x, 12),
        ("1 - c * lam", lambda c, x: 1 - c * x, 3000),  # the search sees only some of the rows
        ("sqrt(1 - c * lam)", lambda c, x: np.sqrt(1 - c * x), 12),
        ("1 - lam / (1 / c)", lambda c, x: 1 - c * x, 12),
        ("ln(exp(1) - 4 * c * lam)", lambda c, x: np.log(np.e - 4 * c * x), 12),
    ],
)
def test_a_feasible_fit_is_found_where_the_plain_start_is_not_feasible(right, function, rows):
    table = reduction(rows)
    grid = np.linspace(0.001, 1, 1000)
    with np.errstate(all="ignore"):
        highest = grid[function(grid, 2.6) > 0].max()
        peer = minimize_scalar(
            lambda c: np.nan_to_num(np.sum(np.log(table.chi / function(c, table.lam)).to_numpy() ** 2), nan=1e9),
            bounds=(0, highest + 0.0006),
            options={"xatol": 1e-10},
        )
    assert values(fit(table, f"chi = {right}"))["c"] == pytest.approx(peer.x, rel=1e-5)
