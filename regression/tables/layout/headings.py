"""Names and units from a header of one or more rows."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from regression.tables.cells import Cell, cell_text, is_missing
from regression.tables.grid import Grid, Merge, column_letter
from regression.tables.layout.header_rows import Layout
from regression.tables.layout.header_text import (
    Parts,
    Surroundings,
    cannot_be_in,
    holds_a_symbol,
    is_symbol,
    split_as_first_released,
    split_heading,
)
from regression.tables.layout.words import is_numbering, is_sentence, is_unit_row, plain, unit_in
from regression.units import clearly_a_unit, is_unconverted_unit, is_unit, parse_unit

# The b of "Width b", and the V of "せん断耐力V".
_SYMBOL_IN_WORDS = re.compile(r"(?:(?<=\w{3} )|(?<=\w, )|(?<=[ぁ-鿿]))[A-Za-zΑ-ω](?:[A-Za-z0-9']{0,2}|_\w+)$")
_SYMBOL_AFTER_INITIALS = re.compile(r"(?<=^[A-Z]{2} )[A-Za-zΑ-ω](?:[A-Za-z0-9']{0,2}|_\w+)$")
_MEAN = re.compile(r"μ|x̄|mean|av(g|e|erage)\.?|mittel(wert)?|平均[値值]?|均值", re.IGNORECASE)
_DEVIATION = re.compile(r"±? ?(σ|s\.?d\.?|std?\.? ?(dev\.?)?|stabw\.?|標準偏差|标准差)|±", re.IGNORECASE)
_VARIATION = re.compile(r"(c\.?o?\.?v\.?|変動係数|变异系数) ?(\(%\))?", re.IGNORECASE)
_Splitter = Callable[[str, Surroundings], Parts]


class Overhang(NamedTuple):
    """A group's title to the left of a column. With no merged cell to say so, it is only presumed to reach there."""

    title: str
    is_open: bool  # no later title ends the group


@dataclass(frozen=True)
class Heading:
    name: str
    header: str = ""  # as written, its rows joined
    unit: str = ""  # whatever stood in the unit's place, known or not
    aliases: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()  # further names, which give way to any other column's
    former: "Heading | None" = None  # as release 878f671 read it
    unit_from: Overhang | None = None
    unit_title: str = ""  # the group's title, where the unit stands only there


@dataclass(frozen=True)
class _Stack:
    """The header's cells over one column."""

    names: list[Cell]  # the one that names it comes first
    titles: list[Cell]  # of the groups that it belongs to
    units: list[Cell]
    written: str
    overhangs: list[Overhang]  # those of the titles that are presumed
    shared: list[Cell]  # those of the titles that other columns have too


def read_headings(grid: Grid, layout: Layout) -> list[Heading | None]:
    """One for each column of the grid; None where nothing heads it."""
    if not layout.header:
        return [None] * grid.width
    header = _Header(grid, layout)
    stacks = [header.stack(column) for column in range(grid.width)]
    texts = [plain(cell) for stack in stacks for cell in stack.names if cell is not None]
    around = Surroundings(
        has_symbols=any(map(holds_a_symbol, texts)), has_maximum=any("(max" in text.lower() for text in texts)
    )
    headings: list[Heading | None] = []
    for column, stack in enumerate(stacks):
        if stack.names:
            former = _heading(stack, split_as_first_released, around)
            headings.append(replace(_minding_overhangs(stack, around), former=former))
        else:
            headings.append(_unnamed(stack, column))
    for mean_column, labels in header.find_statistics():
        stack = stacks[mean_column]
        quantity = _minding_overhangs(replace(stack, units=[cell for cell in stack.units if cell != labels[0]]), around)
        for column, label in enumerate(labels, mean_column):
            plainly_read = headings[column] or Heading(f"column_{column_letter(column)}")
            headings[column] = _name_statistic(quantity, plain(label), plainly_read)
    return headings


def _name_statistic(quantity: Heading, label: str, plainly_read: Heading) -> Heading:
    """Head a column as 'Strength σ'. It still answers to the names that it had without its label."""
    own = split_heading(label)
    name = f"{quantity.name} {own.name}"
    heading = replace(
        quantity,
        name=name,
        header=plainly_read.header if _MEAN.fullmatch(label) else f"{quantity.name} {label}",
        aliases=(f"{quantity.name}_{own.name}", plainly_read.name, *plainly_read.aliases),
        symbols=plainly_read.symbols,
        former=plainly_read.former or plainly_read,
    )
    return replace(heading, unit=own.unit, unit_from=None, unit_title="") if _VARIATION.fullmatch(label) else heading


def _minding_overhangs(stack: _Stack, around: Surroundings) -> Heading:
    """A unit that rests on a presumed title alone is marked, or dropped if the column's name tells against it."""
    heading = _heading(stack, split_heading, around)
    heading = replace(heading, unit_title=_find_lending_title(stack, heading.unit, around))
    lenders = [each for each in stack.overhangs if split_heading(each.title, around).unit == heading.unit]
    if not heading.unit or not lenders:
        return heading
    certain = [title for title in stack.titles if all(plain(title) != each.title for each in lenders)]
    own_unit = _heading(replace(stack, titles=certain), split_heading, around).unit
    if own_unit == heading.unit:
        return heading
    if cannot_be_in(heading.unit, heading.name):
        return replace(heading, unit=own_unit, unit_title="")
    return replace(heading, unit_from=lenders[0])


