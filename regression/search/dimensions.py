"""The dimension of an expression, where its columns' units are known."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from regression.arrays import Floats
from regression.equations.evaluate import evaluate
from regression.equations.tree import Node, fold
from regression.search.forms import BRACKETS, Form, Place
from regression.units import parse_unit


def dimension(root: Node, units: Mapping[str, str]) -> Floats:
    """Powers of force and length. NaN where a unit is unknown, or the expression adds unlike things."""
    none = np.zeros(2)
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
        return none if all(np.allclose(arg, 0) for arg in args) else unknown

    return fold(root, visit)


@dataclass(frozen=True, eq=False)
class Dimensions:
    """Of the target, and of each searched column. A bracket is a pure number, since its coefficient has a unit."""

    target: Floats
    columns: Floats

    def conditions(self, form: Form, term: Place) -> Floats:
        """What each exponent adds to the term's dimension, and in the last column what they must add up to."""
        added = [
            self.columns[factor.column]
            if factor.shape not in BRACKETS and factor.place in (Place.SHARED, term)
            else np.zeros_like(self.target)
            for factor in form.exponents
        ]
        return np.column_stack([*added, self.target])

    def of_terms(self, form: Form) -> list[bool | None]:
        """Whether each term has the target's dimension. None where a unit is unknown."""
        weights = np.array([*form.exponents.values(), -1.0])
        gaps = [self.conditions(form, term) @ weights for term in form.terms]
        return [None if np.isnan(gap).any() else bool(np.allclose(gap, 0)) for gap in gaps]

    def agree(self, form: Form) -> bool | None:
        """Whether all its terms have. One that has not settles it, whatever is unknown of the other."""
        terms = self.of_terms(form)
        return None if None in terms and False not in terms else all(terms)
