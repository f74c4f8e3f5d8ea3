"""Optima that lie on a kink, against least squares at every cap on a fine grid."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from support import kinds, values

from regression.fitting import nonsmooth
from strengthfit import fit

GRADES = [20, 30, 40, 50, 60, 80, 100]


def capped(extreme):
    """The tests at the cap lie beyond the line, so that it comes to rest on their grade."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"fc": np.repeat(GRADES, 8), "d": rng.uniform(100, 900, 56), "lab": np.arange(56) % 4})
    bump = np.where(table.fc == 50, 1.1 if extreme is np.minimum else 0.9, 1.0)
    return table.assign(V=2 * table.d * extreme(table.fc, 50) ** 0.5 * bump * rng.lognormal(0, 0.03, 56))


def by_grid(table, extreme):
    caps = np.arange(25, 95, 0.25)
    fits = [sm.OLS(np.log(table.V / table.d), sm.add_constant(np.log(extreme(table.fc, cap)))).fit() for cap in caps]
    best = int(np.argmin([peer.ssr for peer in fits]))
    return {"k": np.exp(fits[best].params.iloc[0]), "c": caps[best], "p": fits[best].params.iloc[1]}


@pytest.mark.parametrize(
    ("term", "extreme"), [("min(fc, c)", np.minimum), ("min(c, fc)", np.minimum), ("max(fc, c)", np.maximum)]
)
def test_a_cap_comes_to_rest_on_a_tested_value_without_probing(monkeypatch, term, extreme):
    monkeypatch.delattr(nonsmooth, "_refine_by_nelder_mead")
    table = capped(extreme)
    fitted = fit(table, f"V = k * d * {term}^p", group="lab")
    assert values(fitted) == pytest.approx(by_grid(table, extreme))
    assert "on-a-corner" in kinds(fitted)


def test_the_order_of_the_branches_changes_no_interval():
    one, other = (
        fit(capped(np.minimum), f"V = k * d * min({both})^p").coefficients["c"] for both in ("fc, c", "c, fc")
    )
    assert one.stderr == pytest.approx(other.stderr)


def test_any_other_kink_is_found_without_derivatives():
    table = capped(np.minimum)
    expected = by_grid(table, np.minimum)
    fitted = fit(table, "V = d * min(k * fc^p, top)")
    assert fitted.coefficients["top"].value == pytest.approx(expected["k"] * expected["c"] ** expected["p"], rel=1e-5)
    assert "on-a-corner" in kinds(fitted)
