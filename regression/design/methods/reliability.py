"""The factor that reaches a reliability index under dead and live load.

A member is designed so that factor·calc = γG·Gn + γQ·Qn, and fails if its strength is below E·(G + Q).
The chance of that is summed over a grid of the load's logarithm, which needs no approximation such as FORM.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, stdtr

from regression.arrays import Floats
from regression.design.derivation import Derivation, Index, Line, Method, Scatter, Settings, Step
from regression.design.predictive_distribution import PredictiveDistribution
from regression.notices import Notice, informative
from regression.request import Request

LIVE_SHARES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
_MEANINGS = {
    "beta": ("βt", "target reliability index"),
    "dead_factor": ("γG", "load factor on the dead load"),
    "live_factor": ("γQ", "load factor on the live load"),
    "dead_bias": ("bG", "mean over nominal of the dead load, which is normal"),
    "dead_cov": ("VG", "CoV of the dead load"),
    "live_bias": ("bQ", "mean over nominal of the live load, which is Gumbel"),
    "live_cov": ("VQ", "CoV of the live load"),
    "effect_cov": ("VE", "CoV of the load effect's model, which is lognormal"),
}
# Common values from the literature, not checked against the standards.
LOADS = {
    "en1990": dict(zip(_MEANINGS, (3.8, 1.35, 1.5, 1.0, 0.10, 0.6, 0.35, 0.10), strict=True)),
    "asce7": dict(zip(_MEANINGS, (3.0, 1.2, 1.6, 1.05, 0.10, 1.0, 0.25, 0.0), strict=True)),
}
_SPACING = 0.002  # of the grid, in ln
_LEAST_LOAD = 1e-3  # of the nominal load; the far tail of a normal dead load is negative
_REACH = 8.5  # standard deviations

# The cumulative distribution function of ln(strength/calc).
Strength = Callable[[Floats], Floats]


@lru_cache(maxsize=64)
def _discretise_load(dead: float, dead_cov: float, live: float, live_cov: float) -> tuple[float, Floats]:
    """Discretise ln(G + Q) for normal G and Gumbel Q. Return the grid's start, and each point's probability."""
    normal = np.linspace(-_REACH, _REACH, 69)
    reduced = np.arange(-3.5, 36, 0.04)
    probabilities = np.outer(np.exp(-(normal**2) / 2), np.exp(-reduced - np.exp(-reduced))).ravel()
    gumbel = (reduced - np.euler_gamma) * math.sqrt(6) / math.pi
    loads = np.add.outer(dead * (1 + dead_cov * normal), live * (1 + live_cov * gumbel)).ravel()
    logs = np.log(np.maximum(loads, _LEAST_LOAD))
    # Each chance is shared between its two nearest points, which keeps its mean.
    points, beyond = np.divmod((logs - logs.min()) / _SPACING, 1)
    grid = np.bincount(
        np.append(points, points + 1).astype(int), np.append(probabilities * (1 - beyond), probabilities * beyond)
    )
    return float(logs.min()), grid / grid.sum()


def discretise_demand(share: float, input_cov: float, settings: Settings) -> tuple[Floats, Floats]:
    """Discretise ln(load effect / factored load) at one share of live load, as its values and their probabilities.

    The inputs' lognormal scatter is moved from the strength to this side.
    """
    start, probabilities = _discretise_load(
        dead=(1 - share) * settings["dead_bias"],
        dead_cov=settings["dead_cov"],
        live=share * settings["live_bias"],
        live_cov=settings["live_cov"],
    )
    effect_variance = math.log1p(settings["effect_cov"] ** 2)
    input_variance = math.log1p(input_cov**2)
    reach = int(_REACH * math.sqrt(effect_variance + input_variance) / _SPACING)
    if reach:
        kernel = np.exp(-((np.arange(-reach, reach + 1) * _SPACING) ** 2) / (2 * (effect_variance + input_variance)))
        probabilities = np.convolve(probabilities, kernel / kernel.sum())
    factored = (1 - share) * settings["dead_factor"] + share * settings["live_factor"]
    first = start - reach * _SPACING + (input_variance - effect_variance) / 2 - math.log(factored)
    kept = np.flatnonzero(probabilities > 1e-18)
    return first + _SPACING * kept, probabilities[kept]


def compute_beta(factor: float, strength: Strength, demand: tuple[Floats, Floats]) -> float:
    """Compute β = −Φ⁻¹(probability of failure) of a member that is designed with `factor`."""
    logs, probabilities = demand
    return float(-ndtri(np.clip(probabilities @ strength(logs + math.log(factor)), 1e-300, 1 - 1e-16)))


def lognormal(mean: float, cov: float) -> Strength:
    """Build the distribution function of a lognormal strength/calc."""
    spread = max(math.sqrt(math.log1p(cov**2)), _SPACING)
    return lambda logs: ndtr((logs - math.log(mean)) / spread + spread / 2)


def _solve_for_factor(
    first: list[Step], strength: Strength, mean: float, input_cov: float, settings: Settings
) -> Derivation:
    """Solve for the factor whose least β is the target. `input_cov` is the scatter that `strength` does not hold."""
    demands = {share: discretise_demand(share, input_cov, settings) for share in LIVE_SHARES}

    def curve(factor: float) -> list[Index]:
        return [Index(share, compute_beta(factor, strength, demand)) for share, demand in demands.items()]

    def surplus(log_factor: float) -> float:
        return min(point.beta for point in curve(math.exp(log_factor))) - settings["beta"]

    low, high = math.log(mean) - 30, math.log(mean) + 10
    factor = math.exp(brentq(surplus, low, high, xtol=1e-8)) if surplus(low) > 0 > surplus(high) else math.nan
    steps = [
        *first,
        Step("factor", "factor", "the largest that reaches βt at every live share from 0.2 to 0.8", factor),
    ]
    curves = {"curve": curve(factor)}
    check = settings["check"]
    if not math.isnan(check):
        curves["checked"] = curve(check)
        least_beta = min(point.beta for point in curves["checked"])
        steps += [
            Step("check", "φc", "the factor to check", check),
            Step("checked_beta", "βc", "the lowest index that φc reaches", least_beta),
        ]
    return Derivation(steps, {"mean": Line(mean), "design": Line(factor)}, curves=curves)


def _derive_as_written(scatter: Scatter, settings: Settings) -> Derivation:
    ratios = scatter.test / scatter.calc
    nominal = scatter.mean_to_nominal or 1.0
    p_m = ratios.mean()
    v_p = ratios.std(ddof=1) / ratios.mean()
    steps = [
        *(Step(key, symbol, meaning, settings[key]) for key, (symbol, meaning) in _MEANINGS.items()),
        Step("p_m", "Pm", "mean of test/calc", p_m),
        Step("v_p", "VP", "CoV of test/calc", v_p),
        Step("v_rt", "Vrt", "√Σ (Vx·∂ln calc/∂ln x)² over the inputs, averaged over the tests", scatter.v_rt),
        Step("mean_to_nominal", "μ", "calc at mean inputs / calc at nominal inputs, averaged over the tests", nominal),
    ]
    strength = lognormal(p_m * nominal, math.hypot(v_p, scatter.v_rt))
    return _solve_for_factor(steps, strength, mean=p_m, input_cov=0.0, settings=settings)


def _predictive_cdf(predictive: PredictiveDistribution, nominal: float, logs: Floats) -> Floats:
    return stdtr(predictive.dof, (logs - predictive.m - math.log(nominal)) / max(predictive.spread, _SPACING))


def _derive_supported(predictive: PredictiveDistribution, scatter: Scatter, settings: Settings) -> Derivation:
    strength = partial(_predictive_cdf, predictive, scatter.mean_to_nominal or 1.0)
    mean = math.exp(predictive.m + predictive.s**2 / 2)
    return _solve_for_factor([], strength, mean=mean, input_cov=scatter.v_rt, settings=settings)


def _warn_of_defaults(request: Request) -> list[Notice]:
    text = "The default load statistics are common values, not checked against the standards."
    return [informative("assumed-loads", text)]


METHOD = Method(
    title="Target reliability index",
    name="the reliability analysis",
    description=(
        "The resistance factor φ is the largest that reaches a reliability index of {beta:g} under "
        "{dead_factor:g}·G + {live_factor:g}·Q, for live load shares from 0.2 to 0.8. Resistance is lognormal, dead "
        "load normal and live load Gumbel, and the probability of failure is integrated numerically. "
        "This calibration is not the procedure of a standard."
    ),
    gives_phi=True,
    derive_as_written=_derive_as_written,
    derive_supported=_derive_supported,
    fewest_tests=4,
    least_dof=3,
    settings=LOADS["en1990"] | {"check": math.nan},
    load_models=LOADS,
    uses_inputs=True,
    inputs="nominal if biased",
    warn_of_defaults=_warn_of_defaults,
)
