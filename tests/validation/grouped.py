"""Seeded simulations of databases like real ones: laboratories of unequal size, each with its offset and its inputs."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from regression.design.derivation import Scatter
from regression.design.edge import estimate_edge
from regression.design.methods import METHODS
from regression.design.predictive_distribution import estimate_predictive
from regression.equations.parser import parse_equation
from regression.fitting.groups import allow_for_groups
from regression.fitting.setup import set_up
from regression.request import Request
from regression.studies.verdict import judge_new_tests
from regression.tables.reader import read_table
from regression.tables.table import Column

EQUATION = parse_equation("y = k * x^p * z^q")
NONLINEAR = parse_equation("y = k * x^p + c * z")
TRUTH = {"k": 3, "p": 0.7, "q": -0.4}
ANY_TABLE = read_table(b"x,y\n1,2\n3,4\n")
SCATTER = 0.2  # in all
NOISE = 0.12  # with additive errors, where y is about 0.5 to 6
NO_INPUT_SCATTER = Scatter(np.ones(1), np.ones(1))


def laboratories(rng, sizes, share, first=0):
    """`share` of the variance lies between laboratories, as does half of that of ln x and ln z."""
    lab = np.repeat(np.arange(len(sizes)), sizes)

    def drawn(spread, between):
        return spread * (
            np.sqrt(between) * rng.normal(size=len(sizes))[lab] + np.sqrt(1 - between) * rng.normal(size=len(lab))
        )

    x, z = np.exp(1 + drawn(0.6, 0.5)), np.exp(3 + drawn(0.4, 0.5))
    return pd.DataFrame({"g": first + lab, "x": x, "z": z, "y": median(x, z) * np.exp(drawn(SCATTER, share))})


def median(x, z, k=TRUTH["k"], p=TRUTH["p"], q=TRUTH["q"]):
    return k * x**p * z**q


def sizes_of(rng, groups):
    return 1 + rng.geometric(1 / 6, groups)  # from 2 up, 7 on average


def as_table(frame):
    """Without the reader, which would take most of the time."""
    columns = tuple(Column(name, name, "", frame[name].astype(float).tolist(), ("A",)) for name in frame)
    return replace(ANY_TABLE, columns=columns, rows=np.arange(len(frame)), origins=np.zeros(len(frame), int))


def fitted(table, **options):
    return set_up(as_table(table), EQUATION, Request(**options), {}, {}).solved()


def rates(runs, tests=None, groups=None, share=0.5, stopped=0.0, **options):
    """Either so many independent `tests`, or so many `groups`. The strongest `stopped` share of tests are run-outs."""
    rng = np.random.default_rng(1)
    share, grouped = (share, {"group": "g"}) if groups else (0.0, {})
    cases = laboratories(rng, np.ones(2000, int), share)
    covered, below, verdicts = [], [], []
    for _ in range(runs):
        table = laboratories(rng, sizes_of(rng, groups) if groups else np.ones(tests, int), share)
        if stopped:
            limit = cases.y.quantile(1 - stopped)
            table = table.assign(y=np.minimum(table.y, limit), stopped=(table.y > limit) * 1)
            options["runout"] = "stopped"
        old = allow_for_groups(fitted(table, **grouped, **options))
        covered.append(
            [old.coefficients[name].low < value < old.coefficients[name].high for name, value in TRUTH.items()]
        )
        below.append(chances_below(old, cases))
        new = laboratories(rng, [rng.integers(3, 11)] if groups else np.ones(6, int), share, first=1000)
        verdicts.append(judge_new_tests(old, fitted(new, fix=old.values, **grouped)).verdict == "shifted")
    rk, rd = np.nanmean(below, axis=0)
    return {"covered": np.mean(covered, axis=0), "rk": rk, "rd": rd, "shifted": np.mean(verdicts)}


def chances_below(fit, cases, truth=median, noise=None):
    """That a test from a new laboratory falls below its own supported rk, and rd. NaN where they are refused.

    The tests are lognormal about the `truth`, or else normal with the standard deviation `noise`.
    """
    predictive, method = estimate_predictive(fit, "log").at_least(0.05), METHODS["en1990"]
    if not predictive.dof >= method.least_dof:
        return np.nan, np.nan
    lines = method.derive_supported(predictive, NO_INPUT_SCATTER, {}).lines
    inputs = {"x": cases.x.to_numpy(), "z": cases.z.to_numpy()}
    calc = fit.model.calc(inputs, fit.values, len(cases))
    gains = estimate_edge(fit, "log").compute_gains(inputs, len(cases))
    centre = np.exp(predictive.m)
    chances = []
    for kind in ("characteristic", "design"):
        values = calc * centre * (lines[kind].factor / centre) ** gains  # the rule with g·s, as Vrt is 0
        distances = (values - truth(**inputs)) / noise if noise else np.log(values / truth(**inputs)) / SCATTER
        chances.append(stats.norm.cdf(distances).mean())
    return chances


def two_mechanisms(x, z):
    return 2 * x**0.7 + 0.1 * z


def rates_of_other_fits(kind, runs, tests=30):
    """The shares below rk and rd for another `kind` of fit on independent tests, and with additive errors by 2sigma."""
    rng = np.random.default_rng(2)
    cases = laboratories(rng, np.ones(2000, int), 0.0)
    truth = two_mechanisms if kind == "nonlinear" else median
    below, below_two_sigma = [], []
    for _ in range(runs):
        table = laboratories(rng, np.ones(tests, int), 0.0)
        if kind == "nonlinear":
            table["y"] *= two_mechanisms(table.x, table.z) / median(table.x, table.z)
            fit = set_up(as_table(table), NONLINEAR, Request(), {}, {}).solved()
        elif kind == "additive":
            table["y"] = median(table.x, table.z) + rng.normal(0, NOISE, tests)
            fit = fitted(table, errors="additive")
            below_two_sigma.append(chance_below_two_sigma(fit, cases))
        elif kind == "weights":  # that say nothing of the scatter, since design values count every test alike
            fit = fitted(table.assign(count=rng.integers(1, 5, tests)), weights="count")
        else:  # an earlier stage gives p from half of the tests
            carried = {"p": fitted(table[: tests // 2]).coefficients["p"]}
            fit = set_up(as_table(table), EQUATION, Request(), carried, {}).solved()
        below.append(chances_below(fit, cases, truth, NOISE if kind == "additive" else None))
    rk, rd = np.nanmean(below, axis=0)
    return {"rk": rk, "rd": rd} | ({"2sigma": np.mean(below_two_sigma)} if below_two_sigma else {})


def chance_below_two_sigma(fit, cases):
    predictive = estimate_predictive(fit, "additive")
    inputs = {"x": cases.x.to_numpy(), "z": cases.z.to_numpy()}
    gains = estimate_edge(fit, "additive").compute_gains(inputs, len(cases))
    line = METHODS["2sigma"].derive_supported(predictive, replace(NO_INPUT_SCATTER, errors="additive"), {}).lines
    shifts = predictive.m + gains * (line["design"].shift - predictive.m)
    return stats.norm.cdf((median(**inputs, **fit.values) + shifts - median(**inputs)) / NOISE).mean()


def in_words(found):
    covered = f"{found['covered'].min():.1%} to {found['covered'].max():.1%}"
    return (
        f"intervals cover {covered}; below rk {found['rk']:.1%}, rd {found['rd']:.2%}; shifted {found['shifted']:.1%}"
    )
