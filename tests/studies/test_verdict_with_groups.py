import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from support import ROOT, laboratories, saved_study

from regression.fitting.variance_components import Grouping, estimate_components
from regression.studies.group_shift import compare_with_groups, estimate_scatter_dof
from strengthfit import InputError, fit, refit

POWER_LAW = "V = k * b * d^q * fc^r"
OLD = laboratories(15)


def arrivals(labs, factor=1.0):
    table = laboratories(1, seed=9, between=0, sizes=(len(labs), len(labs) + 1))
    return table.assign(lab=labs, V=factor * table.V)


@pytest.fixture
def study(tmp_path):
    return saved_study(fit(OLD, POWER_LAW, group="lab"), tmp_path)


@pytest.mark.parametrize("labs", [["new"] * 6, ["new"] * 3 + ["other"] * 4, ["L2"] * 5, ["L2"] * 3 + ["new"] * 3])
def test_the_verdict_is_that_of_generalised_least_squares_on_all_the_tests(study, labs):
    new = arrivals(labs, 0.85)
    result = refit(study, new)
    between, within = (result.before.groups[key] ** 2 for key in ("between", "within"))

    def peer(table, *more):
        lab, x = table.lab.to_numpy(), sm.add_constant(np.log(table[["d", "fc"]]).to_numpy())
        variance = within * np.eye(len(lab)) + between * (lab[:, None] == lab)
        return sm.GLS(np.log(table.V / table.b).to_numpy(), np.column_stack([x, *more]), variance).fit()

    shifted = peer(pd.concat([OLD, new]), np.arange(len(OLD) + len(new)) >= len(OLD))
    z = shifted.params[-1] / np.sqrt(shifted.normalized_cov_params[-1, -1])
    found = result.to_dict()["new_tests"]
    assert found["shift"] == pytest.approx(shifted.params[-1])
    assert found["p_shift"] == pytest.approx(2 * stats.t.sf(abs(z), len(OLD) - 3 if set(labs) == {"L2"} else 14))
    assert found["p_scatter"] == pytest.approx(stats.chi2.sf(shifted.ssr - peer(OLD).ssr, len(new) - 1))
    assert set(found["offsets"]) == set(labs) - {"L2"}


def test_an_ordinary_offset_is_no_shift_and_a_large_one_is(study, tmp_path):
    ordinary = arrivals(["new"] * 10, 0.82)
    result = refit(study, ordinary)
    rank = 1 + sum(
        each < result.to_dict()["new_tests"]["offsets"]["new"]["offset"]
        for each in result.before.groups["offsets"].values()
    )
    assert result.verdict == "consistent"
    assert f"ranks {rank} of 16" in result.explanation
    assert refit(study, arrivals(["new"] * 10, 0.5)).verdict == "shifted"
    without = refit(saved_study(fit(OLD, POWER_LAW), tmp_path / "plain"), ordinary)
    assert without.verdict == "shifted"
    assert "cannot tell" in without.explanation


def test_a_run_out_that_says_nothing_changes_nothing_and_a_high_one_lifts_the_level(study):
    new = arrivals(["new"] * 8, 0.8)

    def judged(table):
        found = refit(study, table).to_dict()["new_tests"]
        return [found[key] for key in ("shift", "p_shift", "p_scatter")]

    low, high = (new.assign(V=[*new.V[:4], *(f">{factor * value}" for value in new.V[4:])]) for factor in (0.1, 1.2))
    assert judged(low) == pytest.approx(judged(new[:4]), rel=1e-5)
    assert judged(high)[0] > judged(new[:4])[0] + 0.05


def test_run_outs_among_the_new_tests_do_not_pass_for_weak_failures(study):
    new = arrivals(["new"] * 10).astype({"V": object})
    honest = refit(study, new).to_dict()["new_tests"]["shift"]
    new.loc[:3, "V"] = [f">{0.5 * value}" for value in new.V[:4]]
    result = refit(study, new)
    assert result.verdict == "consistent"
    assert result.to_dict()["new_tests"]["shift"] == pytest.approx(honest, abs=0.06)


def test_a_study_saved_without_its_group_can_be_given_one(tmp_path):
    old, new = ROOT / "examples/simulated-anchors.xlsx", ROOT / "examples/simulated-new-anchors.csv"
    equation = "N = k * sqrt(fc) * hef^1.5"
    saved_study(fit(old, equation), tmp_path / "plain")
    saved_study(fit(old, equation, group="Series"), tmp_path / "grouped")
    late, early = refit(tmp_path / "plain", new, group="Series"), refit(tmp_path / "grouped", new)
    assert late.explanation == early.explanation
    assert late.after.coefficients == early.after.coefficients
    assert refit(tmp_path / "plain", new).verdict == "shifted" != late.verdict
    saved_study(late, tmp_path / "grown")
    assert refit(tmp_path / "grown").after.groups["n"] == 13
    with pytest.raises(InputError, match="Series"):
        refit(tmp_path / "plain", group="Seris")


def scatter_dof_of(residuals, labs):
    components = estimate_components(residuals, np.ones((len(labs), 1)), Grouping.of(labs))
    return estimate_scatter_dof(residuals, np.ones(len(labs), bool), components)


def test_the_spread_of_the_groups_variances_is_recovered():
    rng = np.random.default_rng(0)
    labs = np.repeat(np.arange(3000), rng.integers(2, 12, 3000))
    sigmas = np.sqrt(6 / rng.chisquare(6, 3000))
    assert scatter_dof_of(rng.normal(0, sigmas[labs]), labs) == pytest.approx(6, rel=0.12)


@pytest.mark.parametrize(
    "sigmas", [[1, 1, 1, 1, 1, 1], [1, 10, 100, 1000], [1, 1, 1, 1, 1, 0]], ids=["alike", "too few", "copies"]
)
def test_groups_are_taken_to_scatter_alike_without_evidence(sigmas):
    residuals = np.outer(sigmas, [-1.0, 0, 1]).ravel()
    assert scatter_dof_of(residuals, np.repeat(np.arange(len(sigmas)), 3)) == np.inf


def test_a_wide_scatter_is_ordinary_among_laboratories_that_differ_in_scatter(study, tmp_path):
    rng = np.random.default_rng(0)
    sigmas = np.resize([0.01, 0.02, 0.1, 0.25], 15)[OLD.lab.str[1:].astype(int)]
    unlike = OLD.assign(V=0.002 * OLD.b * OLD.d**0.8 * OLD.fc**0.5 * rng.lognormal(0, sigmas))
    new = arrivals(["new"] * 8, np.exp(np.resize([-0.24, 0.24], 8)))
    result = refit(saved_study(fit(unlike, POWER_LAW, group="lab"), tmp_path / "unlike"), new)
    assert result.verdict == "consistent"
    assert "harder to detect" in result.explanation
    assert refit(study, new).verdict == "shifted"


@pytest.mark.parametrize(
    ("file", "equation", "options", "dof"),
    [
        (
            "deep-beams.xlsx",
            "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5",
            {"where": "rho_v == 0 and rho_h == 0", "group": "Author"},
            12.8,
        ),
        ("punching.xlsx", "V_test = k * d^p1 * rho_l^p2 * `fcm,cyl`^p3 * c1^p4", {"group": "Forscher"}, 12.9),
    ],
)
def test_real_laboratories_differ_in_scatter(datasets, file, equation, options, dof):
    whole = fit(datasets / file, equation, **options)._run.final.fit
    assert compare_with_groups(whole, whole).scatter_dof == pytest.approx(dof, abs=0.05)
