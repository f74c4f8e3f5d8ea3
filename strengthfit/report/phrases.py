"""Sentences about a table and its rows, shared by every report and by the JSON."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from regression.design.methods import METHODS
from regression.equations.spellings import quote_name
from regression.fitting.fit import Fit
from regression.model.sample import Sample
from regression.tables.table import Source
from regression.wording import join_words

_MOST_RUNS = 500
_METHOD_IN_HEADING = re.compile(rf"^(below|(?:value|design|characteristic) by) ({'|'.join(METHODS)})\b")


def _format_runs(numbers: Iterable[int]) -> str:
    """Write ascending numbers with consecutive ones joined, as in '2–40, 43 and 47–50'."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    texts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return join_words(texts, _MOST_RUNS)


def _format_rows(numbers: Sequence[int]) -> str:
    return f"rows {_format_runs(numbers)}" if len(numbers) > 1 else f"row {_format_runs(numbers)}"


def describe_source(source: Source) -> str:
    """Say which file a table came from, and how it was read."""
    how = [source.format, f"sheet '{source.sheet}'" if source.sheet else source.encoding]
    how.append(f"header in {_format_rows(source.header_rows)}" if source.header_rows else "no header")
    others = f"; other sheets: {join_words(source.other_sheets)}" if source.other_sheets else ""
    return f"{source.name} ({', '.join(how)}{others})"


def list_source_notes(source: Source) -> list[str]:
    """List what the reader set aside in a file, and what else it noted."""
    by_kind = defaultdict(list)
    for row, kind in source.set_aside.items():
        by_kind[kind].append(row)
    return [
        *(f"{source.name}: {_format_rows(rows)} set aside as {kind}." for kind, rows in by_kind.items()),
        *source.notes,
    ]


def list_reading_notes(sample: Sample) -> list[str]:
    """List the notes on a sample's files and on the columns that it uses, each once."""
    notes = []
    for source in sample.table.sources:
        notes += list_source_notes(source)
    notes += [binding.column.note for binding in sample.columns.values() if binding.column.note]
    return list(dict.fromkeys(notes))


def group_left_out_rows(sample: Sample) -> list[tuple[str, int, str]]:
    """List each reason for leaving rows out, with how many rows it leaves out, and which."""
    table = sample.table
    rows_by_reason = defaultdict(list)
    for position, reason in sample.left_out.items():
        rows_by_reason[reason.text, int(table.origins[position])].append(int(table.rows[position]))
    reasons = []
    for (text, origin), rows in rows_by_reason.items():
        which = _format_runs(rows)
        if len(table.sources) > 1:
            which += f" of {table.sources[origin].name}"
        reasons.append((text, len(rows), which))
    return reasons


def name_methods_in(headings: Iterable[str]) -> list[str]:
    """Put a method's name in place of its key, in headings such as "design by en1990", which programs rely on."""
    return [
        _METHOD_IN_HEADING.sub(lambda match: f"{match[1]} {METHODS[match[2]].governing_name}", heading)
        for heading in headings
    ]


def describe_units(fit: Fit) -> str:
    """Say which unit each variable is in, since an empirical equation holds only in the units of its fit."""
    model = fit.model
    by_unit = defaultdict(list)
    for name in dict.fromkeys([*model.written.left.names, *model.written.right.names, *model.design_inputs]):
        unit = model.units.get(name, "").strip("-")
        if unit:
            by_unit[unit].append(quote_name(name))
    return "; ".join(f"{', '.join(names)} in {unit}" for unit, names in by_unit.items())
