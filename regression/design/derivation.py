"""What a design method is given, and what it gives back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from regression.arrays import Floats, Mask
from regression.design.predictive_distribution import PredictiveDistribution
from regression.fitting.problem import Errors

Settings = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Scatter:
    """The failures that a design value rests on."""

    test: Floats
    calc: Floats
    errors: Errors = "log"
    input_cov: Floats | None = None  # the CoV of each row's calc, from the inputs' CoVs
    over_nominal: Floats | None = None  # each row's calc, over its calc at nominal inputs
    sigma: float | None = None  # of a fit that knows more than these rows show: lower bounds, or a published line
    hidden_tests: int = 0  # of a published line

    def rows(self, rows: Mask) -> "Scatter":
        per_row = {name: getattr(self, name) for name in ("test", "calc", "input_cov", "over_nominal")}
        kept = {name: values[rows] for name, values in per_row.items() if values is not None}
        return replace(self, sigma=None, hidden_tests=0, **kept)

    @property
    def v_rt(self) -> float:
        return float(self.input_cov.mean()) if self.input_cov is not None and len(self.input_cov) else 0.0

    @property
    def mean_to_nominal(self) -> float | None:
        return float(self.over_nominal.mean()) if self.over_nominal is not None and len(self.over_nominal) else None


class Step(NamedTuple):
    key: str  # in the JSON
    symbol: str
    rule: str
    value: float


class Line(NamedTuple):
    """factor · calc + shift"""

    factor: float
    shift: float = 0.0

    def at(self, calc: Floats) -> Floats:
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
    steps: list[Step]
    lines: dict[str, Line]  # from the mean down to the line that is the method's result
    fractiles: Mapping[str, float] = field(default_factory=dict)  # the share of tests meant to lie beneath a line
    curves: Mapping[str, list[Index]] = field(default_factory=dict)

    @property
    def is_finite(self) -> bool:
        return all(math.isfinite(step.value) for step in self.steps)


@dataclass(frozen=True)
class Method:
    title: str
    work: Callable[[Scatter, Settings], Derivation]  # the rule as it is written
    support: Callable[
        [PredictiveDistribution, Scatter, Settings], Derivation
    ]  # the same rule, told what the fit used up
    fewest: int  # tests, for `work`
    least_dof: float  # for `support`
    settings: Settings = field(default_factory=dict)  # their defaults; NaN for one that has none
    uses_sigma: bool = False
    uses_inputs: bool = False  # their CoVs and biases
