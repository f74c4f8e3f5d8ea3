"""Other people's databases and NIST's certified problems, read in place."""

import re

import numpy as np
import pandas as pd
import pytest
from support import values

from strengthfit import FitError, InputError, fit, score, suggest

PLAIN_BEAMS = "rho_v == 0 and rho_h == 0"


@pytest.mark.parametrize(
    ("file", "equation", "where", "n", "exponents", "cov"),
    [
        (
            "deep-beams.xlsx",
            "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5",
            PLAIN_BEAMS,
            322,
            [1.06123, 0.78221, 0.52803, 0.40293, -0.87111],
            0.2077,
        ),
        ("perfobond.xlsx", "Vu = k * n^p1 * D^p2 * fc^p3", "n > 0", 222, [0.56223, 0.88277, 0.38671], 0.3123),
        (
            "punching.xlsx",
            "V_test = k * d^p1 * rho_l^p2 * `fcm,cyl`^p3 * c1^p4",
            None,
            336,
            [1.46773, 0.35693, 0.35499, 0.33758],
            0.1584,
        ),
        (
            "cft-square.xlsx",
            "Nexp = k * B^p1 * t^p2 * L^p3 * fy^p4 * fc^p5",
            None,
            1022,
            [1.70044, 0.38963, -0.19544, 0.50322, 0.38665],
            0.2050,
        ),
    ],
)
def test_power_laws(datasets, file, equation, where, n, exponents, cov):
    found = fit(datasets / file, equation, where=where)
    assert list(values(found).values())[1:] == pytest.approx(exponents, abs=5e-6)
    assert (found.ratio.n, found.ratio.cov) == pytest.approx((n, cov), abs=5e-5)


def test_deep_beams_by_author_and_by_the_jsce_formula(datasets):
    path = datasets / "deep-beams.xlsx"
    found = fit(path, "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5", where=PLAIN_BEAMS, group="Author", cv=True)
    assert (values(found)["k"], found.sigma, found.ratio.mean) == pytest.approx((0.0111498, 0.21696, 1.0226), rel=5e-5)
    assert found.cross_validation.cov == pytest.approx(0.2215, abs=5e-5)
    jsce = (
        "V = min((1000/d)^0.25, 1.5) * min((1 + sqrt(100*rho))/2, "
        "1.5) * 5/(1 + a_d^2) * 0.19 * sqrt(fck) * b * d / 1000"
    )
    ratio = score(path, jsce, where=PLAIN_BEAMS).equations[0].ratio
    assert (ratio.mean, ratio.cov) == pytest.approx((1.482, 0.244), abs=5e-4)


@pytest.mark.slow
def test_a_rounded_equation_for_deep_beams(datasets):
    found = suggest(datasets / "deep-beams.xlsx", "V", "b,d,fck,rho,a_d", where=PLAIN_BEAMS, group="Author")
    assert found.candidates[0].rounded
    assert found.candidates[0].cross_validation.cov <= 0.23


def test_laminate_run_outs(datasets):
    found = fit(
        datasets / "laminate-fatigue.csv",
        "`Thousands of Cycles` = k * Stress^p",
        runout="`Censoring Indicator` == 'Censored'",
    )
    assert (np.log(values(found)["k"]), values(found)["p"], found.sigma) == pytest.approx(
        (99.3584, -16.0508, 0.5225), abs=5e-5
    )


def test_frp_bond_has_tied_columns(datasets):
    with pytest.raises(FitError, match=r"Kf.*Ef.*tf"):
        fit(datasets / "frp-bond.xlsx", "Pu = k * Kf^p1 * Ef^p2 * tf^p3 * fc^p4")
    assert fit(datasets / "frp-bond.xlsx", "Pu = k * Kf^p1 * `bf/bc`^p2 * fc^p3").ratio.n == 1539


def test_circular_columns_in_units_that_differ_by_row(datasets):
    path = datasets / "cft-circular.csv"
    table = pd.read_csv(path)
    sizes = {
        "mm": 1,
        "cm": 10,
        "in": 25.4,
        "MPa": 1,
        "kPa": 1e-3,
        "kgscm": 0.0980665,
        "psi": 0.006894757,
        "ksi": 6.894757,
    }
    sizes |= {"kN": 1, "tonne": 9.80665, "kips": 4.448222, "lbf": 0.004448222, "longton": 9.964016}
    d, fc, load = (np.log(table[name] * table[f"{name}_units"].map(sizes)) for name in ("D", "fc", "Pexp"))
    peer = np.linalg.lstsq(np.column_stack([np.ones(len(d)), d, fc]), load, rcond=None)[0]
    assert list(values(fit(path, "Pexp = k * D^p * fc^q")).values()) == pytest.approx(
        [np.exp(peer[0]), *peer[1:]], rel=1e-5
    )
    with pytest.raises(InputError, match="ratio_D"):
        fit(path, "Pexp = k * D^p * L^q")


@pytest.mark.parametrize(
    "name",
    [
        "BoxBOD",
        "Chwirut1",
        "DanWood",
        "ENSO",
        "Gauss1",
        "Kirby2",
        "Lanczos3",
        "MGH09",
        "MGH17",
        "Misra1a",
        "Misra1c",
        "Nelson",
        "Rat42",
        "Thurber",
    ],
)
@pytest.mark.parametrize("start", [1, 2])
def test_nist_nonlinear(datasets, name, start):
    path = datasets / "nist" / f"{name}.dat"
    rows = re.findall(r"^\s+(b\d+) =\s+(\S+)\s+(\S+)\s+(\S+)\s+(\S+)", path.read_text(), re.M)
    model = re.search(r"^\s+((?:log\[y\]|y) += .*?)\+\s+e\s*$", path.read_text(), re.M | re.S)[1]
    equation = model.replace("[", "(").replace("]", ")").replace("log", "ln")
    found = fit(path, equation, errors="additive", start={row[0]: row[start] for row in rows}).coefficients
    for coefficient, _, _, value, stderr in rows:
        assert found[coefficient].value == pytest.approx(float(value), rel=1e-9, abs=0)
        assert found[coefficient].stderr == pytest.approx(float(stderr), rel=1e-6, abs=0)


@pytest.mark.parametrize("name", ["Filip", "Longley", "NoInt1", "Norris", "Wampler1", "Wampler4"])
def test_nist_linear(datasets, name):
    path = datasets / "nist" / f"{name}.dat"
    certified = {
        key: (float(value), float(sd))
        for key, value, sd in re.findall(r"^\s+(B\d+)\s+(\S+)\s+(\S+)\s*$", path.read_text(), re.M)
    }
    terms = [key if key == "B0" else f"{key} * x{'' if name == 'Longley' else '^'}{key[1:]}" for key in certified]
    found = fit(path, "y = " + " + ".join(terms), errors="additive").coefficients
    for key, (value, stderr) in certified.items():
        assert found[key].value == pytest.approx(value, rel=1e-7, abs=0)
        assert found[key].stderr == pytest.approx(stderr, rel=1e-6, abs=1e-8)
