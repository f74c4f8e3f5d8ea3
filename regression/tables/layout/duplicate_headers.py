"""A name of its own for each column, where headers are alike."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from regression.tables.cells import Cell, is_missing
from regression.tables.grid import column_letter
from regression.tables.layout.names_and_units import Heading, Headings

_SHORT = 0.5  # of the table's rows


def make_names_distinct(headings: Headings, cells: Mapping[int, Sequence[Cell]], core: list[int]) -> Headings:
    """Rename columns of the same name: by their symbols, or else their whole headers, or else their letters.

    Their common name then asks which is meant, unless one of them is plainly the one.
    """
    headings = dict(headings)
    duplicate_sets = [columns for columns in _group_by_name(headings).values() if len(columns) > 1]
    for duplicates in duplicate_sets:
        for column in duplicates:
            heading = headings[column]
            lettered = [f"{name} @{column_letter(column)}" for name in (heading.name, heading.header)]
            headings[column] = replace(heading, aliases=(*heading.aliases, heading.name, *lettered))
    headings |= _name_by_symbols(headings, duplicate_sets)
    for by_letter in (False, True):
        for duplicates in _group_by_name(headings).values():
            keeper = _find_plainly_meant(duplicates, headings, cells=cells, core=core)
            for column in duplicates:
                if column == keeper:
                    continue
                heading = headings[column]
                is_copy = keeper is not None and heading.header == headings[keeper].header
                name = f"{heading.name} @{column_letter(column)}" if by_letter or is_copy else heading.header
                headings[column] = replace(heading, name=name)
    return _add_free_symbols(headings)


def _group_by_name(headings: Headings) -> dict[str, list[int]]:
    places = defaultdict(list)
    for column, heading in headings.items():
        places[heading.name].append(column)
    return places


def _find_plainly_meant(
    duplicates: list[int], headings: Headings, cells: Mapping[int, Sequence[Cell]], core: list[int]
) -> int | None:
    """Find the only duplicate that is filled, or the first of copies. A short list beside the table is no rival."""
    if len(duplicates) == 1:
        return duplicates[0]
    filled = {column: sum(not is_missing(cell) for cell in cells[column]) for column in duplicates}
    most = max(filled.values())
    rivals = [column for column in duplicates if filled[column] and (column in core or filled[column] >= _SHORT * most)]
    if not rivals:
        return None
    first = rivals[0]
    are_copies = all(
        cells[column] == cells[first] and headings[column].header == headings[first].header for column in rivals
    )
    return first if are_copies else None


def _name_by_symbols(headings: Headings, duplicate_sets: list[list[int]]) -> Headings:
    """Rename Panel (L), Panel (H) and Panel (t) as L, H and t, if no other column has those names."""
    uses: Counter[str] = Counter()
    for heading in headings.values():
        uses.update(heading.names.union(heading.symbols))

    def has_own_symbol(heading: Heading) -> bool:
        return bool(heading.symbols) and uses[heading.symbols[0]] == 1

    renamed = {}
    for duplicates in duplicate_sets:
        if all(has_own_symbol(headings[column]) for column in duplicates):
            for column in duplicates:
                renamed[column] = replace(headings[column], name=headings[column].symbols[0])
    return renamed


def _add_free_symbols(headings: Headings) -> Headings:
    """Let each column answer to those of its symbols that are no column's name."""
    taken: set[str] = set()
    for heading in headings.values():
        taken |= heading.names
    extended = {}
    for column, heading in headings.items():
        free = [symbol for symbol in heading.symbols if symbol not in taken]
        extended[column] = replace(heading, aliases=(*heading.aliases, *free))
    return extended
