"""Each column's name and unit, decided from all the rows of the header.

A column's own unit stands in a row of units or in its header cell (see `unit_in_header`). Without one, it inherits
the unit of a title over its group. Own units that disagree are joined by 'or', so that neither is converted.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

from regression.tables.cells import Cell, format_cell_text, is_missing
from regression.tables.grid import Grid, column_letter
from regression.tables.layout.header_rows import Layout
from regression.tables.layout.header_stacks import COV_LABEL, MEAN_LABEL, Header, PresumedTitle, Stack
from regression.tables.layout.unit_in_header import Parts, holds_a_symbol, is_symbol, split_heading, split_literally
from regression.tables.layout.unit_or_symbol import Surroundings, cannot_be_in
from regression.tables.layout.words import normalise_cell, read_lone_unit
from regression.units import is_clearly_a_unit, is_unconverted_unit, is_unit, parse_unit

# The b of "Width b", and the V of "せん断耐力V".
_SYMBOL_IN_WORDS = re.compile(r"(?:(?<=\w{3} )|(?<=\w, )|(?<=[ぁ-鿿]))[A-Za-zΑ-ω](?:[A-Za-z0-9']{0,2}|_\w+)$")
_SYMBOL_AFTER_INITIALS = re.compile(r"(?<=^[A-Z]{2} )[A-Za-zΑ-ω](?:[A-Za-z0-9']{0,2}|_\w+)$")
_Splitter = Callable[[str, Surroundings], Parts]


@dataclass(frozen=True)
class Heading:
    """What the header says of one column."""

    name: str
    header: str = ""  # as written, its rows joined
    unit: str = ""  # whatever stood in the unit's place, known or not
    aliases: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()  # further names, which give way to any other column's
    unit_title: str = ""  # the group's title, where the unit stands only there
    presumed_title: PresumedTitle | None = None  # where the unit rests on a title that may not reach this column
    literal_unit: str = ""  # see Column

    @property
    def names(self) -> set[str]:
        """All that the column answers to."""
        return {self.name, *self.aliases}


Headings = dict[int, Heading]  # by column


def read_headings(grid: Grid, layout: Layout) -> Headings:
    """Read the name and the unit of every column that has something in the header."""
    if not layout.header:
        return {}
    header = Header(grid, layout)
    stacks = [header.stack(column) for column in range(grid.width)]
    around = _survey(stacks)
    headings: Headings = {}
    literal: Headings = {}
    for column, stack in enumerate(stacks):
        if stack.names:
            headings[column] = _read_named(stack, around)
            literal[column] = _read_stack(stack, split_literally, around)
            continue
        unnamed = _read_unnamed(stack, column)
        if unnamed:
            headings[column] = unnamed

    for mean_column, labels in header.find_statistics():
        stack = stacks[mean_column]
        units = [cell for cell in stack.units if cell != labels[0]]
        quantity = _read_named(replace(stack, units=units), around)
        for column, label in enumerate(labels, mean_column):
            unlabelled = headings.get(column) or name_by_letter(column)
            literal.setdefault(column, unlabelled)
            headings[column] = _name_statistic(quantity, normalise_cell(label), unlabelled)
    return _add_literal_names(dict(sorted(headings.items())), literal)


def name_by_letter(column: int) -> Heading:
    """Make the heading of a column that has no name, such as column_C."""
    return Heading(f"column_{column_letter(column)}")


def _survey(stacks: list[Stack]) -> Surroundings:
    """Note the habits of the header as a whole."""
    texts = []
    for stack in stacks:
        texts += [normalise_cell(cell) for cell in stack.names if cell is not None]
    has_maximum = any("(max" in text.lower() for text in texts)
    return Surroundings(has_symbols=any(map(holds_a_symbol, texts)), has_maximum=has_maximum)


def _read_named(stack: Stack, around: Surroundings) -> Heading:
    """Read a heading. A unit that rests on a presumed title alone is marked, or dropped if the name rules it out."""
    heading = _read_stack(stack, split_heading, around)
    heading = replace(heading, unit_title=_find_lending_title(stack, heading.unit, around))
    lenders = [title for title in stack.presumed if split_heading(title.text, around).unit == heading.unit]
    if not heading.unit or not lenders:
        return heading
    presumed_texts = {title.text for title in lenders}
    certain_titles = [title for title in stack.titles if normalise_cell(title) not in presumed_texts]
    own_unit = _read_stack(replace(stack, titles=certain_titles), split_heading, around).unit
    if own_unit == heading.unit:
        return heading
    if cannot_be_in(heading.unit, heading.name):
        return replace(heading, unit=own_unit, unit_title="")
    return replace(heading, presumed_title=lenders[0])


def _find_lending_title(stack: Stack, unit: str, around: Surroundings) -> str:
    """Return the title over several columns that gives a column its unit, or nothing if the unit is its own."""
    lenders = [
        normalise_cell(title) for title in stack.shared if split_heading(normalise_cell(title), around).unit == unit
    ]
    if not unit or not lenders:
        return ""
    name, *descriptions = stack.names
    alone = replace(
        stack,
        names=[name, *(cell for cell in descriptions if cell not in stack.shared)],
        titles=[title for title in stack.titles if title not in stack.shared],
    )
    return "" if _read_stack(alone, split_heading, around).unit else lenders[0]


def _read_unnamed(stack: Stack, column: int) -> Heading | None:
    """Head a column that has no name, if a row of units gives it a unit."""
    units = [unit for unit in map(read_lone_unit, stack.units) if unit and is_unit(unit) and unit != "-"]
    if not units:
        return None
    return replace(name_by_letter(column), header=stack.written, unit=_choose_unit(units, []))


def _name_statistic(quantity: Heading, label: str, unlabelled: Heading) -> Heading:
    """Head a column as 'Strength σ'. It still answers to the names that it had without its label."""
    statistic = split_heading(label)
    heading = replace(
        quantity,
        name=f"{quantity.name} {statistic.name}",
        header=unlabelled.header if MEAN_LABEL.fullmatch(label) else f"{quantity.name} {label}",
        aliases=(f"{quantity.name}_{statistic.name}", unlabelled.name, *unlabelled.aliases),
        symbols=unlabelled.symbols,
    )
    if COV_LABEL.fullmatch(label):  # which is not in the quantity's unit
        return replace(heading, unit=statistic.unit, presumed_title=None, unit_title="")
    return heading


def _read_stack(stack: Stack, split: _Splitter, around: Surroundings) -> Heading:
    """Combine the cells over a column into one heading, taking each apart with `split`."""
    is_literal = split is split_literally
    stated_units, symbols = _read_unit_rows(stack, around, is_literal)
    titles = [split(normalise_cell(cell), around) for cell in stack.titles]
    inherited_units = [title.unit for title in titles if is_unit(title.unit)]
    around = around._replace(unit=next(iter(stated_units), ""), group_unit=next(iter(inherited_units), ""))

    first, *others = stack.names
    cells = [_read_cell(first, split, around)]
    own_units = [*stated_units, cells[0].unit]
    for cell in others:
        unit = read_lone_unit(cell)
        if unit and (is_clearly_a_unit(unit) or normalise_cell(cell)[0] in "(["):
            own_units.append(unit if is_literal or _is_any_unit(unit) else "")
        else:
            cells.append(_read_cell(cell, split, around))
            own_units.append(cells[-1].unit)

    name = cells[0].name
    aliases = [stack.written]
    for heading in cells:
        aliases += [heading.name, *heading.aliases]
        symbols += heading.symbols
    for title in titles:
        if title.name != name:
            aliases += [f"{title.name} {name}", f"{title.name}_{name}"]
    is_ratio = "/" in name  # so it is not in its group's unit
    return Heading(
        name=name,
        header=stack.written,
        unit=_choose_unit(own_units, [] if is_ratio else inherited_units),
        aliases=tuple(dict.fromkeys(aliases)),
        symbols=tuple(dict.fromkeys(symbols)),
    )


def _is_any_unit(text: str) -> bool:
    return is_unit(text) or is_unconverted_unit(text) or is_missing(text)


def _read_unit_rows(stack: Stack, around: Surroundings, is_literal: bool) -> tuple[list[str], list[str]]:
    """Return the units beneath a name, and the symbols that stand in their place: (L), (H), (t)."""
    units, symbols = [], []
    for cell in stack.units:
        if cell in stack.names:  # merged with it
            continue
        text = read_lone_unit(cell)
        if text is None:
            text = normalise_cell(cell)
        is_bracketed = text != normalise_cell(cell)
        if is_bracketed and not is_literal and _is_symbol_of(normalise_cell(stack.names[0]), text, around):
            symbols.append(text)
        elif text:
            units.append(text)
    return units, symbols


def _is_symbol_of(name: str, inside: str, around: Surroundings) -> bool:
    """Tell whether a bracket beneath a name would be its symbol if it stood after it."""
    parts = split_heading(f"{name} ({inside})", around)
    return parts.symbol == inside and (len(inside) <= 2 or bool(parts.unit))


def _read_cell(cell: Cell, split: _Splitter, around: Surroundings) -> Heading:
    """Read one cell, which may hold a description, a symbol and a unit on lines of their own."""
    lines = [normalise_cell(line) for line in format_cell_text(cell).splitlines() if line.strip()]
    unit_on_last_line = read_lone_unit(lines[-1]) if len(lines) > 1 else None
    ends_in_bare_letter = len(lines) == 2 and len(lines[-1]) == 1
    if unit_on_last_line and not ends_in_bare_letter:
        lines.pop()
        whole = split(" ".join([*lines, f"({unit_on_last_line})"]), around)
        around = around._replace(unit=whole.unit)
        naming = split(" ".join(lines), around)
    else:
        whole = naming = split(" ".join(lines), around)

    line_names = [split(line, around).name for line in lines]
    aliases = [
        naming.name,
        normalise_cell(cell),
        *line_names,
        *_SYMBOL_IN_WORDS.findall(naming.name),
        naming.name.rstrip("*† "),
    ]
    symbols = [whole.symbol, naming.symbol, *_SYMBOL_AFTER_INITIALS.findall(naming.name)]
    if naming.symbol:
        without_symbol = re.sub(rf" ?[(\[]{re.escape(naming.symbol)}[)\]]$", "", naming.name)
        symbols.append(without_symbol)
    return Heading(
        name=line_names[-1] if _is_description_over_symbol(line_names) else naming.name,
        unit=_choose_unit([whole.unit, naming.unit], []),
        aliases=tuple(aliases),
        symbols=tuple(filter(None, symbols)),
    )


def _is_description_over_symbol(lines: list[str]) -> bool:
    return len(lines) > 1 and len(lines[0]) > 6 and len(lines[-1]) <= 3 and is_symbol(lines[-1])


def _choose_unit(own: list[str], inherited: list[str]) -> str:
    """Prefer a column's own unit. Two that disagree make a unit that cannot be converted, rather than a guess."""
    spellings = {parse_unit(unit): unit for unit in reversed(own) if is_unit(unit) and unit != "-"}
    if spellings:
        return " or ".join(spellings.values())
    first = next(filter(None, own + inherited), "")
    return "-" if first and is_missing(first) else first


def _add_literal_names(headings: Headings, literal: Headings) -> Headings:
    """Let each column answer to its names in the literal reading too, and to none that is another's there.

    In that reading any last bracket is a unit. Users' equations are written in the names that it gives.
    """
    owners = defaultdict(set)
    for column, heading in headings.items():
        for name in literal.get(column, heading).names:
            owners[name].add(column)
    renamed = {}
    for column, heading in headings.items():
        as_written = literal.get(column, heading)
        names = dict.fromkeys([heading.name, *heading.aliases, as_written.name, *as_written.aliases])
        free = tuple(name for name in names if name not in owners or column in owners[name])
        renamed[column] = replace(
            heading,
            name=heading.name if heading.name in free else as_written.name,
            aliases=free,
            literal_unit=as_written.unit if column in literal else "",
        )
    return renamed
