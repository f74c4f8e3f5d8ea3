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


def _read_table(table: Mapping[float, float], n: float) -> float:
    """Read a fractile factor for n tests, interpolating linearly in 1/n."""
    sizes = sorted(table, reverse=True)
    return float(np.interp(1 / n, [1 / size for size in sizes], [table[size] for size in sizes]))


def _derive_as_written(scatter: Scatter, settings: Settings) -> Derivation:
    test = scatter.test
    calc = scatter.calc
    n = len(scatter.test)
    b = float(test @ calc / (calc @ calc))
    read_at = np.inf if n >= _MANY_TESTS else n
    return _derive_resistances(
        b=Step("b", "b", "Σ test·calc / Σ calc²", b),
        q_delta=Step("q_delta", "Qδ", "standard deviation of ln(test/(b·calc))", np.log(test / (b * calc)).std(ddof=1)),
        kn=Step("k_n", "kn", f"Table D1 at n = {n}", _read_table(_KN, read_at)),
        kdn=Step("k_dn", "kd,n", f"Table D2 at n = {n}", _read_table(_KDN, read_at)),
        scatter=scatter,
    )


def _derive_supported(predictive: PredictiveDistribution, scatter: Scatter, settings: Settings) -> Derivation:
    """Read the tables at the predictive distribution's degrees of freedom, and widen them for its leverage."""
    n = predictive.dof + 1
    widening = np.sqrt((1 + predictive.leverage) / (1 + 1 / n))  # the tables already allow for a leverage of 1/n
    how = "at ν + 1, times √((1 + h)/(1 + 1/(ν + 1)))"
    return _derive_resistances(
        b=Step("b", "b", "exp(m + s²/2)", np.exp(predictive.m + predictive.s**2 / 2)),
        q_delta=Step("q_delta", "Qδ", "s", predictive.s),
        kn=Step("k_n", "kn", f"Table D1 {how}", widening * _read_table(_KN, n)),
        kdn=Step("k_dn", "kd,n", f"Table D2 {how}", widening * _read_table(_KDN, n)),
        scatter=scatter,
    )


def _derive_resistances(b: Step, q_delta: Step, kn: Step, kdn: Step, scatter: Scatter) -> Derivation:
    """Combine the model's scatter with the inputs', into the characteristic and the design resistance."""
    q_rt = np.sqrt(np.log1p(scatter.v_rt**2))
    q = np.hypot(q_delta.value, q_rt)

    def fractile(k_known: float, k: float) -> float:
        return b.value * np.exp(-(k_known * q_rt**2 + k * q_delta.value**2) / q - q**2 / 2) if q else b.value

    rk = fractile(_KN[np.inf], kn.value)
    rd = fractile(_KDN[np.inf], kdn.value)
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
    ratio = scatter.mean_to_nominal
    if ratio is not None:
        steps += [
            Step(
                "mean_to_nominal", "μ", "calc at mean inputs / calc at nominal inputs, averaged over the tests", ratio
            ),
            Step("nominal_factor", "rd,nom", "μ·rd, the factor on calc at nominal inputs", ratio * rd),
            Step("nominal_gamma_m", "γM*", "1 / rd,nom, the divisor of calc at nominal inputs", 1 / (ratio * rd)),
        ]
    lines = {"mean": Line(b.value), "characteristic": Line(rk), "design": Line(rd)}
    return Derivation(steps, lines, {"characteristic": 0.05, "design": float(ndtr(DESIGN_QUANTILE))})


METHOD = Method(
    title="EN 1990 Annex D.8",
    name="EN 1990 Annex D",
    description=(
        "Characteristic and design values follow EN 1990 Annex D.8, with a lognormal error whose coefficient of "
        "variation is unknown beforehand, and αR·β = 0.8 × 3.8. The fractile factors of Tables D1 and D2 are "
        "interpolated in 1/n, and the unadjusted values take their last column from 100 tests."
    ),
    derive_as_written=_derive_as_written,
    derive_supported=_derive_supported,
    fewest_tests=4,
    least_dof=3,
    uses_inputs=True,
    inputs="mean",
    why_mean_is_lower="its mean lets the largest specimens count most",
)
