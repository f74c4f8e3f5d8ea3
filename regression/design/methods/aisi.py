"""AISI S100 K2.1.1."""

import numpy as np

from regression.design.derivation import Derivation, Line, Method, Scatter, Settings, Step
from regression.design.predictive_distribution import PredictiveDistribution

_SETTINGS = {
    "c_phi": ("Cφ", "calibration coefficient", 1.52),
    "m_m": ("Mm", "mean material factor", 1.10),
    "f_m": ("Fm", "mean fabrication factor", 1.00),
    "v_m": ("VM", "CoV of the material factor", 0.10),
    "v_f": ("VF", "CoV of the fabrication factor", 0.05),
    "v_q": ("VQ", "CoV of the load effect", 0.21),
    "beta0": ("β0", "target reliability index", 2.5),
}


def _as_written(scatter: Scatter, given: Settings) -> Derivation:
    ratios = scatter.test / scatter.calc
    n = len(scatter.test)
    return _working(
        [Step(key, symbol, meaning, given[key]) for key, (symbol, meaning, _) in _SETTINGS.items()],
        Step("p_m", "Pm", "mean of test/calc", ratios.mean()),
        Step("v_p", "VP", "CoV of test/calc", ratios.std(ddof=1) / ratios.mean()),
        Step(
            "c_p",
            "CP",
            "(1 + 1/n)·(n − 1)/(n − 3), or 5.7 at n = 3",
            5.7 if n == 3 else (1 + 1 / n) * (n - 1) / (n - 3),
        ),
        given,
    )


def _supported(found: PredictiveDistribution, scatter: Scatter, given: Settings) -> Derivation:
    return _working(
        [],
        Step("p_m", "Pm", "exp(m + s²/2)", np.exp(found.m + found.s**2 / 2)),
        Step("v_p", "VP", "√(exp(s²) − 1)", np.sqrt(np.expm1(found.s**2))),
        Step("c_p", "CP", "(1 + h)·ν/(ν − 2)", (1 + found.leverage) * found.dof / (found.dof - 2)),
        given,
    )


def _working(first: list[Step], p_m: Step, v_p: Step, c_p: Step, given: Settings) -> Derivation:
    spread = np.sqrt(given["v_m"] ** 2 + given["v_f"] ** 2 + c_p.value * v_p.value**2 + given["v_q"] ** 2)
    phi = given["c_phi"] * given["m_m"] * given["f_m"] * p_m.value * np.exp(-given["beta0"] * spread)
    last = Step("factor", "φ", "Cφ·Mm·Fm·Pm·exp(−β0·√(VM² + VF² + CP·VP² + VQ²))", phi)
    return Derivation([*first, p_m, v_p, c_p, last], {"mean": Line(p_m.value), "design": Line(phi)})


METHOD = Method(
    "AISI S100 K2.1.1",
    _as_written,
    _supported,
    fewest=3,
    least_dof=3,
    settings={key: default for key, (_, _, default) in _SETTINGS.items()} | {"least_scatter": 0.065},
)
