"""What Excel takes. Beyond any of these limits it calls a workbook damaged, and offers to repair it."""

import re

from regression.wording import strip_controls

LONGEST_CELL = 32_767
LONGEST_FORMULA = 8192  # with its =
LONGEST_TEXT = 255  # in a formula, a defined name, a chart's title, or a validation's list or message
LONGEST_PROMPT_TITLE = 32
DEEPEST_FORMULA = 64
MOST_ARGUMENTS = 255
MOST_COLUMNS = 16_384
WIDEST_COLUMN = 255

_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def count_characters(text: str) -> int:
    """Count characters as Excel does, where a rare kanji or an emoji is two."""
    return len(text.encode("utf-16-le", errors="surrogatepass")) // 2


def shorten(text: str, most: int) -> str:
    """Make text printable, and cut it short with an ellipsis if it is longer than `most`."""
    text = strip_controls(text)
    if count_characters(text) <= most:
        return text
    return text.encode("utf-16-le")[: 2 * (most - 1)].decode("utf-16-le", errors="ignore") + "…"


def escape_for_cell(text: str) -> str:
    """Give text as a cell stores it. Unescaped, the _x1200_ of a label would be read as the code of one letter."""
    return _LIKE_AN_ESCAPE.sub("_x005F_", shorten(text, LONGEST_CELL))


def can_be_quoted(text: str) -> bool:
    """Tell whether text can stand between quotes in a formula, rather than in a cell of its own."""
    return count_characters(text) <= LONGEST_TEXT and escape_for_cell(text) == text
