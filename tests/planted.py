"""Simulated beams whose true equation is known, with 6 % scatter and at least three idle columns."""

import numpy as np
import pandas as pd

from regression.search.forms import Dimensions, Observations, Place
from regression.search.stepwise import search_all_forms

# Each truth, and what a search must find: whether there is a constant, the terms' powers, and the factors that bend.
CONCRETE, STEEL = {"b": 1, "d": 1, "fc": 0.5}, {"b": 1, "d": 1, "rho": 1, "fy": 1}
TRUTHS = {
    "power law": ("b * d**0.8 * fc**0.5", (False, [{**CONCRETE, "d": 0.8}], set())),
    "sum": ("b * d * (0.5 * fc**0.5 + rho * fy)", (False, [CONCRETE, STEEL], set())),
    "size effect": ("b * d * fc**0.5 / (1 + d / 300)**0.5", (False, [CONCRETE], {("size-effect", "d")})),
    "stirrups": (
        "b * d * (0.4 * fc**0.5 + rho_v * fy)",
        (False, [CONCRETE, {"b": 1, "d": 1, "rho_v": 1, "fy": 1}], set()),
    ),
    "slenderness": ("b * d * fc**0.5 / (1 + 0.1 * slender**2)", (False, [CONCRETE], {("decay", "slender")})),
    "cap": ("b * d * fc.clip(upper=55)**0.5", (False, [{"b": 1, "d": 1}], {("cap", "fc")})),
    "constant": ("b * fc + 5000", (True, [{"b": 1, "fc": 1}], set())),
}
COLUMNS = ["b", "d", "fc", "rho", "fy", "slender", "age", "rho_v"]


def planted(truth, seed=0, n=300, scatter=0.06):
    rng = np.random.default_rng(seed)
    ranges = {
        "b": (100, 400),
        "fc": (20, 90),
        "rho": (0.002, 0.02),
        "fy": (250, 600),
        "slender": (1, 5),
        "age": (7, 90),
    }
    table = pd.DataFrame({name: rng.uniform(*limits, n) for name, limits in ranges.items()})
    table["d"] = np.exp(rng.uniform(np.log(100), np.log(2000), n))
    table["rho_v"] = rng.uniform(0.002, 0.012, n) * (rng.random(n) < 0.6)
    return table.assign(V=table.eval(truth, engine="python") * rng.lognormal(0, scatter, n))


def observations(table, columns=COLUMNS, groups=None):
    rows = np.arange(len(table))
    folds, groups = (rows % 10, rows) if groups is None else (groups, groups)
    return Observations.from_tests(table[columns].to_numpy().T, table.V.to_numpy(), folds, groups)


def recommended(table, columns=COLUMNS, groups=None):
    """One search on all the rows, without the repeats that measure its accuracy."""
    unknown = Dimensions(np.full(2, np.nan), np.full((len(columns), 2), np.nan))
    return search_all_forms(observations(table, columns, groups), unknown, seed=0).chosen.form


def outline(form, columns=COLUMNS):
    """In the shape of `TRUTHS`, the term with fewer powers first."""
    terms = []
    for term in form.terms:
        powers = {name: form.power_in(term, index) for index, name in enumerate(columns)}
        terms.append({name: power for name, power in powers.items() if power})
    bends = {(str(factor.shape), columns[factor.column]) for factor in form.knees}
    return Place.CONSTANT in form.multipliers, sorted(terms, key=len), bends
