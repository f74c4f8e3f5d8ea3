import numpy as np
import statsmodels.api as sm
from conftest import mentions, simulated_beams
from pytest import approx

from strengthfit import fit

POWER_LAW = "V = k * b^p * d^q * fc^r"


def flags(result, name):
    return [check.detail for check in result.diagnostics if check.status == "failed" and check.name == name]


def test_a_missed_size_effect(beams):
    assert mentions(flags(fit(beams, "V = k * b * d * sqrt(fc)"), "trend"), "falls as d grows")


def test_a_missed_column_and_a_bend(beams):
    assert mentions(flags(fit(beams, "V = k * b * d^q"), "trend"), "does not use fc")
    beams["V"] *= np.exp(-0.5 * np.log(beams.d / 500) ** 2)
    assert mentions(flags(fit(beams, POWER_LAW), "trend"), "bends with d")


def test_columns_computed_from_the_test_are_no_missed_inputs(beams):
    table = beams.assign(stress=beams.V / beams.b / beams.d, code=beams.b * np.sqrt(beams.d + 300))
    assert not flags(fit(table.assign(ratio=(table.V / table.code).round(3)), POWER_LAW), "trend")


def test_an_outlier_is_named_and_kept(beams):
    beams.loc[7, "V"] *= 3
    result = fit(beams, POWER_LAW)
    assert mentions(flags(result, "outliers"), "S0-7 (row 9)") and result.ratio.n == len(beams)


def test_a_specimen_that_alone_moves_a_coefficient(beams):
    beams.loc[4, "d"] *= 30
    assert mentions(flags(fit(beams, POWER_LAW), "influence"), "S0-4", "moves")


def test_studentised_residuals_and_pulls_against_statsmodels(beams):
    peer = sm.OLS(np.log(beams.V), sm.add_constant(np.log(beams[["b", "d", "fc"]]))).fit()
    found = fit(beams, POWER_LAW)._run.final.diagnostics
    assert found.studentised == approx(np.asarray(peer.get_influence().resid_studentized_external))
    assert found.influence == approx(np.abs(peer.get_influence().dfbeta / peer.bse.to_numpy()).max(axis=1))


def test_skewed_scatter():
    table = simulated_beams(200, scatter=0.02)
    table["V"] *= np.exp(-np.random.default_rng(0).exponential(0.2, 200))
    assert mentions(flags(fit(table, POWER_LAW), "shape"), "low, unsafe")


def test_laboratories_that_differ(beams):
    assert not flags(fit(beams, POWER_LAW, group="lab"), "groups")
    beams.loc[beams.lab == "L2", "V"] *= 0.7
    assert mentions(flags(fit(beams, POWER_LAW, group="lab"), "groups"), "L2")
