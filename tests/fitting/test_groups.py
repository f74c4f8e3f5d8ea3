import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize
from support import ROOT, kinds, laboratories, mentions, texts_of, values

from regression.fitting.variance_components import Grouping, estimate_components
from strengthfit import InputError, fit, refit, score

POWER_LAW = "V = k * b * d^q * fc^r"


def logs(table):
    return np.log(table.V / table.b), sm.add_constant(np.log(table[["d", "fc"]]))


def mixed_model(y, x, groups, **options):
    with warnings.catch_warnings(action="ignore"):
        return sm.MixedLM(y, x, groups).fit(gtol=1e-10, **options)


def test_intervals_are_the_wider_of_the_jackknifes_and_the_independent_ones():
    table = laboratories()
    plain, grouped = fit(table, POWER_LAW), fit(table, POWER_LAW, group="lab")
    y, x = logs(table)
    whole = sm.OLS(y, x).fit()
    steps = np.array(
        [sm.OLS(y[table.lab != lab], x[table.lab != lab]).fit().params - whole.params for lab in set(table.lab)]
    )
    stderr = np.sqrt(11 / 12 * (steps**2).sum(axis=0))
    half = np.maximum(stats.t.ppf(0.975, 11) * stderr, whole.conf_int()[1] - whole.params).to_numpy()
    k, q, r = grouped.coefficients.values()
    assert values(grouped) == values(plain)
    assert grouped.sigma == plain.sigma
    assert [np.log(k.high / k.value), q.high - q.value, r.value - r.low] == pytest.approx(half, rel=1e-7)
    assert q.stderr == pytest.approx(stderr[1])
    assert q.stderr > 1.5 * plain.coefficients["q"].stderr


def test_components_and_offsets_against_statsmodels():
    table = laboratories()
    peer, groups = mixed_model(*logs(table), table.lab), fit(table, POWER_LAW, group="lab").groups
    between = peer.cov_re.iloc[0, 0]
    assert (groups["between"] ** 2, groups["within"] ** 2) == pytest.approx((between, peer.scale), rel=1e-4)
    assert groups["n"] == 12
    assert groups["share"] == pytest.approx(between / (between + peer.scale), rel=1e-4)
    assert groups["offsets"] == pytest.approx(
        {lab: effect.iloc[0] for lab, effect in peer.random_effects.items()}, abs=1e-5
    )


def test_mixed_against_statsmodels():
    table = laboratories()
    peer, result = mixed_model(*logs(table), table.lab), fit(table, POWER_LAW, group="lab", mixed=True)
    k, q, r = values(result).values()
    assert [np.log(k), q, r] == pytest.approx(peer.fe_params.tolist(), abs=1e-5)
    assert result.sigma == pytest.approx(np.sqrt(peer.cov_re.iloc[0, 0] + peer.scale), rel=1e-4)


def covariances_of_mixed(result, table):
    """The model's and the group jackknife's, from statsmodels' generalised least squares."""
    y, x = logs(table)
    lab = table.lab.to_numpy()
    variance = result.groups["within"] ** 2 * np.eye(len(lab)) + result.groups["between"] ** 2 * (lab[:, None] == lab)
    whole = sm.GLS(y, x, variance).fit()
    kept = [lab != name for name in set(lab)]
    steps = np.array([sm.GLS(y[rows], x[rows], variance[rows][:, rows]).fit().params - whole.params for rows in kept])
    return whole.cov_params().to_numpy(), (1 - 1 / len(kept)) * steps.T @ steps


def with_own_slopes(table):
    slopes = np.random.default_rng(1).normal(0, 0.4, 12)[table.lab.str[1:].astype(int)]
    return table.assign(V=table.V * (table.fc / 50) ** slopes)


