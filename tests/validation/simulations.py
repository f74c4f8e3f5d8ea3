"""Seeded simulations of what the statistics promise."""

import numpy as np
import pandas as pd
from grouped import as_table
from scipy import stats
from scipy.optimize import brentq

from regression.design.derivation import Scatter
from regression.design.methods import METHODS
from regression.diagnostics.checks import diagnose
from regression.equations.parser import parse_equation
from regression.fitting.setup import set_up
from regression.request import Request
from regression.studies.verdict import judge_new_tests
from regression.validation.bootstrap import bootstrap

# The equation, its errors, the true coefficients, the mean, the number of tests, and whether the strongest are stopped.
CASES = {
    "linear": ("y = a + c * x", "additive", {"a": 3, "c": 2}, lambda x, z: 3 + 2 * x, 30, False),
    "log-linear": (
        "y = k * x^p * z^q",
        "log",
        {"k": 3, "p": 0.7, "q": -0.4},
        lambda x, z: 3 * x**0.7 * z**-0.4,
        30,
        False,
    ),
    "nonlinear": (
        "y = k * z^p / sqrt(1 + x / x0)",
        "log",
        {"k": 3, "p": 0.5, "x0": 3},
        lambda x, z: 3 * z**0.5 / np.sqrt(1 + x / 3),
        30,
        False,
    ),
    "nonlinear, additive": (
        "y = k * x^p * z^q",
        "additive",
        {"k": 3, "p": 0.7, "q": 0.4},
        lambda x, z: 3 * x**0.7 * z**0.4,
        30,
        False,
    ),
    "censored": (
        "y = k * x^p * z^q",
        "log",
        {"k": 3, "p": 0.7, "q": -0.4},
        lambda x, z: 3 * x**0.7 * z**-0.4,
        100,
        True,
    ),
}


def drawn(case, rng, n=None, shift=1.0, spread=1.0, **options):
    equation, errors, _, mean, size, stopped = CASES[case]
    n = n or size
    x, z, noise = np.exp(rng.uniform(-1, 3, n)), rng.uniform(1, 5, n), rng.normal(0, spread, n)
    y = shift * mean(x, z) * np.exp(0.08 * noise) if errors == "log" else shift * mean(x, z) + 0.5 * noise
    table = as_table(pd.DataFrame({"x": x, "z": z, "y": np.minimum(y, 8) if stopped else y}))
    request = Request(runout="y >= 8" if stopped else None, errors=errors, **options)
    return set_up(table, parse_equation(equation), request, {}, {}).solved()


def coverage(case, runs=1000):
    rng, truth = np.random.default_rng(1), CASES[case][2]
    fits = (drawn(case, rng).coefficients for _ in range(runs))
    return dict(
        zip(
            truth,
            np.mean([[found[name].low < truth[name] < found[name].high for name in truth] for found in fits], axis=0),
            strict=True,
        )
    )


def bootstrap_coverage(case, runs=1000):
    rng, truth = np.random.default_rng(5), CASES[case][2]
    intervals = (bootstrap(drawn(case, rng, seed=seed), 1000).intervals for seed in range(runs))
    return np.mean([[found[name][0] < truth[name] < found[name][1] for name in truth] for found in intervals])


def flagged(case, runs=400):
    rng = np.random.default_rng(2)
    return np.mean([bool(diagnose(drawn(case, rng)).flags) for _ in range(runs)])


def alarms(case, runs=1000, old=15, new=6, **change):
    """The share of verdicts that are `shifted`."""
    rng, verdicts = np.random.default_rng(3), []
    for _ in range(runs):
        before = drawn(case, rng, old)
        verdicts.append(judge_new_tests(before, drawn(case, rng, new, fix=before.values, **change)).verdict)
    return verdicts.count("shifted") / (runs - verdicts.count("too-few"))


def shares_below(n, runs=6000, sigma=0.15):
    """The chance that a new test falls below EN 1990's characteristic value, and below its design value."""
    rng, factors = np.random.default_rng(4), []
    for _ in range(runs):
        calc = rng.uniform(100, 300, n)
        lines = METHODS["en1990"].derive_as_written(Scatter(calc * np.exp(rng.normal(0, sigma, n)), calc), {}).lines
        factors.append([lines["characteristic"].factor, lines["design"].factor])
    return stats.norm.cdf(np.log(factors) / sigma).mean(axis=0)


def prediction_coverage_with_runouts(runs=1500, tests=10, sigma=0.3):
    """The chance that a new test lies in its 95 % prediction interval, where a quarter of the tests ran out."""
    rng = np.random.default_rng(6)
    equation = parse_equation("N = k * S^m")
    stresses = np.geomspace(100, 200, tests)
    medians = np.log(1e12 * stresses**-3.0)
    stop = brentq(lambda log_life: stats.norm.sf(log_life, medians, sigma).mean() - 0.25, 10, 20)
    chances = []
    for _ in range(runs):
        logs = medians + rng.normal(0, sigma, tests)
        table = as_table(pd.DataFrame({"S": stresses, "N": np.exp(np.minimum(logs, stop)), "out": 1.0 * (logs > stop)}))
        bands = set_up(table, equation, Request(runout="out"), {}, {}).solved().intervals({"S": stresses}, tests)
        low, high = (
            stats.norm.cdf(np.log(end), medians, sigma) for end in (bands.prediction_low, bands.prediction_high)
        )
        chances.append(np.mean(high - low))
    return np.mean(chances)
