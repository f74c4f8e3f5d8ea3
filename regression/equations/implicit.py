"""Implicit equations, in which the tested quantity stands on both sides.

The right side of one is replaced by Node("implicit", (left, right)), in which the tested quantity is an "unknown"
leaf and no longer a name. Its value is that of both sides at the positive root, so nothing can give it a test's result.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from regression.arrays import Mask
from regression.equations.evaluate import ImplicitEquation
from regression.equations.tree import Node, call, flatten_chain, rewrite_tree, substitute, variable
from regression.units import FORCE, LENGTH, dimension_of


def find_tested_name(left: Node, coefficients: Collection[str], units: Mapping[str, str]) -> str:
    """Name the tested quantity by the left side alone: the first column above the fraction line, or V in b * d / V."""
    factors = sorted(flatten_chain(left, "*", "/"), key=lambda factor: -factor[0])
    names = dict.fromkeys(name for _, factor in factors for name in factor.names)
    columns = [name for name in names if name not in coefficients]
    forces = [name for name in columns if dimension_of(units.get(name, "")) == FORCE]
    is_a_size = dimension_of(units.get(columns[0], "")) == LENGTH
    return forces[0] if is_a_size and len(forces) == 1 else columns[0]


def make_implicit(left: Node, right: Node, tested: str) -> Node:
    """Return the expression that solves left = right for `tested`, or just `right` if that does not use it."""
    if tested not in right.names:
        return right
    unknown = {tested: Node("unknown", text=tested)}
    return call("implicit", substitute(left, unknown), substitute(right, unknown))


def restore_tested_name(right: Node) -> Node:
    """Undo `make_implicit`: return the right side as it was written, with the tested quantity as a name."""
    if right.op != "implicit":
        return right
    return rewrite_tree(right.args[1], lambda node: variable(node.text) if node.op == "unknown" else None)


def find_unsolved_rows(right: Node, values: Mapping[str, Any], count: int) -> dict[str, Mask]:
    """Find the rows in which an implicit equation has no root, or several. Map a phrase about each to its rows."""
    if right.op != "implicit":
        return {}
    equation = ImplicitEquation(right, values)
    counts = np.broadcast_to(equation.find_all_roots().counts.reshape(equation.shape), (count,))
    return {
        f"the equation has no positive root in {right.unknown}": counts == 0,
        f"the equation has several positive roots in {right.unknown}": counts > 1,
    }
