"""Implicit equations, against roots in closed form."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import kinds, saved_study, texts_of

from regression.equations.evaluate import differentiate, evaluate
from regression.equations.implicit import make_implicit
from regression.equations.parser import parse_equation
from strengthfit import InputError, calc, compare, fit, predict, refit, score

IMPLICIT = "V = k * d^p / (1 + V / 200)"
SOLVED = "V = 100 * (sqrt(1 + k * d^p / 50) - 1)"  # the same, by the quadratic formula
LIBRARY = """format = 1
[slab]
equation = "V = a / (1 + psi)"
definitions = { psi = "V / 200" }
units = { V = "kN", a = "kN" }
implicit = true
"""


def solve(text):
    equation = parse_equation(text)
    return make_implicit(equation.left, equation.right, "V")


@pytest.fixture
def slabs():
    random = np.random.default_rng(0)
    d = random.uniform(80, 300, 40)
    strength = 100 * (np.sqrt(1 + 0.2 * d**1.5 / 50) - 1) * random.lognormal(0, 0.1, 40)
    return pd.DataFrame({"d": d, "V": strength, "lab": np.arange(40) % 5, "stopped": np.arange(40) % 9 == 0})


@pytest.fixture
def library(tmp_path):
    (tmp_path / "own.toml").write_text(LIBRARY)
    return tmp_path / "own.toml"


@pytest.mark.parametrize(
    ("text", "root"),
    [
        ("V = 100 / (1 + V / 200)", 73.20508076),
        ("V = 1000 * sqrt(1 - (V / 10)^2)", 1 / np.hypot(1e-3, 0.1)),  # beside the edge of the domain
        ("V = 2 * V - 5e8", 5e8),
        ("V = min(30, 100 - V)", 30),
        ("V = 0.5 + V / 2", 1),
    ],
)
def test_both_searches_find_the_root(text, root):
    assert evaluate(solve(text), {}) == pytest.approx(root)
    assert differentiate(solve(text), {}, ())[0] == pytest.approx(root)


def test_roots_and_derivatives_hold_at_any_scale():
    a, c = np.exp(np.random.default_rng(1).uniform(-8, 20, (2, 300)))
    radical = np.sqrt(1 + 4 * a / c)
    value, gradient = differentiate(solve("V = a / (1 + V / c)"), {"a": a, "c": c}, ["a"])
    assert_allclose(value, 2 * a / (1 + radical), rtol=1e-9)
    assert_allclose(gradient["a"], 1 / radical, rtol=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"cv": True, "design": "en1990", "cov": {"d": 0.1}},
        {"group": "lab", "mixed": True, "cv": True, "design": "en1990"},
        {"runout": "stopped", "cv": True, "design": "tolerance"},
        {"errors": "additive", "cv": True, "design": "2sigma"},
    ],
)
def test_a_fit_equals_that_of_the_closed_form(slabs, options):
    def numbers(result):
        exponent = result.coefficients["p"]
        design = calc(result, d=150).design
        return [exponent.value, exponent.stderr, result.to_dict()["cross_validation"]["ratio"]["cov"], design]

    implicit = fit(slabs, IMPLICIT, implicit=True, **options)
    assert_allclose(numbers(implicit), numbers(fit(slabs, SOLVED, **options)), rtol=1e-4)


def test_calc_does_not_depend_on_the_test():
    table = pd.DataFrame({"a": 100, "V": [1, 70, 5000]})
    (scored,) = score(table, "V = a / (1 + V / 200)", implicit=True).equations
    assert_allclose(scored.specimens["calc"], 73.20508076)
    assert "both-sides" not in kinds(scored)


def test_a_left_side_that_is_an_expression_is_solved_for_the_tested_quantity(slabs):
    stress = fit(slabs, "V / d = k * d^p / (1 + V / 200)", implicit=True)
    assert calc(stress, d=150).tested.value == pytest.approx(calc(fit(slabs, SOLVED), d=150).value)


def test_the_warning_about_both_sides_points_to_the_option(slabs):
    assert "implicit" in texts_of(fit(slabs, IMPLICIT), "both-sides")[0]


@pytest.mark.parametrize(("a", "problem"), [(30, "no positive root"), (24.99, "several positive roots")])
def test_a_row_without_one_root_is_named(a, problem):
    table = pd.DataFrame({"specimen": ["A", "B", "C"], "a": [20, a, 20], "c": [-100, 100, -100], "V": 20})
    with pytest.raises(InputError, match=f"{problem} in V for B "):
        score(table, "V = a / (1 - V / c)", implicit=True)


def test_a_file_of_equations_can_say_so(library):
    assert calc("own.slab", a=100, library=library).value == pytest.approx(73.20508076)
    with pytest.raises(InputError, match="no positive root in V"):
        calc("own.slab", a=-100, library=library)


def test_the_tested_quantity_may_be_in_another_unit(library):
    table = pd.DataFrame({"half (kN)": 50, "V (N)": [7e4, 8e4, 6e4]})
    (scored,) = score(table, "own.slab", library=library, let={"a": "2 * half"}, unit={"a": "kN"}).equations
    assert calc(scored, half=50).value == pytest.approx(73.20508076)


def test_a_study_stays_implicit(slabs, tmp_path):
    study = saved_study(fit(slabs[:30], IMPLICIT, implicit=True), tmp_path)
    grown = refit(study, slabs[30:]).after
    expected = predict(fit(slabs, SOLVED), slabs[["d"]]).rows["calc"]
    assert_allclose(predict(grown, slabs[["d"]]).rows["calc"], expected, rtol=1e-5)


def test_compare_leaves_an_explicit_equation_as_it_is(slabs):
    equations = compare(slabs, IMPLICIT, SOLVED, implicit=True).equations
    assert equations[0].ratio.cov == pytest.approx(equations[1].ratio.cov)


def test_the_design_factor_stays_outside_the_equation_that_is_solved(slabs):
    text = fit(slabs, IMPLICIT, implicit=True, design="en1990").to_dict()["design"]["en1990"]["equation"]
    assert re.fullmatch(r"V_d = [\d.]+ \* V, where V = .* / \(1 \+ V / 200\)", text)


def test_the_workbook_stores_calc_as_values(slabs, tmp_path):
    result = fit(slabs, IMPLICIT, implicit=True, design="en1990", out=tmp_path)
    header, first, *_ = openpyxl.load_workbook(tmp_path / "report.xlsx")["Tests"].values
    assert first[header.index("calc")] == pytest.approx(result.specimens["calc"].iloc[0])
