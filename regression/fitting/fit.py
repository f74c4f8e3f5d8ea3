"""One equation on one set of rows: its coefficients, fitted or given, and how well it meets the tests."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.special import stdtrit

from regression.arrays import Floats, Mask
from regression.equations.evaluate import differentiate
from regression.fitting.estimated import Estimated, account_for
from regression.fitting.intervals import Intervals, bands_of
from regression.fitting.problem import Errors, Problem, Solution, on_error_scale
from regression.fitting.ratios import Ratio, ratio_statistics
from regression.fitting.variance_components import VarianceComponents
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
class Groups:
    """What allowing for the groups found."""

    components: VarianceComponents
    covariance_factor: Floats  # of the free coefficients' covariance
    is_mixed: bool = False


@dataclass(frozen=True, eq=False)
class Fit:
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
        return self.sample.request

    @cached_property
    def values(self) -> dict[str, float]:
        return {name: coefficient.value for name, coefficient in self.coefficients.items()}

    @cached_property
    def calc(self) -> Floats:
        return self.model.calc(self.sample.inputs, self.values, len(self.sample))

    @cached_property
    def ratio(self) -> Ratio:
        return ratio_statistics(self.sample.test, self.calc, self.sample.lower_bound)

    @cached_property
    def ratios(self) -> Floats:
        """test/calc of each row."""
        with np.errstate(all="ignore"):
            return self.sample.test / self.calc

    @property
    def tested_ranges(self) -> dict[str, tuple[float, float]]:
        """Of each numeric column on either side, among the failures: a run-out shows little of the equation."""
        failed = {name: values[~self.sample.lower_bound] for name, values in self.sample.inputs.items()}
        numeric = {name: values[np.isfinite(values)] for name, values in failed.items() if values.dtype != object}
        return {name: (values.min(), values.max()) for name, values in numeric.items() if len(values)}

    @cached_property
    def residuals(self) -> Floats:
        """On the error scale."""
        return on_error_scale(self.sample.test, self.errors) - on_error_scale(self.calc, self.errors)

    @property
    def sigma(self) -> float:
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
        return self.problem.names if self.problem else ()

    @property
    def is_mixed(self) -> bool:
        return bool(self.groups and self.groups.is_mixed)

    @property
    def calibrated(self) -> tuple[str, ...]:
        """The coefficients that came from these tests, here or in an earlier stage."""
        return tuple(name for name, each in self.coefficients.items() if each.status not in ("fixed", "published"))

    @property
    def was_fitted(self) -> Mask:
        """Which of its rows went into a coefficient, here or in an earlier stage."""
        stages = [stage.sample.positions for stage in (*self.earlier_stages, self) if stage.free]
        return np.isin(self.sample.positions, np.concatenate([np.zeros(0, np.intp), *stages]))

    @cached_property
    def estimated(self) -> Estimated:
        """Every coefficient that came from these tests, also by its authors' fit or as a number in the equation."""
        declared = round(self.request.set.get("fitted", 0))
        return account_for(self.model, self.sample.inputs, self.values, self.calibrated, declared)

    @property
    def fitted_here(self) -> tuple[str, ...]:
        """The free coefficients that have a standard error."""
        return tuple(name for name in self.free if self.coefficients[name].status == "fitted")

    def jacobian(
        self, inputs: Mapping[str, Any], count: int, names: tuple[str, ...], errors: Errors | None = None
    ) -> Floats:
        """The derivatives of calc on the error scale, as [row, coefficient]."""
        if not names:
            return np.empty((count, 0))
        value, slopes = differentiate(self.model.right, {**inputs, **self.values}, names)
        with np.errstate(all="ignore"):
            columns = [slopes.get(name, 0.0) / (value if (errors or self.errors) == "log" else 1.0) for name in names]
        return np.column_stack([np.broadcast_to(column, count) for column in columns])

    def regressors(self, errors: Errors, names: tuple[str, ...]) -> Floats:
        """The slopes on the tests, and a last column of ones, since their mean is estimated too."""
        count = len(self.sample)
        return np.column_stack([self.jacobian(self.sample.inputs, count, names, errors), np.ones(count)])

    def intervals(self, inputs: Mapping[str, Any], count: int, weights: Floats | float | None = None) -> Intervals:
        """`weights` are those of the new tests, in a weighted fit."""
        return bands_of(self.equivalent or self, inputs, count, 1.0 if weights is None else weights)

    def warned(self, *warnings: Notice) -> "Fit":
        return replace(self, warnings=(*self.warnings, *warnings))


def estimates(problem: Problem, solution: Solution) -> dict[str, Coefficient]:
    t = float(stdtrit(solution.dof, 0.975))
    found = {}
    for index, name in enumerate(problem.names):
        value = float(solution.theta[index])
        stderr = math.hypot(*solution.covariance_factor[index])
        if name in solution.on_bound:
            found[name] = Coefficient(value, status="on its bound")
        elif name in solution.thresholds:
            found[name] = Coefficient(value, math.nan, *solution.thresholds[name], status="threshold")
        elif solution.logged[index] and value:
            stretch = math.exp(min(t * stderr / abs(value), 700))
            low, high = sorted((value / stretch, value * stretch))
            found[name] = Coefficient(value, stderr, low, high)
        else:
            found[name] = Coefficient(value, stderr, value - t * stderr, value + t * stderr)
    return found
