"""The worked numbers were computed apart from this code, with R, statsmodels, pystra and CMH-17's own example."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, kinds, laboratories, mentions, run, simulated_beams, texts_of

from regression.design.methods import reliability
from regression.design.methods.fractiles import batch_bound
from regression.fitting.variance_components import Grouping
from strengthfit import InputError, fit, refit, score

PBL = ROOT / "data" / "pbl" / "specimens.csv"
METHODS = ["2sigma", "tolerance", "en1990", "aisi", "reliability"]
POWER_LAW = "V = k * b * d^q * fc^r"
TRUE_LAW = "V = 0.002 * b * d^0.8 * sqrt(fc)"
# CMH-17-1G, 8.3.11.2.2, as the cmstatr package transcribes it.
BATCHES = [
    [99.0239966, 103.341238, 100.302130, 98.4634133, 92.2647280, 103.487693, 113.734763],
    [108.172659, 108.426732, 116.260375, 121.049610, 111.223082, 104.574843, 103.222552],
    [99.3918538, 87.3421658, 102.730741, 96.3694916, 99.5946088, 97.0712407],
]


def test_three_coefficients_on_twelve_tests():
    design = run("fit", PBL, "P = k * n^a * h^b", "--where", "confined", "--design", ",".join(METHODS), "--json").json[
        "design"
    ]
    supported = {method: record["supported"] for method, record in design.items()}
    assert [supported["2sigma"][key] for key in ("s", "dof", "leverage")] == pytest.approx(
        [0.092985, 9, 0.30556], abs=5e-6
    )
    factors = [supported[method]["factor"] for method in METHODS[:4]] + [supported["en1990"]["characteristic"]]
    assert factors == pytest.approx([0.78155, 0.81338, 0.63326, 0.86189, 0.82325], abs=5e-6)
    assert all(record["governs"] == "supported" for record in design.values())


def test_the_batch_bound_of_cmh_17():
    table = pd.DataFrame(
        [(f"B{n}", value) for n, batch in enumerate(BATCHES) for value in batch], columns=["batch", "f"]
    )
    basis = {"fractile": 0.1, "confidence": 0.95}
    assert batch_bound(table.f.to_numpy(), Grouping.of(table.batch.to_numpy()), basis) == pytest.approx(63.2, abs=0.05)
    design = score(table, "f = 1", group="batch", design="tolerance", set=basis).equations[0].design["tolerance"]
    assert design.supported.values["batch_bound"] == pytest.approx(70.055, abs=5e-4)
    assert design.supported.factor <= design.supported.values["batch_bound"]
    assert design.factor == pytest.approx(88.6, abs=0.05)


def test_a_bundled_equation_counts_its_coefficients_on_its_own_tests_alone():
    def dof(table, **options):
        return score(table, "pbl.pullout", design="tolerance", **options).equations[0].design["tolerance"].supported.dof

    own = pd.read_csv(PBL).query("confined == 'yes'")
    assert dof(own) == 9
    assert dof(own.assign(**{"P (kN)": own["P (kN)"] * 1.03})) == 11
    assert dof(own, set={"fitted": 4}) == 7
    study = refit("pbl", design="tolerance").to_dict()
    assert [study[side]["design"]["tolerance"]["supported"]["dof"] for side in ("published", "before")] == [9, 9]


def test_with_nothing_fitted_the_tolerance_bound_is_the_rules_own(beams):
    design = score(beams, TRUE_LAW, design="tolerance").equations[0].design["tolerance"]
    assert design.supported.factor == pytest.approx(design.factor)
    assert "leaves that as it is" in design.supported.explanation


def test_the_floor_on_the_scatter():
    table = simulated_beams(30, scatter=0.01)
    designs = fit(table, POWER_LAW, design=["tolerance", "aisi"]).design
    assert (designs["tolerance"].supported.s, designs["aisi"].supported.s) == (0.05, 0.065)
    assert "floor of 0.05" in designs["tolerance"].supported.explanation
    lifted = fit(table, POWER_LAW, design="tolerance", set={"least_scatter": 0})
    assert lifted.design["tolerance"].supported.s == pytest.approx(lifted.sigma)


def test_additive_errors_have_a_supported_shift_and_no_floor(beams):
    fitted = fit(beams.assign(V=beams.V / 1e5), "V = a + c * b * d", errors="additive", design="2sigma")
    supported = fitted.to_dict()["design"]["2sigma"]["supported"]
    expected = stats.t.ppf(stats.norm.cdf(-2), 58) * fitted.sigma * np.sqrt(1 + 1 / 60 + 1 / 58)
    assert supported["factor"] is None
    assert supported["shift"] == pytest.approx(expected)


def test_with_lower_bounds_n_counts_the_failures(beams):
    fitted = fit(beams, POWER_LAW, design=METHODS, runout="lab == 'L0'")
    for design in fitted.design.values():
        assert (design.supported.dof, design.supported.s) == pytest.approx((47, fitted.sigma * np.sqrt(50 / 47)))


def test_too_few_degrees_of_freedom_support_nothing(write):
    words = ("fit", write(simulated_beams(5)), POWER_LAW, "--design", "en1990")
    result = run(*words, "--json")
    design = result.json["design"]["en1990"]
    assert result.code == 0
    assert design["supported"]["factor"] is None
    assert design["governs"] is None
    assert design["factor"] > 0
    assert "scatter: 2, where it takes 3" in design["supported"]["refusal"]
    assert "None: the tests are too few" in run(*words).out


@pytest.mark.parametrize("method", METHODS)
def test_the_summary_leads_with_the_lower_value_whose_equation_has_the_stated_tests_beneath(method):
    table = laboratories(40)
    fitted = fit(table, POWER_LAW, group="lab", design=method)
    design, record = fitted.design[method], fitted.to_dict()["design"][method]["supported"]
    lower = min(design.factor, design.supported.factor)
    assert design.governing[1].factor == lower
    assert f"\n{design.result[0].capitalize()} value  {lower:.4g} ×" in repr(fitted)
    ratio = score(table, "V =" + record["equation"].partition("=")[2]).equations[0].ratio
    assert round(ratio.below_1 * len(table)) == list(record["below"].values())[-1]


def test_score_ranks_on_what_the_tests_support():
    """The first misses by laboratory and the second by test, with a little more scatter but much more to go on."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"lab": np.repeat(list("abcde"), 20), "V": 100.0})
    table["one"] = 100 * np.exp(np.repeat([-0.12, -0.06, 0, 0.06, 0.12], 20) + rng.normal(0, 0.02, 100))
    table["other"] = 100 * rng.lognormal(0, 0.11, 100)
    designs = [
        record["design"]["en1990"]
        for record in score(table, "V = one", "V = other", group="lab", design="en1990").to_dict()["equations"]
    ]
    assert [(record["rank"], record["supported"]["rank"]) for record in designs] == [(1, 2), (2, 1)]


