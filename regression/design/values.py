"""From a fit to its design values, with everything that a checker asks about them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from regression.arrays import Floats
from regression.design import checks
from regression.design.derivation import Derivation, Line, Scatter, Settings, Step
from regression.design.methods import METHODS, settings_of
from regression.design.predictive_distribution import (
    PredictiveDistribution,
    estimate_predictive,
    knows_more_than_its_failures,
)
from regression.design.result import Design, DesignValue, Subset, Supported
from regression.design.subsets import find_subsets
from regression.diagnostics.checks import Check, Diagnostics, diagnose
from regression.equations.tree import call, constant, substitute, variable
from regression.fitting.fit import Fit
from regression.fitting.problem import Errors
from regression.model.names import Names
from regression.notices import serious
from regression.validation.resampling import CrossValidation
from regression.wording import format_number, format_quantity, join_words, pluralize

W = TypeVar("W", bound=DesignValue)
_LEANS_ON_A_GROUP = 0.5  # a leverage
_STEP = 1e-7  # a share of an input, to find a slope
_NOTABLE = 0.05  # a share of the variance


def design_values(fit: Fit, diagnostics: Diagnostics, validation: CrossValidation | None) -> dict[str, Design]:
    if not fit.request.design:
        return {}
    designer = _Designer(fit, diagnostics, validation)
    return {method: designer.design(method) for method in fit.request.design}


class _Designer:
    """Holds what all the methods share."""

    def __init__(self, fit: Fit, diagnostics: Diagnostics, validation: CrossValidation | None) -> None:
        self.fit = fit
        self.diagnostics = diagnostics
        self.validation = validation
        self.failures = ~fit.sample.lower_bound
        self.subsets = find_subsets(fit)
        self.whole = _scatter(fit)
        sigma = fit.sigma if knows_more_than_its_failures(fit) else None
        self.scatter = replace(self.whole.rows(self.failures), sigma=sigma, hidden_tests=fit.pooled_tests)

    @cached_property
    def lognormal_checks(self) -> tuple[Check, ...]:
        """Whatever the fit assumed."""
        if self.fit.errors == "log":
            return self.diagnostics.checks
        return diagnose(replace(self.fit, errors="log", problem=None, solution=None)).checks

    @cached_property
    def corners(self) -> list[Check]:
        return checks.corners(
            self.whole, self.subsets, self.failures, self.fit.sample.groups if self.fit.groups else None
        )

    def design(self, method: str) -> Design:
        fit = self.fit
        settings = settings_of(method, fit.request)
        design, working = _as_written(method, self.scatter, settings)
        if working is None:
            refused = serious("design-refused", str(design.refusal))
            failed = (Check("tests", "failed", refused.text),)
            return replace(design, supported=Supported(refusal=refused.text), checks=failed, warning_details=(refused,))
        errors = _errors(method, self.scatter)
        uses_sigma = _uses_sigma(method, self.scatter)
        design = replace(design, supported=self._supported(design, errors, settings))
        design = replace(
            design,
            subsets=self._by_subset(design, settings),
            cross_validated=self._cross_validated(method, settings),
            lower_tail=checks.lower_tail(fit) if errors == "log" else None,
            checks=(
                checks.enough(design),
                *(self.lognormal_checks if errors == "log" else self.diagnostics.checks),
                *self.corners,
                checks.beneath(design, working.fractiles, fit),
                *checks.lower_bounds(fit, uses_sigma and self.scatter.sigma is not None),
            ),
        )
        return replace(design, warning_details=checks.warnings_about(design, fit, self.scatter, uses_sigma))

    def _supported(self, design: Design, errors: Errors, settings: Settings) -> Supported:
        found = estimate_predictive(self.fit, errors).at_least(settings["least_scatter"] if errors == "log" else 0.0)
        method = METHODS[design.method]
        known = Supported(s=found.s, dof=found.dof, leverage=found.leverage)
        if found.dof < method.least_dof:
            return replace(known, refusal=_too_few(design.method, found))
        working = method.support(found, self.scatter, settings)
        if not working.is_finite:
            return replace(
                known, refusal=f"The tests support no value by {design.method}: they are too few for their scatter."
            )
        supported = _filled_in(known, replace(working, steps=[*_evidence_steps(found), *working.steps]), self.scatter)
        return replace(supported, explanation=_why_they_differ(design, supported, found, self.fit.model.unit))

    def _by_subset(self, overall: Design, settings: Settings) -> dict[str, Subset]:
        found = {}
        for name, rows in self.subsets.items():
            if (failures := rows & self.failures).any():
                part = self.whole.rows(failures)
                own = _as_written(overall.method, part, settings)[0]
                found[name] = Subset(own, float(self.fit.ratios[failures].mean()), _beneath(part, overall.result[1]))
        return found

    def _cross_validated(self, method: str, settings: Settings) -> Design | None:
        if not self.validation:
            return None
        calc = self.validation.calc
        return _as_written(method, replace(self.whole, calc=calc).rows(self.failures & np.isfinite(calc)), settings)[0]


def _scatter(fit: Fit) -> Scatter:
    rows = len(fit.sample)
    # A derived name is no input, so it varies through a factor of 1 on its definition.
    factors = {name: f"factor on {name}" for name in fit.model.random_variables if name not in fit.sample.inputs}
    model = fit.model.with_factors(factors) if factors else fit.model
    inputs = fit.sample.inputs | dict.fromkeys(factors.values(), np.ones(rows))
    varied = {name: name for name in fit.model.design_inputs if inputs[name].dtype != object} | factors
    covs = {varied[name]: cov for name, cov in fit.request.cov.items() if name in varied}
    nominal = {varied[name]: inputs[varied[name]] / bias for name, bias in fit.request.bias.items() if name in varied}
    for name, ratio in _derived_inputs_move(fit, {name: 1 / bias for name, bias in fit.request.bias.items()}).items():
        nominal[name] = nominal.get(name, inputs[name]) * ratio

    def total_elasticity(name: str) -> Floats:
        total = model.elasticity(inputs, fit.values, name)
        for derived, ratio in _derived_inputs_move(fit, {name: 1 + _STEP}).items():
            total = total + model.elasticity(inputs, fit.values, derived) * (ratio - 1) / _STEP
        return total

    scatter = Scatter(fit.sample.test, fit.calc, fit.errors)
    with np.errstate(all="ignore"):
        if covs:
            shares = [cov * total_elasticity(name) for name, cov in covs.items()]
            scatter = replace(scatter, input_cov=np.linalg.norm(shares, axis=0))
        if nominal:
            at_mean, at_nominal = (model.capacity(each, fit.values, rows) for each in (inputs, inputs | nominal))
            scatter = replace(scatter, over_nominal=at_mean / at_nominal)
    return scatter


def _derived_inputs_move(fit: Fit, factors: Mapping[str, float]) -> dict[str, Floats]:
    """Give the factor on each variable of a published equation that `let` derives from scaled ones."""
    let, sample = fit.request.let, fit.sample
    scaled = {name: call("*", variable(name), constant(factor)) for name, factor in factors.items() if name not in let}
    ratios = {}
    for name, source in fit.model.sources.items():
        if name in let and name in fit.model.design_inputs and scaled.keys() & source.names:
            names = Names(sample.table, fit.request)
            names.expression(name, "let")
            before, after = (names.evaluate(node)[sample.positions] for node in (source, substitute(source, scaled)))
            ratios[name] = np.divide(after, before, out=np.ones(len(sample)), where=before != 0)
    return ratios


def _errors(method: str, scatter: Scatter) -> Errors:
    """All but 2sigma assume lognormal ratios, whatever the fit assumed."""
    return scatter.errors if method == "2sigma" else "log"


def _uses_sigma(method: str, scatter: Scatter) -> bool:
    return METHODS[method].uses_sigma and _errors(method, scatter) == scatter.errors


def _beneath(scatter: Scatter, line: Line) -> int:
    return int(np.sum(scatter.test < line.at(scatter.calc)))


def _filled_in(value: W, working: Derivation, scatter: Scatter) -> W:
    below = {label: _beneath(scatter, line) for label, line in working.lines.items()}
    return replace(value, steps=tuple(working.steps), lines=working.lines, below=below, curves=working.curves)


def _as_written(name: str, scatter: Scatter, settings: Settings) -> tuple[Design, Derivation | None]:
    method = METHODS[name]
    design = Design(method=name, n=len(scatter.test) + (scatter.hidden_tests if _uses_sigma(name, scatter) else 0))
    if design.n < method.fewest:
        refusal = f"{name} needs at least {method.fewest} tests that failed, and has {design.n}. Add tests."
        return replace(design, refusal=refusal), None
    if _errors(name, scatter) == "log" and not np.all((scatter.test > 0) & (scatter.calc > 0)):
        refusal = f"{name} needs every test and calc above zero. Keep the low tests, and take --design 2sigma."
        return replace(design, refusal=refusal), None
    working = method.work(scatter, settings)
    if not working.is_finite:
        refusal = f"{name} gives no number here. Check that the equation holds at the nominal inputs."
        return replace(design, refusal=refusal), None
    return _filled_in(design, working, scatter), working


def _evidence_steps(found: PredictiveDistribution) -> list[Step]:
    scatter = "√(τ² + σ²), between and within the groups" if found.grouping else "standard deviation, on n − p"
    if not math.isnan(found.measured):
        scatter = f"the floor, in place of the measured {format_number(found.measured, 3)}"
    return [
        Step("fitted", "p", "coefficients that these tests gave, counting their mean", found.fitted),
        Step("m", "m", "centre of the tests", found.m),
        Step("s", "s", scatter, found.s),
        Step("dof", "ν", "degrees of freedom of s", found.dof),
        Step("leverage", "h", "variance of calc itself, over s²", found.leverage),
    ]


def _too_few(method: str, found: PredictiveDistribution) -> str:
    used = pluralize(found.n, "test")
    if found.grouping:
        used += f" in {len(found.grouping)} groups"
    if found.fitted > 1:
        used += f", less {found.fitted} fitted coefficients,"
    remedy = "Add tests from other groups." if found.grouping else "Add tests, or fit fewer coefficients."
    return (
        f"The tests support no value by {method}: {used} leave too few degrees of freedom for "
        f"the scatter: {format_number(max(found.dof, 0), 2)}, where it takes {METHODS[method].least_dof:g}. {remedy}"
    )


def _why_they_differ(rule: Design, supported: Supported, found: PredictiveDistribution, unit: str) -> str:
    def size(value: DesignValue) -> str:
        if value.is_shift:
            return f"a shift of {format_quantity(float(format_number(value.shift, 3)), unit)}"
        return format_number(value.factor, 3)

    if size(rule) == size(supported):
        return f"The rule as written gives {size(rule)}, and the tests support that."
    if rule.result[1] < supported.result[1]:
        return (
            f"The tests would support {size(supported)}, but the rule as written is lower, "
            f"because {_why_the_rule_is_lower(rule, supported)}."
        )
    why = (
        join_words(_what_is_used_up(found))
        or f"the mean and the scatter are estimated from {pluralize(found.n, 'test')}"
    )
    return f"The rule as written gives {size(rule)}, but the tests support only {size(supported)}, because {why}."


def _why_the_rule_is_lower(rule: Design, supported: Supported) -> str:
    if rule.n < supported.values["fitted"] + supported.dof - 0.5:
        return "it cannot count the published line's tests"
    if rule.lines["mean"] < supported.lines["mean"]._replace(factor=0.995 * supported.lines["mean"].factor):
        return "its mean lets the largest specimens count most" if rule.method == "en1990" else "it finds a lower mean"
    return "it takes the scatter from the failures as they stand, and finds more"


def _what_is_used_up(found: PredictiveDistribution) -> list[str]:
    causes = []
    if found.fitted > 1:
        causes.append(f"{found.fitted} coefficients came from these {found.n:,} tests")
    if found.grouping and found.leverage > _LEANS_ON_A_GROUP:
        causes.append(f"calc moves far when one of the {len(found.grouping)} groups is left out")
    elif found.grouping and found.share_between > _NOTABLE:
        causes.append(f"the tests come in {len(found.grouping)} groups, each with its own offset")
    elif found.grouping:
        causes.append(f"the tests come from only {len(found.grouping)} groups")
    if not math.isnan(found.measured):
        causes.append(f"their scatter of {format_number(found.measured, 2)} is raised to the floor of {found.s:g}")
    return causes