@pytest.mark.parametrize("table", [laboratories(), with_own_slopes(laboratories())])
def test_mixed_intervals_are_the_wider_of_the_models_and_the_jackknifes(table):
    result = fit(table, POWER_LAW, group="lab", mixed=True)
    stderrs = np.sqrt(np.maximum(*map(np.diag, covariances_of_mixed(result, table))))
    k, q, r = result.coefficients.values()
    assert [k.stderr / k.value, q.stderr, r.stderr] == pytest.approx(stderrs, rel=1e-4)
    assert r.high - r.value == pytest.approx(stats.t.ppf(0.975, 11) * r.stderr)


@pytest.mark.parametrize("table", [laboratories(), with_own_slopes(laboratories())])
def test_a_mixed_band_is_no_narrower_than_the_models_or_the_jackknifes(table):
    result = fit(table, POWER_LAW, group="lab", mixed=True)
    x = logs(table)[1].to_numpy()
    model, jackknife = (np.sum(x @ covariance * x, axis=1) for covariance in covariances_of_mixed(result, table))
    inner = result._run.final.fit
    band = inner.intervals(inner.sample.inputs, len(table))
    variances = (np.log(band.confidence_high / band.calc) / stats.t.ppf(0.975, 11)) ** 2
    assert (variances >= 0.999 * np.maximum(model, jackknife)).all()
    assert (variances < 1.3 * np.maximum(model, jackknife)).all()


def test_a_mixed_fit_is_jackknifed_alike_when_it_is_not_linear():
    table = with_own_slopes(laboratories())
    linear = fit(table, POWER_LAW, group="lab", mixed=True)
    curved = fit(table, "V = k * b * d^(q^2) * fc^r", group="lab", mixed=True, start={"q": 1})
    assert curved.coefficients["r"].stderr == pytest.approx(linear.coefficients["r"].stderr, rel=0.02)


@pytest.mark.parametrize(
    ("file", "equation", "options", "stderrs"),
    [
        (
            "deep-beams.xlsx",
            "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5",
            {"where": "rho_v == 0 and rho_h == 0", "group": "Author"},
            [0.0628, 0.0514, 0.0349, 0.0490, 0.0800],
        ),
        (
            "punching.xlsx",
            "V_test = k * d^p1 * rho_l^p2 * `fcm,cyl`^p3 * c1^p4",
            {"group": "Forscher"},
            [0.0612, 0.0305, 0.0344, 0.0401],
        ),
    ],
)
def test_mixed_standard_errors_of_public_databases(datasets, file, equation, options, stderrs):
    _, *exponents = fit(datasets / file, equation, mixed=True, **options).coefficients.values()
    assert [exponent.stderr for exponent in exponents] == pytest.approx(stderrs, abs=5e-5)


@pytest.mark.parametrize("weights", [None, "w"])
def test_a_nonlinear_mixed_fit_maximises_the_likelihood_written_out(weights):
    table = laboratories(8).assign(w=lambda t: 1 + np.arange(len(t)) % 3)
    table["V"] *= table.d**0.2 / np.sqrt(1 + table.d / 400)
    same = table.lab.to_numpy()[:, None] == table.lab.to_numpy()
    own = np.diag(table.w.median() / table.w) if weights else np.eye(len(table))

    def deviance(x):
        residuals = np.log(table.V / (table.b * table.d * table.fc**0.5) * np.sqrt(1 + table.d / np.exp(x[1]))) - x[0]
        return -stats.multivariate_normal(cov=x[2] ** 2 * same + x[3] ** 2 * own).logpdf(residuals)

    result = fit(table, "V = k * b * d * sqrt(fc / (1 + d / c))", group="lab", mixed=True, weights=weights)
    ours = [*np.log(list(values(result).values())), result.groups["between"], result.groups["within"]]
    assert minimize(deviance, ours, method="Nelder-Mead").fun > deviance(ours) - 1e-7


def test_mixed_keeps_a_large_laboratory_from_outvoting_the_rest():
    table = laboratories(10, between=0.05)
    large = laboratories(1, seed=5, between=0, sizes=(200, 201)).assign(lab="large", V=lambda t: 1.5 * t.V)
    both, equation = pd.concat([table, large]), "V = k * b * d^0.8 * sqrt(fc)"
    assert values(fit(both, equation, group="lab"))["k"] > 0.0026
    assert values(fit(both, equation, group="lab", mixed=True))["k"] == pytest.approx(0.002 * 1.5 ** (1 / 11), rel=0.05)


