"""Names and units from a header of one or more rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from regression.equations.parser import NAME
from regression.tables.cells import Cell, cell_text, is_missing, is_number
from regression.tables.grid import Grid, column_letter
from regression.units import is_unit, parse_unit
from regression.wording import normalise

_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|[\[【]([^\[\]]*)[\]】])(?:[\s*†]|\d\)?)*")
_TRAILING = (re.compile(r"(.+?)(?:\s*[,/]\s*|\s+in\s+)(\S+)"), re.compile(r"(\S+)\s+(\S+)"))
# The b of "Width b", and the V of "せん断耐力V".
_SYMBOL_IN_WORDS = re.compile(r"(?:(?<=\w{3} )|(?<=\w, )|(?<=[ぁ-鿿]))[A-Za-zΑ-ω](?:[A-Za-z0-9']{0,2}|_\w+)$")


@dataclass(frozen=True)
class Heading:
    name: str
    header: str  # as written, its rows joined
    unit: str  # whatever stood in the unit's place, known or not
    aliases: tuple[str, ...]


def _plain(cell: Cell) -> str:
    return normalise(re.sub("(?<=10)(?=[⁻¹²³⁴⁵⁶])", "^", cell_text(cell)))  # or 10³ would become 103


def clearly_a_unit(text: str) -> bool:
    """N, t and m are names as often as units, and so are Mn, Pa and ft."""
    return (
        is_unit(text)
        and (len(text) > 1 or text in "%‰°")
        and text not in ("Mn", "Pa", "ft", "Ft", "tf", "lb", "Lb", "kp")
    )


def unit_in(cell: Cell) -> str | None:
    """The unit, if that is all that the cell holds."""
    text = _plain(cell)
    if (found := _BRACKETED.fullmatch(text)) and not found[1]:
        inside = (found[2] or found[3] or "").strip()
        return None if is_number(inside) else inside
    return text if is_unit(text) and text != "1" else None


def is_unit_row(cells: Sequence[Cell]) -> bool:
    texts = [_plain(cell) for cell in cells if not is_missing(cell)]
    texts = [text for text in texts if not re.fullmatch(r"units?:?|単位|单位|einheit", text, re.IGNORECASE)]
    units = [text for text in texts if unit_in(text) is not None]
    return 2 * len(units) >= len(texts) and any(clearly_a_unit(text) or text[0] in "([" for text in units)


def is_numbering(cells: Sequence[Cell], under_text: bool) -> bool:
    """A row that only counts the columns. Three bare numbers could as well be a specimen."""
    texts = [_plain(cell) for cell in cells]
    counts = [text.strip("()[]") for text in texts] == [str(number) for number in range(1, len(texts) + 1)]
    return counts and len(texts) > 1 and (under_text or len(texts) > 4 or texts[0] != "1")


def split_unit(text: str) -> tuple[str, str]:
    """'fc (MPa)', 'fc [MPa]', 'fc, MPa' and 'fc/MPa' each give ('fc', 'MPa')."""
    if (found := _BRACKETED.fullmatch(text)) and found[1]:
        inside = (found[2] or found[3] or "").strip()
        is_part_of_a_ratio = found[1].endswith(("/", "*", "^"))
        if is_unit(inside) or not is_part_of_a_ratio:
            return found[1].rstrip(" ,/"), inside
    for pattern in _TRAILING:
        if (found := pattern.fullmatch(text)) and clearly_a_unit(found[2]):
            return found[1], found[2]
    return text, ""


def read_headings(grid: Grid, header: list[int], core: list[int]) -> list[Heading | None]:
    """One for each column of the grid; None where nothing heads it."""
    header = [index for index in header if not is_numbering(list(filter(None, grid.rows[index])), True)] or header
    rows = {index: grid.rows[index] for index in header}

    def own_cells(index: int) -> list[Cell]:
        above = rows.get(index - 1) or [None] * grid.width
        return [rows[index][column] for column in core if rows[index][column] != above[column]]

    def holds_units(index: int) -> bool:
        """Under a name for every column, even m, t and N are units."""
        above = rows.get(index - 1) or [None] * grid.width
        pairs = [
            (cell, name) for cell, name in zip(rows[index], above, strict=True) if not is_missing(cell) and cell != name
        ]
        under_names = all(name is not None and unit_in(cell) is not None for cell, name in pairs)
        return is_unit_row(own_cells(index)) or (under_names and bool(pairs))

    unit_rows = [index for index in header if holds_units(index)]
    rows |= {index: _spread(grid, index, []) for index in unit_rows}
    name_rows = [index for index in header if index not in unit_rows] or [unit_rows.pop(0)]
    # A row with a gap over a lower name holds group titles, however short they are.
    complete = [
        index
        for index in name_rows
        if not any(rows[index][column] is None and rows[name_rows[-1]][column] is not None for column in core)
    ]
    symbols = max(reversed(complete), key=lambda index: len({cell for cell in rows[index] if is_symbol(cell)}))
    groups = {index: _spread(grid, index, core) for index in name_rows if index < symbols}
    headings: list[Heading | None] = []
    for column in range(grid.width):
        # The row of symbols names the column; failing that, the nearest row that says anything.
        order = sorted(name_rows, key=lambda index: (index != symbols, -index))
        own = [rows[index][column] for index in order if not is_missing(rows[index][column]) or index == symbols]
        above = [group[column] for group in groups.values() if rows[symbols][column] is not None]
        below = [rows[index][column] for index in unit_rows]
        written = dict.fromkeys(_plain(groups.get(index, rows[index])[column]) for index in header)
        headings.append(_heading(own, above, below, " ".join(filter(None, written))))
    return _distinct(headings, core)


def is_symbol(cell: Cell) -> bool:
    name = split_unit(_plain(cell))[0]
    return len(name) <= 6 and bool(NAME.fullmatch(name))


def _spread(grid: Grid, index: int, core: list[int]) -> list[Cell]:
    """A row of group titles, each over all its columns: those of its merged cell, or else up to the next title."""
    row = list(grid.rows[index])
    merges = [merge for merge in grid.merges if merge.top <= index <= merge.bottom and merge.right > merge.left]
    for merge in merges:
        for column in range(merge.left, min(merge.right + 1, grid.width)):
            row[column] = row[merge.left]
    if not merges:
        for column in core:
            if row[column] is None and column - 1 in core:
                row[column] = row[column - 1]
    return row


def _heading(own: list[Cell], groups: list[Cell], unit_cells: list[Cell], header: str) -> Heading | None:
    names: list[str] = []
    units, aliases = [], []
    for cell in filter(None, own):
        if names and (unit := unit_in(cell)) and (clearly_a_unit(unit) or _plain(cell)[0] in "(["):
            units.append(unit)
            continue
        lines = [_plain(line) for line in cell_text(cell).splitlines() if line.strip()]
        if len(lines) > 1 and (unit := unit_in(lines[-1])) and (len(unit) > 1 or unit != lines[-1] or len(lines) > 2):
            units.append(unit)
            lines.pop()
        name, unit = split_unit(" ".join(lines))
        parts = [split_unit(line)[0] for line in lines]
        ends_in_symbol = len(parts) > 1 and len(parts[-1]) <= 3 and len(parts[0]) > 6 and is_symbol(parts[-1])
        names += [parts[-1], name] if ends_in_symbol else [name]
        units.append(unit)
        aliases += [_plain(cell), *parts, *_SYMBOL_IN_WORDS.findall(name), name.rstrip("*† ")]
    if not names:
        return None
    stated = [unit_in(cell) or _plain(cell) for cell in unit_cells if cell is not None and cell not in own]
    titles = [split_unit(_plain(cell)) for cell in groups if cell is not None]
    units = [unit for unit in (*stated, *units) if unit]
    inherited = [unit for _, unit in titles if is_unit(unit) and "/" not in names[0]]
    known = {parse_unit(unit): unit for unit in reversed(units) if is_unit(unit) and unit != "-"}
    # Two that disagree make a unit that cannot be converted, rather than a guess.
    unit = " or ".join(known.values()) or next(("-" if is_missing(unit) else unit for unit in units + inherited), "")
    aliases += [f"{title}{joint}{names[0]}" for title, _ in titles for joint in " _" if title != names[0]]
    return Heading(names[0], header, unit, tuple(dict.fromkeys([header, *names[1:], *aliases])))


def _distinct(headings: list[Heading | None], core: list[int]) -> list[Heading | None]:
    """Columns that share a name go by their whole header, and those that share that too, by their letter as well."""
    for rename in (
        lambda heading, _: heading.header,
        lambda heading, column: f"{heading.name} @{column_letter(column)}",
    ):
        places: dict[str, list[int]] = {}
        for column, heading in enumerate(headings):
            if heading:
                places.setdefault(heading.name, []).append(column)
        for columns in places.values():
            in_core = [column for column in columns if column in core]
            for column in columns if len(columns) > 1 else []:
                if (heading := headings[column]) and in_core != [column]:
                    aliases = (*heading.aliases, heading.name)
                    headings[column] = Heading(rename(heading, column), heading.header, heading.unit, aliases)
    return headings
