"""The design values of a fit: each method's rule as written, its supported value, its subsets and its checks."""

from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from regression.design import checks
from regression.design.adjustment import Adjustment
from regression.design.derivation import Derivation, Line, Scatter, Settings
from regression.design.explanation import describe_predictive, explain_difference, explain_too_few_dof
from regression.design.input_scatter import build_scatter
from regression.design.methods import METHODS, gather_settings
from regression.design.predictive_distribution import (
    estimate_predictive,
    knows_more_than_its_failures,
)
from regression.design.result import Design, DesignValue, Subset, Supported
from regression.design.subsets import find_subsets
from regression.diagnostics.checks import Check, Diagnostics, diagnose
from regression.fitting.fit import Fit
from regression.fitting.problem import Errors
from regression.notices import serious
from regression.validation.cross_validation import CrossValidation

Value = TypeVar("Value", bound=DesignValue)


def derive_design_values(fit: Fit, diagnostics: Diagnostics, validation: CrossValidation | None) -> dict[str, Design]:
    """Derive the design value of each method that the fit's request names."""
    if not fit.request.design:
        return {}
    designer = _Designer(fit, diagnostics, validation)
    return {method: designer.design(method) for method in fit.request.design}


class _Designer:
    """The derivation of one fit's design values, which holds what all the methods share."""

    def __init__(self, fit: Fit, diagnostics: Diagnostics, validation: CrossValidation | None) -> None:
        self.fit = fit
        self.diagnostics = diagnostics
        self.validation = validation
        self.failures = ~fit.sample.lower_bound
        self.subsets = find_subsets(fit)
        self.whole = build_scatter(fit)  # with the lower bounds, which `scatter` leaves out
        sigma = fit.sigma if knows_more_than_its_failures(fit) else None
        self.scatter = replace(self.whole.rows(self.failures), sigma=sigma, hidden_tests=fit.pooled_tests)

    @cached_property
    def lognormal_checks(self) -> tuple[Check, ...]:
        """The diagnostics of ln(test/calc), even where the fit assumed additive errors."""
        if self.fit.errors == "log":
            return self.diagnostics.checks
        return diagnose(replace(self.fit, errors="log", problem=None, solution=None)).checks

    @cached_property
    def subset_checks(self) -> list[Check]:
        groups = self.fit.sample.groups if self.fit.groups else None
        return checks.check_subsets(self.whole, self.subsets, failures=self.failures, groups=groups)

    def design(self, name: str) -> Design:
        """Derive one method's value, and check it."""
        fit = self.fit
        method = METHODS[name]
        settings = gather_settings(name, fit.request)
        design, derivation = _derive_as_written(name, self.scatter, settings)
        if derivation is None:
            refused = serious("design-refused", str(design.refusal))
            failed = (Check("tests", "failed", refused.text),)
            return replace(design, supported=Supported(refusal=refused.text), checks=failed, warning_details=(refused,))
        errors = method.choose_errors(fit.errors)
        uses_sigma = method.takes_sigma_of(fit.errors)
        design = replace(design, supported=self._derive_supported(design, errors, settings))
        design = replace(
            design,
            subsets=self._derive_by_subset(design, settings),
            cross_validated=self._derive_out_of_fold(name, settings),
            lower_tail=checks.extrapolate_lower_tail(fit) if errors == "log" else None,
            checks=(
                checks.check_sample_size(design),
                *(self.lognormal_checks if errors == "log" else self.diagnostics.checks),
                *self.subset_checks,
                checks.check_tests_beneath(design, derivation.fractiles, fit),
                *checks.check_lower_bounds(fit, used=uses_sigma and self.scatter.sigma is not None),
            ),
        )
        warnings = checks.collect_warnings(design, fit, scatter=self.scatter, uses_sigma=uses_sigma)
        return replace(design, warning_details=warnings)

    def _derive_supported(self, design: Design, errors: Errors, settings: Settings) -> Supported:
        """Apply the method to the predictive distribution of a new test."""
        method = METHODS[design.method]
        floor = settings["least_scatter"] if errors == "log" else 0.0
        predictive = estimate_predictive(self.fit, errors).at_least(floor)
        supported = Supported(s=predictive.s, dof=predictive.dof, leverage=predictive.leverage)
        if predictive.dof < method.least_dof:
            return replace(supported, refusal=explain_too_few_dof(design.method, predictive))
        derivation = method.derive_supported(predictive, self.scatter, settings)
        if not derivation.is_finite:
            refusal = f"There is no adjusted value for {method.name}: the tests are too few for their scatter."
            return replace(supported, refusal=refusal)
        derivation = replace(derivation, steps=[*describe_predictive(predictive), *derivation.steps])
        supported = _fill_in(supported, derivation, self.scatter)
        explanation = explain_difference(design, supported, predictive=predictive, unit=self.fit.model.unit)
        adjustment = Adjustment(design.method, errors, predictive=predictive, scatter=self.scatter, settings=settings)
        return replace(supported, explanation=explanation, _adjustment=adjustment)

    def _derive_by_subset(self, overall: Design, settings: Settings) -> dict[str, Subset]:
        _, overall_line = overall.result
        subsets = {}
        for name, rows in self.subsets.items():
            failures = rows & self.failures
            if not failures.any():
                continue
            scatter = self.whole.rows(failures)
            design, _ = _derive_as_written(overall.method, scatter, settings)
            mean = float(self.fit.ratios[failures].mean())
            subsets[name] = Subset(design, mean, below_overall=_count_beneath(scatter, overall_line))
        return subsets

    def _derive_out_of_fold(self, method: str, settings: Settings) -> Design | None:
        if not self.validation:
            return None
        calc = self.validation.calc
        scatter = replace(self.whole, calc=calc).rows(self.failures & np.isfinite(calc))
        design, _ = _derive_as_written(method, scatter, settings)
        return design


def _count_beneath(scatter: Scatter, line: Line) -> int:
    return int(np.sum(scatter.test < line.at(scatter.calc)))


def _fill_in(value: Value, derivation: Derivation, scatter: Scatter) -> Value:
    below = {label: _count_beneath(scatter, line) for label, line in derivation.lines.items()}
    return replace(value, steps=tuple(derivation.steps), lines=derivation.lines, below=below, curves=derivation.curves)


def _derive_as_written(name: str, scatter: Scatter, settings: Settings) -> tuple[Design, Derivation | None]:
    """Apply a method's rule as it is written. Where it refuses, the design says why, and there is no derivation."""
    method = METHODS[name]
    hidden_tests = scatter.hidden_tests if method.takes_sigma_of(scatter.errors) else 0
    design = Design(method=name, n=len(scatter.test) + hidden_tests)
    if design.n < method.fewest_tests:
        refusal = f"{method.label} needs at least {method.fewest_tests} tests to failure, and has {design.n}."
        return replace(design, refusal=refusal), None
    if method.choose_errors(scatter.errors) == "log" and not np.all((scatter.test > 0) & (scatter.calc > 0)):
        refusal = (
            f"{method.label} needs every test and calc above zero. "
            "Keep the low tests, and take the two-sigma rule (--design 2sigma)."
        )
        return replace(design, refusal=refusal), None
    derivation = method.derive_as_written(scatter, settings)
    if not derivation.is_finite:
        refusal = f"{method.label} gives no number here. Check that the equation holds at the nominal inputs."
        return replace(design, refusal=refusal), None
    return _fill_in(design, derivation, scatter), derivation
