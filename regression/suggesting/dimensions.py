"""The dimension of an expression, where its columns' units are known."""

from collections.abc import Mapping

import numpy as np

from regression.arrays import Floats
from regression.equations.evaluate import evaluate
from regression.equations.tree import Node, fold
from regression.units import parse_unit


def dimension(root: Node, units: Mapping[str, str]) -> Floats:
    """Powers of force and length. NaN where a unit is unknown, or the expression adds unlike things."""
    none, unknown = np.zeros(2), np.full(2, np.nan)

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