def test_mixed_is_cross_validated_and_resampled_as_mixed():
    table = laboratories(12)
    result = fit(table, POWER_LAW, group="lab", mixed=True, cv=True, bootstrap=200)
    ratio = (result.groups["between"] / result.groups["within"]) ** 2
    y, x = logs(table)
    out_of_fold = []
    for lab in set(table.lab):
        rest = (table.lab != lab).to_numpy()
        labs = table.lab[rest].to_numpy()
        peer = sm.GLS(y[rest], x[rest], np.eye(len(labs)) + ratio * (labs[:, None] == labs)).fit()
        out_of_fold += np.exp(y[~rest] - peer.predict(x[~rest])).tolist()
    assert result.cross_validation.mean == pytest.approx(np.mean(out_of_fold))
    # Within its laboratories the depth says more than across them, and only the mixed fit makes use of that.
    assert np.ptp(result.bootstrap["q"]) < np.ptp(fit(table, POWER_LAW, group="lab", bootstrap=200).bootstrap["q"])


@pytest.mark.parametrize(
    ("options", "words"), [({}, "Name their column"), ({"group": "lab", "runout": "V > 900"}, "lower bounds")]
)
def test_mixed_is_refused_where_it_cannot_serve(options, words):
    with pytest.raises(InputError, match=words):
        fit(laboratories(), POWER_LAW, mixed=True, **options)


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: t.assign(lab=np.arange(len(t)) % 2), "2 groups"),
        (lambda t: t.assign(lab=np.arange(len(t))), "cannot tell"),
        (lambda t: t.assign(lab="one"), "1 group,"),
    ],
)
def test_groups_that_cannot_be_allowed_for_keep_the_independent_results_and_say_so(change, words, mixed):
    table = change(laboratories())
    result, plain = (
        fit(table, POWER_LAW, group="lab", mixed=mixed, design="en1990"),
        fit(table, POWER_LAW, design="en1990"),
    )
    assert result.coefficients == plain.coefficients
    assert result.groups is None
    assert mentions(texts_of(result, "groups-ignored"), words)
    assert result.design["en1990"].supported.factor == plain.design["en1990"].supported.factor


def test_few_groups_are_warned_of():
    assert "few-groups" in kinds(fit(laboratories(9), POWER_LAW, group="lab"))
    assert "few-groups" not in kinds(fit(laboratories(10), POWER_LAW, group="lab"))


@pytest.mark.parametrize("mixed", [False, True])
def test_a_coefficient_that_rests_on_one_group_is_named_and_carries_its_offset(mixed):
    table = laboratories(20).assign(x=lambda t: (t.lab == "L3") * 1.0)
    result = fit(table, f"{POWER_LAW} * exp(c * x)", group="lab", mixed=mixed)
    assert mentions(texts_of(result, "rests-on-one-group"), "c on L3")
    assert result.groups["between"] < result.coefficients["c"].stderr < 2 * result.groups["between"]


@pytest.mark.parametrize("options", [{"runout": "V > 900"}, {"weights": "b"}, {"errors": "additive"}])
def test_the_jackknife_serves_other_fits_too(options):
    table = laboratories(8)
    whole = fit(table, POWER_LAW, group="lab", **options)
    steps = [
        values(fit(table[table.lab != lab], POWER_LAW, **options))["q"] - values(whole)["q"] for lab in set(table.lab)
    ]
    least = fit(table, POWER_LAW, **options).coefficients["q"].stderr
    assert whole.coefficients["q"].stderr == pytest.approx(
        max(np.sqrt(7 / 8 * np.sum(np.square(steps))), least), rel=5e-3
    )


