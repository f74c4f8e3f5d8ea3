"""A name of its own for each column, where headers are alike."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from regression.tables.cells import Cell, is_missing
from regression.tables.grid import column_letter
from regression.tables.layout.headings import Heading

Headings = dict[int, Heading]  # by column
_SHORT = 0.5  # of the table's rows


def distinct_names(headings: Headings, cells: Mapping[int, Sequence[Cell]], core: list[int]) -> Headings:
    """Twins go by their whole header, and those that share that too, by their letter as well.

    Their common name then asks which is meant, unless one of them is plainly the one.
    """
    headings = _with_former_names(headings)
    shared = [twins for twins in _by_name(headings).values() if len(twins) > 1]
    for twins in shared:
        for column in twins:
            heading = headings[column]
            lettered = [f"{name} @{column_letter(column)}" for name in (heading.name, heading.header)]
            headings[column] = replace(heading, aliases=(*heading.aliases, heading.name, *lettered))
    headings |= _named_by_symbols(headings, shared)
    for rename in (_whole_header, _with_letter):
        for twins in _by_name(headings).values():
            keeper = _plainly_meant(twins, headings, cells, core)
            for column in twins:
                if column != keeper:
                    is_copy = keeper is not None and headings[column].header == headings[keeper].header
                    name = _with_letter(headings[column], column) if is_copy else rename(headings[column], column)
                    headings[column] = replace(headings[column], name=name)
    return _with_free_symbols(headings)


def _whole_header(heading: Heading, column: int) -> str:
    return heading.header


def _with_letter(heading: Heading, column: int) -> str:
    return f"{heading.name} @{column_letter(column)}"


def _by_name(headings: Headings) -> dict[str, list[int]]:
    places = defaultdict(list)
    for column, heading in headings.items():
        places[heading.name].append(column)
    return places


def _plainly_meant(
    twins: list[int], headings: Headings, cells: Mapping[int, Sequence[Cell]], core: list[int]
) -> int | None:
    """The only one that is filled, or the first of copies. A short list beside the table is no rival."""
    if len(twins) == 1:
        return twins[0]
    filled = {column: sum(not is_missing(cell) for cell in cells[column]) for column in twins}
    most = max(filled.values())
    rivals = [column for column in twins if filled[column] and (column in core or filled[column] >= _SHORT * most)]
    if not rivals:
        return None
    first = rivals[0]
    are_copies = all(
        cells[column] == cells[first] and headings[column].header == headings[first].header for column in rivals
    )
    return first if are_copies else None


def _named_by_symbols(headings: Headings, shared: list[list[int]]) -> Headings:
    """Panel (L), Panel (H) and Panel (t) are L, H and t."""
    taken = Counter(
        name for heading in headings.values() for name in {heading.name, *heading.aliases, *heading.symbols}
    )
    return {
        column: replace(headings[column], name=headings[column].symbols[0])
        for twins in shared
        if all(headings[column].symbols and taken[headings[column].symbols[0]] == 1 for column in twins)
        for column in twins
    }


def _names_of(heading: Heading) -> set[str]:
    return {heading.name, *heading.aliases}


def _with_former_names(headings: Headings) -> Headings:
    """A column still answers to what release 878f671 called it, and takes no name that was then another's."""
    owners = defaultdict(set)
    for column, heading in headings.items():
        for name in _names_of(heading.former or heading):
            owners[name].add(column)
    result = {}
    for column, heading in headings.items():
        former = heading.former or heading
        names = [heading.name, *heading.aliases, former.name, *former.aliases]
        free = list(dict.fromkeys(name for name in names if column in owners.get(name, {column})))
        result[column] = replace(
            heading, name=heading.name if heading.name in free else former.name, aliases=tuple(free)
        )
    return result


def _with_free_symbols(headings: Headings) -> Headings:
    taken = {name for heading in headings.values() for name in _names_of(heading)}
    return {
        column: replace(heading, aliases=(*heading.aliases, *(name for name in heading.symbols if name not in taken)))
        for column, heading in headings.items()
    }
