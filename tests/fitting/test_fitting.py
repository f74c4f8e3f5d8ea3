import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from support import kinds, mentions, run, simulated_beams, texts_of, values

from strengthfit import ExtrapolationWarning, FitError, fit

POWER_LAW = "V = k * b^p * d^q * fc^r"


def ols(table):
    return sm.OLS(np.log(table.V), sm.add_constant(np.log(table[["b", "d", "fc"]]))).fit()


def test_log_linear_against_statsmodels(beams):
    fitted, peer = fit(beams, POWER_LAW), ols(beams)
    k, q = fitted.coefficients["k"], fitted.coefficients["q"]
    assert (k.value, k.low, k.high) == pytest.approx(np.exp([peer.params.const, *peer.conf_int().loc["const"]]))
    assert (q.value, q.stderr, q.low, q.high) == pytest.approx([peer.params.d, peer.bse.d, *peer.conf_int().loc["d"]])
    assert fitted.sigma == pytest.approx(peer.scale**0.5)


@pytest.mark.parametrize(
    ("equation", "errors"),
    [
        (("V / b = k * d^q / sqrt(fc)"), "log"),
        ("V = (k * b)^2 * exp(q * d)", "log"),
        ("V = 10^(k + q * log10(d))", "log"),
        (("V = where(fc > 50, k1, k2) * b"), "log"),
        ("V / b = 1 - k * (d - 1)", "additive"),
        ("V = (k + q * d) * b / 7 - r", "additive"),
    ],
)
def test_linear_forms_are_recognised(beams, equation, errors):
    method = fit(beams, equation, errors=errors).to_dict()["method"]
    assert method.endswith("log-linear least squares" if errors == "log" else "linear least squares")
    assert "nonlinear" not in method


def test_a_line_through_a_point_has_its_closed_form(beams):
    x, y = beams.d - 100, beams.V - 50
    assert values(fit(beams, "V = 50 + a * (d - 100)", errors="additive"))["a"] == pytest.approx(x @ y / (x @ x))


def test_a_logarithm_on_the_left_is_not_logged_again(beams):
    fitted, peer = fit(beams, "log10(V) = a + q * log10(d)"), np.polyfit(np.log10(beams.d), np.log10(beams.V), 1)
    assert [values(fitted)["q"], values(fitted)["a"]] == pytest.approx(peer)
    assert fitted.ratio.cov == pytest.approx(fit(beams, "V = k * d^q").ratio.cov)


def test_weights_against_statsmodels(beams):
    peer = sm.WLS(beams.V, sm.add_constant(beams.d), weights=1 / beams.b).fit()
    fitted = fit(beams, "V = a + c * d", errors="additive", weights="1 / b").coefficients["c"]
    assert (fitted.value, fitted.stderr) == pytest.approx((peer.params.d, peer.bse.d))


def test_nonlinear_against_curve_fit(beams):
    peer, covariance = optimize.curve_fit(
        lambda t, k, d0: k * t.b * t.d * t.fc**0.5 / np.sqrt(1 + t.d / d0),
        beams,
        beams.V,
        [1e-3, 500],
        xtol=1e-14,
        ftol=1e-14,
    )
    fitted = fit(beams, "V = k * b * d * sqrt(fc) / sqrt(1 + d / d0)", errors="additive").coefficients
    assert [coefficient.value for coefficient in fitted.values()] == pytest.approx(peer, rel=1e-5)
    assert [coefficient.stderr for coefficient in fitted.values()] == pytest.approx(
        np.sqrt(np.diag(covariance)), rel=1e-4
    )


