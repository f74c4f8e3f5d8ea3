"""The search among power laws, on logarithms: subsets of the columns, with exponents rounded to simple fractions."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from regression.arrays import Floats, Indices
from regression.search.choosing import cov_of, front_of, plainest
from regression.search.rounding import COST_OF_FREE, GRIDS, cost_of, round_in_turn

_BEAM = 1000  # subsets kept at each size, which is all of them for up to 12 columns
_KEPT = 2
_INDEPENDENT = 1e-9


@dataclass(frozen=True, eq=False)
class PowerLaw:
    exponents: Floats  # zero for a column that is not used
    fractions: tuple[Fraction, ...] | None  # the same, if they are rounded
    log_multiplier: float
    unseen: Floats  # ln(test/calc) of each row, from the folds that did not hold it

    @property
    def terms(self) -> int:
        return int(np.count_nonzero(self.exponents))

    @property
    def complexity(self) -> float:
        if self.fractions is None:
            return self.terms * (1 + COST_OF_FREE)
        return sum(1 + cost_of(fraction) for fraction in self.fractions if fraction)

    @cached_property
    def cov(self) -> float:
        return cov_of(self.unseen)


def search(x: Floats, y: Floats, folds: Indices) -> tuple[list[PowerLaw], int]:
    """The laws that no simpler one matches, simplest first, and which of them to recommend."""
    centre = np.append(x.mean(axis=0), y.mean())
    data = np.column_stack([np.column_stack([x, y]) - centre, np.ones(len(y))])
    folds = np.unique(folds, return_inverse=True)[1]
    total = data.T @ data
    without = total - np.array([(part := data[folds == fold]).T @ part for fold in range(folds.max() + 1)])
    laws = []
    seen = set()
    for subset in _best_subsets(total[:-1, :-1], most=max(1, (len(y) - 2) // 3)):
        for grid in (None, *GRIDS) if subset else GRIDS[:1]:
            fractions = _rounded(total, subset, grid) if grid else None
            if fractions is None or fractions not in seen:
                seen.add(fractions)
                laws.append(_law(data, total, without, folds, subset, fractions, centre))
    front = front_of(laws)
    chosen = plainest(front, len(y))
    # Its exponents unrounded, to show what the rounding costs.
    if chosen.terms and chosen.fractions is not None:
        subset = tuple(np.flatnonzero(chosen.exponents).tolist())
        if not any(law.fractions is None and tuple(np.flatnonzero(law.exponents)) == subset for law in front):
            front = sorted(
                [*front, _law(data, total, without, folds, subset, None, centre)], key=lambda law: law.complexity
            )
    return front, front.index(chosen)


def _best_subsets(gram: Floats, most: int) -> list[tuple[int, ...]]:
    """The few of each size that leave the least scatter. The last row and column of `gram` are the target's."""
    columns = len(gram) - 1
    lengths = np.sqrt(np.diag(gram)) + 1e-150  # a column may not vary outside a fold
    gram = gram / np.outer(lengths, lengths)
    best: list[tuple[int, ...]] = [()]
    level = best.copy()
    for _ in range(min(columns, most)):
        grown = sorted(
            {tuple(sorted((*subset, column))) for subset in level for column in range(columns) if column not in subset}
        )
        index = np.array(grown)
        matrices = gram[index[:, :, None], index[:, None, :]]
        sound = np.linalg.eigvalsh(matrices)[:, 0] > _INDEPENDENT
        if not sound.any():
            break
        targets = gram[index[sound], -1]
        explained = (np.linalg.solve(matrices[sound], targets[..., None])[..., 0] * targets).sum(axis=1)
        level = [
            tuple(subset) for subset in index[sound][np.argsort(-explained.round(12), kind="stable")[:_BEAM]].tolist()
        ]
        best += level[:_KEPT]
    return best


def _rounded(gram: Floats, subset: tuple[int, ...], grid: tuple[int, ...]) -> tuple[Fraction, ...]:
    fractions = dict(
        zip(subset, round_in_turn(gram[np.ix_(subset, subset)], gram[list(subset), -2], grid), strict=True)
    )
    return tuple(fractions.get(column, Fraction(0)) for column in range(len(gram) - 2))


def _law(
    data: Floats,
    total: Floats,
    without: Floats,
    folds: Indices,
    subset: tuple[int, ...],
    fractions: tuple[Fraction, ...] | None,
    centre: Floats,
) -> PowerLaw:
    """`weights` turn a row of `data` into its residual: minus the exponents, 1 for the target, minus the intercept."""
    free = [-1] if fractions is not None else [*subset, -1]
    held = np.append(-np.array(fractions or np.zeros(len(total) - 2), dtype=float), [1.0, 0.0])
    grams = np.concatenate([without, total[None]])
    weights = np.tile(held, (len(grams), 1))
    weights[:, free] = -(
        np.linalg.pinv(grams[:, free][:, :, free], hermitian=True) @ (grams[:, free] @ held)[..., None]
    )[..., 0]
    exponents = -weights[-1, :-2] + 0.0
    log_multiplier = centre[-1] - exponents @ centre[:-1] - weights[-1, -1]
    return PowerLaw(exponents, fractions, float(log_multiplier), np.einsum("ij,ij->i", data, weights[folds]))
