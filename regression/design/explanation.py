"""The words that explain a supported design value, how it differs from the rule as written, and where it holds."""

import math

import numpy as np

from regression.arrays import Floats, Mask
from regression.design.derivation import Line, Step
from regression.design.edge import estimate_edge
from regression.design.methods import METHODS
from regression.design.predictive_distribution import (
    PredictiveDistribution,
)
from regression.design.result import Design, DesignValue, Supported, compute_case_values
from regression.equations.spellings import quote_name
from regression.fitting.fit import Fit
from regression.wording import format_number, format_quantity, format_range, join_words, pluralize

_LEANS_ON_A_GROUP = 0.5  # a leverage
_NOTABLE = 0.05  # a share of the variance


def describe_predictive(predictive: PredictiveDistribution) -> list[Step]:
    """List the parameters of the predictive distribution, as the first steps of a supported value."""
    scatter = (
        "√(τ² + σ²), between and within the groups"
        if predictive.grouping
        else "residual standard deviation, on n − p degrees of freedom"
    )
    if not math.isnan(predictive.measured):
        scatter = f"the floor, in place of the measured {format_number(predictive.measured, 3)}"
    return [
        Step("fitted", "p", "number of parameters estimated from the tests", predictive.fitted),
        Step("m", "m", "mean residual", predictive.m),
        Step("s", "s", scatter, predictive.s),
        Step("dof", "ν", "degrees of freedom of s", predictive.dof),
        Step("leverage", "h", "variance of calc from its coefficients, over s²", predictive.leverage),
    ]


def explain_too_few_dof(method: str, predictive: PredictiveDistribution) -> str:
    """Say why the degrees of freedom support no value by a method, and what would help."""
    used = pluralize(predictive.n, "test")
    if predictive.grouping:
        used += f" in {len(predictive.grouping)} groups"
    if predictive.fitted > 1:
        used += f", less {predictive.fitted} fitted coefficients,"
    remedy = "Add tests from other groups." if predictive.grouping else "Add tests, or fit fewer coefficients."
    return (
        f"There is no adjusted value for {METHODS[method].name}: {used} leave too few degrees of freedom for "
        f"the scatter: {format_number(max(predictive.dof, 0), 2)}, "
        f"where it takes {METHODS[method].least_dof:g}. {remedy}"
    )


def explain_difference(rule: Design, supported: Supported, predictive: PredictiveDistribution, unit: str) -> str:
    """Say whether the rule as written or the supported value is lower, and why."""

    def size(value: DesignValue) -> str:
        if value.is_shift:
            return f"a shift of {format_quantity(float(format_number(value.shift, 3)), unit)}"
        return format_number(value.factor, 3)

    unadjusted = f"Unadjusted, {METHODS[rule.method].name} gives {size(rule)}"
    if size(rule) == size(supported):
        return f"{unadjusted}, and the adjustment leaves that as it is."
    if rule.result[1] < supported.result[1]:
        return (
            f"{unadjusted}, which governs. It is below the adjusted value, {size(supported)}, "
            f"because {_explain_lower_rule(rule, supported)}."
        )
    why = join_words(_list_allowances(predictive))
    if not why:
        why = f"the mean and the scatter are estimated from {pluralize(predictive.n, 'test')}"
    return f"{unadjusted}. The adjusted value, {size(supported)}, governs. It is lower because {why}."


def name_allowances(fit: Fit) -> str:
    """Name what a fit's adjusted values allow for, such as "fitted coefficients and groups"."""
    fit = fit.equivalent or fit
    allowances = ["fitted coefficients" if fit.estimated.count else "the estimated scatter"]
    if fit.groups:
        allowances.append("groups")
    return join_words(allowances)


def format_size(size: float, is_shift: bool, unit: str) -> str:
    """Write a factor or a shift in terms of calc, such as "0.72 × calc" or "calc − 15 kN"."""
    if is_shift:
        return f"calc {'−' if size < 0 else '+'} {format_quantity(abs(size), unit)}"
    return f"{format_number(size)} × calc"


def describe_outlook(fit: Fit, design: Design) -> str:
    """Say what twice the tests would support, and what very many would."""
    if not all(map(math.isfinite, design.outlook)):
        return ""
    doubled, limit = (_format_roughly(fit, design, size) for size in design.outlook)
    groups = ", in twice the groups," if (fit.equivalent or fit).groups else ""
    but = ", though the unadjusted value may stay lower" if design.lower is design else ""
    return (
        f"If the scatter stays as it is, twice the tests{groups} would give an adjusted value of {doubled}, "
        f"and very many {limit}{but}."
    )


