"""The database behind one or several equations: its tests' sources, and the values of their variables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from regression.arrays import Floats, Mask, Values
from regression.diagnostics.duplicates import find_source_columns
from regression.fitting.fit import Fit
from regression.tables.array_options import NO_GROUP
from regression.wording import append_unit


@dataclass(frozen=True)
class SourceSummary:
    """The number of tests from one source, and each variable's min and max. Both include the run-outs."""

    name: str
    tests: int
    runouts: int
    ranges: dict[str, tuple[float, float]]  # by heading, without the variables that are blank throughout


@dataclass(frozen=True, eq=False)
class Database:
    """The tests that any of some equations uses, in the table's order. Arrays are [row]."""

    variables: dict[str, Floats]  # by heading, the tested ones last; NaN where no equation needs the cell
    lower_bound: Mask
    source_column: str | None
    sources: Values  # empty texts without a `source_column`
    has_held_out: bool

    def __len__(self) -> int:
        return len(self.lower_bound)

    def summarise_sources(self, most: int) -> list[SourceSummary]:
        """Summarise each source in the table's order, and then all. Beyond the `most` largest, they are pooled."""
        rows: dict[str, list[int]] = defaultdict(list)
        for index, source in enumerate(self.sources if self.source_column else ()):
            rows[source].append(index)
        sources = list(rows.items())
        if len(sources) > most:
            sources.sort(key=lambda source: -len(source[1]))
            others = [indices for _, indices in sources[most - 1 :]]
            sources[most - 1 :] = [(f"{len(others):,} other sources", list(chain.from_iterable(others)))]
        sources.append(("All", list(range(len(self)))))
        return [self._summarise(name, indices) for name, indices in sources]

    def _summarise(self, name: str, indices: list[int]) -> SourceSummary:
        ranges = {}
        for heading, values in self.variables.items():
            known = values[indices][np.isfinite(values[indices])]
            if len(known):
                ranges[heading] = (known.min(), known.max())
        return SourceSummary(name, len(indices), runouts=int(self.lower_bound[indices].sum()), ranges=ranges)


def gather_database(fits: Sequence[Fit], held_out: Sequence[Fit]) -> Database:
    """Gather the tests of fits on one table, and those that were `held_out` from them.

    A source is a group, or else comes from a column that is headed like one.
    """
    size = len(fits[0].sample.table)
    source_column = fits[0].request.group or next(iter(find_source_columns(fits[0])), None)
    is_used = np.zeros(size, bool)
    lower_bound = np.zeros(size, bool)
    sources = np.full(size, "", dtype=object)
    inputs: dict[str, Floats] = {}
    tested: dict[str, Floats] = {}
    for fit in (*fits, *held_out):
        sample, model = fit.sample, fit.model
        is_used[sample.positions] = True
        lower_bound[sample.positions] |= sample.lower_bound
        if source_column:
            sources[sample.positions] = _read_sources(fit, source_column)
        for name, values in sample.inputs.items():
            if values.dtype != object:
                variables = tested if name == model.tested else inputs
                heading = append_unit(name, model.units[name])
                variables.setdefault(heading, np.full(size, np.nan))[sample.positions] = values
    variables = {heading: values[is_used] for heading, values in (inputs | tested).items()}
    return Database(
        variables,
        lower_bound[is_used],
        source_column=source_column,
        sources=sources[is_used],
        has_held_out=any(len(fit.sample) for fit in held_out),
    )


def _read_sources(fit: Fit, column_name: str) -> Values:
    sample = fit.sample
    if sample.groups is not None:
        return sample.groups
    column = next(column for column in sample.table.columns if column.name == column_name)
    names = column.texts[sample.positions]
    return np.where(names == "", NO_GROUP, names)
