"""Which equations are worth listing, and which of them to recommend."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np
from scipy.special import stdtrit

from regression.arrays import Floats, Indices

LEAST_GAIN = 0.01  # no one lengthens an equation for less than this share of the CoV
_CONFIDENCE = 0.95


class Judged(Protocol):
    @property
    def terms(self) -> int: ...
    @property
    def complexity(self) -> float: ...
    @property
    def unseen(self) -> Floats: ...
    @property
    def cov(self) -> float: ...


T = TypeVar("T", bound=Judged)


def cov_of(log_ratios: Floats) -> float:
    ratios = np.exp(log_ratios - log_ratios.max())
    return float(ratios.std(ddof=1) / ratios.mean())


def error_of_cov(rows: int) -> float:
    """The standard error of a CoV, as a share of it."""
    return max(1 / float(np.sqrt(2 * rows)), LEAST_GAIN)


def front_of(laws: Iterable[T]) -> list[T]:
    """Those that no simpler one matches, simplest first."""
    front: list[T] = []
    finite = (law for law in laws if np.isfinite(law.unseen).all())
    for law in sorted(finite, key=lambda law: (round(law.complexity, 6), law.cov)):
        if not front or law.cov < 0.998 * front[-1].cov - 1e-9:
            front.append(law)
    return front


def plainest(front: Sequence[T], rows: int) -> T:
    """The fewest terms within one standard error of the best CoV, then the plainest exponents within half of one."""
    error = error_of_cov(rows)
    terms = min(law.terms for law in front if law.cov <= front[-1].cov * (1 + error))
    best = min(law.cov for law in front if law.terms <= terms)
    return next(law for law in front if law.terms <= terms and law.cov <= best * (1 + error / 2))


def beats(richer: Judged, simpler: Judged, groups: Indices) -> bool:
    """Whether it predicts unseen tests better by more than chance: a paired, one-sided t-test on squared errors.

    A group counts as one piece of evidence, so a gain in a single laboratory is not enough.
    """
    members = np.unique(groups, return_inverse=True)[1]
    gains = simpler.unseen**2 - richer.unseen**2
    deviations = np.bincount(members, gains - gains.mean())
    count = len(deviations)
    error = np.sqrt(deviations @ deviations * count / (count - 1))
    return bool(gains.sum() > stdtrit(count - 1, _CONFIDENCE) * error)
