"""Coefficients that the data cannot tell apart."""

from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np
from scipy.linalg import qr

from regression.arrays import Floats
from regression.errors import FitError
from regression.fitting.problem import Problem
from regression.spelling import format_option
from regression.wording import join_words

# Of the least singular value over the greatest. NIST's Filip, hard but determined, has 2e-10.
TIED = 1e-12


class TiedError(FitError):
    def __init__(self, message: str, names: Sequence[str]) -> None:
        super().__init__(message)
        self.names = names


def unit_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """The matrix with columns of length 1, and their former lengths."""
    largest = np.abs(matrix).max(axis=0, initial=0.0)
    largest[largest == 0] = 1.0
    lengths = largest * np.linalg.norm(matrix / largest, axis=0)
    lengths[lengths == 0] = 1.0
    return matrix / lengths, lengths


def weak_directions(design: Floats, names: Sequence[str], tolerance: float) -> tuple[list[str], list[str]]:
    """The coefficients that can move together without moving calc, and a choice of them whose fixing stops that."""
    if not names:
        return [], []
    square = np.zeros((len(names), len(names)))
    triangle = np.linalg.qr(unit_columns(design)[0], mode="r")
    square[: len(triangle)] = triangle
    _, sizes, directions = np.linalg.svd(square)
    null = directions[sizes <= tolerance * sizes[0]]
    if not len(null):
        return [], []
    shares = np.linalg.norm(null, axis=0)
    tied = shares > max(1e-5, 10 * tolerance)
    # Of equally good choices, suggest the one written last: an exponent rather than the multiplier.
    preference = tied * np.arange(1, len(names) + 1) ** 4 / np.maximum(shares, 1e-300)
    pivots = qr(null * preference, mode="r", pivoting=True)[1][: len(null)]
    to_fix = [names[index] for index in sorted(pivots)]
    return list(compress(names, tied)), to_fix


def columns_of(problem: Problem, coefficients: Collection[str]) -> dict[str, list[str]]:
    """The columns that each coefficient is the exponent of, or the only factor on."""
    found: dict[str, list[str]] = {}
    for node in problem.right.postorder:
        for own, other in (node.args, node.args[::-1]) if node.op in ("^", "*") else ():
            columns = [name for name in other.names if name in problem.inputs]
            if own.op == "name" and own.text in coefficients and len(columns) == len(other.names):
                found.setdefault(own.text, columns)
    return found


def described(problem: Problem, coefficients: Sequence[str]) -> str:
    columns = columns_of(problem, coefficients)
    return join_words(f"{name} (on {', '.join(columns[name])})" if columns.get(name) else name for name in coefficients)


def refuse_ties(problem: Problem, design: Floats, names: Sequence[str], tolerance: float = TIED) -> None:
    """Lower bounds do not count: alone, they push a coefficient away without end."""
    design = design[~problem.censored]
    tied, to_fix = weak_directions(design, names, tolerance)
    if not tied:
        return
    idle = [name for name, column in zip(names, design.T, strict=True) if not column.any()]
    steady = [
        name
        for name in problem.right.names
        if name in problem.inputs and len(set(problem.inputs[name][~problem.censored])) == 1
    ]
    rows = "the rows that failed" if problem.censored.any() else "these rows"
    if idle == tied:
        cause = f"{join_words(idle)} ha{'s' if len(idle) == 1 else 've'} no effect on calc in {rows}"
    else:
        cause = f"{described(problem, tied)} are tied: in {rows}, a change in one is undone by the others"
    hint = f" {join_words(steady)} never var{'ies' if len(steady) == 1 else 'y'}." if steady else ""
    fixes = format_option("fix", dict.fromkeys(to_fix, ...))
    raise TiedError(
        f"The data cannot determine the coefficients. {cause}.{hint}\nDrop a term, "
        f"or hold {join_words(to_fix)} with {fixes}.",
        tied,
    )
