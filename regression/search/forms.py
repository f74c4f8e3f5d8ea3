"""The family of equations that the search moves in, and their values and derivatives on logarithms.

    calc = shared factors * (k1 * first factors + k2 * second factors) + k0

The second term and the constant are optional. Every coefficient is held as its logarithm, so calc is always positive.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum, StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regression.arrays import Floats, Indices, Mask


class Place(IntEnum):
    SHARED = 0
    FIRST = 1
    SECOND = 2
    CONSTANT = 3


class Shape(StrEnum):
    POWER = "power"  # x^p
    CAP = "cap"  # min(x, x0)^p
    GROWTH = "growth"  # 1 + x/x0
    SIZE_EFFECT = "size-effect"  # 1 / sqrt(1 + x/x0)
    DECAY = "decay"  # 1 / (1 + (x/x0)^q)


# The power that each shape raises its bracket to.
BRACKETS = {Shape.GROWTH: 1.0, Shape.SIZE_EFFECT: -0.5, Shape.DECAY: -1.0}


class Factor(NamedTuple):
    shape: Shape
    column: int
    place: Place = Place.SHARED


@dataclass(frozen=True, eq=False)
class Observations:
    """The tests that a search may see."""

    columns: Floats  # a row for each
    y: Floats  # ln test
    folds: Indices
    groups: Indices  # of tests that are not independent of each other
    # These two are of the whole table, so that a form found on some rows can be computed on the others.
    centres: Floats  # of each column's logarithms
    has_zeros: Mask

    @classmethod
    def of(cls, columns: Floats, test: Floats, folds: Indices, groups: Indices) -> "Observations":
        centres = np.array([np.log(column[column > 0]).mean() for column in columns])
        return cls(columns, np.log(test), folds, groups, centres, (columns == 0).any(axis=1))

    def __len__(self) -> int:
        return len(self.y)

    def rows(self, chosen: Mask | Indices) -> "Observations":
        columns = np.ascontiguousarray(self.columns[:, chosen])
        return replace(self, columns=columns, y=self.y[chosen], folds=self.folds[chosen], groups=self.groups[chosen])

    @cached_property
    def present(self) -> Mask:
        return self.columns > 0

    @cached_property
    def logs(self) -> Floats:
        """ln x from its centre, and 0 where x is zero."""
        return np.where(self.present, np.log(np.where(self.present, self.columns, 1.0)) - self.centres[:, None], 0.0)

    @cached_property
    def positive_logs(self) -> Floats:
        """ln x of the columns that a power law can take, with a row for each test."""
        return np.log(np.ascontiguousarray(self.columns[self.positive_columns].T))

    @cached_property
    def positive_columns(self) -> list[int]:
        return np.flatnonzero(~self.has_zeros).tolist()

    @cached_property
    def rows_by_fold(self) -> list[Indices]:
        return [np.flatnonzero(self.folds == fold) for fold in np.unique(self.folds)]

    def tested(self, column: int) -> Floats:
        return self.logs[column, self.present[column]]


@dataclass(frozen=True, eq=False)
class Form:
    """One equation. A knee is ln x0, from the column's centre. `held` exponents are not refitted."""

    multipliers: Mapping[Place, float]
    knees: Mapping[Factor, float] = field(default_factory=dict)
    exponents: Mapping[Factor, float] = field(default_factory=dict)
    held: bool = False

    @property
    def terms(self) -> tuple[Place, ...]:
        return (Place.FIRST, Place.SECOND) if self.is_sum else (Place.FIRST,)

    @property
    def is_sum(self) -> bool:
        return Place.SECOND in self.multipliers

    @property
    def factors(self) -> list[Factor]:
        return list({**self.knees, **self.exponents})

    @property
    def parts(self) -> frozenset[Factor | Place]:
        """What it is made of, whatever the values."""
        return frozenset([*self.factors, *self.multipliers])

    @property
    def powers(self) -> dict[Factor, float]:
        return {factor: value for factor, value in self.exponents.items() if factor.shape is Shape.POWER}

    @property
    def caps(self) -> list[Factor]:
        return [factor for factor in self.knees if factor.shape is Shape.CAP]

    @property
    def additions(self) -> int:
        """How many things it has that a power law has not."""
        return len(self.multipliers) - 1 + len(self.knees)

    @property
    def coefficients(self) -> Floats:
        """Those that a fit moves, in the order of the rows of `Evaluation.slopes`."""
        exponents = () if self.held else self.exponents.values()
        return np.array([*self.multipliers.values(), *self.knees.values(), *exponents])

    def moved(self, step: Floats) -> "Form":
        values = iter((self.coefficients + step).tolist())
        multipliers = {place: next(values) for place in self.multipliers}
        knees = {factor: next(values) for factor in self.knees}
        exponents = self.exponents if self.held else {factor: next(values) for factor in self.exponents}
        return Form(multipliers, knees, exponents, self.held)

    def with_powers(self, powers: Mapping[Factor, float]) -> "Form":
        """With these in place of its plain powers."""
        others = {factor: value for factor, value in self.exponents.items() if factor.shape is not Shape.POWER}
        return replace(self, exponents={**others, **powers})

    def power_in(self, term: Place, column: int) -> float:
        return sum(self.exponents.get(Factor(Shape.POWER, column, place), 0.0) for place in {Place.SHARED, term})

    def tidied(self) -> "Form":
        """The same equation, with each column's power either shared or in the terms, and no power of zero."""
        powers: dict[Factor, float] = {}
        for column in sorted({factor.column for factor in self.powers}):
            values = {term: self.power_in(term, column) for term in self.terms}
            if len(set(values.values())) == 1:
                values = {Place.SHARED: values[Place.FIRST]}
            powers |= {Factor(Shape.POWER, column, place): value for place, value in values.items() if value}
        return self.with_powers(powers)


