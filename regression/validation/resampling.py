"""The parts that the bootstrap and cross-validation share."""

import numpy as np

from regression.arrays import Indices, Values
from regression.errors import OptionError
from regression.fitting.fit import Fit
from regression.fitting.mixed import Whitened
from regression.fitting.reweighting import Refitter


def number_groups(groups: Values) -> Indices:
    """Give each row its group's number from 0, or raise an OptionError if there is only one group."""
    names, numbers = np.unique(groups, return_inverse=True)
    if len(names) < 2:
        problem = "it has the same value in every row that is used. Choose another column, or leave it out."
        raise OptionError("group", None, problem)
    return numbers


def prepare_refitter(fit: Fit, option: str) -> Refitter:
    """Prepare to refit on resampled rows, or raise an OptionError about `option` if the fit does not allow that."""
    if not fit.problem or not fit.solution:
        raise OptionError(option, None, "it refits the equation, and this one has no free coefficient. Leave it out.")
    if fit.pooled_tests:
        raise OptionError(option, None, "it needs every row, and the published line has none. Leave it out.")
    if fit.groups and fit.is_mixed:  # the refits keep its ratio of the two variances
        components = fit.groups.components
        return Refitter(Whitened.of(fit.problem, components.grouping, components.ratio), fit.solution)
    return Refitter(fit.problem, fit.solution)
