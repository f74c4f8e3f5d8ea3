"""In a text file, a stray or missing separator shifts a row's values into the wrong columns."""

from collections import Counter

from regression.notices import Notice, serious
from regression.tables.cells import Fault, format_cell_text, is_number
from regression.tables.grid import Grid
from regression.tables.layout.header_rows import Layout
from regression.wording import format_rows

_NEARLY_ALL = 0.9


def mark_shifted_rows(grid: Grid, layout: Layout, rows: list[int]) -> list[Notice]:
    """Turn the cells of shifted rows into faults in `grid`, and return a warning of rows that are merely short."""
    if not grid.field_counts or not rows:
        return []
    counts = Counter(grid.field_counts[index] for index in rows)
    expected = max((grid.field_counts[index] for index in layout.header), default=counts.most_common(1)[0][0])
    is_usual = counts[expected] >= max(_NEARLY_ALL * len(rows) - 1, 2)
    short = []
    for index in rows:
        count = grid.field_counts[index]
        if count == expected:
            continue
        if _is_shifted(grid, layout, index, expected=expected, is_usual=is_usual):
            problem = f"is in a row of {count} values under {expected} names (look for a stray or missing separator)"
            grid.rows[index][:] = [Fault(problem, format_cell_text(cell)) for cell in grid.rows[index]]
        elif is_usual and 1 < count < expected:
            short.append(index + 1)
    text = (
        f"Fewer values than names in {format_rows(short)}: the last ones are taken as blank. "
        "Check that none has shifted."
    )
    return [serious("short-rows", text)] if short else []


def _is_shifted(grid: Grid, layout: Layout, index: int, *, expected: int, is_usual: bool) -> bool:
    row = grid.rows[index]
    count = grid.field_counts[index]
    if grid.delimiter == " ":
        return count > 1
    last_is_number = is_number(row[min(expected, len(row)) - 1])
    last_should_be = expected - 1 in layout.numeric
    if expected < len(row) and row[expected] is not None:
        return is_number(row[expected]) or last_is_number != last_should_be
    # The last cell was blank, and a number has moved into it.
    return is_usual and count == expected + 1 and last_is_number and not last_should_be
