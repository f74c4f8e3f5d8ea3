"""The words that explain a supported design value, and how it differs from the rule as written."""

import math

from regression.design.derivation import Line, Step
from regression.design.methods import METHODS
from regression.design.predictive_distribution import (
    PredictiveDistribution,
)
from regression.design.result import Design, DesignValue, Supported
from regression.wording import format_number, format_quantity, join_words, pluralize

_LEANS_ON_A_GROUP = 0.5  # a leverage
_NOTABLE = 0.05  # a share of the variance


def describe_predictive(predictive: PredictiveDistribution) -> list[Step]:
    """List the parameters of the predictive distribution, as the first steps of a supported value."""
    scatter = "√(τ² + σ²), between and within the groups" if predictive.grouping else "standard deviation, on n − p"
    if not math.isnan(predictive.measured):
        scatter = f"the floor, in place of the measured {format_number(predictive.measured, 3)}"
    return [
        Step("fitted", "p", "coefficients that these tests gave, counting their mean", predictive.fitted),
        Step("m", "m", "centre of the tests", predictive.m),
        Step("s", "s", scatter, predictive.s),
        Step("dof", "ν", "degrees of freedom of s", predictive.dof),
        Step("leverage", "h", "variance of calc itself, over s²", predictive.leverage),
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
        f"The tests support no value by {method}: {used} leave too few degrees of freedom for "
        f"the scatter: {format_number(max(predictive.dof, 0), 2)}, "
        f"where it takes {METHODS[method].least_dof:g}. {remedy}"
    )


def explain_difference(rule: Design, supported: Supported, predictive: PredictiveDistribution, unit: str) -> str:
    """Say whether the rule as written or the supported value is lower, and why."""

    def size(value: DesignValue) -> str:
        if value.is_shift:
            return f"a shift of {format_quantity(float(format_number(value.shift, 3)), unit)}"
        return format_number(value.factor, 3)

    if size(rule) == size(supported):
        return f"The rule as written gives {size(rule)}, and the tests support that."
    if rule.result[1] < supported.result[1]:
        return (
            f"The tests would support {size(supported)}, but the rule as written is lower, "
            f"because {_explain_lower_rule(rule, supported)}."
        )
    why = join_words(_list_allowances(predictive))
    if not why:
        why = f"the mean and the scatter are estimated from {pluralize(predictive.n, 'test')}"
    return f"The rule as written gives {size(rule)}, but the tests support only {size(supported)}, because {why}."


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
        causes.append(f"{predictive.fitted} coefficients came from these {predictive.n:,} tests")
    if predictive.grouping and predictive.leverage > _LEANS_ON_A_GROUP:
        causes.append(f"calc moves far when one of the {len(predictive.grouping)} groups is left out")
    elif predictive.grouping and predictive.share_between > _NOTABLE:
        causes.append(f"the tests come in {len(predictive.grouping)} groups, each with its own offset")
    elif predictive.grouping:
        causes.append(f"the tests come from only {len(predictive.grouping)} groups")
    if not math.isnan(predictive.measured):
        causes.append(
            f"their scatter of {format_number(predictive.measured, 2)} is raised to the floor of {predictive.s:g}"
        )
    return causes
