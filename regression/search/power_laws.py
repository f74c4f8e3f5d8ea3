"""Best-subset regression on logarithms, which finds power laws and rounds their exponents to simple fractions.

    ln test = ln k + p1 ln x1 + p2 ln x2 + ...

The model is linear, so every fit and its cross-validation follow exactly from sums of squares and products.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from regression.arrays import Floats, Indices
from regression.search.selection import choose_simplest, compute_cov, find_pareto_front

# The denominators that each way of rounding may use, and what an exponent costs beside its term's 1.
GRIDS = ((1,), (1, 2), (1, 2, 3, 4), (1, 2, 3, 4, 10))
_DENOMINATOR_COMPLEXITY = {1: 0.0, 2: 0.1, 3: 0.25, 4: 0.25, 5: 0.4, 10: 0.4}
FREE_EXPONENT_COMPLEXITY = 0.6

_BEAM = 1000  # subsets kept at each size, which is all of them for up to 12 columns
_KEPT = 2  # subsets of each size that are cross-validated
_INDEPENDENT = 1e-9  # the smallest eigenvalue of a subset's correlations


def complexity_of(fraction: Fraction) -> float:
    """Return what a rounded exponent adds to an equation's complexity: more for a larger denominator."""
    return _DENOMINATOR_COMPLEXITY[fraction.denominator]


def as_fraction(round_exponents: float) -> Fraction:
    """Recover the fraction that a rounded exponent stands for, such as 1/3 from 0.333…."""
    return Fraction(round_exponents).limit_denominator(max(_DENOMINATOR_COMPLEXITY))


def round_sequentially(gram: Floats, moments: Floats, grid: tuple[int, ...]) -> list[Fraction]:
    """Solve the normal equations gram @ exponents = moments in fractions whose denominators are in `grid`.

    The exponent with the smallest variance is rounded first. The others are refitted to make up for it, and so on.
    `gram` has shape (p, p) and `moments` (p,).
    """
    fractions = [Fraction(0)] * len(gram)
    free = list(range(len(gram)))
    target = moments.copy()
    while free:
        inverse = np.linalg.inv(gram[np.ix_(free, free)])
        place = int(np.diag(inverse).argmin())
        value = float(inverse[place] @ target[free])
        column = free.pop(place)
        denominator = min(grid, key=lambda divisor: abs(round(value * divisor) / divisor - value))
        fractions[column] = Fraction(round(value * denominator), denominator)
        target -= gram[:, column] * float(fractions[column])
    return fractions


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """A fitted and cross-validated power law: ln calc = log_multiplier + exponents @ ln x."""

    exponents: Floats  # zero for a column that is not used
    fractions: tuple[Fraction, ...] | None  # the same, if they are rounded
    log_multiplier: float
    out_of_fold: Floats  # ln(test/calc) of each row, from the folds that did not hold it

    @property
    def subset(self) -> tuple[int, ...]:
        """The indices of the columns that it uses."""
        return tuple(np.flatnonzero(self.exponents).tolist())

    @property
    def terms(self) -> int:
        """The number of columns that it uses."""
        return int(np.count_nonzero(self.exponents))

    @property
    def complexity(self) -> float:
        """One for each column, and a little more for each exponent that is no whole number."""
        if self.fractions is None:
            return self.terms * (1 + FREE_EXPONENT_COMPLEXITY)
        return sum(1 + complexity_of(fraction) for fraction in self.fractions if fraction)

    @cached_property
    def cov(self) -> float:
        """The coefficient of variation of the out-of-fold test/calc."""
        return compute_cov(self.out_of_fold)


