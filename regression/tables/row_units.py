"""Units that stand row by row: in a companion column, or in the cells themselves."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from regression.notices import serious
from regression.tables.cells import Cell, Marked, fill_down, is_missing, is_number, read_value, shows_percent
from regression.tables.numbers import NumberReader, looks_like
from regression.tables.table import Column
from regression.units import is_clearly_a_unit, parse_unit
from regression.wording import join_words

_WORD = r"[(\[]?(?:units?|単位|单位|einheit)[)\]]?"
_PERCENT_OF = re.compile(r"[(\[][^\d()\[\]]*%")  # (% by volume), but not (5% fractile)
_SAMPLE = 200  # cells
_MOSTLY_UNITS = 0.7  # of the cells of a column that is not headed as one of units


def apply_cell_units(column: Column) -> Column:
    """Take up the units in cells such as '19 mm', whether they are typed or shown by a format."""
    if not column.unit and _are_percentages(column.cells):
        # They are read as fractions, unless the header says otherwise.
        says_percent = re.search(r"%|pct|per.?cent", column.name, re.IGNORECASE) or _PERCENT_OF.search(column.header)
        return replace(column, unit="%" if says_percent else "-")
    quantities = {}
    for index, cell in enumerate(column.cells):
        quantity = _read_quantity(cell)
        if quantity:
            quantities[index] = quantity
    units = Counter(unit for _, unit in quantities.values())
    if not units or 2 * sum(map(_is_other_text, column.cells)) > len(column.cells):
        return column
    if not column.unit:
        column = _adopt_unit_of_cells(column, quantities, units.most_common(1)[0][0])
    if column.unit and any(parse_unit(unit) != parse_unit(column.unit) for unit in units):
        return replace(column, note=f"{column.name} is converted to {column.unit} row by row, from its cells' units.")
    return column


def _adopt_unit_of_cells(column: Column, quantities: dict[int, tuple[float, str]], commonest: str) -> Column:
    """Give a column its cells' unit. Plain numbers share it only if it is the only one, and they are of like size."""
    bare = NumberReader(column.cells, column.notation).bare_numbers
    if not any(bare) or column.row_units:
        return replace(column, unit=commonest)
    is_one_unit = len({parse_unit(unit) for _, unit in quantities.values()}) == 1
    with_unit = [value for value, _ in quantities.values()]
    if is_one_unit and (looks_like(with_unit, bare) or looks_like(bare, with_unit)):
        message = (
            f"Only some cells of {column.name} show a unit ({join_words(column.addresses(quantities))}). "
            f"The others are taken to be in {commonest} too: if so, put it in the header."
        )
        return replace(column, unit=commonest).with_warning(serious("row-units", message))
    if len(quantities) > len(bare):
        return replace(column, unit=commonest, row_units=[""] * len(column.cells))
    return column


def _read_quantity(cell: Cell) -> tuple[float, str] | None:
    if isinstance(cell, Marked):
        return (float(cell), cell.unit) if cell.unit else None
    if not isinstance(cell, str) or (cell[-1].isdigit() and cell.replace(".", "").isdigit()):
        return None
    reading = read_value(cell)
    return (reading.point or reading.comma or 0.0, reading.unit) if reading and reading.unit else None


def _is_other_text(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_missing(cell) and read_value(cell) is None


def _are_percentages(cells: Sequence[Cell]) -> bool:
    numbers = (cell for cell in cells if is_number(cell) and cell not in (0.0, "0"))
    signs = map(shows_percent, numbers)
    return next(signs, False) and all(signs)


def apply_unit_columns(columns: Sequence[Column]) -> list[Column]:
    """Give each column of units to the column that it is for: the one that it names, or else its neighbour."""
    result = list(columns)
    for index, companion in enumerate(columns):
        named = _find_named_owner(columns, companion)
        owner = _find_neighbour(result, index) if named is None and _holds_units(companion) else named
        if owner is None:
            continue
        known = Counter(text for text in companion.texts if text != "-" and parse_unit(text))
        if not known:
            continue
        column = columns[owner]
        unit = column.unit if parse_unit(column.unit) else known.most_common(1)[0][0]
        note = f"{column.name} is converted to {unit} row by row, from the units in {companion.name}."
        row_units = _fill_blank_units(list(companion.texts), column.unit)
        result[owner] = replace(column, unit=unit, row_units=row_units, note=note, unit_title="")
        if named is None and len(set(map(parse_unit, known))) > 1:
            _warn_columns_before(result, owner, companion)
    return result


def _warn_columns_before(columns: list[Column], owner: int, companion: Column) -> None:
    """Warn the columns of numbers to the left that have no unit, since one column of units may be meant for several."""
    for other in reversed(range(owner)):
        if columns[other].unit or not columns[other].is_numeric:
            break
        message = (
            f"{companion.name} gives units row by row, and they are applied to {columns[owner].name} alone. "
            f"If they hold for {columns[other].name} too, copy them to a column {columns[other].name}_units."
        )
        columns[other] = columns[other].with_warning(serious("row-units", message))


def _find_named_owner(columns: Sequence[Column], companion: Column) -> int | None:
    """Find the column that a header such as 'V units' or 'Unit of V' names, in the same letter case if possible."""
    match = re.fullmatch(rf"(.+?)[ _.-]?{_WORD}|{_WORD}(?: of |[ _.-])(.+)", companion.header, re.IGNORECASE)
    if not match:
        return None
    name = match[1] or match[2]
    others = {index: (column.name, *column.aliases) for index, column in enumerate(columns) if column is not companion}
    exact = [index for index, names in others.items() if name in names]
    in_any_case = [index for index, names in others.items() if name.lower() in map(str.lower, names)]
    return next(iter(exact or in_any_case), None)


def _holds_units(column: Column) -> bool:
    texts = [cell for cell in column.cells[:_SAMPLE] if not is_missing(cell)]
    is_headed = re.search(_WORD, column.header, re.IGNORECASE)
    units = [
        parse_unit(text)
        for text in texts
        if isinstance(text, str) and text[0].isalpha() and (is_headed or is_clearly_a_unit(text))
    ]
    dimensions = Counter(unit.dimension for unit in units if unit)
    return bool(dimensions) and max(dimensions.values()) > len(texts) * (0.5 if is_headed else _MOSTLY_UNITS)


def _find_neighbour(columns: Sequence[Column], index: int) -> int | None:
    """Find the numbers to the left, or else to the right, whose header gives no unit of another dimension."""
    units = map(parse_unit, set(columns[index].texts))
    dimensions = {unit.dimension for unit in units if unit}
    for other in (index - 1, index + 1):
        if 0 <= other < len(columns) and columns[other].is_numeric and not columns[other].row_units:
            own = parse_unit(columns[other].unit)
            if own is None or own.dimension in dimensions:
                return other
    return None


def _fill_blank_units(units: list[str], in_header: str) -> list[str]:
    """Fill the blanks of a column of units.

    A unit that is written only where it changes carries down. Otherwise a blank is the header's, until another appears.
    """
    written = [unit for unit in units if unit]
    if units[0] and not in_header and all(above != below for above, below in pairwise(written)):
        return fill_down(units, {""})
    other = next(
        (place for place, unit in enumerate(units) if unit and parse_unit(unit) != parse_unit(in_header)), len(units)
    )
    return [unit or (in_header if place < other else "") for place, unit in enumerate(units)]
