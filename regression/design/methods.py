"""The four rules that turn the scatter of test/calc into a factor. docs/design-values.md gives their sources."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from regression.arrays import Floats, Mask
from regression.fitting.problem import Errors

# EN 1990 Tables D1 and D2, coefficient of variation unknown.
_KN = {3: 3.37, 4: 2.63, 5: 2.33, 6: 2.18, 8: 2.00, 10: 1.92, 20: 1.76, 30: 1.73, np.inf: 1.64}
_KDN = {4: 11.40, 5: 7.85, 6: 6.36, 8: 5.07, 10: 4.51, 20: 3.64, 30: 3.44, np.inf: 3.04}
_MANY_TESTS = 100


@dataclass(frozen=True, eq=False)
class Scatter:
    """The failures that a design value rests on."""

    test: Floats
    calc: Floats
    errors: Errors = "log"
    input_cov: Floats | None = None  # the CoV of each row's calc, from the inputs' CoVs
    over_nominal: Floats | None = None  # each row's calc, over its calc at nominal inputs
    sigma: float | None = None  # of a fit that knows more than these rows show: lower bounds, or a published line
    hidden_tests: int = 0  # of a published line

    def rows(self, rows: Mask) -> "Scatter":
        per_row = {name: getattr(self, name) for name in ("test", "calc", "input_cov", "over_nominal")}
        return replace(
            self,
            sigma=None,
            hidden_tests=0,
            **{name: values[rows] for name, values in per_row.items() if values is not None},
        )


class Step(NamedTuple):
    key: str  # in the JSON
    symbol: str
    rule: str
    value: float


class Line(NamedTuple):
    """factor · calc + shift"""

    factor: float
    shift: float = 0.0

    def at(self, calc: Floats) -> Floats:
        return self.factor * calc + self.shift


@dataclass(frozen=True)
class Working:
    steps: list[Step]
    lines: dict[str, Line]  # from the mean down to the line that is the method's result


Settings = Mapping[str, float]


@dataclass(frozen=True)
class Method:
    title: str
    fewest: int
    work: Callable[[Scatter, Settings], Working]
    settings: Settings = field(default_factory=dict)
    uses_sigma: bool = False


def _moments(scatter: Scatter, errors: Errors) -> tuple[Step, Step]:
    what = "ln(test/calc)" if errors == "log" else "test − calc"
    if scatter.sigma is not None and errors == scatter.errors:
        source = (
            "pooled with the published line" if scatter.hidden_tests else "by maximum likelihood, with the lower bounds"
        )
        return Step("m", "m", f"centre of {what}, as fitted", 0.0), Step(
            "s", "s", f"sigma of the fit, {source}", scatter.sigma
        )
    misses = np.log(scatter.test / scatter.calc) if errors == "log" else scatter.test - scatter.calc
    return Step("m", "m", f"mean of {what}", misses.mean()), Step(
        "s", "s", f"standard deviation of {what}", misses.std(ddof=1)
    )


def _two_sigma(scatter: Scatter, settings: Settings) -> Working:
    m, s = _moments(scatter, scatter.errors)
    shift = m.value - 2 * s.value
    if scatter.errors == "additive":
        lines = {"mean": Line(1.0, m.value), "design": Line(1.0, shift)}
        return Working([m, s, Step("shift", "shift", "m − 2·s, added to calc", shift)], lines)
    lines = {"mean": Line(np.exp(m.value + s.value**2 / 2)), "design": Line(np.exp(shift))}
    return Working([m, s, Step("factor", "factor", "exp(m − 2·s)", np.exp(shift))], lines)


def _tolerance(scatter: Scatter, settings: Settings) -> Working:
    m, s = _moments(scatter, "log")
    n = len(scatter.test) + scatter.hidden_tests * (scatter.errors == "log")
    k = stats.nct.ppf(settings["confidence"], n - 1, stats.norm.isf(settings["fractile"]) * np.sqrt(n)) / np.sqrt(n)
    factor = np.exp(m.value - k * s.value)
    steps = [
        m,
        s,
        Step("fractile", "p", "fractile", settings["fractile"]),
        Step("confidence", "γ", "confidence", settings["confidence"]),
        Step("k", "k", f"γ-quantile of the noncentral t({n - 1}, z(1 − p)·√{n}), over √{n}", k),
        Step("factor", "factor", "exp(m − k·s)", factor),
    ]
    return Working(steps, {"mean": Line(np.exp(m.value + s.value**2 / 2)), "characteristic": Line(factor)})


def _from_table(table: Mapping[float, float], n: int) -> float:
    sizes = sorted(table, reverse=True)
    return float(
        np.interp(0 if n >= _MANY_TESTS else 1 / n, [1 / size for size in sizes], [table[size] for size in sizes])
    )


def _en1990(scatter: Scatter, settings: Settings) -> Working:
    test, calc, n = scatter.test, scatter.calc, len(scatter.test)
    b = float(test @ calc / (calc @ calc))
    q_delta = np.log(test / (b * calc)).std(ddof=1)
    v_rt = 0.0 if scatter.input_cov is None else scatter.input_cov.mean()
    q_rt = np.sqrt(np.log1p(v_rt**2))
    q = np.hypot(q_delta, q_rt)
    kn, kdn = _from_table(_KN, n), _from_table(_KDN, n)

    def fractile(k_known: float, k: float) -> float:
        return b * np.exp(-(k_known * q_rt**2 + k * q_delta**2) / q - q**2 / 2) if q else b

    rk, rd = fractile(_KN[np.inf], kn), fractile(_KDN[np.inf], kdn)
    steps = [
        Step("b", "b", "Σ test·calc / Σ calc²", b),
        Step("q_delta", "Qδ", "standard deviation of ln(test/(b·calc))", q_delta),
        Step("v_delta", "Vδ", "√(exp(Qδ²) − 1)", np.sqrt(np.expm1(q_delta**2))),
        Step("v_rt", "Vrt", "√Σ (Vx·∂ln calc/∂ln x)² over the inputs, averaged over the tests", v_rt),
        Step("q_rt", "Qrt", "√ln(1 + Vrt²)", q_rt),
        Step("q", "Q", "√(Qδ² + Qrt²)", q),
        Step("k_n", "kn", f"Table D1 at n = {n}", kn),
        Step("k_dn", "kd,n", f"Table D2 at n = {n}", kdn),
        Step("characteristic", "rk", "b·exp(−1.64·Qrt²/Q − kn·Qδ²/Q − Q²/2)", rk),
        Step("factor", "rd", "b·exp(−3.04·Qrt²/Q − kd,n·Qδ²/Q − Q²/2)", rd),
        Step("gamma_m", "γM", "rk / rd", rk / rd),
    ]
    if scatter.over_nominal is not None:
        ratio = scatter.over_nominal.mean()
        steps += [
            Step(
                "mean_to_nominal", "μ", "calc at mean inputs / calc at nominal inputs, averaged over the tests", ratio
            ),
            Step("nominal_factor", "rd,nom", "μ·rd, the factor on calc at nominal inputs", ratio * rd),
            Step("nominal_gamma_m", "γM*", "1 / rd,nom, the divisor of calc at nominal inputs", 1 / (ratio * rd)),
        ]
    return Working(steps, {"mean": Line(b), "characteristic": Line(rk), "design": Line(rd)})


_AISI = {
    "c_phi": ("Cφ", "calibration coefficient", 1.52),
    "m_m": ("Mm", "mean material factor", 1.10),
    "f_m": ("Fm", "mean fabrication factor", 1.00),
    "v_m": ("VM", "CoV of the material factor", 0.10),
    "v_f": ("VF", "CoV of the fabrication factor", 0.05),
    "v_q": ("VQ", "CoV of the load effect", 0.21),
    "beta0": ("β0", "target reliability index", 2.5),
}


def _aisi(scatter: Scatter, given: Settings) -> Working:
    ratios, n = scatter.test / scatter.calc, len(scatter.test)
    p_m, v_p = ratios.mean(), ratios.std(ddof=1) / ratios.mean()
    c_p = 5.7 if n == 3 else (1 + 1 / n) * (n - 1) / (n - 3)
    spread = np.sqrt(given["v_m"] ** 2 + given["v_f"] ** 2 + c_p * v_p**2 + given["v_q"] ** 2)
    phi = given["c_phi"] * given["m_m"] * given["f_m"] * p_m * np.exp(-given["beta0"] * spread)
    steps = [
        *(Step(key, symbol, meaning, given[key]) for key, (symbol, meaning, _) in _AISI.items()),
        Step("p_m", "Pm", "mean of test/calc", p_m),
        Step("v_p", "VP", "CoV of test/calc", v_p),
        Step("c_p", "CP", "(1 + 1/n)·(n − 1)/(n − 3), or 5.7 at n = 3", c_p),
        Step("factor", "φ", "Cφ·Mm·Fm·Pm·exp(−β0·√(VM² + VF² + CP·VP² + VQ²))", phi),
    ]
    return Working(steps, {"mean": Line(p_m), "design": Line(phi)})


METHODS = {
    "2sigma": Method("Two standard deviations below the fit", 3, _two_sigma, uses_sigma=True),
    "tolerance": Method("Lognormal tolerance bound", 3, _tolerance, {"fractile": 0.05, "confidence": 0.75}, True),
    "en1990": Method("EN 1990 Annex D.8", 4, _en1990),
    "aisi": Method("AISI S100 K2.1.1", 3, _aisi, {key: default for key, (_, _, default) in _AISI.items()}),
}
