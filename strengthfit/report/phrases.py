"""Sentences about a table and its rows, shared by every report and by the JSON."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby

from regression.equations.spellings import quoted
from regression.fitting.fit import Fit
from regression.model.sample import Sample
from regression.tables.table import Source
from regression.wording import join_words


def runs(numbers: Iterable[int]) -> str:
    """'2–40, 43 and 47–50'"""
    parts = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return join_words((f"{part[0]}–{part[-1]}" if len(part) > 1 else part[0] for part in parts), 500)


def _rows(numbers: Sequence[int]) -> str:
    return f"rows {runs(numbers)}" if len(numbers) > 1 else f"row {runs(numbers)}"


def source_in_words(source: Source) -> str:
    how = [source.format, f"sheet '{source.sheet}'" if source.sheet else source.encoding]
    how.append(f"header in {_rows(source.header_rows)}" if source.header_rows else "no header")
    others = f"; other sheets: {join_words(source.other_sheets)}" if source.other_sheets else ""
    return f"{source.name} ({', '.join(how)}{others})"


def source_notes(source: Source) -> list[str]:
    by_kind = defaultdict(list)
    for row, kind in source.set_aside.items():
        by_kind[kind].append(row)
    return [*(f"{source.name}: {_rows(rows)} set aside as {kind}." for kind, rows in by_kind.items()), *source.notes]


def reading_notes(sample: Sample) -> list[str]:
    notes = [note for source in sample.table.sources for note in source_notes(source)]
    return list(dict.fromkeys([*notes, *(each.column.note for each in sample.columns.values() if each.column.note)]))


def left_out_by_reason(sample: Sample) -> list[tuple[str, int, str]]:
    """Each reason, how many rows it leaves out, and which."""
    table = sample.table
    found = defaultdict(list)
    for position, reason in sample.left_out.items():
        found[reason.text, int(table.origins[position])].append(int(table.rows[position]))
    several = len(table.sources) > 1
    return [
        (reason, len(rows), f"{runs(rows)} of {table.sources[origin].name}" if several else runs(rows))
        for (reason, origin), rows in found.items()
    ]


def units_in_words(fit: Fit) -> str:
    """An empirical equation holds only in the units that it was fitted in."""
    model = fit.model
    by_unit = defaultdict(list)
    for name in dict.fromkeys([*model.written.left.names, *model.written.right.names, *model.design_inputs]):
        if unit := model.units.get(name, "").strip("-"):
            by_unit[unit].append(quoted(name))
    return "; ".join(f"{', '.join(names)} in {unit}" for unit, names in by_unit.items())
