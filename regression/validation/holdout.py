"""Held-out tests: the rows that a condition keeps from the fit, so that they can test it."""

from dataclasses import dataclass, replace

import numpy as np

from regression.arrays import Floats, Mask
from regression.diagnostics.duplicates import find_source_columns
from regression.fitting.fit import Fit
from regression.model.names import Names
from regression.model.sample import Sample
from regression.notices import Notice, informative, serious
from regression.wording import join_words


@dataclass(frozen=True, eq=False)
class Holdout:
    """A calibration tried on the tests that it was kept from. Arrays are [row] of `fit.sample`."""

    fit: Fit  # the calibration's equation and coefficients, on the held-out tests
    design_values: dict[str, Floats]  # by method, as `predict` gives them; NaN where it gives none
    warnings: tuple[Notice, ...]

    def mark_below(self, method: str) -> Mask:
        """Mark the failures that lie below their own design value. A run-out there shows nothing."""
        sample = self.fit.sample
        return (sample.test < self.design_values[method]) & ~sample.lower_bound

    def count_checked(self, method: str) -> int:
        """Count the failures that have a design value."""
        return int((np.isfinite(self.design_values[method]) & ~self.fit.sample.lower_bound).sum())

    @property
    def below(self) -> dict[str, int]:
        """For each method that gives a value, the number of failures below it."""
        return {method: int(self.mark_below(method).sum()) for method in self.design_values}


def evaluate_holdout(sample: Sample) -> Floats:
    """Evaluate the request's `holdout` for each row: 1 if it is held out, 0 if not, and NaN if it does not tell."""
    assert sample.request.holdout
    names = Names(sample.table, sample.request)
    condition = names.expression(sample.request.holdout, "holdout")
    outcome = np.abs(np.sign(names.evaluate(condition)))
    for name, _ in condition.text_comparisons:
        # An added table may lack the column, and its tests must not then meet split != 'train'.
        is_unmarked = (names.bindings[name].column.texts == "") & (sample.table.origins > 0)
        outcome = np.where(is_unmarked, np.nan, outcome)
    return outcome[sample.positions]


def select_rows(sample: Sample, rows: Mask) -> Sample:
    """Return the sample of these rows alone."""
    return replace(
        sample,
        positions=sample.positions[rows],
        inputs={name: values[rows] for name, values in sample.inputs.items()},
        test=sample.test[rows],
        lower_bound=sample.lower_bound[rows],
        weights=None if sample.weights is None else sample.weights[rows],
        groups=None if sample.groups is None else sample.groups[rows],
        labels=sample.labels[rows],
    )


def warn_of_split(whole: Fit, outcome: Floats) -> list[Notice]:
    """Warn of a holdout that takes no test, that cannot place some, or that parts the tests of one source.

    `whole` is set up on all the tests, and `outcome` is that of `evaluate_holdout` on them.
    """
    sample = whole.sample
    condition = sample.request.holdout
    is_held = outcome == 1
    warnings = []
    if not is_held.any():
        warnings.append(serious("nothing-held-out", f"No test that is used meets {condition}, so none is held out."))
    if np.isnan(outcome).any():
        undecided = sample.specimens(np.isnan(outcome))
        text = f"Not held out, since a cell that {condition} needs is blank or unusable: {undecided}."
        if np.any(outcome == 0):
            warnings.append(serious("blank-holdout", text))
        else:  # the cells that are filled in all say yes, so a blank is the way of saying no
            warnings.append(informative("blank-holdout", text))

    sources = sample.groups
    if sources is None:
        sources = next(iter(find_source_columns(whole).values()), None)
    split = [] if sources is None else sorted(set(sources[is_held]) & set(sources[~is_held]))
    if split:
        text = (
            f"Only some tests of {join_words(split, 4)} are held out. Tests of one source resemble each other, "
            "so the held-out ones may be met better than a new source's would be."
        )
        warnings.append(serious("holdout-splits-group", text))
    return warnings
