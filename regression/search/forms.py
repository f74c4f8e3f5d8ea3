"""The equations that the search can reach, with their values, derivatives and dimensions.

    calc = shared factors * (k1 * first factors + k2 * second factors) + k0

The second term and the constant are optional. Every coefficient is held as its logarithm, so calc is always positive.
A knee is the value x0 of a column at which a factor bends. A bracket is a factor that is built on 1 + x/x0.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum, StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regression.arrays import Floats, Indices, Mask
from regression.equations.evaluate import evaluate
from regression.equations.tree import Node, fold
from regression.units import parse_unit


class Place(IntEnum):
    """The part of the equation that a factor or a multiplier belongs to."""

    SHARED = 0
    FIRST = 1
    SECOND = 2
    CONSTANT = 3


class Shape(StrEnum):
    """The function of one column x that a factor is."""

    POWER = "power"  # x^p
    CAP = "cap"  # min(x, x0)^p
    GROWTH = "growth"  # 1 + x/x0
    SIZE_EFFECT = "size-effect"  # 1 / sqrt(1 + x/x0)
    DECAY = "decay"  # 1 / (1 + (x/x0)^q)


# The power that each shape raises its bracket to.
BRACKETS = {Shape.GROWTH: 1.0, Shape.SIZE_EFFECT: -0.5, Shape.DECAY: -1.0}


class Factor(NamedTuple):
    """One factor of an equation, without its numbers: a function of one column, in one place."""

    shape: Shape
    column: int
    place: Place = Place.SHARED


@dataclass(frozen=True, eq=False)
class Observations:
    """The tests that a search may see, and their folds.

    `columns` has shape (columns, tests). `log_test`, `folds` and `groups` have shape (tests,), and `centres` and
    `has_zeros` (columns,).
    """

    columns: Floats
    log_test: Floats
    folds: Indices
    groups: Indices  # of tests that are not independent of each other
    # These two are of the whole table, so that a form found on some rows can be computed on the others.
    centres: Floats  # of each column's logarithms
    has_zeros: Mask

    @classmethod
    def from_tests(cls, columns: Floats, test: Floats, folds: Indices, groups: Indices) -> "Observations":
        """Take the logarithm of the tested values, and centre each column on its geometric mean."""
        centres = np.array([np.log(column[column > 0]).mean() for column in columns])
        return cls(columns, np.log(test), folds, groups, centres, (columns == 0).any(axis=1))

    def __len__(self) -> int:
        return len(self.log_test)

    def rows(self, chosen: Mask | Indices) -> "Observations":
        """Return these tests alone, with the centres of the whole table."""
        columns = np.ascontiguousarray(self.columns[:, chosen])
        return replace(
            self, columns=columns, log_test=self.log_test[chosen], folds=self.folds[chosen], groups=self.groups[chosen]
        )

    @cached_property
    def present(self) -> Mask:
        """Whether each value is above zero, with shape (columns, tests)."""
        return self.columns > 0

    @cached_property
    def logs(self) -> Floats:
        """The centred logarithms, with shape (columns, tests), and 0 where the value is zero."""
        return np.where(self.present, np.log(np.where(self.present, self.columns, 1.0)) - self.centres[:, None], 0.0)

    @cached_property
    def positive_logs(self) -> Floats:
        """The uncentred logarithms of the columns without zeros, with shape (tests, columns)."""
        return np.log(np.ascontiguousarray(self.columns[self.positive_columns].T))

    @cached_property
    def positive_columns(self) -> list[int]:
        """The indices of the columns without zeros, which a power law can take."""
        return np.flatnonzero(~self.has_zeros).tolist()

    @cached_property
    def rows_by_fold(self) -> list[Indices]:
        """The indices of the tests in each fold."""
        return [np.flatnonzero(self.folds == fold) for fold in np.unique(self.folds)]

    def nonzero_logs(self, column: int) -> Floats:
        """Return a column's centred logarithms in the tests where it is not zero."""
        return self.logs[column, self.present[column]]


