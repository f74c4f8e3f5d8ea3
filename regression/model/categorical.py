"""Which of k[A], k[B] and so on a fit has, and what must be said of them."""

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

MOST_MEMBERS = 100
_ENOUGH_FAILURES = 3


def narrowed(model: Model, sample: Sample, known: Collection[str]) -> Model:
    """With a coefficient for each value among the rows that are used, and those that have a value already."""
    if not model.categoricals or not len(sample):
        return model
    families = []
    for family in model.categoricals:
        levels = family.level_of_each_row(sample.inputs, len(sample))
        refuse_rows(sample, levels == "", f"{family.column} cannot be computed")
        kept = family.with_levels(
            [*levels, *(level for level in family.levels if family.coefficient_name(level) in known)]
        )
        if len(kept.levels) > MOST_MEMBERS:
            raise InputError(
                f"{family.name} would be {len(kept.levels):,} coefficients, and the limit is {MOST_MEMBERS}. "
                "Put a column of kinds or series between the brackets."
            )
        families.append(kept)
    return model.with_categoricals(families)


def refuse_unseen(model: Model, sample: Sample, known: Collection[str]) -> None:
    for problem, rows in find_unseen_levels(model.categoricals, sample.inputs, len(sample), known).items():
        way_out = "" if model.formula else f", or give its value with {format_option('fix')}"
        refuse_rows(sample, rows, f"{problem}. It is needed", way_out)


def about_members(model: Model, sample: Sample, free: Collection[str]) -> list[Notice]:
    return [*_few_tests(model, sample, free), *_alike_but_for_case(model)]


def _alike_but_for_case(model: Model) -> Iterator[Notice]:
    for family in model.categoricals:
        counts = Counter(map(str.casefold, family.levels))
        if alike := [family.coefficient_name(level) for level in family.levels if counts[level.casefold()] > 1]:
            yield serious("similar-text", f"{join_words(alike)} are separate coefficients: letter case counts.")


def _few_tests(model: Model, sample: Sample, free: Collection[str]) -> Iterator[Notice]:
    for family in model.categoricals:
        failed = family.level_of_each_row(sample.inputs, len(sample))[~sample.lower_bound]
        counts = {family.coefficient_name(level): int(np.sum(failed == level)) for level in family.levels}
        few = [
            f"{name} ({pluralize(n, 'test')})" for name, n in counts.items() if n < _ENOUGH_FAILURES and name in free
        ]
        if few:
            yield serious(
                "few-tests-for-value",
                f"Too few tests stand behind {join_words(few, 20)}. "
                "Such a coefficient follows its tests, scatter and all, "
                f"and flatters the CoV. Merge values of {family.column}, or leave those rows out.",
            )
