"""A design value: by the rule as it is written, and as the tests support it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from regression.arrays import Floats
from regression.design.adjustment import Adjustment, Outlook
from regression.design.derivation import Index, Line, Step
from regression.diagnostics.checks import Check
from regression.notices import Notice


@dataclass(frozen=True, kw_only=True)
class DesignValue:
    """One derivation of a design value: its steps and lines, or else the `refusal` that says why there is none."""

    steps: tuple[Step, ...] = ()
    lines: Mapping[str, Line] = field(default_factory=dict)
    refusal: str | None = None
    below: Mapping[str, int] = field(default_factory=dict)  # failures beneath each line
    curves: Mapping[str, list[Index]] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, float]:
        """Every number of the derivation, by its JSON key."""
        return {step.key: float(step.value) for step in self.steps}

    @property
    def factor(self) -> float:
        """The factor on calc, or NaN where the method refuses or gives a shift instead."""
        return self.values.get("factor", math.nan)

    @property
    def shift(self) -> float:
        """The amount that is added to calc with additive errors, or else NaN."""
        return self.values.get("shift", math.nan)

    @property
    def is_shift(self) -> bool:
        """Whether the value is `shift` added to calc, and not `factor` times calc."""
        return "shift" in self.values

    @property
    def characteristic(self) -> float:
        """The factor for the characteristic value, or NaN where the method has none."""
        return float(self.lines["characteristic"].factor) if "characteristic" in self.lines else math.nan

    @property
    def result(self) -> tuple[str, Line]:
        """The lowest line, and whether it is a "characteristic" or a "design" value."""
        return list(self.lines.items())[-1]


@dataclass(frozen=True, kw_only=True)
class Supported(DesignValue):
    """A method's value once it allows for fitted coefficients, groups and a floor on the scatter.

    Attributes
    ----------
    s : float
        The scatter of a new test.
    dof : float
        The degrees of freedom that it is known with.
    leverage : float
        The variance of calc itself, as a share of s².
    explanation : str
        Why it differs from the rule as written.
    """

    s: float = math.nan
    dof: float = math.nan
    leverage: float = math.nan
    explanation: str = ""
    _adjustment: Adjustment | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Design(DesignValue):
    """A design value by one `method`, on `n` tests.

    Its own `factor` and working are those of the rule as written. `supported` is what the tests support,
    and `governing` is the lower of the two: the one to use.
    """

    method: str
    n: int
    supported: Supported = field(default_factory=Supported)
    checks: tuple[Check, ...] = ()
    warning_details: tuple[Notice, ...] = ()
    subsets: Mapping[str, "Subset"] = field(default_factory=dict)
    cross_validated: "Design | None" = None
    lower_tail: float | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The texts of the warnings about this value."""
        return () if self.refusal else tuple(warning.text for warning in self.warning_details)

    @property
    def lower(self) -> "DesignValue | None":
        """The lower of this value and `supported`, or None if either is refused."""
        if not self.lines or not self.supported.lines:
            return None
        own, adjusted = self.result[1], self.supported.result[1]
        is_tied = all(map(math.isclose, own, adjusted))  # rounding must not decide which of them governs
        return self if own < adjusted and not is_tied else self.supported

    @property
    def governing(self) -> tuple[str, Line] | None:
        """The `result` to use: the lower of the rule's and the supported one. None if either is refused."""
        return self.lower.result if self.lower else None

    @property
    def governing_characteristic(self) -> float:
        """The lower of the two characteristic factors, or NaN."""
        return min(self.supported.characteristic, self.characteristic)

    @property
    def outlook(self) -> Outlook:
        """The supported value with twice the tests (`doubled`) and with very many (`limit`). NaN if it is refused."""
        adjustment = self.supported._adjustment
        return adjustment.outlook if adjustment else Outlook()


def compute_case_values(design: Design, calc: Floats, gains: Floats) -> Floats:
    """Compute each case's value to use: the governing line's, or the supported one at the case's g if that is lower."""
    adjustment = design.supported._adjustment
    assert design.governing
    assert adjustment
    _, line = design.governing
    values = line.at(calc)
    at_edge = gains != 1
    values[at_edge] = np.minimum(values[at_edge], adjustment.apply(calc[at_edge], gains[at_edge]))
    return values


@dataclass(frozen=True)
class Subset:
    """The design value of a part of the tests, with that part's mean test/calc."""

    design: Design
    mean: float
    below_overall: int  # failures beneath the line that all the tests give
