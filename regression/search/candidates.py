"""The equations that a search found, as the user gets them: written out in the table's names, with statistics."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from regression.equations.evaluate import evaluate_rows
from regression.equations.tree import Equation, Node, call, constant, expand, substitute_values, variable
from regression.equations.typeset import as_text
from regression.fitting.ratios import Ratio, summarise_ratios
from regression.model.names import Names
from regression.model.sample import Sample
from regression.search.forms import BRACKETS, Dimensions, Factor, Form, Observations, Place, Shape
from regression.search.least_squares import FINE, cross_validate_by_refitting, fit_form, fit_with_fixed_caps
from regression.search.power_laws import as_fraction
from regression.search.stepwise import ScoredForm
from regression.wording import format_number

_DIGITS = 5  # of a coefficient; an exponent has the usual four
_CAP_SLACK = 0.01  # how far rounding may move a cap, as a share of its column's range on logarithms


@dataclass(frozen=True)
class Candidate:
    """One equation that the search found, with the statistics of test/calc on the tests and on unseen ones."""

    equation: str  # with numbers, to score
    form: str  # with coefficients, to fit
    exponents: dict[str, float]  # of a sum, those that its terms share
    rounded: bool
    complexity: float
    dimensionally_consistent: bool | None
    ratio: Ratio
    cross_validation: Ratio
    coefficients: dict[str, float]  # the numbers that turn `form` into `equation`
    terms: tuple[dict[str, float], ...]  # the exponents in each power law that is added, the shared ones included
    additions: tuple[str, ...]  # what it has that a power law has not, such as "sum" or "size-effect: d"
    chosen_numbers: int  # the exponents and caps that these tests chose, but that `form` does not refit


@dataclass(frozen=True, eq=False)
class CandidateBuilder:
    """The names, units and tests that turn a form of the search into a `Candidate`."""

    left: Node
    columns: dict[str, Node]
    names: Names
    definitions: Mapping[str, Node]
    dimensions: Dimensions
    data: Observations
    sample: Sample

    def build(self, law: ScoredForm) -> Candidate:
        """Refit a form on all the tests and write it out. Its statistics are those of the equation as printed."""
        refitted, _ = fit_form(law.form, self.data, FINE)
        text = write_form(refitted, self.data, columns=list(self.columns.values()), names=self.names)
        test = self.sample.test
        calc = evaluate_rows(expand(text.with_numbers, self.definitions), self.sample.inputs, len(test))
        # The search's own cross-validation is exact only for a power law, and may be of a sample of the rows.
        is_exact = not law.form.additions and len(law.out_of_fold) == len(self.data)
        out_of_fold = law.out_of_fold if is_exact else cross_validate_by_refitting(law.form, self.data)
        return Candidate(
            equation=as_text(Equation(self.left, text.with_numbers)),
            form=as_text(Equation(self.left, text.right)),
            exponents=self._exponents(text.form, Place.SHARED),
            rounded=law.form.fixed_exponents,
            complexity=round(float(law.complexity), 2),
            dimensionally_consistent=self.dimensions.check_form(text.form),
            ratio=summarise_ratios(test, calc),
            cross_validation=summarise_ratios(test, test * np.exp(-out_of_fold)),
            coefficients=text.coefficients,
            terms=tuple(self._exponents(text.form, term) for term in law.form.terms),
            additions=self._additions(law.form),
            chosen_numbers=len(law.form.exponents) + len(law.form.caps) if law.form.fixed_exponents else 0,
        )

    def _exponents(self, form: Form, term: Place) -> dict[str, float]:
        texts = list(self.columns)
        return {
            texts[factor.column]: value
            for factor, value in sorted(form.exponents.items(), key=lambda pair: pair[0].column)
            if value and factor.shape not in BRACKETS and factor.place in (Place.SHARED, term)
        }

    def _additions(self, form: Form) -> tuple[str, ...]:
        texts = list(self.columns)
        additions = ["sum"] if form.is_sum else []
        if Place.CONSTANT in form.multipliers:
            additions.append("constant")
        additions += [f"{factor.shape}: {texts[factor.column]}" for factor in form.knees]
        return tuple(additions)


@dataclass(frozen=True, eq=False)
class WrittenForm:
    """A form as the right side of an equation with named coefficients, and their values."""

    form: Form
    right: Node
    coefficients: dict[str, float]  # cut to the digits that are printed

    @property
    def with_numbers(self) -> Node:
        return substitute_values(self.right, self.coefficients)


def write_form(form: Form, data: Observations, columns: Sequence[Node], names: Names) -> WrittenForm:
    """Write a form in terms of `columns`.

    Exponents and caps are cut to their printed digits first, so that the other coefficients make up for it.
    """
    exponents = {
        factor: value if form.fixed_exponents else float(format_number(value))
        for factor, value in form.exponents.items()
    }
    caps = {cap: _round_cap(form.knees[cap], cap.column, data) for cap in form.caps if form.fixed_exponents}
    start = Form(form.multipliers, {**form.knees, **caps}, exponents, fixed_exponents=True)
    cut, _ = fit_with_fixed_caps(start, data, FINE)
    writer = _FormWriter(replace(cut, fixed_exponents=form.fixed_exponents), data, columns, names)
    right = writer.right_side()
    return WrittenForm(writer.form, right, writer.coefficients)


def _round_cap(knee: float, column: int, data: Observations) -> float:
    """Move a knee to a nearby round number in the column's own unit, as a design code's cap is."""
    centre = data.centres[column]
    slack = _CAP_SLACK * np.ptp(data.nonzero_logs(column))
    cap = math.exp(knee + centre)
    for digits in range(1, _DIGITS):
        rounded_knee = math.log(float(format_number(cap, digits))) - centre
        if abs(rounded_knee - knee) <= slack:
            return float(rounded_knee)
    return knee


def find_unused_name(name: str, names: Names) -> str:
    """Lengthen a coefficient's name until no column or derived name has it."""
    taken = {*names.derived, *names.map}
    for column in names.table.columns:
        taken.update(text.lower() for text in (column.name, *column.aliases))
    while name in taken:
        name += "0"
    return name