CAPACITY_FORMS = {
    "V = k * b * d * fc^p / sqrt(1 + d / d0)": lambda t: 0.3 * t.b * t.d * t.fc**0.4 / np.sqrt(1 + t.d / 250),
    "V = k1 * b * d * fc^p + k2 * b^q": lambda t: 0.2 * t.b * t.d * t.fc**0.5 + 30 * t.b**1.5,
    "V = min(k * b * d * fc^p, c * b * d)": lambda t: np.minimum(0.2 * t.b * t.d * t.fc**0.6, 2.3 * t.b * t.d),
    "V = k * b * d * min(fc, c)^p": lambda t: 0.2 * t.b * t.d * np.minimum(t.fc, 55) ** 0.6,
    "V = k * b * (1 + c * fc^p) * d^q": lambda t: 2 * t.b * (1 + 0.02 * t.fc**1.3) * t.d**0.7,
    "V = k * b * d * (1 - exp(-fc / f0))": lambda t: 3 * t.b * t.d * (1 - np.exp(-t.fc / 35)),
    "V = max(k * b * d^p, c * b * fc) + v0": lambda t: np.maximum(3 * t.b * t.d**0.8, 10 * t.b * t.fc) + 2e4,
    "V = k * b * where(d < d0, d, d0 * (d / d0)^p)": lambda t: (
        2 * t.b * np.where(t.d < 500, t.d, 500 * (t.d / 500) ** 0.4)
    ),
}


@pytest.mark.parametrize("equation", CAPACITY_FORMS)
@pytest.mark.parametrize("errors", ["log", "additive"])
@pytest.mark.parametrize(("force", "length", "stress"), [(1, 1, 1), (1e-6, 1e-3, 1e6), (1e3, 1e3, 1e-3)])
def test_capacity_equations_need_no_start_in_any_units(equation, errors, force, length, stress):
    """The optimum must be at least as good as the coefficients that made the data."""
    table = simulated_beams(80, seed=3)
    truth = CAPACITY_FORMS[equation](table)
    table["V"] = truth * np.exp(np.random.default_rng(1).normal(0, 0.03, len(table)))
    fitted = fit(
        table.assign(V=table.V * force, b=table.b * length, d=table.d * length, fc=table.fc * stress),
        equation,
        errors=errors,
    )
    scale = np.log if errors == "log" else np.asarray
    assert np.sum((scale(table.V) - scale(fitted.specimens.calc / force)) ** 2) <= np.sum(
        (scale(table.V) - scale(truth)) ** 2
    )


def test_exact_data_give_exact_coefficients(beams):
    beams["V"] = 3 * beams.b**0.5 + 0.01 * beams.d**1.5
    assert values(fit(beams, "V = k1 * b^p + k2 * d^q")) == pytest.approx(
        {"k1": 3, "p": 0.5, "k2": 0.01, "q": 1.5}, rel=1e-8
    )


@pytest.mark.slow
def test_a_threshold_is_found_between_the_tests(beams):
    beams["V"] *= np.where(beams.fc > 60, 1.6, 1)
    fitted = fit(beams, "V = where(fc > f0, k1, k2) * b * d^0.8 * sqrt(fc)", cv=True)
    assert beams.fc[beams.fc < 60].max() < values(fitted)["f0"] < beams.fc[beams.fc > 60].min()
    assert fitted.coefficients["f0"].low < 60 < fitted.coefficients["f0"].high
    assert fitted.cross_validation.cov > fitted.ratio.cov


def test_a_poor_start_does_not_give_a_poor_fit():
    x = np.linspace(0, 10, 60)
    table = pd.DataFrame({"x": x, "y": 2 * np.sin(1.3 * x) + np.random.default_rng(0).normal(0, 0.05, 60)})
    fitted = fit(table, "y = a * sin(w * x)", errors="additive", start={"a": 1, "w": 6})
    assert abs(values(fitted)["w"]) == pytest.approx(1.3, abs=0.01)
    assert "poor-start" in kinds(fitted)


@pytest.mark.parametrize(
    ("equation", "errors", "named"),
    [
        ("V = a * c * d", "log", "a and c are tied"),
        ("V = a * c * d", "additive", "a and c are tied"),
        ("V = k * d^p * same^q", "log", "same never varies"),
        (
            "V = k * b^p * d^q * area^r",
            "log",
            (
                r"p \(on b\), q \(on "
                r"d\) and r \(on area\)"
            ),
        ),
        ("V = (a + c) * d + e", "log", "a and c are tied"),
        ("V = k * b + c * 0 * d", "additive", "c has no effect"),
    ],
)
def test_undetermined_coefficients_are_named(beams, equation, errors, named):
    with pytest.raises(FitError, match=f"(?s){named}.*fix="):
        fit(beams.assign(same=35.0, area=beams.b * beams.d), equation, errors=errors)


