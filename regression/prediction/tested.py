"""Solve a left side such as R / Qu for the tested quantity R, which is the force that an engineer wants."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize.elementwise import bracket_root, find_root

from regression.arrays import Floats
from regression.equations.evaluate import differentiate, evaluate
from regression.equations.tree import Node

_TOLERANCE = 1e-9  # of the left side at a root, as a share. A pole changes sign too


def solve_left_side(left: Node, tested: str, values: Mapping[str, Any], target: Floats, start: float) -> Floats:
    """Find the positive value of `tested` at which the left side equals `target`, case by case. NaN where none does.

    `values` holds the left side's other names, and `start` is a typical value of the tested quantity.
    The search widens from there, so of several roots it finds the one on the tests' own branch.
    """
    others = {name: np.broadcast_to(values[name], target.shape) for name in left.names if name != tested}

    def compute_residual(logarithm: Floats, cases: Floats) -> Floats:
        rows = cases.astype(int)
        in_rows = {name: column[rows] for name, column in others.items()}
        return evaluate(left, {**in_rows, tested: np.exp(logarithm)}) - target[rows]

    cases = np.arange(len(target), dtype=float)
    first = np.full(len(target), np.log(start))
    with np.errstate(all="ignore"):
        bracket = bracket_root(compute_residual, first, first + 0.1, args=(cases,), maxiter=12).bracket
        root = find_root(compute_residual, bracket, args=(cases,))
        is_root = root.success & (np.abs(root.f_x) <= _TOLERANCE * np.maximum(np.abs(target), _TOLERANCE))
        return np.where(is_root, np.exp(root.x), np.nan)


def rises_with(left: Node, tested: str, values: Mapping[str, Any], at: Floats) -> Any:
    """Say for each case whether the left side grows with the tested quantity, so that a lower value is a safer one."""
    _, derivatives = differentiate(left, {**values, tested: at}, [tested])
    return np.broadcast_to(derivatives.get(tested, 0.0), at.shape) > 0
