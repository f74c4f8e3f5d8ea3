"""A design method: what it is given, what it derives, and all that sets it apart from the others."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from regression.arrays import Floats, Mask
from regression.design.predictive_distribution import PredictiveDistribution
from regression.fitting.problem import Errors
from regression.notices import Notice
from regression.request import Request

Settings = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Scatter:
    """The tested and calculated values that a design value rests on, as [row]."""

    test: Floats
    calc: Floats
    errors: Errors = "log"
    input_cov: Floats | None = None  # the CoV of each row's calc, from the inputs' CoVs
    over_nominal: Floats | None = None  # each row's calc, over its calc at nominal inputs
    sigma: float | None = None  # of a fit that knows more than these rows show: lower bounds, or a published line
    hidden_tests: int = 0  # of a published line

    def rows(self, rows: Mask) -> "Scatter":
        """Restrict to some rows, without the fit's sigma and a published line's tests, which belong to the whole."""
        per_row = {name: getattr(self, name) for name in ("test", "calc", "input_cov", "over_nominal")}
        kept = {name: values[rows] for name, values in per_row.items() if values is not None}
        return replace(self, sigma=None, hidden_tests=0, **kept)

    @property
    def v_rt(self) -> float:
        """The CoV of calc that the inputs' CoVs cause, averaged over the tests: Vrt of EN 1990."""
        return float(self.input_cov.mean()) if self.input_cov is not None and len(self.input_cov) else 0.0

    @property
    def mean_to_nominal(self) -> float | None:
        """The average of calc at mean inputs over calc at nominal inputs, or None if no bias is given."""
        return float(self.over_nominal.mean()) if self.over_nominal is not None and len(self.over_nominal) else None


class Step(NamedTuple):
    """One line of a design value's derivation: a symbol, the rule that gives it, and its value."""

    key: str  # in the JSON
    symbol: str
    rule: str
    value: float


class Line(NamedTuple):
    """A resistance as a function of the mean equation: factor · calc + shift."""

    factor: float
    shift: float = 0.0

    def at(self, calc: Floats) -> Floats:
        """Evaluate the line at calculated values."""
        return self.factor * calc + self.shift

    def takes_most_of(self, calc: Floats) -> Mask:
        """Say where the shift leaves under half of calc, as it does for a member far smaller than those tested."""
        return -self.shift > calc / 2


class Index(NamedTuple):
    """The reliability index that a factor reaches at one share of live load."""

    live_share: float
    beta: float


@dataclass(frozen=True)
class Derivation:
    """The steps by which a method reaches its value, and the lines that result."""

    steps: list[Step]
    lines: dict[str, Line]  # from the mean down to the line that is the method's result
    fractiles: Mapping[str, float] = field(default_factory=dict)  # the share of tests meant to lie beneath a line
    curves: Mapping[str, list[Index]] = field(default_factory=dict)

    @property
    def is_finite(self) -> bool:
        return all(math.isfinite(step.value) for step in self.steps)


@dataclass(frozen=True)
class Method:
    """A rule that turns the scatter of test/calc into a factor. Other code asks it, and never tests for its name.

    It has two derivations. One follows the rule as written, on the failures. The other applies the same rule to the
    predictive distribution of a new test, which allows for fitted coefficients and groups.
    """

    title: str
    name: str  # within a sentence
    description: str  # a sentence for a report's Methods, with its settings' keys in braces
    derive_as_written: Callable[[Scatter, Settings], Derivation]
    derive_supported: Callable[[PredictiveDistribution, Scatter, Settings], Derivation]
    fewest_tests: int  # tests, below which the rule as written refuses
    least_dof: float  # below which no value is supported
    enough_tests: int = 0  # below which a rule that ignores the number of tests fails a check
    settings: Settings = field(default_factory=dict)  # their defaults; NaN for one that has none
    load_models: Mapping[str, Settings] = field(default_factory=dict)  # the defaults that `loads` chooses from
    is_always_lognormal: bool = True  # or else it follows the fit's errors
    uses_sigma: bool = False  # of the fit, where that rests on lower bounds or a published line
    uses_inputs: bool = False  # their CoVs and biases
    inputs: Literal["mean", "nominal", "nominal if biased"] | None = None  # that its equation is to be given
    coverage: str = ""  # a sentence on what its value covers, where its settings do not say
    gives_phi: bool = False  # its factor is a resistance factor φ
    why_mean_is_lower: str = "it finds a lower mean"  # than the supported one
    warn_of_defaults: Callable[[Request], list[Notice]] = lambda request: []

    @property
    def label(self) -> str:
        """The name as it starts a line or heads a column."""
        name = self.name.removeprefix("the ")
        return name[0].upper() + name[1:]

    @property
    def governing_name(self) -> str:
        """The name for the lower of its own value and the adjusted one, which is not the method's alone."""
        return f"{self.name} with adjustment"

    def choose_errors(self, fit_errors: Errors) -> Errors:
        """Choose the scale on which the method takes the residuals of a fit with these errors."""
        return "log" if self.is_always_lognormal else fit_errors

    def takes_sigma_of(self, fit_errors: Errors) -> bool:
        """Tell whether the method can use the sigma of a fit with these errors."""
        return self.uses_sigma and self.choose_errors(fit_errors) == fit_errors

    def input_basis(self, request: Request) -> Literal["mean", "nominal"] | None:
        """Say whether the design equation takes mean or nominal inputs, or None if the method leaves that open."""
        if self.inputs == "nominal if biased":
            return "nominal" if request.bias else None
        return self.inputs
