"""A form as the text of an equation: once with numbers, and once with coefficients to fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from regression.equations.tree import Node, call, constant, variable, with_values
from regression.model.names import Names
from regression.search.forms import BRACKETS, Factor, Form, Observations, Place, Shape
from regression.search.rounding import as_fraction
from regression.search.solving import FINE, fitted_under_caps
from regression.wording import format_number

_DIGITS = 5  # of a coefficient; an exponent has the usual four
_CAP_SLACK = 0.01  # how far rounding may move a cap, as a share of its column's range on logarithms


@dataclass(frozen=True, eq=False)
class Written:
    form: Form
    right: Node
    coefficients: dict[str, float]  # cut to the digits that are printed

    @property
    def with_numbers(self) -> Node:
        return with_values(self.right, self.coefficients)


def written(form: Form, data: Observations, columns: Sequence[Node], names: Names) -> Written:
    """Exponents and caps are cut to their printed digits first, so that the other coefficients make up for it."""
    exponents = {
        factor: value if form.held else float(format_number(value)) for factor, value in form.exponents.items()
    }
    caps = {cap: _round_cap(form.knees[cap], cap.column, data) for cap in form.caps if form.held}
    cut, _ = fitted_under_caps(Form(form.multipliers, {**form.knees, **caps}, exponents, held=True), data, FINE)
    writer = _FormWriter(replace(cut, held=form.held), data, columns, names)
    right = writer.right_side()
    return Written(writer.form, right, writer.coefficients)


def _round_cap(knee: float, column: int, data: Observations) -> float:
    """The nearest knee that is a round number in the column's own unit, as a code's cap is."""
    centre = data.centres[column]
    slack = _CAP_SLACK * np.ptp(data.tested(column))
    nearby = (math.log(float(format_number(math.exp(knee + centre), digits))) - centre for digits in range(1, _DIGITS))
    return next((float(each) for each in nearby if abs(each - knee) <= slack), knee)


def unused_name(name: str, names: Names) -> str:
    """Lengthen a coefficient's name until no column or derived name has it."""
    taken = {text.lower() for column in names.table.columns for text in (column.name, *column.aliases)}
    taken |= {*names.derived, *names.map}
    while name in taken:
        name += "0"
    return name


@dataclass(frozen=True, eq=False)
class _FormWriter:
    form: Form
    data: Observations
    columns: Sequence[Node]
    names: Names
    coefficients: dict[str, float] = field(default_factory=dict)

    def right_side(self) -> Node:
        if self.form.is_sum:
            first = self._product([self._multiplier("k1", Place.FIRST)], Place.FIRST)
            second = self._product([self._multiplier("k2", Place.SECOND)], Place.SECOND)
            right = self._product([], Place.SHARED, call("+", first, second))
        else:
            right = self._product([self._multiplier("k", Place.FIRST)], Place.SHARED)
        if Place.CONSTANT in self.form.multipliers:
            return call("+", right, self._coefficient("k0", np.exp(self.form.multipliers[Place.CONSTANT])))
        return right

    def _product(self, leading: list[Node], place: Place, *sums: Node) -> Node:
        """Powers first, in the order of the columns, and what divides last."""
        factors = sorted((each for each in self.form.factors if each.place is place), key=lambda each: each.column)
        powers = [self._power(each) for each in factors if each.shape not in BRACKETS]
        product = reduce(lambda left, right: call("*", left, right), [*leading, *powers, *sums])
        for factor in sorted(
            (each for each in factors if each.shape in BRACKETS), key=lambda each: -BRACKETS[each.shape]
        ):
            product = call("*" if BRACKETS[factor.shape] > 0 else "/", product, self._bracket(factor))
        return product

    def _multiplier(self, name: str, term: Place) -> Node:
        """The form's own is for columns that are divided by their centres."""
        shift = sum(
            value * self.data.centres[factor.column]
            for factor, value in self.form.exponents.items()
            if factor.shape not in BRACKETS and factor.place in (Place.SHARED, term)
        )
        return self._coefficient(name, np.exp(self.form.multipliers[term] - shift))

    def _power(self, factor: Factor) -> Node:
        base = self.columns[factor.column]
        if factor.shape is Shape.CAP:
            base = call("min", base, self._cap(factor))
        return self._raised(base, factor, "q" if factor.place is Place.SECOND else "p")

    def _cap(self, factor: Factor) -> Node:
        if self.form.held:
            return constant(float(format_number(self._knee(factor), _DIGITS)))
        return self._coefficient(self._name_of_knee(factor), self._knee(factor))

    def _bracket(self, factor: Factor) -> Node:
        column = self.columns[factor.column]
        knee = self._knee(factor)
        name = self._name_of_knee(factor)
        if factor.shape is Shape.SIZE_EFFECT:
            return call("sqrt", call("+", constant(1), call("/", column, self._coefficient(name, knee))))
        if factor.shape is Shape.GROWTH:
            return call("+", constant(1), call("*", self._coefficient(name, 1 / knee), column))
        multiplier = self._coefficient(name, knee ** -self.form.exponents[factor])
        return call("+", constant(1), call("*", multiplier, self._raised(column, factor, "r")))

    def _name_of_knee(self, factor: Factor) -> str:
        return f"c{sorted(each.column for each in self.form.knees).index(factor.column) + 1}"

    def _knee(self, factor: Factor) -> float:
        return float(np.exp(self.form.knees[factor] + self.data.centres[factor.column]))

    def _raised(self, base: Node, factor: Factor, letter: str) -> Node:
        exponent = self.form.exponents[factor]
        if not self.form.held:
            return call("^", base, self._coefficient(f"{letter}{factor.column + 1}", exponent))
        if exponent == 1:
            return base
        fraction = as_fraction(exponent)
        if fraction.denominator == 3:
            return call("^", base, call("/", constant(fraction.numerator), constant(3)))
        return call("^", base, constant(exponent))

    def _coefficient(self, name: str, value: float) -> Node:
        name = unused_name(name, self.names)
        while name in self.coefficients:
            name = unused_name(f"{name}0", self.names)
        self.coefficients[name] = float(format_number(value, _DIGITS))
        return variable(name)
