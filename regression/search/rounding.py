"""Exponents as simple fractions."""

from fractions import Fraction

import numpy as np

from regression.arrays import Floats

# The denominators that each way of rounding may use, and what an exponent costs beside its term's 1.
GRIDS = ((1,), (1, 2), (1, 2, 3, 4), (1, 2, 3, 4, 10))
_COST = {1: 0.0, 2: 0.1, 3: 0.25, 4: 0.25, 5: 0.4, 10: 0.4}
COST_OF_FREE = 0.6


def cost_of(fraction: Fraction) -> float:
    return _COST[fraction.denominator]


def as_fraction(rounded: float) -> Fraction:
    return Fraction(rounded).limit_denominator(max(_COST))


def round_in_turn(gram: Floats, moments: Floats, grid: tuple[int, ...]) -> list[Fraction]:
    """Round the best-determined exponent of these normal equations, refit the others to make up for it, and go on."""
    fractions = [Fraction(0)] * len(gram)
    free = list(range(len(gram)))
    target = moments.copy()
    while free:
        inverse = np.linalg.inv(gram[np.ix_(free, free)])
        place = int(np.diag(inverse).argmin())
        value = float(inverse[place] @ target[free])
        column = free.pop(place)
        denominator = min(grid, key=lambda each: abs(round(value * each) / each - value))
        fractions[column] = Fraction(round(value * denominator), denominator)
        target -= gram[:, column] * float(fractions[column])
    return fractions
