"""What a cell, or a row of cells, looks like: a name, a unit, a note."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from regression.tables.cells import Cell, format_cell_text, is_error, is_missing, is_number, is_value
from regression.units import is_clearly_a_unit, is_unit
from regression.wording import normalise

# A name, and then a bracket with any footnote mark.
_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|[\[【]([^\[\]]*)[\]】])(?:[\s*†]|\d\)?)*")
NOTE = re.compile(r"(notes?|sources?|remarks?|anmerkung\w*|備考|注)\s*\d?\s*[:：)）]", re.IGNORECASE)
PROSE_LENGTH = 25  # characters, beyond which text is no specimen's name
_MOST_NUMBERS_OF_A_SPECIMEN = 4  # that could run 1, 2, 3, 4 by chance


class Bracket(NamedTuple):
    """The bracket at the end of a text, and what stands before it."""

    before: str
    inside: str
    is_attached: bool  # it is round, and no space stands before it: ln(N), Author(s)


def find_last_bracket(text: str) -> Bracket | None:
    """Find the bracket that a text ends in. A footnote mark may follow it."""
    match = _BRACKETED.fullmatch(text)
    if not match:
        return None
    before, in_round, in_square = match.groups("")
    return Bracket(before, (in_round or in_square).strip(), is_attached=text[len(before)] == "(")


def normalise_cell(cell: Cell) -> str:
    """Return a cell's text in ordinary characters and single spaces, with 10³ as 10^3."""
    text = re.sub("(?<=10)(?=[⁻¹²³⁴⁵⁶⁷⁸⁹])", "^", format_cell_text(cell))  # or 10³ would become 103
    return normalise(text).replace("^−", "^-")


def is_word(cell: Cell) -> bool:
    """Tell whether a cell is text that could head a column, as '12*', '~30', 'n/a' and '#REF!' could not."""
    if not isinstance(cell, str) or is_value(cell) or is_missing(cell) or is_error(cell):
        return False
    quantity = re.fullmatch(r"[\d.,]+ ?(\D.*)", cell)
    if quantity and is_unit(quantity[1]):
        return False
    return bool(re.match(r"[\W_]*[^\W\d]|\W*\d+\W*[^\W\d]{3}|#$", cell)) or read_lone_unit(cell) is not None


def is_sentence(cell: Cell) -> bool:
    """Tell whether a cell is a note, or long and punctuated, as the title of a group of columns is not."""
    text = normalise_cell(cell)
    return bool(NOTE.match(text)) or (len(text) > PROSE_LENGTH and bool(re.search(r"[:;。]|\w{3}\.$", text)))


def read_lone_unit(cell: Cell) -> str | None:
    """Return the unit, or whatever stands in brackets, if that is all that the cell holds."""
    text = normalise_cell(cell)
    bracket = find_last_bracket(text)
    if bracket and not bracket.before:
        is_column_number = is_number(bracket.inside) and "^" not in bracket.inside
        return None if is_column_number else bracket.inside
    return text if is_unit(text) and text != "1" else None


def is_unit_row(cells: Sequence[Cell]) -> bool:
    """Tell whether at least half of a row's cells could be units, and one can be nothing else."""
    texts = [normalise_cell(cell) for cell in cells if not is_missing(cell)]
    texts = [text for text in texts if not re.fullmatch(r"units?:?|単位|单位|einheit", text, re.IGNORECASE)]
    units = [text for text in texts if read_lone_unit(text) is not None]
    return 2 * len(units) >= len(texts) and any(is_clearly_a_unit(text) or text[0] in "([" for text in units)


def is_numbering(cells: Sequence[Cell], under_text: bool) -> bool:
    """Tell whether a row only counts the columns.

    A few bare numbers could as well be a specimen, unless one stands in a column of text (`under_text`).
    """
    texts = [normalise_cell(cell) for cell in cells]
    counts = [text.strip("()[]") for text in texts] == [str(number) for number in range(1, len(texts) + 1)]
    return counts and len(texts) > 1 and (under_text or len(texts) > _MOST_NUMBERS_OF_A_SPECIMEN or texts[0] != "1")