@dataclass(frozen=True, eq=False)
class Form:
    """One equation of the search, with its numbers, for the model ln test = ln calc + error.

    Each column is divided by its geometric mean. `multipliers` holds ln k of each term and of the constant, `knees`
    holds ln x0 of each factor that bends, and `exponents` holds p or q. A fit moves all three, except that it leaves
    the exponents alone under `fixed_exponents`, as it must once they are rounded.
    """

    multipliers: Mapping[Place, float]
    knees: Mapping[Factor, float] = field(default_factory=dict)
    exponents: Mapping[Factor, float] = field(default_factory=dict)
    fixed_exponents: bool = False

    @property
    def terms(self) -> tuple[Place, ...]:
        """The places of its one or two terms."""
        return (Place.FIRST, Place.SECOND) if self.is_sum else (Place.FIRST,)

    @property
    def is_sum(self) -> bool:
        """Whether it has a second term."""
        return Place.SECOND in self.multipliers

    @property
    def factors(self) -> list[Factor]:
        """Every factor once, whether it has a knee, an exponent or both."""
        return list({**self.knees, **self.exponents})

    @property
    def parts(self) -> frozenset[Factor | Place]:
        """Its structure without its numbers: the factors, the terms and any constant."""
        return frozenset([*self.factors, *self.multipliers])

    @property
    def powers(self) -> dict[Factor, float]:
        """The exponents of the plain powers x^p."""
        return {factor: value for factor, value in self.exponents.items() if factor.shape is Shape.POWER}

    @property
    def caps(self) -> list[Factor]:
        """The factors min(x, x0)^p."""
        return [factor for factor in self.knees if factor.shape is Shape.CAP]

    @property
    def additions(self) -> int:
        """The number of parts beyond a power law: the second term, the constant, and each factor that bends."""
        return len(self.multipliers) - 1 + len(self.knees)

    @property
    def coefficients(self) -> Floats:
        """The numbers that a fit moves, in the order of the Jacobian's rows: multipliers, knees, exponents."""
        exponents = () if self.fixed_exponents else self.exponents.values()
        return np.array([*self.multipliers.values(), *self.knees.values(), *exponents])

    def shift(self, step: Floats) -> "Form":
        """Return the form with `step` added to its coefficients."""
        values = iter((self.coefficients + step).tolist())
        multipliers = {place: next(values) for place in self.multipliers}
        knees = {factor: next(values) for factor in self.knees}
        exponents = self.exponents if self.fixed_exponents else {factor: next(values) for factor in self.exponents}
        return Form(multipliers, knees, exponents, self.fixed_exponents)

    def with_powers(self, powers: Mapping[Factor, float]) -> "Form":
        """Return the form with these in place of its plain powers."""
        others = {factor: value for factor, value in self.exponents.items() if factor.shape is not Shape.POWER}
        return replace(self, exponents={**others, **powers})

    def power_in(self, term: Place, column: int) -> float:
        """Return a column's total plain exponent in one term, the shared part included."""
        return sum(self.exponents.get(Factor(Shape.POWER, column, place), 0.0) for place in {Place.SHARED, term})

    def tidy(self) -> "Form":
        """Return the same equation with each column's power either shared or in the terms, and no power of zero."""
        powers: dict[Factor, float] = {}
        for column in sorted({factor.column for factor in self.powers}):
            values = {term: self.power_in(term, column) for term in self.terms}
            if len(set(values.values())) == 1:
                values = {Place.SHARED: values[Place.FIRST]}
            powers |= {Factor(Shape.POWER, column, place): value for place, value in values.items() if value}
        return self.with_powers(powers)


class Evaluation(NamedTuple):
    """A form's ln calc on each test, with the Jacobian of shape (coefficients, tests)."""

    log_calc: Floats
    jacobian: Floats  # of ln calc, a row for each coefficient
    shares: dict[Place, Floats]  # of calc, that a factor in each place multiplies


def softplus(u: Floats) -> Floats:
    """Compute ln(1 + e^u) without overflow, in half the time of numpy's logaddexp."""
    return np.maximum(u, 0.0) + np.log1p(np.exp(-np.abs(u)))


def find_switches(form: Form, data: Observations) -> list[Factor]:
    """Find the factors that are zero in some tests, and so switch the second term off there."""
    return [
        factor
        for factor, value in form.exponents.items()
        if value and factor.shape not in BRACKETS and data.has_zeros[factor.column]
    ]


