"""In a large table every departure is significant. Only one that is large and on the unsafe side is serious."""

import numpy as np
import pandas as pd
import pytest

from strengthfit import fit, score

COUNT = 3000
THIRDS = np.repeat([-1.0, 0.0, 1.0], COUNT // 3)


def simulate(errors):
    rng = np.random.default_rng(0)
    size = rng.uniform(100, 200, COUNT)
    return pd.DataFrame({"d": size, "w": THIRDS, "V": size * np.exp(errors(rng))})


def weights(result, kind):
    return {warning.weight for warning in result.warning_details if warning.kind == kind}


@pytest.mark.parametrize("errors", ["log", "additive"])
@pytest.mark.parametrize(("step", "weight"), [(0.04, "information"), (0.065, "may-change-answer")])
def test_a_trend_is_serious_from_five_percent(step, weight, errors):
    table = simulate(lambda rng: step * THIRDS + rng.normal(0, 0.08, COUNT))
    assert weights(fit(table, "V = k * d", errors=errors), "trend") == {weight}


@pytest.mark.parametrize(("bias", "step", "weight"), [(0.7, 0.03, "information"), (1.5, 0.08, "may-change-answer")])
def test_a_bias_that_all_tests_share_does_not_count(bias, step, weight):
    table = simulate(lambda rng: step * THIRDS + rng.normal(0, 0.08, COUNT))
    assert weights(score(table, f"V = d / {bias}"), "trend") == {weight}


@pytest.mark.parametrize(
    ("errors", "weight"),
    [
        (lambda rng: -rng.gamma(4, 0.05, COUNT), "may-change-answer"),
        (lambda rng: rng.gamma(4, 0.05, COUNT), "information"),
        (lambda rng: rng.uniform(-0.2, 0.2, COUNT), "information"),
    ],
)
def test_the_shape_is_serious_only_with_a_long_low_tail(errors, weight):
    assert weights(fit(simulate(errors), "V = k * d"), "shape") == {weight}
