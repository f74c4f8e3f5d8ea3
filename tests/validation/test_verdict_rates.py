"""How often an ordinary new laboratory is called `shifted`, in simulation and in public databases."""

import grouped
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from regression.equations.parser import parse_equation
from regression.fitting.groups import allow_for_groups
from regression.fitting.setup import set_up
from regression.request import Request
from regression.studies.verdict import judge_new_tests
from strengthfit import fit

pytestmark = pytest.mark.slow

POWER_LAW = "y = k * x^p * z^q"
SIGMA = 0.14  # both between laboratories and within them
STOPPED_AT = 2.6  # which a quarter of the tests reach


def draw(rng, sizes, kind, spread=1.0, first=0):
    """Draw laboratories with offsets. Those of unlike scatter have variances σ²·13/χ²(13), as real ones do."""
    table = grouped.laboratories(rng, sizes, share=0.5, first=first)
    lab = table.g - first
    sigmas = np.sqrt(13 / rng.chisquare(13, len(sizes))) if kind == "unlike scatter" else np.ones(len(sizes))
    noise = SIGMA * (rng.normal(size=len(sizes))[lab] + spread * rng.normal(0, sigmas[lab]))
    median = grouped.median(table.x, table.z)
    if kind == "nonlinear":
        median = 3 * table.z**0.5 / np.sqrt(1 + table.x / 3)
    if kind == "additive":
        return table.assign(y=median + noise / 2)
    y = median * np.exp(noise)
    return table.assign(y=np.minimum(y, STOPPED_AT) if kind == "run-outs" else y)


def judge(old, new, equation=POWER_LAW, **options):
    def solve(table, **more):
        request = Request(group="g", **options, **more)
        return set_up(grouped.as_table(table), parse_equation(equation), request, {}, {}).solved()

    before = allow_for_groups(solve(old))
    return judge_new_tests(before, solve(new, fix=before.values)).verdict


def share_shifted(kind, runs, spread=1.0):
    options = {
        "nonlinear": {"equation": "y = k * z^p / (1 + c * x)^0.5"},
        "additive": {"errors": "additive"},
        "run-outs": {"runout": f"y >= {STOPPED_AT}"},
    }.get(kind, {})
    rng = np.random.default_rng(1)
    verdicts = []
    for _ in range(runs):
        old = draw(rng, grouped.sizes_of(rng, 15), kind)
        new = draw(rng, [rng.integers(3, 11)], kind, spread, first=1000)
        if kind != "run-outs" or (new.y < STOPPED_AT).sum() >= 3:
            verdicts.append(judge(old, new, **options))
    return verdicts.count("shifted") / len(verdicts)


@pytest.mark.parametrize(
    ("kind", "runs"), [("unlike scatter", 600), ("nonlinear", 400), ("additive", 400), ("run-outs", 300)]
)
def test_ordinary_laboratories_are_seldom_called_shifted(kind, runs, show):
    share = share_shifted(kind, runs)
    show(f"15 groups, {kind}: shifted {share:.1%}")
    assert 0.03 <= share <= 0.07


@pytest.mark.parametrize("kind", ["like scatter", "unlike scatter"])
def test_a_doubled_scatter_is_caught_in_some_laboratories(kind, show):
    share = share_shifted(kind, 300, spread=2)
    show(f"15 groups, {kind}: a doubled scatter is caught in {share:.0%}")
    assert share > 0.3


@pytest.mark.parametrize(
    ("file", "equation", "options"),
    [
        (
            "deep-beams.xlsx",
            "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5",
            {"where": "rho_v == 0 and rho_h == 0", "group": "Author"},
        ),
        ("punching.xlsx", "V_test = k * d^p1 * rho_l^p2 * `fcm,cyl`^p3 * c1^p4", {"group": "Forscher"}),
    ],
)
def test_real_laboratories_are_seldom_called_shifted(datasets, file, equation, options, show):
    whole = fit(datasets / file, equation, **options)._run.final.fit
    inputs = {
        f"x{index}": whole.sample.inputs[name]
        for index, name in enumerate(whole.model.right.names)
        if name in whole.sample.inputs
    }
    table = pd.DataFrame(inputs).assign(y=whole.sample.test, g=pd.factorize(whole.sample.groups)[0])
    power_law = "y = k * " + " * ".join(f"{name}^p{name}" for name in inputs)
    verdicts = [judge(table[table.g != lab], new, power_law) for lab, new in table.groupby("g") if len(new) >= 3]
    show(f"{file}: {verdicts.count('shifted')} of {len(verdicts)} laboratories are called shifted")
    assert verdicts.count("shifted") <= stats.binom.ppf(0.95, len(verdicts), 0.05)  # chance about 5 %