def evaluate_form(form: Form, data: Observations) -> Evaluation:
    """Compute ln calc of each test, and its exact derivative by each coefficient."""
    logs = {place: np.full(len(data), form.multipliers.get(place, 0.0)) for place in (Place.SHARED, *form.terms)}
    by_knee, by_exponent = {}, {}
    for factor, exponent in form.powers.items():
        by_exponent[factor] = data.logs[factor.column]
        logs[factor.place] += exponent * data.logs[factor.column]
    for factor, knee in form.knees.items():
        value, by_knee[factor], by_exponent[factor] = _evaluate_knee(
            factor, knee, form.exponents.get(factor, 1.0), data
        )
        logs[factor.place] += value
    log_calc, shares = _add_terms(form, logs, data)
    jacobian = [shares[place] for place in form.multipliers]
    jacobian += [by_knee[factor] * shares[factor.place] for factor in form.knees]
    if not form.fixed_exponents:
        jacobian += [by_exponent[factor] * shares[factor.place] for factor in form.exponents]
    return Evaluation(log_calc, np.array(jacobian), shares)


def _evaluate_knee(factor: Factor, knee: float, exponent: float, data: Observations) -> tuple[Floats, Floats, Floats]:
    """Return the logarithm of a factor that has a knee, and its derivatives by the knee and by the exponent."""
    u = data.logs[factor.column]
    if factor.shape is Shape.CAP:
        capped = np.minimum(u, knee)
        return exponent * capped, np.where(u > knee, exponent, 0.0), capped
    power = np.where(data.present[factor.column], BRACKETS[factor.shape], 0.0)
    inside = exponent * (u - knee)
    bracket = softplus(inside)
    slope = power * np.exp(inside - bracket)
    return power * bracket, -exponent * slope, (u - knee) * slope


def _add_terms(form: Form, logs: dict[Place, Floats], data: Observations) -> tuple[Floats, dict[Place, Floats]]:
    """Add the terms and the constant on logarithms. Return ln calc, and each place's share of calc."""
    log_calc = logs[Place.SHARED] + logs[Place.FIRST]
    whole = np.ones(len(data))
    shares = {Place.SHARED: whole, Place.FIRST: whole}
    if form.is_sum:
        gain = softplus(logs[Place.SECOND] - logs[Place.FIRST])
        for factor in find_switches(form, data):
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


def infer_dimension(root: Node, units: Mapping[str, str]) -> Floats:
    """Return an expression's powers of force and length: NaN if a unit is unknown, or it adds unlike things."""
    dimensionless = np.zeros(2)
    unknown = np.full(2, np.nan)

    def visit(node: Node, args: list[Floats]) -> Floats:
        match node.op:
            case "name":
                unit = parse_unit(units.get(node.text, ""))
                return np.array(unit.dimension[:2], dtype=float) if unit else unknown
            case "*":
                return args[0] + args[1]
            case "/":
                return args[0] - args[1]
            case "sqrt":
                return args[0] / 2
            case "^" if not node.args[1].names:
                return args[0] * evaluate(node.args[1], {})
            case "+" | "-" | "min" | "max" | "abs" | "neg":
                return args[0] if all(np.allclose(arg, args[0]) for arg in args) else unknown
        return dimensionless if all(np.allclose(arg, 0) for arg in args) else unknown

    return fold(root, visit)


@dataclass(frozen=True, eq=False)
class Dimensions:
    """The powers of force and length of the target, with shape (2,), and of the columns, with shape (columns, 2).

    A bracket is a pure number, since its coefficient has a unit.
    """

    target: Floats
    columns: Floats

    def constraints(self, form: Form, term: Place) -> Floats:
        """Return [A | b], where A @ exponents = b says that the term has the target's dimension."""
        contributions = []
        for factor in form.exponents:
            is_in_term = factor.shape not in BRACKETS and factor.place in (Place.SHARED, term)
            contributions.append(self.columns[factor.column] if is_in_term else np.zeros_like(self.target))
        return np.column_stack([*contributions, self.target])

    def check_terms(self, form: Form) -> list[bool | None]:
        """Say whether each term has the target's dimension, with None where a unit is unknown."""
        weights = np.array([*form.exponents.values(), -1.0])
        mismatches = [self.constraints(form, term) @ weights for term in form.terms]
        return [None if np.isnan(mismatch).any() else bool(np.allclose(mismatch, 0)) for mismatch in mismatches]

    def check_form(self, form: Form) -> bool | None:
        """Say whether every term has the target's dimension. One that has not outweighs one that is unknown."""
        terms = self.check_terms(form)
        return None if None in terms and False not in terms else all(terms)