def select_power_law(x: Floats, y: Floats, folds: Indices) -> tuple[list[PowerLaw], int]:
    """Return the Pareto front of power laws, simplest first, and the index of the one to recommend.

    `x` holds ln of the columns, with shape (tests, columns). `y` holds ln test, and `folds` each test's fold.
    """
    regression = _LogRegression(x, y, folds)
    max_size = max(1, (len(y) - 2) // 3)
    laws = []
    seen = set()
    for subset in _find_best_subsets(regression.gram[:-1, :-1], max_size):
        if subset:
            laws.append(regression.fit(subset))
        for grid in GRIDS:
            fractions = _round_subset(regression.gram, subset, grid)
            if fractions not in seen:
                seen.add(fractions)
                laws.append(regression.fit(subset, fractions))
    front = find_pareto_front(laws)
    chosen = choose_simplest(front, len(y))
    # List it with free exponents too, to show what the rounding costs.
    unrounded_subsets = [law.subset for law in front if law.fractions is None]
    if chosen.terms and chosen.fractions is not None and chosen.subset not in unrounded_subsets:
        front.append(regression.fit(chosen.subset))
        front.sort(key=lambda law: law.complexity)
    return front, front.index(chosen)


def _find_best_subsets(gram: Floats, max_size: int) -> list[tuple[int, ...]]:
    """Find the few subsets of each size with the highest R², by a beam search. The target is last in `gram`."""
    columns = set(range(len(gram) - 1))
    lengths = np.sqrt(np.diag(gram)) + 1e-150  # a column may not vary outside a fold
    correlations = gram / np.outer(lengths, lengths)
    best: list[tuple[int, ...]] = [()]
    beam = best.copy()
    for _ in range(min(len(columns), max_size)):
        grown: set[tuple[int, ...]] = set()
        for subset in beam:
            grown.update(tuple(sorted((*subset, column))) for column in columns.difference(subset))
        subsets = np.array(sorted(grown))
        matrices = correlations[subsets[:, :, None], subsets[:, None, :]]
        has_full_rank = np.linalg.eigvalsh(matrices)[:, 0] > _INDEPENDENT
        if not has_full_rank.any():
            break
        subsets = subsets[has_full_rank]
        moments = correlations[subsets, -1]
        solutions = np.linalg.solve(matrices[has_full_rank], moments[..., None])[..., 0]
        r_squared = (solutions * moments).sum(axis=1)
        ranking = np.argsort(-r_squared.round(12), kind="stable")
        beam = [tuple(subset) for subset in subsets[ranking[:_BEAM]].tolist()]
        best += beam[:_KEPT]
    return best


def _round_subset(gram: Floats, subset: tuple[int, ...], grid: tuple[int, ...]) -> tuple[Fraction, ...]:
    """Return a rounded exponent for every column, which is zero outside `subset`."""
    rounded = round_sequentially(gram[np.ix_(subset, subset)], gram[list(subset), -2], grid)
    fractions = dict(zip(subset, rounded, strict=True))
    return tuple(fractions.get(column, Fraction(0)) for column in range(len(gram) - 2))


class _LogRegression:
    """The sums of squares and products from which any power law is fitted, on all the tests and without each fold."""

    def __init__(self, x: Floats, y: Floats, folds: Indices) -> None:
        self.centre = np.append(x.mean(axis=0), y.mean())
        # A row for each test: the centred columns, the centred target, and 1 for the intercept.
        self.data = np.column_stack([np.column_stack([x, y]) - self.centre, np.ones(len(y))])
        self.folds = np.unique(folds, return_inverse=True)[1]
        self.gram = self.data.T @ self.data
        blocks = [self.data[self.folds == fold] for fold in range(self.folds.max() + 1)]
        without_fold = self.gram - np.array([block.T @ block for block in blocks])
        self.grams = np.concatenate([without_fold, self.gram[None]])  # the last is of all the tests

    def fit(self, subset: tuple[int, ...], fractions: tuple[Fraction, ...] | None = None) -> PowerLaw:
        """Fit the multiplier, and the exponents of `subset` unless `fractions` fixes them all."""
        free = [-1] if fractions is not None else [*subset, -1]
        fixed_exponents = np.array(fractions or np.zeros(len(self.gram) - 2), dtype=float)
        # Weights turn a row of the data into its residual: minus the exponents, 1 for the target, minus the intercept.
        fixed_weights = np.append(-fixed_exponents, [1.0, 0.0])
        weights = np.tile(fixed_weights, (len(self.grams), 1))
        inverses = np.linalg.pinv(self.grams[:, free][:, :, free], hermitian=True)
        moments = self.grams[:, free] @ fixed_weights
        weights[:, free] = -(inverses @ moments[..., None])[..., 0]
        exponents = -weights[-1, :-2] + 0.0
        log_multiplier = self.centre[-1] - exponents @ self.centre[:-1] - weights[-1, -1]
        out_of_fold = np.einsum("ij,ij->i", self.data, weights[self.folds])
        return PowerLaw(exponents, fractions, log_multiplier=float(log_multiplier), out_of_fold=out_of_fold)
