"""How often `suggest --forms all` finds a planted equation, and what it reaches on two public tables."""

import time

import numpy as np
import pytest
from planted import COLUMNS, TRUTHS, outline, planted, recommended

from strengthfit import fit, suggest

pytestmark = pytest.mark.slow
SEEDS = range(20)


@pytest.mark.parametrize("name", TRUTHS)
def test_a_planted_form_comes_first(name, show):
    """The right form has the right parts on the right columns, and no other. Exact has the very exponents too."""
    truth, expected = TRUTHS[name]
    outlines = [outline(recommended(planted(truth, seed))) for seed in SEEDS]
    right = sum(_without_exponents(parts) == _without_exponents(expected) for parts in outlines)
    show(f"planted {name}: the right form in {right} of {len(SEEDS)} seeds, and exact in {outlines.count(expected)}")
    assert right >= (19 if name == "power law" else 16)


def _without_exponents(parts):
    constant, terms, bends = parts
    return constant, sorted(map(sorted, terms)), bends


def test_laboratories_offsets_are_not_taken_for_a_richer_form(show):
    """Each laboratory keeps to its own depth, so its offset looks like a bend in the effect of depth."""
    richer = 0
    for seed in SEEDS:
        rng, table = np.random.default_rng(seed), planted("b * fc**0.5", seed)
        lab = np.arange(len(table)) % 15
        table["d"] = np.exp(rng.uniform(np.log(100), np.log(2000), 15))[lab]
        table["V"] *= table.d**0.8 * rng.lognormal(0, 0.1, 15)[lab]
        richer += recommended(table, groups=lab).additions > 0
    show(f"power law from 15 laboratories with offsets: a richer form in {richer} of {len(SEEDS)} seeds")
    assert richer <= 3


def test_the_quoted_accuracy_holds_on_new_tests(show):
    truth = "b * d * (0.8 * fc**0.5 / (1 + d / 300)**0.5 + rho_v * fy)"
    start = time.process_time()
    result = suggest(planted(truth, n=1000, scatter=0.15), "V", COLUMNS, forms="all")
    seconds = time.process_time() - start
    on_new_tests = fit(planted(truth, seed=1, n=20_000, scatter=0.15), result.candidates[0].equation).ratio.cov
    show(
        f"8 columns and 1,000 rows, in {seconds:.0f} s of one core: CoV {result.after_search.cov:.3f} quoted, "
        f"and {on_new_tests:.3f} on 20,000 new tests"
    )
    assert result.after_search.cov == pytest.approx(on_new_tests, rel=0.07)  # three standard errors


@pytest.mark.parametrize(
    ("file", "target", "using", "group", "rows", "goal"),
    [
        ("cft-square.xlsx", "Nexp", "B,t,L,fy,fc,L/B", None, 1022, 0.19),
        ("deep-beams.xlsx", "V", "b,d,fck,rho,a_d,rho_v,fyv", "Author", 840, 0.22),
    ],
)
def test_public_tables(datasets, show, file, target, using, group, rows, goal):
    result = suggest(datasets / file, target, using, forms="all", group=group)
    show(
        f"{file}, allowing for the search: CoV {result.after_search.cov:.3f}; power laws {result.power_law.cov:.3f}; "
        f"flexible model {result.benchmark.cov:.3f}; {result.candidates[0].equation}"
    )
    assert result.after_search.n == rows
    assert result.after_search.cov <= goal
    assert fit(datasets / file, result.candidates[0].form).ratio.cov == pytest.approx(result.best.ratio.cov, rel=1e-3)