def _find_lending_title(stack: _Stack, unit: str, around: Surroundings) -> str:
    """Return the title over several columns that gives a column its unit, or nothing if the unit is its own."""
    lenders = [plain(title) for title in stack.shared if split_heading(plain(title), around).unit == unit]
    if not unit or not lenders:
        return ""
    name, *descriptions = stack.names
    alone = replace(
        stack,
        names=[name, *(cell for cell in descriptions if cell not in stack.shared)],
        titles=[title for title in stack.titles if title not in stack.shared],
    )
    return "" if _heading(alone, split_heading, around).unit else lenders[0]


def _unnamed(stack: _Stack, column: int) -> Heading | None:
    """A row of units may say something of a column that has no name."""
    units = [unit for unit in map(unit_in, stack.units) if unit and is_unit(unit) and unit != "-"]
    return Heading(f"column_{column_letter(column)}", stack.written, _one_unit(units, [])) if units else None


class _Header:
    """Tells the header's rows apart: titles of groups, names, descriptions and units."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        self.grid = grid
        self.layout = layout
        counts_columns = [index for index in layout.header if is_numbering(grid.filled(index, range(grid.width)), True)]
        indices = [index for index in layout.header if index not in counts_columns] or layout.header
        self.rows = {index: grid.rows[index] for index in indices}
        self.unit_rows = [index for index in indices if self._holds_units(index)]
        self.name_rows = [index for index in indices if index not in self.unit_rows] or [self.unit_rows.pop(0)]
        self.rows |= {index: self._spread(index, []) for index in self.unit_rows}
        self.symbol_row = self._row_of_symbols()
        self.titles = {index: self._spread(index, layout.core) for index in self.name_rows if index < self.symbol_row}

    def _holds_units(self, index: int) -> bool:
        """Under a name for every column, even m, t and N are units."""
        row = self.rows[index]
        above = self.rows.get(index - 1) or [None] * self.grid.width
        own = [column for column, cell in enumerate(row) if cell != above[column] and not is_missing(cell)]
        under_names = all(above[column] is not None and unit_in(row[column]) is not None for column in own)
        in_core = [row[column] for column in own if column in self.layout.core]
        return is_unit_row(in_core or [row[column] for column in own]) or (under_names and bool(own))

    def _row_of_symbols(self) -> int:
        """A row with a gap over a lower name holds group titles, however short they are. Descriptions name nothing."""
        rows = [index for index in self.name_rows if not self._describes(index)] or self.name_rows
        named = [column for column in self.layout.core if self.rows[rows[-1]][column] is not None]
        if self.layout.named_row in rows:  # then a gap counts only over numbers
            named = [column for column in named if column in self.layout.numeric]
        complete = [index for index in rows if all(self.rows[index][column] is not None for column in named)]
        return max(reversed(complete), key=lambda index: len(set(filter(is_symbol, self.rows[index]))))

    def _describes(self, index: int) -> bool:
        cells = self.grid.filled(index, self.layout.core)
        return 2 * sum(map(is_sentence, cells)) > len(cells)

    def _merges(self, index: int) -> list[Merge]:
        """Those that join columns in this row."""
        return [merge for merge in self.grid.merges if merge.top <= index <= merge.bottom and merge.right > merge.left]

    def _spread(self, index: int, columns: list[int]) -> list[Cell]:
        """A row of group titles, each over all its columns: those of its merged cell, or else up to the next title."""
        row = list(self.grid.rows[index])
        merges = self._merges(index)
        for merge in merges:
            for column in range(merge.left, min(merge.right + 1, self.grid.width)):
                row[column] = row[merge.left]
        if not merges:
            for column in columns:
                if row[column] is None and column - 1 in columns:
                    row[column] = row[column - 1]
        return row

    def find_statistics(self) -> Iterator[tuple[int, list[Cell]]]:
        """Find μ and σ that share one name, in a row of units. Yield the mean's column, and the labels from there."""
        for index in self.unit_rows:
            row = self.rows[index]
            for column, cell in enumerate(row):
                if not _MEAN.fullmatch(plain(cell)) or not self.stack(column).names:
                    continue
                end = column + 1
                while end < len(row) and _is_scatter(row[end]) and not self.stack(end).names:
                    end += 1
                if end > column + 1:
                    yield column, row[column:end]

    def stack(self, column: int) -> _Stack:
        # The row of symbols names the column; failing that, the nearest row that says anything.
        symbol = self.rows[self.symbol_row][column]
        others = [self.rows[index][column] for index in reversed(self.name_rows) if index != self.symbol_row]
        names = [cell for cell in others if not is_missing(cell)]
        written = dict.fromkeys(plain(self.titles.get(index, row)[column]) for index, row in self.rows.items())
        return _Stack(
            names=names if symbol is None else [symbol, *names],
            titles=[] if symbol is None else [row[column] for row in self.titles.values() if row[column] is not None],
            units=[cell for index in self.unit_rows if (cell := self.rows[index][column]) is not None],
            written=" ".join(filter(None, written)),
            overhangs=[self._overhang(index, column) for index in self.titles if self._is_presumed(index, column)],
            shared=[row[column] for row in self.titles.values() if row[column] and row.count(row[column]) > 1],
        )

    def _is_presumed(self, index: int, column: int) -> bool:
        has_no_cell = self.grid.rows[index][column] is None and not self._merges(index)
        return has_no_cell and self.titles[index][column] is not None

    def _overhang(self, index: int, column: int) -> Overhang:
        later = self.grid.filled(index, (other for other in self.layout.core if other > column))
        return Overhang(plain(self.titles[index][column]), is_open=not later)


