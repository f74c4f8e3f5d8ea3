"""Solving for an input, and what an S-N fit says of two million cycles and of an endurance limit."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import ROOT, kinds, run, saved_study, simulated_beams, texts_of

from strengthfit import InputError, calc, fit, refit

LIBRARY = """format = 1
[area]
equation = "V = 0.001 * b * d"
units = { V = "kN", b = "mm", d = "mm" }
[hill]
equation = "V = d * (100 - d)"
units = { V = "kN", d = "mm" }
[slope]
equation = "V = d * (100 - d)"
units = { V = "kN", d = "mm" }
valid = ["d < 50"]
[namesake]
equation = "V = solve * d"
units = { V = "kN", solve = "-", d = "mm" }
"""


@pytest.fixture
def library(tmp_path):
    (tmp_path / "own.toml").write_text(LIBRARY)
    return tmp_path / "own.toml"


@pytest.fixture(scope="module")
def beams():
    return fit(simulated_beams(40), "V = k * b * d^p", design=["en1990", "tolerance"])


def test_units_are_converted_both_ways(library):
    result = calc("own.area", V="0.2MN", b="40cm", solve="d", unit={"d": "m"}, library=library)
    assert (result.value, result.unit) == (pytest.approx(0.5), "m")


def test_columns_are_solved_row_by_row(library):
    assert_allclose(calc("own.area", V=[100, 200], b=[100, 400], solve="d", library=library).value, [1000, 500])


@pytest.mark.parametrize(("result", "message"), [(2600, "no positive value of d"), (2499, "49.* and 51")])
def test_no_solution_or_several_are_refused(library, result, message):
    with pytest.raises(InputError, match=message):
        calc("own.hill", V=result, solve="d", library=library)


def test_of_several_solutions_the_only_valid_one_is_taken(library):
    result = calc("own.slope", V=1600, solve="d", library=library)
    assert result.value == pytest.approx(20)
    assert "several-solutions" in kinds(result)


def test_an_input_may_be_called_solve(library):
    assert calc("own.namesake", solve=3, d=2, library=library).value == 6
    assert calc("own.namesake", solve="solve", V=6, d=2, library=library).value == pytest.approx(3)
    printed = run("calc", "own.namesake", "solve=3", "V=6", "--solve", "d", "--library", library, "--json").out
    assert json.loads(printed)["value"] == pytest.approx(2)


def test_each_design_value_is_met_at_its_solution(beams, tmp_path):
    k, p = (beams.coefficients[name].value for name in "kp")
    solved = calc(saved_study(beams, tmp_path), V=180, b=200, solve="d").to_dict()
    assert solved["value"] == pytest.approx((180 / (k * 200)) ** (1 / p))
    for method, design in solved["designs"].items():
        assert calc(beams, b=200, d=design["value"]).to_dict()["designs"][method]["value"] == pytest.approx(180)
    assert solved["design"] == pytest.approx(max(design["value"] for design in solved["designs"].values()))


def test_a_design_value_that_no_input_reaches_is_warned_of(beams):
    assert "no-solution" in kinds(calc(beams, V=400, b=200, solve="d"))


def test_the_turn_of_a_design_value_far_beyond_the_tests_is_no_second_solution(beams):
    assert "several-solutions" not in kinds(calc(beams, V=180, b=200, solve="d"))


def test_a_solution_outside_the_tests_is_warned_of(beams):
    assert "outside-tested-range" in kinds(calc(beams, V=1e4, b=200, solve="d"))


def test_the_input_may_stand_on_the_left_side_too(beams):
    stress = fit(simulated_beams(40), "V / (b * d) = k * d^p")
    expected = calc(beams, V=400, b=200, solve="d").value
    assert calc(stress, V=400, b=200, solve="d").value == pytest.approx(expected)


@pytest.mark.parametrize(("values", "message"), [({"b": 1}, "state the result"), ({"V": 1, "d": 1}, "a value too")])
def test_a_question_that_is_not_well_put_is_refused(beams, values, message):
    with pytest.raises(InputError, match=message):
        calc(beams, solve="d", **values)


@pytest.mark.parametrize(("load", "is_at_the_edge"), [(97, False), (76, True)])
def test_the_edge_of_the_data_is_judged_at_the_design_values_solution(load, is_at_the_edge):
    """For both loads, calc's own solution is a rib far shallower than any test."""
    ribs = fit(ROOT / "data/pbl/specimens.csv", "P = k * n^a * h^b", where="confined", design="en1990")
    solved = calc(ribs, P=load, n=2, solve="h")
    assert (calc(ribs, n=2, h=solved.design).to_dict()["edge_gain"] > 1) == is_at_the_edge
    assert ("edge-of-data" in kinds(solved)) == is_at_the_edge


