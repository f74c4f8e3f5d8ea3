"""The levels of a categorical coefficient, k[A], k[B] and so on, that a sample supports, and warnings about them."""

from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from regression.equations.categorical import find_unseen_levels
from regression.errors import InputError
from regression.model.model import Model
from regression.model.sample import Sample, refuse_rows
from regression.notices import Notice, serious
from regression.spelling import format_option
from regression.wording import join_words, pluralize

_MAX_LEVELS = 100
_ENOUGH_FAILURES = 3


def drop_unused_levels(model: Model, sample: Sample, known: Collection[str]) -> Model:
    """Keep the levels that occur in the sample, and those whose coefficient is `known` already."""
    if not model.categoricals or not len(sample):
        return model
    categoricals = []
    for categorical in model.categoricals:
        levels = categorical.find_row_levels(sample.inputs, len(sample))
        refuse_rows(sample, levels == "", f"{categorical.column} cannot be computed")
        known_levels = [level for level in categorical.levels if categorical.coefficient_name(level) in known]
        kept = categorical.with_levels([*levels, *known_levels])
        if len(kept.levels) > _MAX_LEVELS:
            raise InputError(
                f"{categorical.name} would be {len(kept.levels):,} coefficients, and the limit is {_MAX_LEVELS}. "
                "Put a column of kinds or series between the brackets."
            )
        categoricals.append(kept)
    return model.with_categoricals(categoricals)


def refuse_unseen_levels(model: Model, sample: Sample, known: Collection[str]) -> None:
    """Refuse rows at a level whose coefficient is not `known`, in an equation that is only scored."""
    for problem, rows in find_unseen_levels(model.categoricals, sample.inputs, len(sample), known).items():
        way_out = "" if model.formula else f", or give its value with {format_option('fix')}"
        refuse_rows(sample, rows, f"{problem}. It is needed", way_out)


def warn_of_levels(model: Model, sample: Sample, free: Collection[str]) -> list[Notice]:
    """Warn of levels that have too few tests to be fitted, or that differ only in letter case."""
    return [*_warn_of_few_tests(model, sample, free), *_warn_of_letter_case(model)]


def _warn_of_letter_case(model: Model) -> Iterator[Notice]:
    for categorical in model.categoricals:
        counts = Counter(map(str.casefold, categorical.levels))
        alike = [categorical.coefficient_name(level) for level in categorical.levels if counts[level.casefold()] > 1]
        if alike:
            yield serious("similar-text", f"{join_words(alike)} are separate coefficients: letter case counts.")


def _warn_of_few_tests(model: Model, sample: Sample, free: Collection[str]) -> Iterator[Notice]:
    for categorical in model.categoricals:
        failed = categorical.find_row_levels(sample.inputs, len(sample))[~sample.lower_bound]
        counts = {categorical.coefficient_name(level): int(np.sum(failed == level)) for level in categorical.levels}
        few = [
            f"{name} ({pluralize(n, 'test')})" for name, n in counts.items() if n < _ENOUGH_FAILURES and name in free
        ]
        if few:
            yield serious(
                "few-tests-for-value",
                f"Too few tests stand behind {join_words(few, 20)}. "
                "Such a coefficient follows its tests, scatter and all, "
                f"and flatters the CoV. Merge values of {categorical.column}, or leave those rows out.",
            )
