"""Out-of-fold predictions. Tests of one group resemble each other, so groups stay whole."""

from dataclasses import dataclass, replace

import numpy as np

from regression.arrays import Floats, Indices, Values
from regression.errors import FitError, OptionError
from regression.fitting.fit import Fit
from regression.fitting.problem import off_error_scale
from regression.fitting.ratios import Ratio, summarise_ratios
from regression.model.sample import Sample
from regression.notices import Notice, serious
from regression.progress import track_progress
from regression.validation.resampling import number_groups, prepare_refitter

LEAVE_ONE_OUT_UP_TO = 500
FOLDS = 10


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The out-of-fold predictions of a fit, and the statistics of test/calc on them."""

    ratio: Ratio
    calc: Floats  # for each row, from the fit that did not see it; NaN where that fit failed
    scheme: str
    folds: int
    failed: int = 0
    warnings: tuple[Notice, ...] = ()


def assign_folds(
    rows: int, groups: Values | None, seed: int, leave_one_out_up_to: int = LEAVE_ONE_OUT_UP_TO
) -> tuple[Indices, str]:
    """Return each row's fold and the scheme's name: one group out, one row out, or for many rows 10 random folds."""
    if groups is not None:
        return number_groups(groups), "one group out"
    if rows <= leave_one_out_up_to:
        return np.arange(rows), "one row out"
    return np.random.default_rng(seed).permutation(rows) % FOLDS, f"{FOLDS}-fold"


def choose_folds(sample: Sample) -> tuple[Indices, str]:
    """Return each row's fold and the scheme's name, in as many folds as the request asks for.

    The largest group goes first, each to the fold with the fewest tests. The seed orders those of one size.
    """
    count, seed = sample.request.folds, sample.request.seed
    if count is None:
        return assign_folds(len(sample), sample.groups, seed)
    groups = np.arange(len(sample)) if sample.groups is None else number_groups(sample.groups)
    sizes = np.bincount(groups)
    if not 2 <= count <= len(sizes):
        units = "tests" if sample.groups is None else "groups, which stay whole"
        raise OptionError("folds", count, f"give from 2 to {len(sizes):,}, the number of {units}.")
    shuffled = np.random.default_rng(seed).permutation(len(sizes))
    if sample.groups is None:
        return shuffled % count, f"{count}-fold"
    fold_of_group = np.zeros(len(sizes), np.intp)
    fold_sizes = np.zeros(count, np.intp)
    for group in shuffled[np.argsort(-sizes[shuffled], kind="stable")]:
        fold_of_group[group] = fold_sizes.argmin()
        fold_sizes[fold_of_group[group]] += sizes[group]
    return fold_of_group[groups], f"{count}-fold, of whole groups"


def cross_validate(fit: Fit) -> CrossValidation:
    """Predict each fold from a refit on all the others."""
    refit = prepare_refitter(fit, "cv" if fit.request.folds is None else "folds")
    sample = fit.sample
    assert fit.problem
    folds, scheme = choose_folds(sample)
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
    ratio = summarise_ratios(sample.test, calc, sample.lower_bound)
    return CrossValidation(ratio, calc, scheme=scheme, folds=count, failed=len(set(folds[missing])), warnings=warnings)
