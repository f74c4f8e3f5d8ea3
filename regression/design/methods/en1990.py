"""EN 1990 Annex D.8, with the coefficient of variation unknown."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from regression.design.derivation import Derivation, Line, Method, Scatter, Settings, Step
from regression.design.predictive_distribution import PredictiveDistribution

# Tables D1 and D2.
_KN = {3: 3.37, 4: 2.63, 5: 2.33, 6: 2.18, 8: 2.00, 10: 1.92, 20: 1.76, 30: 1.73, np.inf: 1.64}
_KDN = {4: 11.40, 5: 7.85, 6: 6.36, 8: 5.07, 10: 4.51, 20: 3.64, 30: 3.44, np.inf: 3.04}
_MANY_TESTS = 100  # from which the standard takes the tables' last column
DESIGN_QUANTILE = -_KDN[np.inf]


def _from_table(table: Mapping[float, float], n: float) -> float:
    sizes = sorted(table, reverse=True)
    return float(np.interp(1 / n, [1 / size for size in sizes], [table[size] for size in sizes]))


def _as_written(scatter: Scatter, settings: Settings) -> Derivation:
    test = scatter.test
    calc = scatter.calc
    n = len(scatter.test)
    b = float(test @ calc / (calc @ calc))
    read_at = np.inf if n >= _MANY_TESTS else n
    return _working(
        Step("b", "b", "Σ test·calc / Σ calc²", b),
        Step("q_delta", "Qδ", "standard deviation of ln(test/(b·calc))", np.log(test / (b * calc)).std(ddof=1)),
        Step("k_n", "kn", f"Table D1 at n = {n}", _from_table(_KN, read_at)),
        Step("k_dn", "kd,n", f"Table D2 at n = {n}", _from_table(_KDN, read_at)),
        scatter,
    )


def _supported(found: PredictiveDistribution, scatter: Scatter, settings: Settings) -> Derivation:
    n = found.dof + 1
    widening = np.sqrt((1 + found.leverage) / (1 + 1 / n))  # the tables already allow for a leverage of 1/n
    how = "at ν + 1, times √((1 + h)/(1 + 1/(ν + 1)))"
    return _working(
        Step("b", "b", "exp(m + s²/2)", np.exp(found.m + found.s**2 / 2)),
        Step("q_delta", "Qδ", "s", found.s),
        Step("k_n", "kn", f"Table D1 {how}", widening * _from_table(_KN, n)),
        Step("k_dn", "kd,n", f"Table D2 {how}", widening * _from_table(_KDN, n)),
        scatter,
    )


def _working(b: Step, q_delta: Step, kn: Step, kdn: Step, scatter: Scatter) -> Derivation:
    q_rt = np.sqrt(np.log1p(scatter.v_rt**2))
    q = np.hypot(q_delta.value, q_rt)

    def fractile(k_known: float, k: float) -> float:
        return b.value * np.exp(-(k_known * q_rt**2 + k * q_delta.value**2) / q - q**2 / 2) if q else b.value

    rk, rd = fractile(_KN[np.inf], kn.value), fractile(_KDN[np.inf], kdn.value)
    steps = [
        b,
        q_delta,
        Step("v_delta", "Vδ", "√(exp(Qδ²) − 1)", np.sqrt(np.expm1(q_delta.value**2))),
        Step("v_rt", "Vrt", "√Σ (Vx·∂ln calc/∂ln x)² over the inputs, averaged over the tests", scatter.v_rt),
        Step("q_rt", "Qrt", "√ln(1 + Vrt²)", q_rt),
        Step("q", "Q", "√(Qδ² + Qrt²)", q),
        kn,
        kdn,
        Step("characteristic", "rk", "b·exp(−1.64·Qrt²/Q − kn·Qδ²/Q − Q²/2)", rk),
        Step("factor", "rd", "b·exp(−3.04·Qrt²/Q − kd,n·Qδ²/Q − Q²/2)", rd),
        Step("gamma_m", "γM", "rk / rd", rk / rd),
    ]
    if (ratio := scatter.mean_to_nominal) is not None:
        steps += [
            Step(
                "mean_to_nominal", "μ", "calc at mean inputs / calc at nominal inputs, averaged over the tests", ratio
            ),
            Step("nominal_factor", "rd,nom", "μ·rd, the factor on calc at nominal inputs", ratio * rd),
            Step("nominal_gamma_m", "γM*", "1 / rd,nom, the divisor of calc at nominal inputs", 1 / (ratio * rd)),
        ]
    lines = {"mean": Line(b.value), "characteristic": Line(rk), "design": Line(rd)}
    return Derivation(steps, lines, {"characteristic": 0.05, "design": float(ndtr(DESIGN_QUANTILE))})


METHOD = Method("EN 1990 Annex D.8", _as_written, _supported, fewest=4, least_dof=3, uses_inputs=True)