def _is_scatter(cell: Cell) -> bool:
    return bool(_DEVIATION.fullmatch(plain(cell)) or _VARIATION.fullmatch(plain(cell)))


def _heading(stack: _Stack, split: _Splitter, around: Surroundings) -> Heading:
    stated, symbols = _in_unit_rows(stack, around if split is split_heading else None)
    titles = [split(plain(cell), around) for cell in stack.titles]
    inherited = [title.unit for title in titles if is_unit(title.unit)]
    around = around._replace(unit=next(iter(stated), ""), group_unit=next(iter(inherited), ""))
    first, *others = stack.names
    cells = [_read_cell(first, split, around)]
    units = [*stated, cells[0].unit]
    for cell in others:
        if (unit := unit_in(cell)) and (clearly_a_unit(unit) or plain(cell)[0] in "(["):
            units.append(unit if split is not split_heading or _is_any_unit(unit) else "")
        else:
            cells.append(_read_cell(cell, split, around))
            units.append(cells[-1].unit)
    name = cells[0].name
    aliases = [stack.written, *(alias for cell in cells for alias in (cell.name, *cell.aliases))]
    aliases += [f"{title.name}{joint}{name}" for title in titles for joint in " _" if title.name != name]
    symbols += [symbol for cell in cells for symbol in cell.symbols]
    unit = _one_unit(units, [] if "/" in name else inherited)
    return Heading(name, stack.written, unit, tuple(dict.fromkeys(aliases)), tuple(dict.fromkeys(symbols)))


def _is_any_unit(text: str) -> bool:
    return is_unit(text) or is_unconverted_unit(text) or is_missing(text)


def _in_unit_rows(stack: _Stack, around: Surroundings | None) -> tuple[list[str], list[str]]:
    """The units beneath a name, and the symbols that stand in their place: (L), (H), (t)."""
    units, symbols = [], []
    for cell in stack.units:
        if cell in stack.names:  # merged with it
            continue
        text = plain(cell) if unit_in(cell) is None else unit_in(cell) or ""
        parts = split_heading(f"{plain(stack.names[0])} ({text})", around) if around and plain(cell) != text else None
        if parts and parts.symbol == text and (len(text) <= 2 or parts.unit):
            symbols.append(text)
        elif text:
            units.append(text)
    return units, symbols


def _read_cell(cell: Cell, split: _Splitter, around: Surroundings) -> Heading:
    """A cell may hold a description, a symbol and a unit on lines of their own."""
    lines = [plain(line) for line in cell_text(cell).splitlines() if line.strip()]
    on_last_line = unit_in(lines[-1]) if len(lines) > 1 else None
    is_bare_letter = len(lines) == 2 and len(lines[-1]) == 1
    is_apart = bool(on_last_line) and not is_bare_letter
    whole = split(" ".join([*lines[:-1], f"({on_last_line})"] if is_apart else lines), around)
    if is_apart:
        lines.pop()
        around = around._replace(unit=whole.unit)
    names = split(" ".join(lines), around)
    unit = _one_unit([whole.unit, names.unit], [])
    each_line = [split(line, around).name for line in lines]
    ends_in_symbol = len(lines) > 1 and len(each_line[-1]) <= 3 and len(each_line[0]) > 6 and is_symbol(each_line[-1])
    aliases = [names.name, plain(cell), *each_line, *_SYMBOL_IN_WORDS.findall(names.name), names.name.rstrip("*† ")]
    symbols = [whole.symbol, names.symbol, *_SYMBOL_AFTER_INITIALS.findall(names.name)]
    if names.symbol:
        symbols.append(re.sub(rf" ?[(\[]{re.escape(names.symbol)}[)\]]$", "", names.name))
    name = each_line[-1] if ends_in_symbol else names.name
    return Heading(name, unit=unit, aliases=tuple(aliases), symbols=tuple(filter(None, symbols)))


def _one_unit(own: list[str], inherited: list[str]) -> str:
    """Two that disagree make a unit that cannot be converted, rather than a guess."""
    known = {parse_unit(unit): unit for unit in reversed(own) if is_unit(unit) and unit != "-"}
    first = next(filter(None, own + inherited), "")
    return " or ".join(known.values()) or ("-" if first and is_missing(first) else first)