def test_too_many_tests_beneath_a_line_fail_a_check_and_lower_the_tail():
    table = simulated_beams(400)
    clean = fit(table, POWER_LAW, design="en1990")
    table.loc[:5, "V"] *= 0.6
    heavy = fit(table, POWER_LAW, design="en1990")
    assert "too-many-beneath" in kinds(heavy) - kinds(clean)
    assert clean.design["en1990"].lower_tail == pytest.approx(np.exp(-0.304), abs=0.03)
    assert heavy.design["en1990"].lower_tail < heavy.design["en1990"].supported.factor
    assert fit(table[:99], POWER_LAW, design="en1990").design["en1990"].lower_tail is None


def test_aisi_says_that_its_default_is_for_members(beams):
    assert mentions(texts_of(fit(beams, POWER_LAW, design="aisi"), "beta0-for-members"), "members", "Connections")
    assert "beta0-for-members" not in kinds(fit(beams, POWER_LAW, design="aisi", set={"beta0": 3.5}))


def test_reliability_indices_of_a_given_strength():
    strength, loads = reliability.lognormal(1.10, 0.15), reliability.LOADS["asce7"]
    betas = [
        reliability.compute_beta(0.85, strength, reliability.discretise_demand(q / (1 + q), 0, loads))
        for q in (0.5, 1, 3, 5)
    ]
    assert betas == pytest.approx([2.7405, 2.7265, 2.6041, 2.5628], abs=1e-4)