def simulate_lives(limit=0):
    """Simulate N = 2e6 * (100 / S)^3, with no failure at or below `limit`."""
    stress = np.repeat([70.0, 80, 100, 130, 160, 200], 6)
    life = 2e6 * (100 / stress) ** 3 * np.random.default_rng(0).lognormal(0, 0.2, 36)
    stop = 1e8 if limit else 5e6
    life = np.where(stress <= limit, stop, life.clip(max=stop))
    return pd.DataFrame({"S (MPa)": stress, "N": life, "stopped": life == stop})


@pytest.mark.parametrize("equation", ["N = k * S^p", "S = k * N^p"])
def test_the_report_states_the_stress_at_two_million_cycles(equation):
    result = fit(simulate_lives().query("not stopped"), equation, design="2sigma")
    stress, design = re.search(r"S = ([\d.]+) MPa by calc, and ([\d.]+) MPa", str(result)).groups()
    assert float(stress) == pytest.approx(100, rel=0.03)
    assert float(design) == pytest.approx(100 * np.exp(-2 * 0.2 / 3), rel=0.06)


def test_a_life_in_thousands_has_no_such_stress():
    table = simulate_lives().assign(N=lambda rows: rows.N / 1000).rename(columns={"N": "Thousands of cycles"})
    assert "million cycles" not in str(fit(table, "{Thousands of cycles} = k * S^p"))


def test_an_endurance_limit_is_warned_of_with_a_selection_that_gives_the_true_slope():
    table = simulate_lives(limit=80)
    (text,) = texts_of(fit(table, "N = k * S^p", runout="stopped"), "endurance-limit")
    finite = fit(table, "N = k * S^p", where=re.search(r'--where "(.*)"', text)[1])
    assert finite.coefficients["p"].value == pytest.approx(-3, abs=0.3)
    assert f"{-finite.coefficients['p'].value:.3g}" in text


def test_run_outs_on_a_straight_line_are_no_endurance_limit():
    assert "endurance-limit" not in kinds(fit(simulate_lives(), "N = k * S^p", runout="stopped"))


@pytest.mark.parametrize("equation", ["N = k * (R / Qu)^p", "log10(N) = a + b * log10(R / Qu)"])
def test_the_stress_at_two_million_cycles_may_be_a_quotient(equation):
    lives = simulate_lives().query("not stopped")
    strength = np.linspace(380, 420, len(lives))
    table = pd.DataFrame({"R": lives["S (MPa)"], "Qu": strength, "N": lives.N})
    slope, intercept = np.polyfit(np.log(table.R / table.Qu), np.log(table.N), 1)
    result = fit(table, equation, errors="additive" if "log10" in equation else "log")
    stated = re.search(r"R / Qu = ([\d.]+) by calc", str(result))[1]
    assert float(stated) == pytest.approx(np.exp((np.log(2e6) - intercept) / slope), rel=1e-3)


def test_a_life_that_depends_on_more_than_the_quotient_has_no_such_stress():
    table = simulate_lives().query("not stopped").assign(Qu=lambda rows: np.linspace(380, 420, len(rows)))
    assert "million cycles" not in str(fit(table, "N = k * (S / Qu)^p * Qu^q"))


def test_a_published_line_states_that_stress_without_any_test():
    stated = re.search(r"R / Qu = ([\d.]+) by calc", str(refit("stud-fatigue")))[1]
    assert float(stated) == pytest.approx(1.28 * 2e6**-0.105, rel=1e-3)
