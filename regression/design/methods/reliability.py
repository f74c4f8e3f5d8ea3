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

# The chance that ln(strength/calc) is below each value.
Strength = Callable[[Floats], Floats]


@lru_cache(maxsize=64)
def _load_grid(dead: float, dead_cov: float, live: float, live_cov: float) -> tuple[float, Floats]:
    """The start of a grid of ln(G + Q), and the chance of each point."""
    normal = np.linspace(-_REACH, _REACH, 69)
    reduced = np.arange(-3.5, 36, 0.04)
    chances = np.outer(np.exp(-(normal**2) / 2), np.exp(-reduced - np.exp(-reduced))).ravel()
    gumbel = (reduced - np.euler_gamma) * math.sqrt(6) / math.pi
    loads = np.add.outer(dead * (1 + dead_cov * normal), live * (1 + live_cov * gumbel)).ravel()
    logs = np.log(np.maximum(loads, _LEAST_LOAD))
    # Each chance is shared between its two nearest points, which keeps its mean.
    points, beyond = np.divmod((logs - logs.min()) / _SPACING, 1)
    grid = np.bincount(np.append(points, points + 1).astype(int), np.append(chances * (1 - beyond), chances * beyond))
    return float(logs.min()), grid / grid.sum()


def demand_at(share: float, input_cov: float, given: Settings) -> tuple[Floats, Floats]:
    """ln of the load effect over the factored load, with the inputs' scatter on its side, and each one's chance."""
    start, chances = _load_grid(
        (1 - share) * given["dead_bias"], given["dead_cov"], share * given["live_bias"], given["live_cov"]
    )
    of_effect, of_inputs = math.log1p(given["effect_cov"] ** 2), math.log1p(input_cov**2)
    if reach := int(_REACH * math.sqrt(of_effect + of_inputs) / _SPACING):
        kernel = np.exp(-((np.arange(-reach, reach + 1) * _SPACING) ** 2) / (2 * (of_effect + of_inputs)))
        chances = np.convolve(chances, kernel / kernel.sum())
    factored = (1 - share) * given["dead_factor"] + share * given["live_factor"]
    first = start - reach * _SPACING + (of_inputs - of_effect) / 2 - math.log(factored)
    matter = np.flatnonzero(chances > 1e-18)
    return first + _SPACING * matter, chances[matter]


def index(factor: float, strength: Strength, demand: tuple[Floats, Floats]) -> float:
    logs, chances = demand
    return float(-ndtri(np.clip(chances @ strength(logs + math.log(factor)), 1e-300, 1 - 1e-16)))


def lognormal(mean: float, cov: float) -> Strength:
    spread = max(math.sqrt(math.log1p(cov**2)), _SPACING)
    return lambda logs: ndtr((logs - math.log(mean)) / spread + spread / 2)


def _working(first: list[Step], strength: Strength, mean: float, input_cov: float, given: Settings) -> Derivation:
    """`input_cov` is the scatter that `strength` does not itself hold."""
    demands = {share: demand_at(share, input_cov, given) for share in LIVE_SHARES}

    def curve(factor: float) -> list[Index]:
        return [Index(share, index(factor, strength, demand)) for share, demand in demands.items()]

    def surplus(log_factor: float) -> float:
        return min(each.beta for each in curve(math.exp(log_factor))) - given["beta"]

    low, high = math.log(mean) - 30, math.log(mean) + 10
    factor = math.exp(brentq(surplus, low, high, xtol=1e-8)) if surplus(low) > 0 > surplus(high) else math.nan
    steps = [
        *first,
        Step("factor", "factor", "the greatest that reaches βt at every live share from 0.2 to 0.8", factor),
    ]
    curves = {"curve": curve(factor)}
    if not math.isnan(check := given["check"]):
        curves["checked"] = curve(check)
        steps += [
            Step("check", "φc", "the factor to check", check),
            Step("checked_beta", "βc", "the least index that φc reaches", min(each.beta for each in curves["checked"])),
        ]
    return Derivation(steps, {"mean": Line(mean), "design": Line(factor)}, curves=curves)


def _as_written(scatter: Scatter, given: Settings) -> Derivation:
    ratios = scatter.test / scatter.calc
    nominal = scatter.mean_to_nominal or 1.0
    p_m = ratios.mean()
    v_p = ratios.std(ddof=1) / ratios.mean()
    steps = [
        *(Step(key, symbol, meaning, given[key]) for key, (symbol, meaning) in _MEANINGS.items()),
        Step("p_m", "Pm", "mean of test/calc", p_m),
        Step("v_p", "VP", "CoV of test/calc", v_p),
        Step("v_rt", "Vrt", "√Σ (Vx·∂ln calc/∂ln x)² over the inputs, averaged over the tests", scatter.v_rt),
        Step("mean_to_nominal", "μ", "calc at mean inputs / calc at nominal inputs, averaged over the tests", nominal),
    ]
    return _working(steps, lognormal(p_m * nominal, math.hypot(v_p, scatter.v_rt)), p_m, 0.0, given)


def _student(found: PredictiveDistribution, nominal: float, logs: Floats) -> Floats:
    return stdtr(found.dof, (logs - found.m - math.log(nominal)) / max(found.spread, _SPACING))


def _supported(found: PredictiveDistribution, scatter: Scatter, given: Settings) -> Derivation:
    strength = partial(_student, found, scatter.mean_to_nominal or 1.0)
    return _working([], strength, math.exp(found.m + found.s**2 / 2), scatter.v_rt, given)


METHOD = Method(
    "Target reliability index",
    _as_written,
    _supported,
    fewest=4,
    least_dof=3,
    settings=LOADS["en1990"] | {"check": math.nan},
    uses_inputs=True,
)
