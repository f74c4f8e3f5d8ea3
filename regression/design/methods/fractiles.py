"""Two standard deviations below the fit, and the tolerance bound."""

import math

import numpy as np
from scipy import stats

from regression.arrays import Floats
from regression.design.derivation import Derivation, Line, Method, Scatter, Settings, Step
from regression.design.predictive_distribution import PredictiveDistribution
from regression.fitting.problem import Errors
from regression.fitting.variance_components import Grouping

_BELOW_TWO_SIGMA = float(stats.norm.cdf(-2))


def _moments(scatter: Scatter, errors: Errors) -> tuple[Step, Step]:
    what = "ln(test/calc)" if errors == "log" else "test − calc"
    if scatter.sigma is not None and errors == scatter.errors:
        source = (
            "pooled with the published line" if scatter.hidden_tests else "by maximum likelihood, with the lower bounds"
        )
        centre = Step("m", "m", f"centre of {what}, as fitted", 0.0)
        return centre, Step("s", "s", f"sigma of the fit, {source}", scatter.sigma)
    misses = np.log(scatter.test / scatter.calc) if errors == "log" else scatter.test - scatter.calc
    mean = Step("m", "m", f"mean of {what}", misses.mean())
    return mean, Step("s", "s", f"standard deviation of {what}", misses.std(ddof=1))


def _shifted(steps: list[Step], m: float, s: float, rule: str, shift: float, errors: Errors) -> Derivation:
    if errors == "additive":
        last = Step("shift", "shift", f"{rule}, added to calc", shift)
        lines = {"mean": Line(1.0, m), "design": Line(1.0, shift)}
    else:
        last = Step("factor", "factor", f"exp({rule})", np.exp(shift))
        lines = {"mean": Line(np.exp(m + s**2 / 2)), "design": Line(np.exp(shift))}
    return Derivation([*steps, last], lines, {"design": _BELOW_TWO_SIGMA})


def _two_sigma(scatter: Scatter, settings: Settings) -> Derivation:
    m, s = _moments(scatter, scatter.errors)
    return _shifted([m, s], m.value, s.value, "m − 2·s", m.value - 2 * s.value, scatter.errors)


def _supported_two_sigma(found: PredictiveDistribution, scatter: Scatter, settings: Settings) -> Derivation:
    t = Step("t", "t", "Student's t on ν, in place of 2", stats.t.isf(_BELOW_TWO_SIGMA, found.dof))
    return _shifted([t], found.m, found.s, "m − t·s·√(1 + h)", found.m - t.value * found.spread, scatter.errors)


def tolerance_factor(dof: float, leverage: float, settings: Settings) -> float:
    root = math.sqrt(leverage)
    return float(root * stats.nct.ppf(settings["confidence"], dof, stats.norm.isf(settings["fractile"]) / root))


def _characteristic(steps: list[Step], m: float, s: float, settings: Settings) -> Derivation:
    lines = {"mean": Line(np.exp(m + s**2 / 2)), "characteristic": Line(steps[-1].value)}
    return Derivation(steps, lines, {"characteristic": settings["fractile"]})


def _tolerance(scatter: Scatter, settings: Settings) -> Derivation:
    m, s = _moments(scatter, "log")
    n = len(scatter.test) + (scatter.hidden_tests if scatter.errors == "log" else 0)
    k = tolerance_factor(n - 1, 1 / n, settings)
    steps = [
        m,
        s,
        Step("fractile", "p", "fractile", settings["fractile"]),
        Step("confidence", "γ", "confidence", settings["confidence"]),
        Step("k", "k", f"γ-quantile of the noncentral t({n - 1}, z(1 − p)·√{n}), over √{n}", k),
        Step("factor", "factor", "exp(m − k·s)", np.exp(m.value - k * s.value)),
    ]
    return _characteristic(steps, m.value, s.value, settings)


def _supported_tolerance(found: PredictiveDistribution, scatter: Scatter, settings: Settings) -> Derivation:
    k = tolerance_factor(found.dof, found.leverage, settings)
    steps = [Step("k", "k", "γ-quantile of the noncentral t(ν, z(1 − p)/√h), times √h", k)]
    factor = math.exp(found.m - k * found.s)
    rule = "exp(m − k·s)"
    if found.grouping and found.residuals is not None:
        batch = math.exp(batch_bound(found.residuals, found.grouping, settings))
        steps.append(Step("batch_bound", "B", "the bound of CMH-17 for tests in batches", batch))
        factor = min(factor, batch)
        rule = f"the lower of {rule} and B"
    return _characteristic([*steps, Step("factor", "factor", rule, factor)], found.m, found.s, settings)


def batch_bound(values: Floats, batches: Grouping, settings: Settings) -> float:
    """By analysis of variance, after CMH-17-1G, 8.3.11.2.2."""
    n = len(values)
    count = len(batches)
    sizes = batches.sizes
    means = batches.means(values)
    between = sizes @ (means - values.mean()) ** 2 / (count - 1)
    within = np.sum((values - means[batches.codes]) ** 2) / (n - count)
    size = (n - sizes @ sizes / n) / (count - 1)
    variance = (between + (size - 1) * within) / size
    k = k_tests = tolerance_factor(n - 1, 1 / n, settings)
    if between > within:
        k_batches = tolerance_factor(count - 1, 1 / count, settings)
        share = math.sqrt(between / (size * variance))
        k = (k_tests - k_batches / math.sqrt(size) + (k_batches - k_tests) * share) / (1 - 1 / math.sqrt(size))
    return float(values.mean() - k * math.sqrt(variance))


TWO_SIGMA = Method(
    "Two standard deviations below the fit", _two_sigma, _supported_two_sigma, fewest=3, least_dof=2, uses_sigma=True
)
TOLERANCE = Method(
    "Lognormal tolerance bound",
    _tolerance,
    _supported_tolerance,
    fewest=3,
    least_dof=2,
    settings={"fractile": 0.05, "confidence": 0.75},
    uses_sigma=True,
)
