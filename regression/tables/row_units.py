"""Units that stand row by row in a companion column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from regression.notices import serious
from regression.tables.cells import carried, is_missing
from regression.tables.headers import clearly_a_unit
from regression.tables.table import Column
from regression.units import parse_unit

_WORD = r"[(\[]?(?:units?|単位|单位|einheit)[)\]]?"


def with_row_units(columns: Sequence[Column]) -> list[Column]:
    result = list(columns)
    for index, companion in enumerate(columns):
        owner = _named_owner(columns, companion)
        is_guessed = owner is None
        if owner is None and _holds_units(companion):
            owner = _neighbour(result, index)
        known = (
            Counter(text for text in companion.texts if text != "-" and parse_unit(text)) if owner is not None else None
        )
        if owner is None or not known:
            continue
        column = columns[owner]
        unit = column.unit if parse_unit(column.unit) else known.most_common(1)[0][0]
        note = f"{column.name} is converted to {unit} row by row, from the units in {companion.name}."
        result[owner] = replace(column, unit=unit, row_units=_filled(list(companion.texts), column.unit), note=note)
        # One column of units may be meant for several.
        for other in range(owner - 1, -1, -1) if is_guessed and len(set(map(parse_unit, known))) > 1 else ():
            if result[other].unit or not result[other].is_numeric:
                break
            doubt = (
                f"{companion.name} gives units row by row, and they are applied to {column.name} alone. "
                f"If they hold for {result[other].name} too, copy them to a column {result[other].name}_units."
            )
            result[other] = replace(result[other], doubt=serious("row-units", doubt))
    return result


def _named_owner(columns: Sequence[Column], companion: Column) -> int | None:
    named = re.fullmatch(rf"(.+?)[ _.-]?{_WORD}|{_WORD}(?: of |[ _.-])(.+)", companion.header, re.IGNORECASE)
    name = named[1] or named[2] if named else None
    others = [
        (index, (column.name, *column.aliases))
        for index, column in enumerate(columns)
        if name and column is not companion
    ]
    matches = [index for index, names in others if name in names]
    return next(iter(matches or [index for index, names in others if str(name).lower() in map(str.lower, names)]), None)


def _holds_units(column: Column) -> bool:
    texts = [cell for cell in column.cells[:200] if not is_missing(cell)]
    is_headed = re.search(_WORD, column.header, re.IGNORECASE)
    units = [
        parse_unit(text)
        for text in texts
        if isinstance(text, str) and text[0].isalpha() and (is_headed or clearly_a_unit(text))
    ]
    kinds = Counter(unit.dimension for unit in units if unit)
    return bool(kinds) and max(kinds.values()) > len(texts) * (0.5 if is_headed else 0.7)


def _neighbour(columns: Sequence[Column], index: int) -> int | None:
    """The numbers to the left, or else to the right, whose header gives no unit of another kind."""
    kinds = {unit.dimension for text in set(columns[index].texts) if (unit := parse_unit(text))}
    for other in (index - 1, index + 1):
        if 0 <= other < len(columns) and columns[other].is_numeric and not columns[other].row_units:
            own = parse_unit(columns[other].unit)
            if own is None or own.dimension in kinds:
                return other
    return None


def _filled(units: list[str], in_header: str) -> list[str]:
    """A unit written only where it changes carries down. Else a blank is the header's, until another appears."""
    written = [unit for unit in units if unit]
    if units[0] and not in_header and all(above != below for above, below in pairwise(written)):
        return carried(units, {""})
    other = next(
        (place for place, unit in enumerate(units) if unit and parse_unit(unit) != parse_unit(in_header)), len(units)
    )
    return [unit or (in_header if place < other else "") for place, unit in enumerate(units)]
