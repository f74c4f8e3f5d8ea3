import numpy as np
import pandas as pd
import pytest
from support import ROOT, kinds, mentions, run, simulated_beams, texts_of

from strengthfit import InputError, fit, score

PBL = ROOT / "data" / "pbl" / "specimens.csv"
METHODS = ["2sigma", "tolerance", "en1990", "aisi"]
POWER_LAW = "V = k * b * d^q * fc^r"


def test_the_worked_numbers_on_the_pbl_rows():
    words = [word for method in METHODS for word in ("--design", method)]
    design = run("score", PBL, "pbl.pullout", "--where", "confined", *words, "--cov", "fc=0.15", "--json").json[
        "equations"
    ][0]["design"]
    assert design["2sigma"]["factor"] == pytest.approx(0.8467, abs=5e-5)
    assert (design["tolerance"]["k"], design["tolerance"]["factor"]) == pytest.approx((2.048, 0.8427), rel=2e-4)
    keys = ("b", "v_delta", "v_rt", "characteristic", "factor", "gamma_m")
    assert [design["en1990"][key] for key in keys] == pytest.approx(
        [1.0198, 0.1006, 0.15, 0.7378, 0.5438, 1.357], rel=4e-4
    )
    assert (design["aisi"]["c_p"], design["aisi"]["factor"]) == pytest.approx((1.324, 0.888), abs=5e-4)


def test_the_tolerance_factor_of_published_tables():
    """The B-basis factor for 10 tests is 2.355 (Natrella, NBS Handbook 91, Table A-7)."""
    fitted = fit(simulated_beams(10), POWER_LAW, design="tolerance", set={"fractile": 0.1, "confidence": 0.95})
    assert fitted.design["tolerance"].values["k"] == pytest.approx(2.355, abs=5e-4)


@pytest.mark.parametrize(
    ("n", "kn", "kdn"),
    [(4, 2.63, 11.40), (10, 1.92, 4.51), (15, 1.76 + 0.16 / 3, 3.93), (60, 1.685, 3.24), (100, 1.64, 3.04)],
)
def test_tables_d1_and_d2(n, kn, kdn):
    steps = fit(simulated_beams(n), "V = k * b * d", design="en1990").design["en1990"].values
    assert (steps["k_n"], steps["k_dn"]) == pytest.approx((kn, kdn))


def test_inputs_propagate_through_the_equation(beams):
    options = {"design": "en1990", "cov": {"fc": 0.2, "d": 0.05}, "bias": {"fc": 1.21}}
    steps = fit(beams, "V = k * b * d^2 * root", let={"root": "sqrt(fc)"}, **options).design["en1990"].values
    assert steps["v_rt"] == pytest.approx(np.hypot(0.1, 0.1))
    assert steps["nominal_factor"] == pytest.approx(1.1 * steps["factor"])
    assert "no-input-cov" in kinds(fit(beams, POWER_LAW, design="en1990"))
    with pytest.raises(InputError, match="fraction"):
        fit(beams, POWER_LAW, design="en1990", cov={"fc": 15})


def test_inputs_on_the_left_count_as_on_the_right(beams):
    options = {"design": "en1990", "cov": {"fc": 0.2, "b": 0.05}, "bias": {"fc": 1.2}}
    plain, normalised = (
        fit(beams, text, **options).design["en1990"].values
        for text in ("V = k * b * d * fc^p", "V / (b * d * fc) = k * fc^p")
    )
    assert [normalised[key] for key in ("v_rt", "mean_to_nominal")] == pytest.approx(
        [plain[key] for key in ("v_rt", "mean_to_nominal")]
    )


def test_a_change_of_units_changes_no_factor(beams):
    table = beams.rename(columns={"V": "V (kN)", "d": "d (mm)", "fc": "fc (MPa)"})
    si, us = (
        fit(table, POWER_LAW, design=METHODS, cov={"fc": 0.15}, unit=unit).design
        for unit in ({}, {"V": "kips", "d": "in", "fc": "psi"})
    )
    assert [us[method].factor for method in METHODS] == pytest.approx(
        [si[method].factor for method in METHODS], rel=1e-9
    )


def test_additive_errors_give_a_shift_and_no_factor(beams):
    fitted = fit(beams, "V = a + c * b * d", errors="additive", design="2sigma")
    design = fitted.to_dict()["design"]["2sigma"]
    assert design["factor"] is None
    assert design["shift"] == pytest.approx(-2 * (beams.V - fitted.specimens.calc).std())


@pytest.mark.parametrize("method", METHODS)
def test_the_written_design_equation_has_the_stated_tests_beneath_it(method):
    table = simulated_beams(300)
    design = fit(table, POWER_LAW, design=method).to_dict()["design"][method]
    ratio = score(table, "V =" + design["equation"].partition("=")[2]).equations[0].ratio
    assert round(ratio.below_1 * 300) == list(design["below"].values())[-1]


@pytest.mark.parametrize(("method", "n"), [("en1990", 3), ("aisi", 2), ("tolerance", 2), ("2sigma", 2)])
def test_too_few_tests_give_a_refusal(write, method, n):
    result = run("score", write(simulated_beams(n)), "V = b", "--design", method, "--json")
    design = result.json["equations"][0]["design"][method]
    assert result.code == 1
    assert design["factor"] is None
    assert "at least" in design["refusal"]
    assert "at least" in result.err


def test_a_subset_shows_the_unsafe_corner(beams):
    beams.loc[beams.lab == "L1", "V"] *= 0.7
    fitted = fit(beams, POWER_LAW, design="tolerance", by=["lab", "d > 600", "fc"])
    design = fitted.design["tolerance"]
    assert len(design.subsets) == 6 + 2 + 3
    assert design.subsets["lab: L1"].design.factor < design.factor < design.subsets["lab: L2"].design.factor
    assert mentions(texts_of(fitted, "unsafe-subset"), "less safe for lab: L1")


def test_optimism_and_lower_bounds_are_said(beams):
    fitted = fit(beams, POWER_LAW, design="en1990", cv=True)
    assert "fitted-on-these-tests" in kinds(fitted)
    assert fitted.design["en1990"].cross_validated.factor < fitted.design["en1990"].factor
    assert "fitted-on-these-tests" not in kinds(score(beams, "V = b * d", design="en1990"))
    stopped = fit(beams, POWER_LAW, design=["en1990", "2sigma"], runout="lab == 'L0'")
    assert mentions(texts_of(stopped, "lower-bounds-unused"), "EN 1990", "10 lower bounds")
    assert stopped.design["2sigma"].factor == pytest.approx(np.exp(-2 * stopped.sigma))


def test_design_ranking_does_not_reward_a_smaller_equation():
    table = simulated_beams().assign(good=lambda t: 0.002 * t.b * t.d**0.8 * t.fc**0.5, small=lambda t: t.b * t.d / 1e5)
    good, small = score(pd.DataFrame(table), "V = small", "V = good", design="en1990").to_dict()["equations"]
    assert small["design"]["en1990"]["factor"] > good["design"]["en1990"]["factor"]
    assert (good["design"]["en1990"]["rank"], small["design"]["en1990"]["rank"]) == (1, 2)
