"""Bootstrap intervals and cross-validation. Tests of one group resemble each other, so groups stay whole."""

from dataclasses import dataclass, replace

import numpy as np

from regression.arrays import Floats, Indices, Values
from regression.errors import FitError, OptionError
from regression.fitting.fit import Fit
from regression.fitting.mixed import Whitened
from regression.fitting.problem import off_error_scale
from regression.fitting.ratios import Ratio, ratio_statistics
from regression.fitting.reweighting import Refitter
from regression.limits import MAX_BOOTSTRAP
from regression.model.sample import Sample
from regression.notices import Notice, serious
from regression.progress import track_progress
from regression.wording import pluralize

LEAVE_ONE_OUT_UP_TO = 500
FOLDS = 10
_ENOUGH_TO_RESAMPLE = 20


@dataclass(frozen=True)
class Bootstrap:
    """The 95 % percentile intervals of the coefficients, from `refits` resamples of the rows or of whole groups."""

    intervals: dict[str, tuple[float, float]]
    refits: int
    failed: int
    resampled: str
    warnings: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The out-of-fold predictions of a fit, and the statistics of test/calc on them."""

    ratio: Ratio
    calc: Floats  # for each row, from the fit that did not see it; NaN where that fit failed
    scheme: str
    folds: int
    failed: int = 0
    warnings: tuple[Notice, ...] = ()


def group_numbers(groups: Values) -> Indices:
    """Give each row its group's number from 0, or raise an OptionError if there is only one group."""
    names, numbers = np.unique(groups, return_inverse=True)
    if len(names) < 2:
        problem = "it has the same value in every row that is used. Choose another column, or leave it out."
        raise OptionError("group", None, problem)
    return numbers


def assign_folds(
    rows: int, groups: Values | None, seed: int, leave_one_out_up_to: int = LEAVE_ONE_OUT_UP_TO
) -> tuple[Indices, str]:
    """Return each row's fold and the scheme's name: one group out, one row out, or for many rows 10 random folds."""
    if groups is not None:
        return group_numbers(groups), "one group out"
    if rows <= leave_one_out_up_to:
        return np.arange(rows), "one row out"
    return np.random.default_rng(seed).permutation(rows) % FOLDS, f"{FOLDS}-fold"


def _prepare_refitter(fit: Fit, option: str) -> Refitter:
    if not fit.problem or not fit.solution:
        raise OptionError(option, None, "it refits the equation, and this one has no free coefficient. Leave it out.")
    if fit.pooled_tests:
        raise OptionError(option, None, "it needs every row, and the published line has none. Leave it out.")
    if fit.groups and fit.is_mixed:  # the refits keep its ratio of the two variances
        components = fit.groups.components
        return Refitter(Whitened.of(fit.problem, components.grouping, components.ratio), fit.solution)
    return Refitter(fit.problem, fit.solution)


def bootstrap(fit: Fit, refits: int) -> Bootstrap:
    """Compute percentile intervals by the pairs bootstrap, or with groups by the cluster bootstrap."""
    if not 20 <= refits <= MAX_BOOTSTRAP:
        raise OptionError("bootstrap", refits, f"give from 20 to {MAX_BOOTSTRAP:,} refits. 2000 is usual.")
    refit = _prepare_refitter(fit, "bootstrap")
    rng = np.random.default_rng(fit.request.seed)
    group_codes = None if fit.sample.groups is None else group_numbers(fit.sample.groups)
    clusters = len(fit.sample) if group_codes is None else int(group_codes.max()) + 1
    thetas = []
    for done in track_progress(range(0, refits, refit.batch), "Bootstrap"):
        batch = min(refit.batch, refits - done)
        draws = rng.integers(clusters, size=(batch, clusters))
        draws += clusters * np.arange(batch)[:, None]  # so that one bincount serves every resample
        counts = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape).astype(float)
        thetas.append(refit(counts if group_codes is None else counts[:, group_codes]))
    replicates = np.concatenate(thetas)  # [refit, coefficient]
    replicates = replicates[np.isfinite(replicates).all(axis=1)]
    failed = refits - len(replicates)
    noun = "row" if group_codes is None else "group"
    if failed > refits / 2:
        raise FitError(
            f"{failed:,} of {refits:,} bootstrap refits failed: "
            f"too few {noun}s determine the coefficients. Simplify the equation."
        )
    warnings = []
    if failed:
        text = f"{failed:,} of {refits:,} bootstrap refits failed, so the intervals may be too narrow."
        warnings.append(serious("refits-failed", text))
    if clusters < _ENOUGH_TO_RESAMPLE:
        text = f"A bootstrap of only {pluralize(clusters, noun)} gives intervals that are too narrow."
        warnings.append(serious("small-bootstrap", text))
    lows, highs = np.quantile(replicates, [0.025, 0.975], axis=0).tolist()
    intervals = {name: (low, high) for name, low, high in zip(fit.free, lows, highs, strict=True)}
    return Bootstrap(intervals, refits=refits, failed=failed, resampled=f"{noun}s", warnings=tuple(warnings))


def cross_validate(fit: Fit) -> CrossValidation:
    """Predict each fold from a refit on all the others."""
    refit = _prepare_refitter(fit, "cv")
    sample = fit.sample
    assert fit.problem
    folds, scheme = assign_folds(len(sample), sample.groups, fit.request.seed)
    count = int(folds.max()) + 1
    calc = np.full(len(sample), np.nan)
    for first in track_progress(range(0, count, refit.batch), "Cross-validation"):
        held_out = folds == np.arange(first, min(first + refit.batch, count))[:, None]
        for theta, rows in zip(refit((~held_out).astype(float)), held_out, strict=True):
            if np.isfinite(theta).all():
                calc[rows] = off_error_scale(fit.problem.rows(rows).mean(theta), fit.errors)
    validation = summarise_folds(sample, calc, folds, scheme)
    if not fit.estimated.by_authors:
        return validation
    text = "The coefficients that are held were fitted to these tests too, which flatters the cross-validation."
    return replace(validation, warnings=(*validation.warnings, serious("scored-on-own-tests", text)))


def summarise_folds(sample: Sample, calc: Floats, folds: Indices, scheme: str) -> CrossValidation:
    """Summarise the out-of-fold `calc` [row], which is NaN where a refit failed. Raise a FitError if most did."""
    missing = ~np.isfinite(calc)
    count = int(folds.max()) + 1
    if missing.mean() > 0.5:
        raise FitError(
            "Cross-validation failed: without the rows held out, the rest do not determine the coefficients."
        )
    text = f"Cross-validation leaves out {sample.specimens(missing)}: the other rows give no prediction for them."
    warnings = (serious("folds-failed", text),) if missing.any() else ()
    ratio = ratio_statistics(sample.test, calc, sample.lower_bound)
    return CrossValidation(ratio, calc, scheme=scheme, folds=count, failed=len(set(folds[missing])), warnings=warnings)
