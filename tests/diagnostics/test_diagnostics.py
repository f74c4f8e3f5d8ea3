import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from support import ROOT, kinds, laboratories, mentions, saved_study, simulated_beams

from strengthfit import fit, refit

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
    assert mentions(flags(result, "outliers"), "S0-7 (row 9)")
    assert result.ratio.n == len(beams)


def test_a_specimen_that_alone_moves_a_coefficient(beams):
    beams.loc[4, "d"] *= 30
    assert mentions(flags(fit(beams, POWER_LAW), "influence"), "S0-4", "moves")


def test_studentised_residuals_and_dfbetas_against_statsmodels(beams):
    peer = sm.OLS(np.log(beams.V), sm.add_constant(np.log(beams[["b", "d", "fc"]]))).fit()
    diagnostics = fit(beams, POWER_LAW)._run.final.diagnostics
    assert diagnostics.studentised == approx(np.asarray(peer.get_influence().resid_studentized_external))
    assert diagnostics.influence == approx(np.abs(peer.get_influence().dfbeta / peer.bse.to_numpy()).max(axis=1))


def test_skewed_scatter():
    table = simulated_beams(200, scatter=0.02)
    table["V"] *= np.exp(-np.random.default_rng(0).exponential(0.2, 200))
    assert mentions(flags(fit(table, POWER_LAW), "shape"), "low, unsafe")


def test_laboratories_that_differ(beams):
    assert not flags(fit(beams, POWER_LAW, group="lab"), "groups")
    beams.loc[beams.lab == "L2", "V"] *= 0.7
    assert mentions(flags(fit(beams, POWER_LAW, group="lab"), "groups"), "L2")


def test_offsets_of_laboratories_are_no_trend_but_a_trend_within_them_is():
    table = laboratories(8, seed=3, between=0.25, sizes=(20, 30))
    offsets = fit(table, POWER_LAW, group="lab").groups["offsets"]
    table["age"] = (
        28 + 20 * table.lab.map(offsets) + table.lab.map(dict(zip(offsets, [9, -7, 3, 8, -9, -4, 6, -6], strict=True)))
    )
    assert mentions(flags(fit(table, POWER_LAW), "trend"), "age")
    assert not flags(fit(table, POWER_LAW, group="lab"), "trend")
    assert mentions(flags(fit(table, "V = k * b * d^q", group="lab"), "trend"), "rises as fc")


def test_counters_and_identifiers_are_no_missed_inputs(beams):
    table = beams.iloc[np.argsort(fit(beams, POWER_LAW).specimens["test/calc"].to_numpy())]
    order = np.arange(len(table))
    assert not flags(
        fit(table.assign(**{"Lfd": 100 + order, "Ref. No": order // 7, "Test number": 3 * order}), POWER_LAW), "trend"
    )
    assert mentions(flags(fit(table.assign(**{"No. of bars": 1 + order // 12}), POWER_LAW), "trend"), "No. of bars")


@pytest.mark.parametrize("errors", ["log", "additive"])
@pytest.mark.parametrize("power", [-1.5, 1.5])
def test_a_trends_numbers_agree_with_its_words(errors, power):
    """h follows d so closely that the plain means by h show nothing."""
    table = simulated_beams(200)
    table["h"] = table.d * np.random.default_rng(1).uniform(1.05, 1.3, 200)
    table["V"] *= (table.h / table.d) ** power / table.b / table.fc**0.5
    (text,) = [text for text in flags(fit(table, "V = k * d^q", errors=errors), "trend") if " h " in text]
    numbers = [float(number) for number in re.findall(r"-?\d+\.?\d*", text)]
    assert ("rises" if power > 0 else "falls") in text
    assert np.all(np.sign(np.diff(numbers)) == [np.sign(power)] * 2)


def test_sources_that_differ_are_said_first_and_again_on_a_rerun(tmp_path):
    table = laboratories().rename(columns={"lab": "Test series"})
    table.loc[0, "b"] = np.nan
    fitted = fit(table, POWER_LAW, design="en1990")
    assert fitted.warning_details[0].kind == "unnamed-groups"
    assert '--group "Test series"' in fitted.warnings[0]
    assert refit(saved_study(fitted, tmp_path)).warnings[0] == fitted.warnings[0]
    assert "unnamed-groups" not in kinds(fit(table, POWER_LAW, group="Test series"))
    assert "unnamed-groups" not in kinds(fit(laboratories(between=0), POWER_LAW))


@pytest.mark.parametrize(
    ("one", "other", "is_flagged"),
    [
        ("Müller&Roy [4]", "Muller and Roy. [4]", True),
        ("Tan_et_al. 1995", "tan et al (1995)", True),
        ("Lehwalter", "Lehwaalter", True),
        ("Tan et al. [34]", "Tan et al. [35]", False),
        ("Series A", "Series AA", False),
        ("S1-1", "S11", False),
    ],
)
def test_one_source_spelled_two_ways(one, other, is_flagged):
    table = laboratories().replace({"L1": one, "L2": other})
    assert mentions(flags(fit(table, POWER_LAW, group="lab"), "spelling"), one, other) == is_flagged


@pytest.mark.parametrize("keeps_names", [True, False])
def test_the_same_tests_under_two_sources(keeps_names):
    table = laboratories()
    assert not flags(fit(table, POWER_LAW, group="lab"), "copies")
    copies = table[table.lab == "L4"].head(3).round(0).assign(lab="a review")
    if not keeps_names:
        copies["specimen"] = ["x", "y", "z"]
    assert mentions(flags(fit(pd.concat([table, copies]), POWER_LAW), "copies"), "3 tests", "L4", "a review")


def test_the_column_that_marks_run_outs_is_no_missed_effect():
    rng = np.random.default_rng(0)
    stress = rng.uniform(100, 200, 120)
    life = 1e12 * stress**-3 * rng.lognormal(0, 0.6, 120)
    table = pd.DataFrame({"S": stress, "N": np.minimum(life, 4e5), "stopped": (life > 4e5).astype(int)})
    fitted = fit(table, "N = k * S^m", runout="stopped")
    assert [check.column for check in fitted.diagnostics if check.name == "trend"] == ["S"]


def test_a_papers_own_ratios_are_no_missed_effect_even_in_a_small_table():
    fitted = fit(ROOT / "data/pbl/specimens.csv", "P = k * n^a * h^b", where="confined")
    assert "trend" not in kinds(fitted)