def test_predictions_are_for_a_new_group():
    table, case = laboratories(), {"b": 200, "d": 500, "fc": 40}
    plain, grouped = (fit(table, POWER_LAW, group=group).predict(**case).iloc[0] for group in (None, "lab"))
    assert grouped.calc == plain.calc
    assert grouped.confidence_low < plain.confidence_low
    assert grouped.prediction_low < plain.prediction_low


def test_a_scored_equation_predicts_from_its_own_record(beams):
    result = score(beams, "V = 0.0015 * b * d^0.8 * sqrt(fc)").equations[0]
    row = result.predict(b=200, d=500, fc=40).iloc[0]
    peer = (
        sm.OLS(np.log(result.specimens["test/calc"]), np.ones(len(beams))).fit().get_prediction([1]).conf_int(obs=True)
    )
    assert [row.prediction_low, row.prediction_high] == pytest.approx(row.calc * np.exp(peer[0]))


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(3, 9), st.integers(2, 6), st.floats(-6, 6))
def test_a_balanced_design_gives_the_analysis_of_variance(seed, groups, size, power):
    rng = np.random.default_rng(seed)
    table = 10**power * (rng.normal(size=(groups, 1)) + rng.normal(size=(groups, size)))
    between, within = size * table.mean(axis=1).var(ddof=1), table.var(axis=1, ddof=1).mean()
    components = estimate_components(
        table.ravel(), np.ones((table.size, 1)), Grouping.of(np.repeat(np.arange(groups), size))
    )
    expected = [(between - within) / size, within] if between > within else [0, table.var(ddof=1)]
    assert [components.between**2, components.within**2] == pytest.approx(expected, abs=1e-5 * within)


def test_with_run_outs_the_components_are_found_again_whatever_the_seed():
    table = laboratories(40, sizes=(8, 12))
    whole, stopped = (
        fit(table, POWER_LAW, group="lab").groups,
        table.assign(V=table.V.clip(upper=table.V.quantile(0.7))),
    )
    result = [
        fit(stopped, POWER_LAW, group="lab", runout=stopped.V < table.V, seed=seed, design="en1990") for seed in (0, 1)
    ]
    assert result[0].design["en1990"].supported == result[1].design["en1990"].supported
    assert [result[0].groups[key] for key in ("between", "within")] == pytest.approx(
        [whole["between"], whole["within"]], rel=0.1
    )


def test_run_outs_that_say_nothing_leave_the_components_of_the_failures():
    table = laboratories()
    early = np.arange(len(table)) % 5 == 0
    result = fit(table.assign(V=np.where(early, table.V / 50, table.V)), POWER_LAW, group="lab", runout=early).groups
    alone = fit(table[~early], POWER_LAW, group="lab").groups
    assert (result["between"], result["within"]) == pytest.approx((alone["between"], alone["within"]), rel=1e-3)


@pytest.mark.parametrize("mixed", [False, True])
def test_the_scale_of_the_weights_changes_nothing(mixed):
    one, other = (fit(laboratories(), POWER_LAW, group="lab", mixed=mixed, weights=text) for text in ("d", "d / 1000"))
    for key in ("between", "within", "share"):
        assert one.groups[key] == pytest.approx(other.groups[key], rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"equation": "V = k * b * d^0.8", "bounds": {"k": (0, 0.001)}},
        {"equation": "V = where(d < c, 0.016, 0.013) * b * d^0.8"},
    ],
)
def test_groups_with_no_coefficient_that_has_a_standard_error(options):
    assert fit(laboratories(), group="lab", design="en1990", **options).groups["between"] > 0.05


def test_a_mixed_fit_without_a_multiplier_says_that_it_is_off_centre():
    assert "mixed-off-centre" in kinds(fit(laboratories(), "V = b * d^0.8 * fc^r", group="lab", mixed=True))
    assert "mixed-off-centre" not in kinds(fit(laboratories(), POWER_LAW, group="lab", mixed=True))


def test_a_mixed_study_of_an_earlier_release_says_that_its_intervals_are_corrected():
    assert "corrected-reading" in kinds(refit(ROOT / "tests/contract/406c74a/studies/mixed"))
