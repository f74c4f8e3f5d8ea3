"""Identifiability: finding the coefficients that the data cannot tell apart, from the rank of the Jacobian.

Messages call such collinear coefficients tied.
"""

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
    """The data cannot determine the coefficients in `names`, since the Jacobian is rank-deficient."""

    def __init__(self, message: str, names: Sequence[str]) -> None:
        super().__init__(message)
        self.names = names


def normalise_columns(matrix: Floats) -> tuple[Floats, Floats]:
    """Scale a matrix's columns to length 1, without overflow. Return it, and the columns' former lengths."""
    largest = np.abs(matrix).max(axis=0, initial=0.0)
    largest[largest == 0] = 1.0
    lengths = largest * np.linalg.norm(matrix / largest, axis=0)
    lengths[lengths == 0] = 1.0
    return matrix / lengths, lengths


def find_collinear(design: Floats, names: Sequence[str], tolerance: float) -> tuple[list[str], list[str]]:
    """Name the coefficients in the null space of `design` [row, coefficient], and a choice of them to hold.

    The null space is that of the singular values under `tolerance` times the greatest, with columns of length 1.
    """
    if not names:
        return [], []
    square = np.zeros((len(names), len(names)))
    triangle = np.linalg.qr(normalise_columns(design)[0], mode="r")
    square[: len(triangle)] = triangle
    _, singular_values, directions = np.linalg.svd(square)
    null_space = directions[singular_values <= tolerance * singular_values[0]]
    if not len(null_space):
        return [], []
    shares = np.linalg.norm(null_space, axis=0)
    tied = shares > max(1e-5, 10 * tolerance)
    # Of equally good choices, suggest the one written last: an exponent rather than the multiplier.
    preference = tied * np.arange(1, len(names) + 1) ** 4 / np.maximum(shares, 1e-300)
    pivots = qr(null_space * preference, mode="r", pivoting=True)[1][: len(null_space)]
    to_fix = [names[index] for index in sorted(pivots)]
    return list(compress(names, tied)), to_fix


def _find_columns(problem: Problem, coefficients: Collection[str]) -> dict[str, list[str]]:
    """Find the columns that each coefficient is the exponent of, or the only factor on."""
    columns: dict[str, list[str]] = {}
    for node in problem.right.postorder:
        if node.op not in ("^", "*"):
            continue
        for operand, other in (node.args, node.args[::-1]):
            is_coefficient = operand.op == "name" and operand.text in coefficients
            if is_coefficient and all(name in problem.inputs for name in other.names):
                columns.setdefault(operand.text, list(other.names))
    return columns


def describe_coefficients(problem: Problem, coefficients: Sequence[str]) -> str:
    """List coefficients in words, each with the columns that it acts on, as in "p (on b) and q (on d)"."""
    columns = _find_columns(problem, coefficients)
    return join_words(f"{name} (on {', '.join(columns[name])})" if columns.get(name) else name for name in coefficients)


def refuse_collinear(problem: Problem, design: Floats, names: Sequence[str], tolerance: float = TIED) -> None:
    """Raise a TiedError if the failures' rows of `design` [row, coefficient] are rank-deficient.

    Lower bounds do not count: alone, they push a coefficient away without end.
    """
    design = design[~problem.censored]
    tied, to_fix = find_collinear(design, names, tolerance)
    if not tied:
        return
    idle = [name for name, column in zip(names, design.T, strict=True) if not column.any()]
    inputs = [name for name in problem.right.names if name in problem.inputs]
    steady = [name for name in inputs if len(set(problem.inputs[name][~problem.censored])) == 1]
    rows = "the rows that failed" if problem.censored.any() else "these rows"
    if idle == tied:
        cause = f"{join_words(idle)} ha{'s' if len(idle) == 1 else 've'} no effect on calc in {rows}"
    else:
        cause = f"{describe_coefficients(problem, tied)} are tied: in {rows}, a change in one is undone by the others"
    hint = f" {join_words(steady)} never var{'ies' if len(steady) == 1 else 'y'}." if steady else ""
    fixes = format_option("fix", dict.fromkeys(to_fix, ...))
    raise TiedError(
        f"The data cannot determine the coefficients. {cause}.{hint}\nDrop a term, "
        f"or hold {join_words(to_fix)} with {fixes}.",
        tied,
    )