@pytest.mark.parametrize(
    ("loads", "target", "factors", "checked"),
    [("en1990", 3.8, (0.6302, 0.5559), (3.779, 3.935, 3.713)), ("asce7", 3, (0.6666, 0.6222), (3.235, 3.277, 3.080))],
)
def test_reliability_on_the_pbl_rows(loads, target, factors, checked):
    words = [
        "--where",
        "confined",
        "--design",
        "reliability",
        "--cov",
        "fc=0.15",
        "--loads",
        loads,
        "--set",
        "check=0.65",
    ]
    design = run("score", PBL, "pbl.pullout", *words, "--json").json["equations"][0]["design"]["reliability"]
    assert (design["factor"], design["supported"]["factor"]) == pytest.approx(factors, abs=5e-5)
    assert [point["beta"] for point in design["checked"][::3]] == pytest.approx(checked, abs=6e-4)
    assert [point["live_share"] for point in design["curve"]] == [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    assert min(point["beta"] for point in design["curve"]) == pytest.approx(target)


def test_reliability_against_monte_carlo_with_every_setting_changed(beams):
    given = {"beta": 2, "dead_factor": 1.1, "live_factor": 1.3, "dead_bias": 1.1, "dead_cov": 0.2}
    given |= {"live_bias": 0.9, "live_cov": 0.3, "effect_cov": 0.15}
    fitted = fit(
        beams[:12], "V = k * b * d^q * sqrt(fc)", design="reliability", set=given, cov={"fc": 0.2}, bias={"fc": 1.21}
    )
    supported, rng, n = fitted.design["reliability"].supported, np.random.default_rng(0), 1_000_000
    model_error = supported.s * np.sqrt(1 + supported.leverage) * rng.standard_t(supported.dof, n)
    strength = 1.1 * np.exp(model_error) * rng.lognormal(-np.log(1.01) / 2, np.log(1.01) ** 0.5, n)
    scale = 0.27 * np.sqrt(6) / np.pi
    load = 0.4 * rng.normal(1.1, 0.22, n) + 0.6 * rng.gumbel(0.9 - np.euler_gamma * scale, scale, n)
    effect = load * rng.lognormal(-np.log(1.0225) / 2, np.log(1.0225) ** 0.5, n)
    fails = np.mean(strength * (0.4 * 1.1 + 0.6 * 1.3) / supported.factor < effect)
    assert dict(supported.curves["curve"])[0.6] == pytest.approx(stats.norm.isf(fails), abs=0.01)
    assert "design-reliability-index" in fitted.figures


@pytest.mark.parametrize(
    "options", [{"loads": "asce7"}, {"set": {"check": 0.7}}, {"set": {"fitted": 1.5}}, {"set": {"least_scatter": 5}}]
)
def test_options_that_do_not_apply_are_refused(beams, options):
    with pytest.raises(InputError) as raised:
        fit(beams, POWER_LAW, design="en1990", **options)
    assert raised.value.option in options


def test_a_low_laboratory_is_no_unsafe_corner_once_the_groups_are_allowed_for():
    table = laboratories()
    assert "unsafe-subset" in kinds(fit(table, POWER_LAW, design="en1990", by="lab"))
    assert "unsafe-subset" not in kinds(fit(table, POWER_LAW, design="en1990", group="lab"))


def test_numbers_that_the_tests_chose_widen_the_limits_for_a_new_test():
    """12 tests less 3 coefficients leave 9 degrees of freedom, and h = 1/12 + 2/9."""
    table = pd.read_csv(ROOT / "data/pbl/specimens.csv").query("confined == 'yes'")
    residuals = np.log(table["P (kN)"] / table.n**0.9 / table["h (mm)"] ** 0.2)
    s = np.sqrt(((residuals - residuals.mean()) ** 2).sum() / 9)
    case = fit(table, "P = k * n^0.9 * h^0.2", set={"fitted": 2}).predict(n=2, h=100).iloc[0]
    reach = stats.t.ppf(0.975, 9) * s * np.sqrt(1 + 1 / 12 + 2 / 9)
    assert np.log(case.prediction_high / case.calc) == pytest.approx(reach)