def test_an_optimum_at_infinity_is_no_success(write):
    x = np.arange(1.0, 21)
    path = write(pd.DataFrame({"x": x, "y": x**1.2}))
    result = run("fit", path, "y = a * (1 - exp(-x / c))", "--bounds", "c=0:", "--json")
    assert result.code == 1
    assert result.out == ""
    assert "--fix" in result.err


def test_a_bound_that_binds_equals_fixing(beams):
    bounded, held = fit(beams, POWER_LAW, bounds={"q": (0.9, None)}), fit(beams, POWER_LAW, fix={"q": 0.9})
    assert values(bounded) == pytest.approx(values(held))
    assert mentions(texts_of(bounded, "on-bound"), "q rests")
    assert np.isnan(bounded.coefficients["q"].stderr)
    assert values(fit(beams, POWER_LAW, bounds={"q": "0:2"})) == values(fit(beams, POWER_LAW))


@pytest.mark.parametrize("equation", ["V = k * b * d^q * sqrt(fc)", "V = k * b * d * sqrt(fc) / (1 + d / q)"])
def test_lower_bounds_against_a_direct_likelihood(beams, equation):
    stopped = beams.V > 900
    table = beams.assign(V=beams.V.clip(upper=900), stopped=stopped)
    fitted = fit(table, equation, runout="stopped")

    def cost(theta):
        size = table.d ** theta[1] if "^" in equation else table.d / (1 + table.d / theta[1])
        shape = stats.norm(theta[0] + np.log(table.b * size * table.fc**0.5), np.exp(theta[2]))
        return -np.where(stopped, shape.logsf(np.log(table.V)), shape.logpdf(np.log(table.V))).sum()

    peer = optimize.minimize(
        cost,
        [-7, 1 if "^" in equation else 3000, -2],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-12, "maxiter": 5000},
    ).x
    assert [np.log(values(fitted)["k"]), values(fitted)["q"], np.log(fitted.sigma)] == pytest.approx(peer, rel=1e-4)
    assert (fitted.ratio.n, fitted.ratio.lower_bounds) == ((~stopped).sum(), stopped.sum())
    assert values(fit(table.assign(V=np.where(stopped, ">900", table.V.astype(str))), equation)) == pytest.approx(
        values(fitted)
    )


def test_lower_bounds_alone_determine_nothing(beams):
    with pytest.raises(FitError, match="failed"):
        fit(beams, POWER_LAW, runout="V > 0")
    with pytest.raises(FitError, match="k1"):
        fit(beams, "V = where(lab == 'L1', k1, k2) * b * d", runout="lab == 'L1'")


def test_predict_against_statsmodels(beams):
    new = pd.DataFrame({"b": [200, 300], "d": [400, 900], "fc": [30, 60]})
    peer = np.exp(ols(beams).get_prediction(sm.add_constant(np.log(new))).summary_frame().drop(columns="mean_se"))
    fitted = fit(beams.rename(columns={"d": "d (mm)"}), POWER_LAW)
    assert fitted.predict(new).to_numpy() == pytest.approx(peer.to_numpy())
    assert fitted.predict(new.assign(d=new.d / 10).rename(columns={"d": "d (cm)"})).calc.tolist() == pytest.approx(
        peer["mean"].tolist()
    )
    with pytest.warns(ExtrapolationWarning, match="tested range of d"):
        fitted.predict(b=200, d="3m", fc=30)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10**6), st.floats(-6, 6))
def test_row_order_and_units_do_not_change_a_fit(seed, power):
    table = simulated_beams(20, seed)
    plain, changed = (
        fit(table, POWER_LAW),
        fit(table.sample(frac=1, random_state=seed).assign(d=lambda t: t.d * 10**power), POWER_LAW),
    )
    assert (values(changed)["q"], changed.sigma, changed.ratio.cov) == pytest.approx(
        (values(plain)["q"], plain.sigma, plain.ratio.cov)
    )
