import numpy as np
import pytest
from scipy.optimize import curve_fit
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, LeaveOneOut, cross_val_predict
from support import mentions, simulated_beams, texts_of

from strengthfit import fit

POWER_LAW = "V = k * b^p * d^q * fc^r"


@pytest.mark.parametrize("group", [None, "lab"])
def test_cross_validation_against_scikit_learn(beams, group):
    splits = LeaveOneGroupOut().split(beams, groups=beams.lab) if group else LeaveOneOut()
    ratios = beams.V / np.exp(
        cross_val_predict(LinearRegression(), np.log(beams[["b", "d", "fc"]]), np.log(beams.V), cv=splits)
    )
    out_of_fold = fit(beams, POWER_LAW, cv=True, group=group).cross_validation
    assert (out_of_fold.mean, out_of_fold.cov) == pytest.approx((ratios.mean(), ratios.std() / ratios.mean()))


def test_large_tables_use_folds():
    record = fit(simulated_beams(600), POWER_LAW, cv=True).to_dict()["cross_validation"]
    assert record["folds"] == 10
    assert record["ratio"]["n"] == 600


@pytest.mark.parametrize("errors", ["log", "additive"])
def test_bootstrap_against_a_plain_loop(beams, errors):
    logs, load = np.log(beams[["b", "d", "fc"]].to_numpy()), beams.V.to_numpy()
    scale = np.log if errors == "log" else np.asarray
    draws = np.random.default_rng(5).integers(len(beams), size=(200, len(beams)))
    refits = [
        curve_fit(lambda x, c, *p: scale(np.exp(c + x @ p)), logs[rows], scale(load[rows]), [-6, 1, 1, 0.5])[0]
        for rows in draws
    ]
    intervals = fit(beams, POWER_LAW, errors=errors, bootstrap=200, seed=5).bootstrap
    assert intervals["q"] == pytest.approx(np.quantile(refits, [0.025, 0.975], axis=0)[:, 2], rel=1e-4)
    assert intervals != fit(beams, POWER_LAW, errors=errors, bootstrap=200, seed=6).bootstrap


def test_resampling_groups_shows_what_laboratories_share():
    table = simulated_beams(240).assign(lab=lambda t: t.index % 20)
    table["V"] *= np.exp(np.random.default_rng(1).normal(0, 0.3, 20))[table.lab]
    rows, groups = (
        np.ptp(fit(table, "V = k * b * d^0.8 * sqrt(fc)", bootstrap=500, group=group).bootstrap["k"])
        for group in (None, "lab")
    )
    assert groups > 2.5 * rows


@pytest.mark.slow
@pytest.mark.parametrize("errors", ["log", "additive"])
def test_failed_refits_are_counted(beams, errors):
    """One specimen alone has a coefficient, and (1 − 1/n)^n of the resamples miss it."""
    fitted = fit(beams, "V = where(specimen == 'S0-3', k1, k2) * b * d^q", errors=errors, bootstrap=300, cv=True)
    record = fitted.to_dict()
    assert record["bootstrap_runs"]["failed"] == pytest.approx(300 * (59 / 60) ** 60, abs=25)
    assert record["cross_validation"]["failed"] == 1
    assert mentions(texts_of(fitted, "folds-failed"), "S0-3")


def test_lower_bounds_stay_lower_bounds_when_resampled():
    table = simulated_beams(150)
    fitted = fit(table.assign(V=table.V.clip(upper=800)), POWER_LAW, runout="V >= 800", bootstrap=400)
    q = fitted.coefficients["q"]
    assert fitted.bootstrap["q"] == pytest.approx((q.low, q.high), abs=q.stderr)
