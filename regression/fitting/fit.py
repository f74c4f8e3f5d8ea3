"""One equation on one set of rows: its coefficients, fitted or given, and how well it meets the tests."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from regression.arrays import Floats, Mask
from regression.equations.evaluate import differentiate
from regression.fitting.estimated import Estimated, count_estimated
from regression.fitting.intervals import (
    Intervals,
    compute_half_widths,
    critical_t,
    predict_from_residuals,
    widen_for_coefficients,
)
from regression.fitting.problem import Errors, Problem, Solution, off_error_scale, on_error_scale
from regression.fitting.ratios import Ratio, summarise_ratios
from regression.fitting.variance_components import Groups
from regression.model.model import Model
from regression.model.sample import Sample
from regression.notices import Notice
from regression.request import Request


@dataclass(frozen=True)
class Coefficient:
    """A coefficient with its standard error and 95 % interval, which are NaN where it has none."""

    value: float
    stderr: float = math.nan
    low: float = math.nan
    high: float = math.nan
    status: Literal["fitted", "fixed", "published", "on its bound", "threshold"] = "fitted"


@dataclass(frozen=True, eq=False)
class Fit:
    """An equation with values for its coefficients, on a sample of tests.

    The model is ln test = ln calc + e, or with additive errors test = calc + e, where e is normal. The coefficients
    come from least squares, or with run-outs from the right-censored likelihood. If all are given instead, the
    equation is only scored, and there is no `problem` or `solution`. `groups` allows for a random intercept in
    each laboratory or series. Arrays are [row] of the sample, unless a method says otherwise.
    """

    model: Model
    sample: Sample
    errors: Errors
    coefficients: dict[str, Coefficient]
    problem: Problem | None = None  # these two are None where nothing is fitted
    solution: Solution | None = None
    pooled_tests: int = 0  # tests that count through a published line, and have no rows
    warnings: tuple[Notice, ...] = ()
    groups: Groups | None = None
    # Where given coefficients are just what these tests would give: that fit, whose uncertainty is then this one's too.
    equivalent: "Fit | None" = None
    earlier_stages: tuple["Fit", ...] = ()  # of its study, on the same table

    @property
    def request(self) -> Request:
        """The options that the user gave."""
        return self.sample.request

    @property
    def name(self) -> str:
        """What reports call the equation. One that stands alone needs no name, and is the first letter."""
        return self.request.name or "A"

    @cached_property
    def values(self) -> dict[str, float]:
        """The value of every coefficient, by its name."""
        return {name: coefficient.value for name, coefficient in self.coefficients.items()}

    @cached_property
    def calc(self) -> Floats:
        """The equation's value for each row."""
        return self.model.calc(self.sample.inputs, self.values, len(self.sample))

    @cached_property
    def ratio(self) -> Ratio:
        """The summary statistics of test/calc."""
        return summarise_ratios(self.sample.test, self.calc, self.sample.lower_bound)

    @cached_property
    def ratios(self) -> Floats:
        """test/calc of each row."""
        with np.errstate(all="ignore"):
            return self.sample.test / self.calc

    @property
    def tested_ranges(self) -> dict[str, tuple[float, float]]:
        """The least and greatest value of each numeric column among the failures, since a run-out shows little."""
        ranges = {}
        for name, values in self.sample.inputs.items():
            if values.dtype == object:
                continue
            tested = values[~self.sample.lower_bound & np.isfinite(values)]
            if len(tested):
                ranges[name] = (tested.min(), tested.max())
        return ranges

    @cached_property
    def residuals(self) -> Floats:
        """ln(test/calc) of each row, or with additive errors test − calc."""
        return on_error_scale(self.sample.test, self.errors) - on_error_scale(self.calc, self.errors)

    @property
    def sigma(self) -> float:
        """The residual standard deviation: the solution's, or else that of the failures about their mean."""
        if self.solution:
            return self.solution.sigma
        failures = self.residuals[~self.sample.lower_bound]
        return float(np.std(failures, ddof=1)) if len(failures) > 1 else math.nan

    @property
    def scatter(self) -> float:
        """The standard deviation that intervals use. With run-outs it is more than the maximum-likelihood sigma."""
        return self.solution.scatter if self.solution else self.sigma

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the coefficients that this fit estimates."""
        return self.problem.names if self.problem else ()

    @property
    def is_mixed(self) -> bool:
        """Whether the coefficients are those of the random-intercept model."""
        return bool(self.groups and self.groups.is_mixed)

    @property
    def calibrated(self) -> tuple[str, ...]:
        """The coefficients that came from these tests, here or in an earlier stage."""
        return tuple(
            name for name, coefficient in self.coefficients.items() if coefficient.status not in ("fixed", "published")
        )

    @property
    def was_fitted(self) -> Mask:
        """A mask of the rows that went into a coefficient, here or in an earlier stage."""
        stages = [stage.sample.positions for stage in (*self.earlier_stages, self) if stage.free]
        return np.isin(self.sample.positions, np.concatenate([np.zeros(0, np.intp), *stages]))

    @cached_property
    def estimated(self) -> Estimated:
        """Every coefficient that came from these tests, also by its authors' fit or as a number in the equation."""
        declared = round(self.request.set.get("fitted", 0))
        return count_estimated(self.model, self.sample.inputs, self.values, self.calibrated, declared)

    @property
    def fitted_here(self) -> tuple[str, ...]:
        """The free coefficients that have a standard error."""
        return tuple(name for name in self.free if self.coefficients[name].status == "fitted")

    def jacobian(
        self, inputs: Mapping[str, Any], count: int, names: tuple[str, ...], errors: Errors | None = None
    ) -> Floats:
        """Differentiate calc on the error scale by the coefficients `names`, as [row, coefficient]."""
        if not names:
            return np.empty((count, 0))
        value, derivatives = differentiate(self.model.right, {**inputs, **self.values}, names)
        with np.errstate(all="ignore"):
            divisor = value if (errors or self.errors) == "log" else 1.0
            columns = [derivatives.get(name, 0.0) / divisor for name in names]
        return np.column_stack([np.broadcast_to(column, count) for column in columns])

    def regressors(self, errors: Errors, names: tuple[str, ...]) -> Floats:
        """Build the design matrix of the linearised fit: the Jacobian on the tests, and a last column of ones."""
        count = len(self.sample)
        return np.column_stack([self.jacobian(self.sample.inputs, count, names, errors), np.ones(count)])

    def intervals(self, inputs: Mapping[str, Any], count: int, weights: Floats | float | None = None) -> Intervals:
        """Compute calc with its 95 % limits for `count` cases, whose `weights` count in a weighted fit."""
        fit = self.equivalent or self
        weights = 1.0 if weights is None else weights
        if fit.solution:
            bias = 0.0
            jacobian = fit.jacobian(inputs, count, fit.free)
            confidence, prediction = compute_half_widths(fit.solution, fit.groups, jacobian=jacobian, weights=weights)
        else:
            confidence = np.full(count, np.nan)  # the equation's own uncertainty is unknown
            bias, prediction = fit._predict_from_residuals(inputs, count)
        confidence = fit._widen_for_other_coefficients(confidence, weights)
        prediction = fit._widen_for_other_coefficients(prediction, weights)

        calc = fit.model.calc(inputs, fit.values, count)
        centre = on_error_scale(calc, fit.errors)
        limits = (centre - confidence, centre + confidence, centre + bias - prediction, centre + bias + prediction)
        return Intervals(calc, *(off_error_scale(limit, fit.errors) for limit in limits))

    def _predict_from_residuals(self, inputs: Mapping[str, Any], count: int) -> tuple[float, Floats]:
        failures = ~self.sample.lower_bound
        names = self.estimated.names
        design = self.regressors(self.errors, names)[failures]
        new_design = np.column_stack([self.jacobian(inputs, count, names), np.ones(count)])
        return predict_from_residuals(self.residuals[failures], self.groups, design=design, new_design=new_design)

    def _widen_for_other_coefficients(self, half_width: Floats, weights: Floats | float) -> Floats:
        """Allow for the coefficients that these tests gave, but that the half-width does not yet count."""
        estimated = self.estimated
        if self.solution:
            others = estimated.numbers + len(set(estimated.names) - set(self.free))
            dof = self.solution.dof
        else:
            others = estimated.numbers
            dof = self.sample.failures - max(len(estimated.names), 1)
        if not others:
            return half_width
        return widen_for_coefficients(half_width, others, scatter=self.scatter, dof=dof, weights=weights)

    def with_warnings(self, *warnings: Notice) -> "Fit":
        """Return a copy with these warnings added."""
        return replace(self, warnings=(*self.warnings, *warnings))


def summarise_coefficients(problem: Problem, solution: Solution) -> dict[str, Coefficient]:
    """Give each free coefficient its standard error and 95 % Wald interval, on the log scale for a multiplier."""
    t = critical_t(solution.dof)
    coefficients = {}
    for index, name in enumerate(problem.names):
        value = float(solution.theta[index])
        stderr = math.hypot(*solution.covariance_factor[index])
        if name in solution.on_bound:
            coefficients[name] = Coefficient(value, status="on its bound")
        elif name in solution.thresholds:
            coefficients[name] = Coefficient(value, math.nan, *solution.thresholds[name], status="threshold")
        elif solution.logged[index] and value:
            stretch = math.exp(min(t * stderr / abs(value), 700))
            low, high = sorted((value / stretch, value * stretch))
            coefficients[name] = Coefficient(value, stderr, low, high)
        else:
            coefficients[name] = Coefficient(value, stderr, value - t * stderr, value + t * stderr)
    return coefficients
