"""Cells that are read as numbers, but may mean something else. Whoever uses their column is warned."""

import re
from collections import Counter

from regression.notices import Notice, serious
from regression.tables.cells import RAISED_DIGITS, RAISED_LETTERS, Remarked, Scaled, format_cell_text, shows_percent
from regression.tables.grid import Merge, column_index
from regression.tables.numbers import NumberReader, looks_like
from regression.tables.table import Column
from regression.units import is_percent
from regression.wording import join_words

_RAISED = re.compile(f"[{RAISED_DIGITS}{RAISED_LETTERS}]")


def warn_of_cells(column: Column) -> Column:
    """Add a warning to a column for each way in which its numbers may mean something else."""
    for check in (_check_footnotes, _check_scaling, _check_remarks_in_formats, _check_fractions_among_percentages):
        warning = check(column)
        if warning:
            column = column.with_warning(warning)
    return column


def warn_of_conditional_formats(column: Column, formats: list[tuple[Merge, str]]) -> Column:
    """Warn of numbers that a rule may show otherwise. Its condition can be any formula, so it is not worked out."""
    index = column_index(column.letters[0])
    for cells, code in formats:
        if not cells.left <= index <= cells.right:
            continue
        rows = enumerate(column.row_numbers(range(len(column.cells))))
        covered = [place for place, row in rows if cells.top < row <= cells.bottom + 1]
        numbers = [place for place in covered if isinstance(column.cells[place], float)]
        if numbers:
            message = (
                f"In {column.name}, conditional formatting may show a number as {code}, and is not read: cell "
                f"{join_words(column.addresses(numbers), 3)}. If it marks a run-out, type > before the number instead."
            )
            return column.with_warning(serious("number-format", message))
    return column


def _check_footnotes(column: Column) -> Notice | None:
    has_raised = any(isinstance(cell, str) and not cell.isascii() and _RAISED.search(cell) for cell in column.cells)
    if not has_raised or not column.numbers.footnoted or not column.is_numeric:
        return None
    places = column.numbers.footnoted
    cells = [
        f"{address} holds {format_cell_text(column.cells[place])}"
        for place, address in zip(places, column.addresses(places), strict=True)
    ]
    message = (
        f"In {column.name}, a raised mark is read as a footnote, not as a digit or a power: cell {join_words(cells)}."
    )
    return serious("footnote-mark", message)


def _check_scaling(column: Column) -> Notice | None:
    places = [place for place, cell in enumerate(column.cells) if isinstance(cell, Scaled)]
    if not places:
        return None
    message = (
        f"The number format of {column.name} shows thousands or millions of what is stored, in cell "
        f"{join_words(column.addresses(places), 3)}. It is read as shown, so the first is "
        f"{column.numbers.values[places[0]]:g}. Check that against its unit."
    )
    return serious("number-format", message)


def _check_remarks_in_formats(column: Column) -> Notice | None:
    """Warn of text that a format adds to some numbers. Text on every number, such as 'days', sets none apart."""
    cells = column.cells
    remarks = Counter(getattr(cell, "remark", "") for cell in cells if isinstance(cell, float) and cell > 0)
    if len(remarks) < 2:
        return None
    usual = "" if "" in remarks else remarks.most_common(1)[0][0]
    shown = {
        place: cell.shown for place, cell in enumerate(cells) if isinstance(cell, Remarked) and cell.remark != usual
    }
    descriptions = [
        f"{address} shows {text}" for address, text in zip(column.addresses(shown), shown.values(), strict=True)
    ]
    message = (
        f"In {column.name}, a number format adds text that is not read: cell {join_words(descriptions)}. "
        "If it marks a run-out, show > before the number instead."
    )
    return serious("number-format", message)


def _check_fractions_among_percentages(column: Column) -> Notice | None:
    """Warn of a plain 0.036 among cells that show 3.1%, under a header with %. It has probably lost its format."""
    if not is_percent(column.unit):
        return None
    signed = list(map(shows_percent, column.cells))
    if not any(signed):
        return None
    values = NumberReader(column.cells, column.notation).read().values
    percentages = [value for value in values[signed].tolist() if abs(value) > 0]
    sizes = [min(map(abs, percentages), default=0), max(map(abs, percentages), default=0)]
    places = [
        place
        for place, value in enumerate(values.tolist())
        if not signed[place] and looks_like([100 * value], sizes) and not looks_like([value], sizes)
    ]
    if not places:
        return None
    first = values[places[0]]
    message = (
        f"In {column.name}, far smaller numbers lack the % that others show: "
        f"cell {join_words(column.addresses(places))}. "
        f"{first:g} is read as {first:g}%: if it means {100 * first:g}%, write it so."
    )
    return serious("fraction-among-percentages", message)
