"""The curated tables against their own redundant columns, and against what their specimens' names say."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import ROOT

import capacity

DATA = ROOT / "data"


def table(path):
    return pd.read_csv(DATA / path).rename(columns=lambda header: header.partition(" (")[0])


def test_pbl():
    t = table("pbl/specimens.csv")
    assert (t.P / t.n).tolist() == approx(t.P_per_hole.tolist(), abs=0.051)
    assert (t.P / t.P_leonhardt).tolist() == approx(t.ratio_leonhardt.tolist(), abs=1.1e-3)
    assert (t.P_leonhardt / t.n / t.fc).tolist() == approx([1.08 * 2 * np.pi * 35**2 / 4000] * 14, rel=4e-3)
    names = [
        f"{r.n}-{r.h}" + (f"-{r.pitch / r.d:.0f}d" if r.n > 1 else "") + "-N" * (r.confined == "no")
        for r in t.itertuples()
    ]
    assert names == t.specimen.tolist()


def test_studs():
    t = table("studs/pushout-tests.csv")
    known = t.dropna(subset="P_total")
    assert len(t) == 29
    assert (known.P_total / known.studs).tolist() == approx(known.Qu.tolist())
    assert t.fc.tolist() == t.fc_grout.fillna(t.fc_slab).tolist()
    line = tomllib.loads((DATA / "studs/stud-fatigue.toml").read_text(encoding="utf-8"))["published_line"]
    assert line["s"] == approx(np.log10(1.28 / 0.99) / 2, abs=5e-6)


def test_cft():
    t, ratios = table("cft/specimens.csv"), table("cft/ratios.csv")
    t["Mmax"] = t.Smax * t.a_d * t.d / 1000
    assert (
        [f"t{10 * r.t:.0f}-s{10 * r.a_d:02.0f}-n{10 * r.n:02.0f}" for r in t.itertuples()]
        == t.specimen.tolist()
        == ratios.specimen.tolist()
    )
    assert (t.Ss + t.Sc).tolist() == approx(t.Smax.tolist())
    assert (2 * t.t * t.d * t.fy / np.sqrt(3) / 1000).tolist() == approx(t.SsU.tolist(), abs=0.05)
    assert (2 * t.a_d * t.d + 100).tolist() == t.L.tolist()
    for name in ratios.columns[1:]:
        top, bottom = name.split("/")
        assert (t[top] / t[bottom]).tolist() == approx(ratios[name].tolist(), abs=0.05, nan_ok=True)


def test_headed_bars():
    t, steel, concrete = (table(f"headed-bars/{name}.csv") for name in ("specimens", "steel", "concrete"))
    assert t.T_total.str.startswith(">").tolist() == (t.failed == "no").tolist()
    assert (t.T_total.str.lstrip(">").astype(float) / t["T"]).tolist() == approx(t.bars.tolist(), rel=0.03)
    assert (1000 * t["T"] / t.bar_stress).tolist() == approx(t.Ab.tolist(), rel=4e-3)
    assert (t.TH / t["T"]).tolist() == approx(t.head_share.tolist(), abs=0.008)
    assert (t.bearing_stress / t.fc).tolist() == approx(t.bearing_ratio.tolist(), abs=0.006)
    assert (1000 * t.TH / t.bearing_stress + t.Ab).tolist() == approx((np.pi * t.dh**2 / 4).tolist(), rel=5e-3)
    assert set(t.fc) == set(concrete.fc)
    assert set(zip(t.Ab, t.E, strict=True)) == set(zip(steel.area[:2], steel.E[:2], strict=True))


def test_the_stored_hoop_factor_is_the_one_that_the_tests_give():
    t = table("headed-bars/specimens.csv").iloc[[0, 1, 4, 5]]
    slope, intercept = np.polyfit(t.pw, 1000 * t.TH / (10 * t.Cs * np.sqrt((np.pi * t.dh**2 / 4 - t.Ab) * t.fc)), 1)
    assert capacity.collect_formulas()["headed-bars.head_capacity"].coefficients == approx(
        {"k0": intercept, "k1": slope}, abs=5e-4
    )


def test_band_plate():
    t, steel, strains = (table(f"band-plate/{name}.csv") for name in ("specimens", "steel", "strains"))
    assert (
        [f"B{r.B}-d{r.d}{'B' if r.H else 'N'}" for r in t.itertuples()]
        == t.specimen.tolist()
        == strains.specimen.tolist()
    )
    assert (t.Pmax / t.Py).tolist() == approx(t.Pmax_Py.tolist(), abs=0.005)
    assert (1e6 * steel.fy / steel.E).tolist() == approx(steel.yield_strain.tolist(), abs=0.5)
    by_thickness = steel.set_index("t")
    assert t.t.map(by_thickness.fy).tolist() == t.fy.tolist()
    assert (strains.flange / t.t.map(by_thickness.yield_strain)).between(1, 1.04).all()
    assert strains.band.isna().tolist() == (t.H == 0).tolist()


@pytest.mark.parametrize("path", sorted(DATA.glob("*/*.csv")), ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_readme_gives_every_columns_status(path):
    section = (
        (path.parent / "README.md").read_text(encoding="utf-8").partition(f"## {path.name}")[2].partition("\n## ")[0]
    )
    described = {
        name
        for line in section.splitlines()
        if re.search("printed|derived|inferred", line)
        for name in re.findall("`([^`]+)`", line)
    }
    assert set(table(path).columns) <= described
