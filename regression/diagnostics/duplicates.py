"""Duplicates in a database that is compiled from many sources: a source spelled two ways, or a test entered twice."""

import re
import unicodedata
from collections import defaultdict

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.fitting.fit import Fit
from regression.model.sample import NO_GROUP
from regression.tables.columns import GROUP_HEADER
from regression.tables.runouts import find_runouts
from regression.wording import join_words, pluralize

_SAME_TEST = 0.01  # shares by which two copies may differ: in the tested value,
_SAME_INPUT = 0.035  # and in an input, which may be rounded to two digits
_NEIGHBOURS = 40  # in order of the tested value, among which a copy is looked for
_FEWEST_NAMELESS_COPIES = 3  # between two sources
_FEWEST_NAMELESS_COLUMNS = 4
_MOST_GROUPS = 0.75  # for each test


def find_source_columns(fit: Fit) -> dict[str, Values]:
    """Find the columns that are headed like a source and group the tests, each with its label for every row."""
    sample = fit.sample
    columns = {}
    for column in sample.table.columns:
        if GROUP_HEADER.search(column.name) and column.name not in sample.inputs:
            names = column.texts[sample.positions]
            if len(set(names)) > 1 and not names_specimens(names):
                columns[column.name] = np.where(names == "", NO_GROUP, names)
    return columns


def names_specimens(groups: Values) -> bool:
    """Tell whether nearly every test has a group of its own."""
    return len(set(groups)) > _MOST_GROUPS * len(groups)


def describe_misspellings(sources: Values) -> str | None:
    """Describe the sources whose names differ only in spelling, or return None if there are none."""
    spellings = defaultdict(list)
    for name in dict.fromkeys(sources):
        spellings[_normalise_name(name)].append(f"'{name}'")
    twins = [" and ".join(names) for names in spellings.values() if len(names) > 1]
    if not twins:
        return None
    return f"One source seems to be spelled in two ways, and counts as two: {'; '.join(twins[:5])}."


def _normalise_name(name: str) -> tuple[str, tuple[str, ...]]:
    """Reduce a name to its letters, without case, accents, punctuation or doubling, and its numbers."""
    decomposed = unicodedata.normalize("NFKD", name.casefold())
    text = re.sub(r"[\u0300-\u036f]", "", decomposed)  # the combining accents
    words = [word for word in re.findall(r"[^\W\d_]+|[+*′']", text) if word not in ("and", "und")]
    letters = "".join(re.sub(r"(.)\1", r"\1", word) if len(word) > 4 else word for word in words)
    return letters, tuple(re.findall(r"-?\d+" if not letters else r"\d+", text))


def describe_copies(fit: Fit, sources: Values, others: dict[str, Floats]) -> str | None:
    """Describe the tests that stand under two sources, or return None if there are none.

    Two rows that agree in the equation's columns are copies if they share a label, or also agree in `others`,
    the numeric columns that the equation does not use.
    """
    sample = fit.sample
    first, second = _find_close_pairs(fit, sources)
    first_labels, second_labels = _normalise_labels(sample.labels[first]), _normalise_labels(sample.labels[second])
    is_named_alike = (first_labels == second_labels) & (first_labels != "")
    is_alike_throughout = np.full(len(first), len(sample.inputs) + len(others) >= _FEWEST_NAMELESS_COLUMNS)
    for values in others.values():
        is_alike_throughout &= _are_alike(values, first, second, _SAME_INPUT) | np.isnan(values[first] + values[second])
    by_sources = defaultdict(list)
    for pair in np.flatnonzero(is_named_alike | is_alike_throughout):
        by_sources[tuple(sorted((sources[first[pair]], sources[second[pair]])))].append(pair)
    phrases = []
    for (one, other), pairs in by_sources.items():
        copies = [pair for pair in pairs if is_named_alike[pair]] or pairs
        rows = {*first[copies], *second[copies]}
        count = min(sum(sources[row] == source for row in rows) for source in (one, other))
        if is_named_alike[copies[0]] or count >= _FEWEST_NAMELESS_COPIES:
            example = f"{sample.specimen(first[copies[0]])} and {sample.specimen(second[copies[0]])}"
            phrases.append(f"{pluralize(count, 'test')} under both '{one}' and '{other}', such as {example}")
    if not phrases:
        return None
    return f"The same tests seem to be entered under two sources, and count twice: {join_words(phrases, 4)}."


def _normalise_labels(labels: Values) -> Values:
    return np.array([re.sub(r"[\W_]", "", label.casefold()) for label in labels], dtype=object)


def _are_alike(values: Values, first: Indices, second: Indices, share: float) -> Mask:
    """Tell, for each pair of rows, whether their values agree within a share."""
    if values.dtype == object:
        return values[first] == values[second]
    return np.isclose(values[first], values[second], rtol=share, atol=0, equal_nan=True)


def _find_close_pairs(fit: Fit, sources: Values) -> tuple[Indices, Indices]:
    """Pair the rows of different sources that agree, but for rounding, in all that the equation uses.

    Run-outs are passed over, since laboratories stop their tests at the same round numbers.
    """
    sample = fit.sample
    order = np.argsort(sample.test, kind="stable")
    pairs = [np.zeros((2, 0), np.intp)]
    source_codes = np.unique(sources, return_inverse=True)[1]
    for gap in range(1, min(_NEIGHBOURS, len(order))):
        first, second = order[:-gap], order[gap:]
        close = (source_codes[first] != source_codes[second]) & _are_alike(sample.test, first, second, _SAME_TEST)
        for values in sample.inputs.values():
            first = first[close]
            second = second[close]
            close = _are_alike(values, first, second, _SAME_INPUT)
        pairs.append(np.sort([first[close], second[close]], axis=0))
    first, second = np.hstack(pairs)
    runouts = sample.lower_bound | find_runouts(sample.table)[sample.positions]
    both_failed = ~(runouts[first] | runouts[second])
    return first[both_failed], second[both_failed]
