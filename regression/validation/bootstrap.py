"""Percentile intervals of the coefficients, from refits on resampled rows or whole groups."""

from dataclasses import dataclass

import numpy as np

from regression.errors import FitError, OptionError
from regression.fitting.fit import Fit
from regression.limits import MAX_BOOTSTRAP
from regression.notices import Notice, serious
from regression.progress import track_progress
from regression.validation.resampling import number_groups, prepare_refitter
from regression.wording import pluralize

_ENOUGH_TO_RESAMPLE = 20


@dataclass(frozen=True)
class Bootstrap:
    """The 95 % percentile intervals of the coefficients, from `refits` resamples of the rows or of whole groups."""

    intervals: dict[str, tuple[float, float]]
    refits: int
    failed: int
    resampled: str
    warnings: tuple[Notice, ...]


def bootstrap(fit: Fit, refits: int) -> Bootstrap:
    """Compute percentile intervals by the pairs bootstrap, or with groups by the cluster bootstrap."""
    if not 20 <= refits <= MAX_BOOTSTRAP:
        raise OptionError("bootstrap", refits, f"give from 20 to {MAX_BOOTSTRAP:,} refits. 2000 is usual.")
    refit = prepare_refitter(fit, "bootstrap")
    rng = np.random.default_rng(fit.request.seed)
    group_codes = None if fit.sample.groups is None else number_groups(fit.sample.groups)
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