@dataclass(frozen=True, eq=False)
class _FormWriter:
    """A writer of one form as a tree, which collects the coefficients that it names along the way."""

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
        """Multiply the factors of one place: powers first, in the order of the columns, and what divides last."""
        factors = [factor for factor in self.form.factors if factor.place is place]
        factors.sort(key=lambda factor: factor.column)
        powers = [self._power(factor) for factor in factors if factor.shape not in BRACKETS]
        product = reduce(lambda left, right: call("*", left, right), [*leading, *powers, *sums])
        brackets = [factor for factor in factors if factor.shape in BRACKETS]
        for factor in sorted(brackets, key=lambda factor: -BRACKETS[factor.shape]):
            product = call("*" if BRACKETS[factor.shape] > 0 else "/", product, self._bracket(factor))
        return product

    def _multiplier(self, name: str, term: Place) -> Node:
        """Name a term's multiplier, converted from centred columns to the columns as they are."""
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
        if self.form.fixed_exponents:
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
        return f"c{sorted(bent.column for bent in self.form.knees).index(factor.column) + 1}"

    def _knee(self, factor: Factor) -> float:
        return float(np.exp(self.form.knees[factor] + self.data.centres[factor.column]))

    def _raised(self, base: Node, factor: Factor, letter: str) -> Node:
        exponent = self.form.exponents[factor]
        if not self.form.fixed_exponents:
            return call("^", base, self._coefficient(f"{letter}{factor.column + 1}", exponent))
        if exponent == 1:
            return base
        fraction = as_fraction(exponent)
        if fraction.denominator == 3:
            return call("^", base, call("/", constant(fraction.numerator), constant(3)))
        return call("^", base, constant(exponent))

    def _coefficient(self, name: str, value: float) -> Node:
        name = find_unused_name(name, self.names)
        while name in self.coefficients:
            name = find_unused_name(f"{name}0", self.names)
        self.coefficients[name] = float(format_number(value, _DIGITS))
        return variable(name)
