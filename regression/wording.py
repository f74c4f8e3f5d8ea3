"""Phrases that messages share."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Context, Decimal
from difflib import get_close_matches

_LARGE = 1e7  # from here on, a number has an exponent
_FEW_DIGITS = 5  # with more, a number below 0.001 has an exponent too


def join_words(items: Iterable[object], most: int = 8) -> str:
    """List items as 'a, b and c', cut short after `most` of them."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    halves = [", ".join(words[:-1]), *words[-1:]]
    return " and ".join(half for half in halves if half)


def pluralize(number: int, noun: str) -> str:
    """Write a count with its noun, as in '1 test' and '1,200 tests'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def format_rows(rows: Iterable[object]) -> str:
    """Write row numbers as 'row 3' or 'rows 3, 5 and 8'."""
    numbers = list(rows)
    return f"row{'' if len(numbers) == 1 else 's'} {join_words(numbers)}"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Offer the closest known name in a sentence with a leading space, or return '' if none is close."""
    by_lower_case = {word.lower(): word for word in known}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[close[0]]}?" if close else ""


def format_number(value: float, digits: int = 4) -> str:
    """Write a number to `digits` significant figures, without an exponent for everyday sizes."""
    rounded = float(f"{value:.{digits}g}")
    if 10**digits <= abs(rounded) < _LARGE:
        return f"{value:.0f}"
    return format_exactly(rounded + 0.0)


def format_exactly(value: float) -> str:
    """Write a number with all its digits, and with an exponent where zeros would have to be counted, as in 7.24e11."""
    if not math.isfinite(value):
        return str(value)
    number = Decimal(repr(float(value))).normalize()
    smallest = 1e-4 if len(number.as_tuple().digits) <= _FEW_DIGITS else 1e-3
    if value == 0 or smallest <= abs(value) < _LARGE:
        return f"{number:f}"
    return f"{number:e}".replace("e+", "e")


def round_towards(value: float, direction: str) -> float:
    """Round a range's end to four digits, by decimal's ROUND_FLOOR or ROUND_CEILING, so that the range only grows."""
    return float(Context(4, direction).create_decimal(f"{value:.14g}"))


def format_quantity(value: float, unit: str) -> str:
    """Write a number with its unit. The unit '-' of a pure number is left out."""
    return f"{format_number(value)} {unit.strip('-')}".strip()


def format_range(low: float, high: float, unit: str = "") -> str:
    """Write 'low to high unit', or one value if both ends print alike."""
    end = format_quantity(high, unit)
    return end if format_number(low) == format_number(high) else f"{format_number(low)} to {end}"


def append_unit(name: str, unit: str) -> str:
    """Write a heading such as 'd (mm)', or the name alone for a pure number."""
    return f"{name} ({unit})" if unit.strip("-") else name


def normalise(text: str) -> str:
    """Give a name or text one spelling, whichever keyboard typed it: Unicode's NFKC, with single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def escape_formula(text: str) -> str:
    """Put an apostrophe before a CSV cell that a spreadsheet would otherwise run as a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def strip_controls(text: str) -> str:
    """Remove the control characters that a terminal would obey and XML forbids."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]", "", text)


def mark_powers(text: str) -> str:
    """Write d² as d^², which keeps it a power once normalising has made the digit plain."""
    return re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text)
