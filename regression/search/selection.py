"""Model selection: the Pareto front of complexity and accuracy, the one-standard-error rule, and a paired test."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

import numpy as np
from scipy.special import stdtrit

from regression.arrays import Floats, Indices

MIN_GAIN = 0.01  # no one lengthens an equation for less than this share of the CoV
_CONFIDENCE = 0.95


class CrossValidated(Protocol):
    """An equation with a complexity, and with ln(test/calc) of each test from a fit without its fold."""

    @property
    def terms(self) -> int: ...
    @property
    def complexity(self) -> float: ...
    @property
    def out_of_fold(self) -> Floats: ...
    @property
    def cov(self) -> float: ...


T = TypeVar("T", bound=CrossValidated)


def compute_cov(log_ratios: Floats) -> float:
    """Compute the coefficient of variation of test/calc from its logarithms, without overflow."""
    ratios = np.exp(log_ratios - log_ratios.max())
    return float(ratios.std(ddof=1) / ratios.mean())


def estimate_cov_error(rows: int) -> float:
    """Estimate the relative standard error of a CoV, 1 / sqrt(2 n), but no less than the smallest gain that counts."""
    return max(1 / float(np.sqrt(2 * rows)), MIN_GAIN)


def find_pareto_front(laws: Iterable[T]) -> list[T]:
    """Find the equations whose CoV no simpler one matches to within 0.2 %, simplest first."""
    front: list[T] = []
    finite = (law for law in laws if np.isfinite(law.out_of_fold).all())
    for law in sorted(finite, key=lambda law: (round(law.complexity, 6), law.cov)):
        if not front or law.cov < 0.998 * front[-1].cov - 1e-9:
            front.append(law)
    return front


def choose_simplest(front: Sequence[T], rows: int) -> T:
    """Choose an equation from a Pareto front by the one-standard-error rule.

    Take the fewest terms within one standard error of the best CoV, then the plainest exponents within half of one.
    """
    error = estimate_cov_error(rows)
    terms = min(law.terms for law in front if law.cov <= front[-1].cov * (1 + error))
    best = min(law.cov for law in front if law.terms <= terms)
    return next(law for law in front if law.terms <= terms and law.cov <= best * (1 + error / 2))


def is_significantly_better(richer: CrossValidated, simpler: CrossValidated, groups: Indices) -> bool:
    """Test whether `richer` has smaller squared out-of-fold residuals, by a paired, one-sided t-test.

    The standard error is cluster-robust in `groups`, so a gain in a single laboratory is not enough.
    """
    group_of_row = np.unique(groups, return_inverse=True)[1]
    gains = simpler.out_of_fold**2 - richer.out_of_fold**2
    deviations = np.bincount(group_of_row, gains - gains.mean())
    count = len(deviations)
    error = np.sqrt(deviations @ deviations * count / (count - 1))
    return bool(gains.sum() > stdtrit(count - 1, _CONFIDENCE) * error)
