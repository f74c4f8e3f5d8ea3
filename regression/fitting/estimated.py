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
    """The coefficients that were estimated from a set of tests, each of which costs a degree of freedom."""

    own: tuple[str, ...]  # fitted in this run, here or in an earlier stage
    inherited: tuple[str, ...]  # held at the value that the equation's authors fitted to these tests
    inherited_numbers: int  # the same, where it is not known which they are
    declared_numbers: int  # that stand in the equation as numbers, by the user's word

    @property
    def names(self) -> tuple[str, ...]:
        """The names of those that are coefficients of the equation."""
        return self.own + self.inherited

    @property
    def numbers(self) -> int:
        """The count of those without a name. A user who declares some may mean the authors' own."""
        return max(self.inherited_numbers, self.declared_numbers - len(self.inherited))

    @property
    def count(self) -> int:
        """The count of them all, named or not."""
        return len(self.names) + self.numbers

    @property
    def by_authors(self) -> int:
        """The count of those that the equation's authors fitted, which have seen every fold of a cross-validation."""
        return len(self.inherited) + self.inherited_numbers


def count_estimated(
    model: Model, inputs: Mapping[str, Any], values: Mapping[str, float], own: tuple[str, ...], declared: int
) -> Estimated:
    """Add to the `own` coefficients those that the equation's authors fitted to any of the tests in `inputs`."""
    formula = model.formula
    tests = formula.fitted_to if formula else None
    if not (formula and tests and tests.find_first_among(inputs, model.tested)):
        return Estimated(own, inherited=(), inherited_numbers=0, declared_numbers=declared)

    published = formula.coefficients
    not_refitted = [name for name in published if name in values and name not in own]
    held = [name for name in not_refitted if math.isclose(values[name], published[name], rel_tol=_ROUNDED_COPY)]
    if not tests.names and tests.coefficients < len(published):  # some of them, and nobody says which
        return Estimated(
            own, inherited=(), inherited_numbers=min(tests.coefficients, len(held)), declared_numbers=declared
        )
    names = tests.names or tuple(published)
    inherited = tuple(name for name in names if name in held)
    return Estimated(own, inherited, inherited_numbers=tests.coefficients - len(names), declared_numbers=declared)
