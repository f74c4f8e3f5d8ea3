"""The statistics of test/calc, and of the errors test − calc."""

import math
from dataclasses import dataclass

import numpy as np

from regression.arrays import Floats, Mask


@dataclass(frozen=True)
class InverseRatio:
    """The mean and the CoV of calc/test."""

    mean: float = math.nan
    cov: float = math.nan


@dataclass(frozen=True)
class Ratio:
    """Statistics of test/calc. Lower bounds are counted, and left out of the rest. NaN where there are too few rows.

    `r2`, `rmse`, `mae` and `mape` measure test − calc, unweighted, as scikit-learn does. `rmse` and `mae` are in the
    unit of the equation's left side, and `mape` is a fraction of the test. `r2` is not the squared `correlation`,
    and may be negative. `inverse` holds the `mean` and `cov` of calc/test.
    """

    n: int
    lower_bounds: int = 0
    mean: float = math.nan
    median: float = math.nan
    sd: float = math.nan
    cov: float = math.nan
    min: float = math.nan
    max: float = math.nan
    correlation: float = math.nan
    below_1: float = math.nan
    within_10: float = math.nan
    within_15: float = math.nan
    within_20: float = math.nan
    r2: float = math.nan
    rmse: float = math.nan
    mae: float = math.nan
    mape: float = math.nan
    inverse: InverseRatio = InverseRatio()


def summarise_ratios(test: Floats, calc: Floats, lower_bound: Mask | None = None) -> Ratio:
    """Summarise test/calc over the failures whose ratio is finite. All arrays are [row]."""
    bounds = np.zeros(len(test), bool) if lower_bound is None else lower_bound
    with np.errstate(all="ignore"):
        # A calc of zero has no ratio, but it has an error.
        predicted = ~bounds & np.isfinite(test) & np.isfinite(calc)
        errors = _measure_errors(test[predicted], calc[predicted])
        ratios = test / calc
        usable = ~bounds & np.isfinite(ratios)
        ratios = ratios[usable]
        test = test[usable]
        calc = calc[usable]
        if not len(ratios):
            return Ratio(0, int(bounds.sum()))
        sd = np.std(ratios, ddof=1) if len(ratios) > 1 else np.nan
        varies = len(ratios) > 2 and np.ptp(test) > 0 and np.ptp(calc) > 0
        deviations = np.round(ratios - 1, 12)  # 110/100 is within 10 %
        return Ratio(
            n=len(ratios),
            lower_bounds=int(bounds.sum()),
            mean=float(ratios.mean()),
            median=float(np.median(ratios)),
            sd=float(sd),
            cov=float(sd / np.abs(ratios.mean())),
            min=float(ratios.min()),
            max=float(ratios.max()),
            correlation=float(np.corrcoef(test, calc)[0, 1]) if varies else math.nan,
            below_1=float(np.mean(deviations < 0)),
            within_10=float(np.mean(abs(deviations) <= 0.10)),
            within_15=float(np.mean(abs(deviations) <= 0.15)),
            within_20=float(np.mean(abs(deviations) <= 0.20)),
            inverse=_summarise_inverse(calc / test),
            **errors,
        )


def _measure_errors(test: Floats, calc: Floats) -> dict[str, float]:
    """Compute R², RMSE, MAE and MAPE. R² needs tests that differ, and MAPE needs tests that are not zero."""
    if not len(test):
        return {}
    errors = test - calc
    mean_square = np.mean(errors**2)
    return {
        "r2": float(1 - mean_square / np.var(test)) if np.ptp(test) > 0 else math.nan,
        "rmse": float(np.sqrt(mean_square)),
        "mae": float(np.mean(np.abs(errors))),
        "mape": float(np.mean(np.abs(errors / test))) if test.all() else math.nan,
    }


def _summarise_inverse(ratios: Floats) -> InverseRatio:
    if not np.isfinite(ratios).all():
        return InverseRatio()
    sd = np.std(ratios, ddof=1) if len(ratios) > 1 else np.nan
    return InverseRatio(mean=float(ratios.mean()), cov=float(sd / np.abs(ratios.mean())))