def summarise_edge(fit: Fit, design: Design) -> str:
    """Say in a sentence how far the value to use falls at the edge of the data, or nothing if it never does."""
    gains = _compute_gains_of_failures(fit, design)
    if gains is None:
        return ""
    lowest = _describe_lowest(fit, design, gains)
    if not lowest:
        return "A member far from the tests needs a lower value."
    return f"A member near the edge of the tested ranges needs a lower value, down to {lowest} among the tests."


def explain_edge(fit: Fit, design: Design) -> str:
    """Give the range of the value to use over the tests, and say for which members the single value holds."""
    if not design.lower:
        return ""
    single = "shift" if design.is_shift else "factor"
    gains = _compute_gains_of_failures(fit, design)
    if gains is None:
        why = "the tests show no growth of the scatter with leverage" if fit.estimated.names else "nothing is fitted"
        return f"The {single} is the same for every member within the tested range, since {why}."
    holds = (
        f"The single {single} holds for a member whose leverage, a measure of its distance from the middle of the "
        "tests, is at most their average."
    )
    beyond = (
        "Farther out the scatter grows (see Methods), and each member needs its own value, "
        "which the saved calibration computes."
    )
    lowest = _describe_lowest(fit, design, gains)
    if not lowest:
        return f"{holds} It also holds for every test here. {beyond}"
    highest = format_size(design.lower.values[single], design.is_shift, fit.model.unit)
    central = f"That is so for {np.sum(gains == 1):,} of the {pluralize(len(gains), 'test')}"
    spans = _describe_spans(fit, gains == 1)
    central += f", which span {spans}, though not in every combination." if spans else "."
    return f"Over the tests, the value runs from {lowest} to {highest}. {holds} {central} {beyond}"


def _compute_gains_of_failures(fit: Fit, design: Design) -> Floats | None:
    """Compute g of each failure. Return None where there is no value, or where no case at all has a g above 1."""
    if not design.lower:
        return None
    edge = estimate_edge(fit, METHODS[design.method].choose_errors(fit.errors))
    if not edge.weight:
        return None
    return edge.compute_gains(fit.sample.inputs, len(fit.sample))[~fit.sample.lower_bound]


def _describe_lowest(fit: Fit, design: Design, gains: Floats) -> str:
    """Write the factor or shift of the test with the greatest g, or nothing if that is the single one."""
    assert design.governing
    _, line = design.governing
    calc = np.zeros(1) if design.is_shift else np.ones(1)  # so that the value is the shift, or the factor
    lowest = compute_case_values(design, calc, gains.max(initial=1.0, keepdims=True))
    return "" if lowest == line.at(calc) else _format_roughly(fit, design, float(np.nan_to_num(lowest[0])))


def _describe_spans(fit: Fit, rows: Mask) -> str:
    """Write the range of each numeric input over some of the failures."""
    spans = []
    for name in fit.model.design_inputs:
        if name not in fit.tested_ranges:
            continue
        values = fit.sample.inputs[name][~fit.sample.lower_bound][rows]
        values = values[np.isfinite(values)]
        if len(values):
            spans.append(f"{quote_name(name)} {format_range(values.min(), values.max(), fit.model.units[name])}")
    return "; ".join(spans)


def _format_roughly(fit: Fit, design: Design, size: float) -> str:
    return format_size(float(f"{size:.3g}"), design.is_shift, fit.model.unit)


def _explain_lower_rule(rule: Design, supported: Supported) -> str:
    if rule.n < supported.values["fitted"] + supported.dof - 0.5:
        return "it cannot count the published line's tests"
    supported_mean = supported.lines["mean"]
    if rule.lines["mean"] < Line(0.995 * supported_mean.factor, supported_mean.shift):
        return METHODS[rule.method].why_mean_is_lower
    return "it takes the scatter from the failures as they stand, and finds more"


def _list_allowances(predictive: PredictiveDistribution) -> list[str]:
    causes = []
    if predictive.fitted > 1:
        causes.append(f"{predictive.fitted} coefficients were fitted to these {predictive.n:,} tests")
    if predictive.grouping and predictive.leverage > _LEANS_ON_A_GROUP:
        causes.append(f"calc moves far when one of the {len(predictive.grouping)} groups is left out")
    elif predictive.grouping and predictive.share_between > _NOTABLE:
        causes.append(f"the tests come in {len(predictive.grouping)} groups, each with its own effect")
    elif predictive.grouping:
        causes.append(f"the tests come from only {len(predictive.grouping)} groups")
    if not math.isnan(predictive.measured):
        causes.append(
            f"their scatter of {format_number(predictive.measured, 2)} is raised to the floor of {predictive.s:g}"
        )
    return causes
