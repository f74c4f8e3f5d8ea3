import numpy as np
import pytest
from statsmodels.stats.oneway import test_scale_oneway as scale_oneway
from support import kinds, simulated_beams, texts_of

from strengthfit import fit

EQUATION = "V = k[placing] * b * d^q * fc^r"


def placings(scatters, n=120, seed=0):
    table = simulated_beams(n, seed, scatter=0)
    level = np.arange(n) % len(scatters)
    noise = np.random.default_rng(seed + 1000).lognormal(0, np.array(scatters)[level])
    return table.assign(placing=np.array(list("ABC"))[level], V=table.V * (1 + level) * noise)


@pytest.mark.parametrize("options", [{}, {"group": "lab"}, {"runout": "specimen == 'S0-1'"}, {"design": "en1990"}])
def test_the_level_that_the_pooled_scatter_understates_is_named(options):
    (text,) = texts_of(fit(placings([0.05, 0.2, 0.05]), EQUATION, **options), "unequal-scatter")
    assert [level for level in "ABC" if f"placing {level}" in text] == ["B"]


def test_the_p_value_is_brown_and_forsythes():
    table = placings([0.1, 0.17])
    result = fit(table, EQUATION)
    residuals = np.log(result.specimens["test/calc"].to_numpy())
    samples = [residuals[table.placing == level] for level in "AB"]
    peer = scale_oneway(samples, method="equal", center="median", transform="abs")
    (text,) = texts_of(result, "unequal-scatter")
    assert float(text.split("p = ")[1].split(")")[0]) == pytest.approx(peer.pvalue, rel=0.05)


def test_levels_that_scatter_alike_are_seldom_warned_of():
    warned = ["unequal-scatter" in kinds(fit(placings([0.1] * 3, 45, seed), EQUATION)) for seed in range(30)]
    assert sum(warned) <= 1


def test_two_coefficients_on_one_column_warn_once():
    result = fit(placings([0.05, 0.2]), "V = k[placing] * b * d^q[placing] * fc^r")
    assert len(texts_of(result, "unequal-scatter")) == 1


def test_a_level_with_one_test_is_passed_over():
    table = placings([0.05, 0.2])
    table.loc[0, "placing"] = "C"
    assert "unequal-scatter" in kinds(fit(table, EQUATION))
