"""The one account of the coefficients that a fit's tests have been used for, by whichever route.

Degrees of freedom, prediction intervals, design values and comparisons all count from it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from regression.model.model import Model

_ROUNDED_COPY = 0.01  # the share by which a held coefficient may differ from the published one, and still be it


@dataclass(frozen=True)
class Estimated:
    """The coefficients that came from a set of tests."""

    own: tuple[str, ...]  # fitted in this run, here or in an earlier stage
    inherited: tuple[str, ...]  # held at the value that the equation's authors fitted to these tests
    inherited_numbers: int  # the same, where it is not known which they are
    declared_numbers: int  # that stand in the equation as numbers, by the user's word

    @property
    def names(self) -> tuple[str, ...]:
        """Those that are coefficients of the equation."""
        return self.own + self.inherited

    @property
    def numbers(self) -> int:
        """How many more there are. A user who declares some may mean the authors' own."""
        return max(self.inherited_numbers, self.declared_numbers - len(self.inherited))

    @property
    def count(self) -> int:
        """How many there are in all."""
        return len(self.names) + self.numbers

    @property
    def by_authors(self) -> int:
        """How many no refit here can take back, so that they have seen every fold of a cross-validation."""
        return len(self.inherited) + self.inherited_numbers


def account_for(
    model: Model, inputs: Mapping[str, Any], values: Mapping[str, float], own: tuple[str, ...], declared: int
) -> Estimated:
    """Add to the `own` coefficients those that the equation's authors fitted to any of the tests in `inputs`."""
    formula = model.formula
    tests = formula.fitted_to if formula else None
    if not (formula and tests and tests.first_among(inputs, model.tested)):
        return Estimated(own, (), 0, declared)

    published = formula.coefficients
    held = [
        name
        for name in published
        if name in values and name not in own and math.isclose(values[name], published[name], rel_tol=_ROUNDED_COPY)
    ]
    if not tests.names and tests.coefficients < len(published):  # some of them, and nobody says which
        return Estimated(own, (), min(tests.coefficients, len(held)), declared)
    names = tests.names or tuple(published)
    return Estimated(own, tuple(name for name in names if name in held), tests.coefficients - len(names), declared)
