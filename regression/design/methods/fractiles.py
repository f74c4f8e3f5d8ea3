"""The two methods that take a plain fractile: two standard deviations below the fit, and the tolerance bound."""

import math

import numpy as np
from scipy import stats

from regression.arrays import Floats
from regression.design.derivation import Derivation, Line, Method, Scatter, Settings, Step
from regression.design.predictive_distribution import PredictiveDistribution
from regression.fitting.problem import Errors
from regression.fitting.variance_components import Grouping

_BELOW_TWO_SIGMA = float(stats.norm.cdf(-2))


def _estimate_moments(scatter: Scatter, errors: Errors) -> tuple[Step, Step]:
    """Give the mean and standard deviation of the residuals, or 0 and the fit's sigma where that knows more."""
    what = "ln(test/calc)" if errors == "log" else "test − calc"
    if scatter.sigma is not None and errors == scatter.errors:
        source = "pooled with the published line" if scatter.hidden_tests else "by censored maximum likelihood"
        centre = Step("m", "m", f"centre of {what}, as fitted", 0.0)
        return centre, Step("s", "s", f"residual standard deviation, {source}", scatter.sigma)
    residuals = np.log(scatter.test / scatter.calc) if errors == "log" else scatter.test - scatter.calc
    mean = Step("m", "m", f"mean of {what}", residuals.mean())
    return mean, Step("s", "s", f"standard deviation of {what}", residuals.std(ddof=1))


def _end_in_shift(steps: list[Step], *, m: float, s: float, rule: str, shift: float, errors: Errors) -> Derivation:
    """End a derivation in a shift on the error scale, which with log errors is a factor."""
    if errors == "additive":
        last = Step("shift", "shift", f"{rule}, added to calc", shift)
        lines = {"mean": Line(1.0, m), "design": Line(1.0, shift)}
    else:
        last = Step("factor", "factor", f"exp({rule})", np.exp(shift))
        lines = {"mean": Line(np.exp(m + s**2 / 2)), "design": Line(np.exp(shift))}
    return Derivation([*steps, last], lines, {"design": _BELOW_TWO_SIGMA})


def _derive_two_sigma(scatter: Scatter, settings: Settings) -> Derivation:
    m, s = _estimate_moments(scatter, scatter.errors)
    return _end_in_shift(
        [m, s], m=m.value, s=s.value, rule="m − 2·s", shift=m.value - 2 * s.value, errors=scatter.errors
    )


def _derive_supported_two_sigma(predictive: PredictiveDistribution, scatter: Scatter, settings: Settings) -> Derivation:
    t = Step("t", "t", "Student's t on ν, in place of 2", stats.t.isf(_BELOW_TWO_SIGMA, predictive.dof))
    shift = predictive.m - t.value * predictive.spread
    return _end_in_shift(
        [t], m=predictive.m, s=predictive.s, rule="m − t·s·√(1 + h)", shift=shift, errors=scatter.errors
    )


def tolerance_factor(dof: float, leverage: float, settings: Settings) -> float:
    """Compute the one-sided normal tolerance factor k from the noncentral t. For a plain mean, the leverage is 1/n."""
    if math.isinf(dof):
        return float(stats.norm.isf(settings["fractile"]))
    relative_stderr = math.sqrt(leverage)
    return float(
        relative_stderr
        * stats.nct.ppf(settings["confidence"], dof, stats.norm.isf(settings["fractile"]) / relative_stderr)
    )


def _end_in_characteristic(steps: list[Step], m: float, s: float, settings: Settings) -> Derivation:
    lines = {"mean": Line(np.exp(m + s**2 / 2)), "characteristic": Line(steps[-1].value)}
    return Derivation(steps, lines, {"characteristic": settings["fractile"]})


def _derive_tolerance(scatter: Scatter, settings: Settings) -> Derivation:
    m, s = _estimate_moments(scatter, "log")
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
    return _end_in_characteristic(steps, m=m.value, s=s.value, settings=settings)


def _derive_supported_tolerance(predictive: PredictiveDistribution, scatter: Scatter, settings: Settings) -> Derivation:
    k = tolerance_factor(predictive.dof, predictive.leverage, settings)
    steps = [Step("k", "k", "γ-quantile of the noncentral t(ν, z(1 − p)/√h), times √h", k)]
    factor = math.exp(predictive.m - k * predictive.s)
    rule = "exp(m − k·s)"
    if predictive.grouping and predictive.residuals is not None:
        batch = math.exp(batch_bound(predictive.residuals, predictive.grouping, settings))
        steps.append(Step("batch_bound", "B", "the bound of CMH-17 for tests in batches", batch))
        factor = min(factor, batch)
        rule = f"the lower of {rule} and B"
    steps.append(Step("factor", "factor", rule, factor))
    return _end_in_characteristic(steps, m=predictive.m, s=predictive.s, settings=settings)


def batch_bound(values: Floats, batches: Grouping, settings: Settings) -> float:
    """Compute the lower tolerance bound of `values` [row] in batches, by the ANOVA method of CMH-17-1G, 8.3.11.2.2."""
    n = len(values)
    count = len(batches)
    sizes = batches.sizes
    means = batches.means(values)
    mean_square_between = sizes @ (means - values.mean()) ** 2 / (count - 1)
    mean_square_within = np.sum((values - means[batches.codes]) ** 2) / (n - count)
    effective_size = (n - sizes @ sizes / n) / (count - 1)
    variance = (mean_square_between + (effective_size - 1) * mean_square_within) / effective_size
    k = k_tests = tolerance_factor(n - 1, 1 / n, settings)
    if mean_square_between > mean_square_within:
        k_batches = tolerance_factor(count - 1, 1 / count, settings)
        share = math.sqrt(mean_square_between / (effective_size * variance))
        k = (k_tests - k_batches / math.sqrt(effective_size) + (k_batches - k_tests) * share) / (
            1 - 1 / math.sqrt(effective_size)
        )
    return float(values.mean() - k * math.sqrt(variance))


TWO_SIGMA = Method(
    title="Two standard deviations below the fit",
    name="the two-sigma rule",
    description="The design value lies two standard deviations of the residuals below their mean.",
    derive_as_written=_derive_two_sigma,
    derive_supported=_derive_supported_two_sigma,
    fewest_tests=3,
    least_dof=2,
    enough_tests=10,
    is_always_lognormal=False,
    uses_sigma=True,
    coverage="About 1 test in 44 should fall below it, and it holds no partial factor.",
)
TOLERANCE = Method(
    title="Lognormal tolerance bound",
    name="the tolerance bound",
    description=(
        "The characteristic value is the one-sided lognormal tolerance bound for the {fractile:g} fractile at a "
        "confidence of {confidence:g}, from the noncentral t distribution."
    ),
    derive_as_written=_derive_tolerance,
    derive_supported=_derive_supported_tolerance,
    fewest_tests=3,
    least_dof=2,
    settings={"fractile": 0.05, "confidence": 0.75},
    uses_sigma=True,
)
