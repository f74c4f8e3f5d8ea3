"""The Brown–Forsythe test of whether the levels of a categorical coefficient, such as k[placing], scatter alike.

Each level has its own coefficient, but all share one sigma, and so one design factor.
"""

import numpy as np
from scipy import stats

from regression.arrays import Floats
from regression.fitting.fit import Fit
from regression.wording import format_number, join_words

_FEWEST_FAILURES = 3  # of a level: two lie equally far from their median, whatever their scatter


def describe_unequal_scatter(fit: Fit, residuals: Floats, false_alarm: float) -> list[str]:
    """Describe each column whose levels differ in scatter, and name those that the pooled scatter understates.

    `residuals` [row] are weighted, and imputed for run-outs. The columns share the rate `false_alarm`.
    """
    by_column = {categorical.column: categorical for categorical in fit.model.categoricals}
    findings = []
    for column, categorical in by_column.items():
        row_levels = categorical.find_row_levels(fit.sample.inputs, len(fit.sample))
        samples = {}
        for level in categorical.levels:
            rows = row_levels == level
            if np.sum(rows & ~fit.sample.lower_bound) >= _FEWEST_FAILURES:
                samples[level] = residuals[rows]
        if len(samples) < 2:
            continue
        with np.errstate(all="ignore"):
            p = float(stats.levene(*samples.values(), center="median").pvalue)
        if p < false_alarm / len(by_column):
            findings.append(_describe(column, samples, p))
    return findings


def _describe(column: str, samples: dict[str, Floats], p: float) -> str:
    variances = {level: float(sample.var(ddof=1)) for level, sample in samples.items()}
    pooled = np.average(list(variances.values()), weights=[len(sample) - 1 for sample in samples.values()])
    widest_first = sorted(variances, key=variances.__getitem__, reverse=True)
    wider = join_words(
        f"{column} {level} ({np.sqrt(variances[level] / pooled):.2f} times the pooled scatter)"
        for level in widest_first
        if variances[level] >= pooled
    )
    return (
        f"The scatter differs with {column} (Brown–Forsythe test, p = {format_number(p, 2)}). "
        f"Intervals and design values pool it, so they do not protect {wider}."
    )
