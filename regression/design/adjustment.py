"""A method's supported value, derived again for another scatter or another number of tests."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from regression.arrays import Floats
from regression.design.derivation import Scatter, Settings
from regression.design.methods import METHODS
from regression.design.predictive_distribution import PredictiveDistribution
from regression.fitting.problem import Errors, off_error_scale, on_error_scale

_SPACING = 0.01  # in ln g, of the gains between which a long table's values are interpolated


class Outlook(NamedTuple):
    """The supported factor, or shift, with twice the tests and with very many, if the scatter stays as it is."""

    doubled: float = math.nan
    limit: float = math.nan


@dataclass(frozen=True, eq=False)
class Adjustment:
    """All that a supported value was derived from. With additive `errors` it is a shift, and otherwise a factor."""

    method: str
    errors: Errors
    predictive: PredictiveDistribution
    scatter: Scatter
    settings: Settings

    @cached_property
    def outlook(self) -> Outlook:
        """What more tests would give."""
        return Outlook(self._derive(self.predictive.double_tests()), self._derive(self.predictive.take_limit()))

    def apply(self, calc: Floats, gains: Floats) -> Floats:
        """Compute each case's supported value, with g·s in place of s. It is NaN where the method gives none."""
        is_known = np.isfinite(gains)
        if not is_known.any():
            return np.full(len(calc), np.nan)
        nodes = _choose_nodes(gains[is_known])
        sizes = np.array([self._derive(self.predictive.scale(gain)) for gain in nodes])
        shifts = np.where(is_known, np.interp(gains, nodes, on_error_scale(sizes, self.errors)), np.nan)
        return calc + shifts if self.errors == "additive" else calc * off_error_scale(shifts, self.errors)

    def _derive(self, predictive: PredictiveDistribution) -> float:
        """Derive the factor, or the shift, for another distribution."""
        try:
            with np.errstate(all="ignore"):
                derivation = METHODS[self.method].derive_supported(predictive, self.scatter, self.settings)
        except OverflowError:  # far beyond the tests
            return math.nan
        line = list(derivation.lines.values())[-1]
        return float(line.shift if self.errors == "additive" else line.factor)


def _choose_nodes(gains: Floats) -> Floats:
    """Choose the gains to derive a value for: the cases' own, or their neighbours on a grid if those are fewer."""
    distinct = np.unique(gains)
    below = np.floor(np.log(distinct) / _SPACING)
    grid = np.exp(_SPACING * np.union1d(below, below + 1))
    return distinct if len(distinct) <= len(grid) else grid
