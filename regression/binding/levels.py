"""The values that a table has for each k[placing] of an equation."""

from dataclasses import replace

from regression.binding.names import Names
from regression.equations.families import Family, is_used_as_number
from regression.equations.spellings import indexed
from regression.equations.tree import Node, expand, variable
from regression.errors import InputError

# Until the rows are selected the values only serve to check names, so a column of 100,000 need not be written out.
_MOST_BEFORE_SELECTION = 1000


def families_in(left: Node, right: Node, names: Names) -> tuple[Family, ...]:
    """With every value in the table. A header such as P[kN] stays a column."""
    if on_the_left := [name for name in left.names if indexed(name) and not names.find(name)]:
        raise InputError(f"{on_the_left[0]} is a coefficient on the left side. Move it to the right.")
    found = [
        _family(*parts, [left, right], names)
        for name in right.names
        if (parts := indexed(name)) and not names.find(name)
    ]
    stems = [family.stem for family in found]
    if repeated := [stem for stem in stems if stems.count(stem) > 1]:
        raise InputError(f"{repeated[0]}[…] stands with two columns. Give one of them another letter.")
    return tuple(found)


def _family(stem: str, column: str, sides: list[Node], names: Names) -> Family:
    index = expand(variable(column), names.derived)
    for name in index.names:
        names.require(name, f"{stem}[{column}] needs a column between its brackets")
    family = Family(stem, column, index, _holds_names(index, sides, names))
    values = {index.text: names.found[index.text].column.texts} if family.is_text else names.values(index)
    family = family.with_levels(family.level_of_each_row(values, len(names.table)))
    if not family.levels:
        raise InputError(f"{family.name}: {names.table} has no value of {column}.")
    return replace(family, levels=family.levels[:_MOST_BEFORE_SELECTION])


def _holds_names(index: Node, sides: list[Node], names: Names) -> bool:
    """Series 1.1 is not series 1.10, but a stud of 19.05 mm is one of 0.75 in."""
    if index.op != "name" or is_used_as_number(index.text, sides):
        return False
    binding = names.found[index.text]
    is_compared_with_text = any(name == index.text for side in sides for name, _ in side.text_comparisons)
    return is_compared_with_text or not (binding.unit and binding.column.is_numeric)
