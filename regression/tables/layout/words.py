"""What a cell, or a row of cells, looks like: a name, a unit, a note."""

import re
from collections.abc import Sequence

from regression.tables.cells import Cell, cell_text, is_error, is_missing, is_number, is_value
from regression.units import clearly_a_unit, is_unit
from regression.wording import normalise

# A name, and then a bracket with any footnote mark.
BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|[\[【]([^\[\]]*)[\]】])(?:[\s*†]|\d\)?)*")
NOTE = re.compile(r"(notes?|sources?|remarks?|anmerkung\w*|備考|注)\s*\d?\s*[:：)）]", re.IGNORECASE)
PROSE_LENGTH = 25  # characters, beyond which text is no specimen's name
_MOST_NUMBERS_OF_A_SPECIMEN = 4  # that could run 1, 2, 3, 4 by chance


def plain(cell: Cell) -> str:
    text = re.sub("(?<=10)(?=[⁻¹²³⁴⁵⁶⁷⁸⁹])", "^", cell_text(cell))  # or 10³ would become 103
    return normalise(text).replace("^−", "^-")


def is_word(cell: Cell) -> bool:
    """Text that could head a column, as '12*', '~30', 'n/a' and '#REF!' could not."""
    if not isinstance(cell, str) or is_value(cell) or is_missing(cell) or is_error(cell):
        return False
    if (quantity := re.fullmatch(r"[\d.,]+ ?(\D.*)", cell)) and is_unit(quantity[1]):
        return False
    return bool(re.match(r"[\W_]*[^\W\d]|\W*\d+\W*[^\W\d]{3}|#$", cell)) or unit_in(cell) is not None


def is_sentence(cell: Cell) -> bool:
    """Long and punctuated, as the title of a group of columns is not."""
    text = plain(cell)
    return bool(NOTE.match(text)) or (len(text) > PROSE_LENGTH and bool(re.search(r"[:;。]|\w{3}\.$", text)))


def unit_in(cell: Cell) -> str | None:
    """The unit, or whatever stands in brackets, if that is all that the cell holds."""
    text = plain(cell)
    if (found := BRACKETED.fullmatch(text)) and not found[1]:
        inside = (found[2] or found[3] or "").strip()
        return None if is_number(inside) and "^" not in inside else inside
    return text if is_unit(text) and text != "1" else None


def is_unit_row(cells: Sequence[Cell]) -> bool:
    texts = [plain(cell) for cell in cells if not is_missing(cell)]
    texts = [text for text in texts if not re.fullmatch(r"units?:?|単位|单位|einheit", text, re.IGNORECASE)]
    units = [text for text in texts if unit_in(text) is not None]
    return 2 * len(units) >= len(texts) and any(clearly_a_unit(text) or text[0] in "([" for text in units)


def is_numbering(cells: Sequence[Cell], under_text: bool) -> bool:
    """A row that only counts the columns. Three bare numbers could as well be a specimen."""
    texts = [plain(cell) for cell in cells]
    counts = [text.strip("()[]") for text in texts] == [str(number) for number in range(1, len(texts) + 1)]
    return counts and len(texts) > 1 and (under_text or len(texts) > _MOST_NUMBERS_OF_A_SPECIMEN or texts[0] != "1")
