"""The resistance factor φ of AISI S100 K2.1.1, a first-order second-moment calibration."""

import numpy as np

from regression.design.derivation import Derivation, Line, Method, Scatter, Settings, Step
from regression.design.predictive_distribution import PredictiveDistribution
from regression.notices import Notice, serious
from regression.request import Request

_SETTINGS = {
    "c_phi": ("Cφ", "calibration coefficient", 1.52),
    "m_m": ("Mm", "mean material factor", 1.10),
    "f_m": ("Fm", "mean fabrication factor", 1.00),
    "v_m": ("VM", "CoV of the material factor", 0.10),
    "v_f": ("VF", "CoV of the fabrication factor", 0.05),
    "v_q": ("VQ", "CoV of the load effect", 0.21),
    "beta0": ("β0", "target reliability index", 2.5),
}


def _derive_as_written(scatter: Scatter, settings: Settings) -> Derivation:
    ratios = scatter.test / scatter.calc
    n = len(scatter.test)
    correction = 5.7 if n == 3 else (1 + 1 / n) * (n - 1) / (n - 3)
    return _derive_phi(
        [Step(key, symbol, meaning, settings[key]) for key, (symbol, meaning, _) in _SETTINGS.items()],
        p_m=Step("p_m", "Pm", "mean of test/calc", ratios.mean()),
        v_p=Step("v_p", "VP", "CoV of test/calc", ratios.std(ddof=1) / ratios.mean()),
        c_p=Step("c_p", "CP", "(1 + 1/n)·(n − 1)/(n − 3), or 5.7 at n = 3", correction),
        settings=settings,
    )


def _derive_supported(predictive: PredictiveDistribution, scatter: Scatter, settings: Settings) -> Derivation:
    """Take Pm and VP from the lognormal, and CP as the variance of the predictive t over s²."""
    return _derive_phi(
        [],
        p_m=Step("p_m", "Pm", "exp(m + s²/2)", np.exp(predictive.m + predictive.s**2 / 2)),
        v_p=Step("v_p", "VP", "√(exp(s²) − 1)", np.sqrt(np.expm1(predictive.s**2))),
        c_p=Step("c_p", "CP", "(1 + h)·ν/(ν − 2)", (1 + predictive.leverage) / (1 - 2 / predictive.dof)),
        settings=settings,
    )


def _derive_phi(first_steps: list[Step], p_m: Step, v_p: Step, c_p: Step, settings: Settings) -> Derivation:
    spread = np.sqrt(settings["v_m"] ** 2 + settings["v_f"] ** 2 + c_p.value * v_p.value**2 + settings["v_q"] ** 2)
    phi = settings["c_phi"] * settings["m_m"] * settings["f_m"] * p_m.value * np.exp(-settings["beta0"] * spread)
    last = Step("factor", "φ", "Cφ·Mm·Fm·Pm·exp(−β0·√(VM² + VF² + CP·VP² + VQ²))", phi)
    return Derivation([*first_steps, p_m, v_p, c_p, last], {"mean": Line(p_m.value), "design": Line(phi)})


def _warn_of_defaults(request: Request) -> list[Notice]:
    if "beta0" in request.set:
        return []
    text = "AISI S100: the default β0 of 2.5 is for members. Connections take 3.5, unverified (--set beta0=3.5)."
    return [serious("beta0-for-members", text)]


METHOD = Method(
    title="AISI S100 K2.1.1",
    name="AISI S100",
    description="The resistance factor φ follows AISI S100 K2.1.1, with a target reliability index of {beta0:g}.",
    coverage="It is for nominal inputs.",
    gives_phi=True,
    derive_as_written=_derive_as_written,
    derive_supported=_derive_supported,
    inputs="nominal",
    warn_of_defaults=_warn_of_defaults,
    fewest_tests=3,
    least_dof=3,
    settings={key: default for key, (_, _, default) in _SETTINGS.items()} | {"least_scatter": 0.065},
)
