"""Each test's out-of-fold loss under several equations, and the paired differences between them.

The loss is the squared residual, or with run-outs the negative log-likelihood. Neither counts an equation's bias,
which a design factor corrects.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from regression.arrays import Floats, Indices, Mask
from regression.fitting.fit import Fit
from regression.fitting.problem import off_error_scale
from regression.validation.resampling import prepare_refitter

_MOST_EXCESS_RMS = 0.05  # that a simpler equation may cost, however uncertain the gap
_EQUAL = 1e-3  # of a typical loss: what the refits' own precision may leave between two forms of one equation
_MIN_SIGMA = 1e-12  # a perfect fit must still have a likelihood
_MOST_ROUNDS = 1000
_SETTLED = 1e-7  # the relative change in sigma from one round to the next


class Gap(NamedTuple):
    """How far one equation lies behind another, with the standard error and 95 % interval of that difference."""

    difference: float
    stderr: float
    low: float
    high: float

    @property
    def is_clear(self) -> bool:
        """Whether the whole interval lies above zero."""
        return self.low > 0


def jackknife_gap(difference: float, without_one: Floats) -> Gap:
    """Give a difference Student's interval, from its values `without_one` [cluster] of the clusters."""
    dof = len(without_one) - 1
    stderr = float(np.sqrt(dof * without_one.var()))
    margin = float(stats.t.ppf(0.975, dof)) * stderr
    return Gap(difference, stderr, low=difference - margin, high=difference + margin)


@dataclass(frozen=True, eq=False)
class Losses:
    """The losses of several equations on the same tests. Methods take the equations by their index."""

    values: Floats  # [equation, row]
    clusters: Indices  # [row]: its group, or its own number
    is_likelihood: bool

    def mean(self, equation: int) -> float:
        """Average an equation's loss over the tests."""
        return float(self.values[equation].mean())

    def gap(self, equation: int, reference: int) -> Gap:
        """Estimate the mean loss of `equation` less that of `reference`, with a jackknife over the clusters."""
        differences = self.values[equation] - self.values[reference]
        clusters = np.unique(self.clusters, return_inverse=True)[1]
        with np.errstate(all="ignore"):
            sums_without_one = differences.sum() - np.bincount(clusters, differences)
            without_one = sums_without_one / (len(differences) - np.bincount(clusters))
            return jackknife_gap(float(differences.mean()), without_one)

    def are_equal(self, one: int, other: int) -> bool:
        """Tell whether two equations miss each test alike, as two ways to write one equation do."""
        typical = 1.0 if self.is_likelihood else max(self.mean(one), _MIN_SIGMA)
        return bool(np.abs(self.values[one] - self.values[other]).mean() <= _EQUAL * typical)

    def is_close(self, equation: int, best: int) -> bool:
        """Apply the one-standard-error rule: tell whether `equation` is near enough to `best` to stand in for it."""
        if self.are_equal(equation, best):
            return True
        gap = self.gap(equation, best)
        costs_little = self.is_likelihood or self.mean(equation) < (1 + _MOST_EXCESS_RMS) ** 2 * self.mean(best)
        return gap.difference < gap.stderr and costs_little


def measure_losses(fits: Sequence[Fit], out_of_fold: Sequence[Floats], folds: Indices) -> Losses:
    """Measure the losses on the rows that every fit predicts. `out_of_fold` holds each fit's calc, as [row].

    The fits must be on the same rows. Their residuals are all taken on the error scale of the first.
    """
    sample = fits[0].sample
    weights = np.ones(len(sample)) if sample.weights is None else sample.weights
    residuals = np.array([_take_residuals(fit, calc, fits[0]) for fit, calc in zip(fits, out_of_fold, strict=True)])
    rows = np.isfinite(residuals).all(axis=0)
    has_run_outs = bool(sample.lower_bound.any())
    if has_run_outs:
        values = np.array([_compute_likelihood_losses(fit, fits[0], folds, weights) for fit in fits])
        rows &= np.isfinite(values).all(axis=0)
    else:
        biases = residuals[:, rows] @ weights[rows] / weights[rows].sum()
        values = weights / weights.mean() * (residuals - biases[:, None]) ** 2
    clusters = np.arange(len(sample)) if sample.groups is None else folds
    return Losses(values[:, rows], clusters[rows], is_likelihood=has_run_outs)


def _take_residuals(fit: Fit, calc: Floats, reference: Fit) -> Floats:
    """Express the misses of `calc` [..., row] on the scale of `reference`, whose left side may be V for V/(b·d)."""
    test = fit.sample.test
    with np.errstate(all="ignore"):
        if reference.errors == "log":
            return np.log(test / calc)
        return (test - calc) * np.where(test == 0, 1.0, reference.sample.test / test)


def _compute_likelihood_losses(fit: Fit, reference: Fit, folds: Indices, weights: Floats) -> Floats:
    """Compute each test's negative log-likelihood, with the coefficients, bias and sigma from the other folds."""
    censored = fit.sample.lower_bound
    refit = prepare_refitter(fit, "cv") if fit.free else None
    count = int(folds.max()) + 1
    batch = refit.batch if refit else count
    losses = np.full(len(folds), np.nan)
    for first in range(0, count, batch):
        held_out = folds == np.arange(first, min(first + batch, count))[:, None]  # [fold, row]
        with np.errstate(all="ignore"):
            if refit and fit.problem:
                means = np.array([fit.problem.mean(theta) for theta in refit((~held_out).astype(float))])
                calc = off_error_scale(means, fit.errors)
            else:
                calc = np.broadcast_to(fit.calc, held_out.shape)
            residuals = _take_residuals(fit, calc, reference)
            bias, sigma = _fit_censored_normal(residuals, ~held_out, censored=censored, weights=weights)
            sigmas = sigma / np.sqrt(weights)
            log_likelihood = np.where(
                censored, stats.norm.logsf(residuals, bias, sigmas), stats.norm.logpdf(residuals, bias, sigmas)
            )
        in_batch, rows = np.nonzero(held_out)
        losses[rows] = -log_likelihood[in_batch, rows]
    return losses


def _fit_censored_normal(residuals: Floats, used: Mask, *, censored: Mask, weights: Floats) -> tuple[Floats, Floats]:
    """Estimate the mean and sigma of the `used` right-censored residuals [fold, row] by EM, each as [fold, 1]."""
    used = used & np.isfinite(residuals)
    used_weights = used * weights
    bounds = np.where(used, residuals, 0.0)[:, censored]
    expected = np.where(used, residuals, 0.0)
    variances = np.zeros_like(expected)
    previous = np.inf
    for _ in range(_MOST_ROUNDS):
        mean = (used_weights * expected).sum(axis=1, keepdims=True) / used_weights.sum(axis=1, keepdims=True)
        squares = (used_weights * ((expected - mean) ** 2 + variances)).sum(axis=1, keepdims=True)
        sigma = np.maximum(np.sqrt(squares / used.sum(axis=1, keepdims=True)), _MIN_SIGMA)
        if not (np.abs(sigma - previous) > _SETTLED * sigma).any():
            break
        previous = sigma
        sigmas = sigma / np.sqrt(weights[censored])
        z = (bounds - mean) / sigmas
        hazard = np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z))
        expected[:, censored] = mean + sigmas * hazard
        variances[:, censored] = sigmas**2 * np.clip(1 + z * hazard - hazard**2, 0, 1)
    return mean, sigma