class Evaluation(NamedTuple):
    log_calc: Floats
    jacobian: Floats  # of ln calc, a row for each coefficient
    shares: dict[Place, Floats]  # of calc, that a factor in each place multiplies


def softplus(u: Floats) -> Floats:
    """ln(1 + e^u), without overflow. It takes half the time of numpy's logaddexp."""
    return np.maximum(u, 0.0) + np.log1p(np.exp(-np.abs(u)))


def switches(form: Form, data: Observations) -> list[Factor]:
    """The factors that are zero in some tests, and switch the second term off there."""
    return [
        factor
        for factor, value in form.exponents.items()
        if value and factor.shape not in BRACKETS and data.has_zeros[factor.column]
    ]


def evaluate(form: Form, data: Observations) -> Evaluation:
    logs = {place: np.full(len(data), form.multipliers.get(place, 0.0)) for place in (Place.SHARED, *form.terms)}
    by_knee, by_exponent = {}, {}
    for factor, exponent in form.powers.items():
        by_exponent[factor] = data.logs[factor.column]
        logs[factor.place] += exponent * data.logs[factor.column]
    for factor, knee in form.knees.items():
        value, by_knee[factor], by_exponent[factor] = _bend(factor, knee, form.exponents.get(factor, 1.0), data)
        logs[factor.place] += value
    log_calc, shares = _added_up(form, logs, data)
    slopes = [shares[place] for place in form.multipliers]
    slopes += [by_knee[factor] * shares[factor.place] for factor in form.knees]
    if not form.held:
        slopes += [by_exponent[factor] * shares[factor.place] for factor in form.exponents]
    return Evaluation(log_calc, np.array(slopes), shares)


def _bend(factor: Factor, knee: float, exponent: float, data: Observations) -> tuple[Floats, Floats, Floats]:
    """The logarithm of a factor that has a knee, and its slopes by the knee and by the exponent."""
    u = data.logs[factor.column]
    if factor.shape is Shape.CAP:
        capped = np.minimum(u, knee)
        return exponent * capped, np.where(u > knee, exponent, 0.0), capped
    power = np.where(data.present[factor.column], BRACKETS[factor.shape], 0.0)
    inside = exponent * (u - knee)
    bracket = softplus(inside)
    slope = power * np.exp(inside - bracket)
    return power * bracket, -exponent * slope, (u - knee) * slope


def _added_up(form: Form, logs: dict[Place, Floats], data: Observations) -> tuple[Floats, dict[Place, Floats]]:
    log_calc = logs[Place.SHARED] + logs[Place.FIRST]
    whole = np.ones(len(data))
    shares = {Place.SHARED: whole, Place.FIRST: whole}
    if form.is_sum:
        gain = softplus(logs[Place.SECOND] - logs[Place.FIRST])
        for factor in switches(form, data):
            gain[~data.present[factor.column]] = 0.0
        log_calc += gain
        shares[Place.FIRST] = np.exp(-gain)
        shares[Place.SECOND] = 1 - shares[Place.FIRST]
    if Place.CONSTANT in form.multipliers:
        gain = softplus(form.multipliers[Place.CONSTANT] - log_calc)
        log_calc += gain
        rest = np.exp(-gain)
        shares = {place: share * rest for place, share in shares.items()}
        shares[Place.CONSTANT] = 1 - rest
    return log_calc, shares
