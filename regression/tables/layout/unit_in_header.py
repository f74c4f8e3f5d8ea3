"""Where the unit stands in the text of one header cell, and what is left as the name.

`split_heading` decides. `names_and_units` then weighs its answer against rows of units and titles of groups.
"""

import re
from typing import NamedTuple

from regression.equations.spellings import NAME
from regression.tables.cells import Cell, is_number
from regression.tables.layout.unit_or_symbol import Surroundings, infer_dimension, is_rather_a_symbol, names_a_moment
from regression.tables.layout.words import Bracket, find_last_bracket, normalise_cell
from regression.units import FORCE, LENGTH, dimension_of, is_clearly_a_unit, is_unconverted_unit, is_unit

_LONGEST_SYMBOL = 6
_OPERATORS = ("/", "*", "^")
_ALONE = Surroundings()
_AFTER_A_MARK = re.compile(r"(.+?)(?:\s*[,/]\s*|\s+in\s+)(\S+)")
_RATIO_OF_LIKE_SYMBOLS = re.compile(r"([A-Za-z]+)\d? ?/ ?\1\d")  # m1/m2
_NUMBERED = re.compile(r"(.*[^\W\d]) (100?)")  # Gauge 10, which is the tenth and not in tens
_AFTER_ONE_WORD = re.compile(r"(\S+)\s+(\S+)")
# How a unit starts that is nobody's symbol, as psi, Cm, kn, EA and t/mm are.
_NEVER_A_SYMBOL = re.compile(r"mm|[kK]N|[kMG]Pa|Mpa|kip|ksi|kgf|lbf|N/mm|kg/c?m")
_FUNCTION = re.compile(r"(?:.*\W)?(?:ln|log|log10|log2|lg|exp|sqrt|√|sin|cos|tan|abs)", re.IGNORECASE)


class Parts(NamedTuple):
    """The text of a header cell, taken apart."""

    name: str
    unit: str = ""
    symbol: str = ""  # that stood in a bracket, as in 'Length (L)'


def split_heading(text: str, around: Surroundings = _ALONE) -> Parts:
    """Split a header's text into a name, a unit and a symbol.

    'fc (MPa)', 'fc [MPa]', 'fc, MPa' and 'fc/MPa' each give the name fc and the unit MPa.
    `around` is what the rest of the header says, which settles a bracket that could be a unit or a symbol.
    """
    if _NEVER_A_SYMBOL.match(text) and is_unit(text):
        return Parts(name=text, unit=text)
    bracket = find_last_bracket(text)
    if bracket is None:
        return _split_without_bracket(text)
    if not bracket.before:
        return Parts(name=text, unit=_find_unit_within(bracket.inside))
    if _is_part_of_formula(bracket):
        return Parts(name=text)
    return _split_at_bracket(bracket, around)


def split_literally(text: str, around: Surroundings = _ALONE) -> Parts:
    """Split a header's text, taking its last bracket for the unit whatever it holds and whatever is `around`."""
    bracket = find_last_bracket(text)
    if bracket and bracket.before and not _is_operand(bracket):
        return Parts(bracket.before.rstrip(" ,/"), bracket.inside)
    numbered = _NUMBERED.fullmatch(text)
    return _split_after_mark_or_one_word(text) or (Parts(*numbered.groups()) if numbered else Parts(text))


def is_symbol(cell: Cell) -> bool:
    """Tell whether a cell, without its unit, is a short name that an equation could use."""
    name = split_heading(normalise_cell(cell)).name
    return len(name) <= _LONGEST_SYMBOL and bool(NAME.fullmatch(name))


def holds_a_symbol(text: str) -> bool:
    """Tell whether a header has a bracket that can be nothing but a symbol, as 'Length (L)' has."""
    symbol = split_heading(text).symbol
    return bool(symbol) and not is_unit(symbol)


def _is_part_of_formula(bracket: Bracket) -> bool:
    """Tell whether a bracket belongs to the name, as in ln(N) and V/(b d)."""
    is_argument = bracket.is_attached and bool(_FUNCTION.fullmatch(bracket.before))
    return is_argument or _is_operand(bracket)


def _is_operand(bracket: Bracket) -> bool:
    return bracket.before.endswith(_OPERATORS) and not is_unit(bracket.inside)


def _split_at_bracket(bracket: Bracket, around: Surroundings) -> Parts:
    """Read the last bracket as a unit, a symbol or a remark. The text before it may hold the others."""
    name = bracket.before.rstrip(" ,/")
    around_name = around._replace(unit=bracket.inside) if is_clearly_a_unit(bracket.inside) else around
    earlier = split_heading(name, around_name)

    unit = bracket.inside if _is_inch_moment(name, bracket.inside) else _find_unit_within(bracket.inside)
    around_bracket = around._replace(unit=earlier.unit or around.unit)
    if unit and not is_rather_a_symbol(unit, name, around_bracket):
        return Parts(name, unit, earlier.symbol)

    is_plural = bracket.is_attached and bracket.inside in ("s", "es")  # Author(s)
    symbol = bracket.inside if _could_be_symbol(bracket.inside) and not is_plural else earlier.symbol
    if earlier.unit:
        return Parts(earlier.name, earlier.unit, symbol)
    return Parts(name, "", symbol)


def _is_inch_moment(name: str, inside: str) -> bool:
    """Tell whether 'in' is the inch, as in 'M (in kips)', and not the word, as in 'V (in kips)'."""
    return inside.startswith("in ") and names_a_moment(name) and bool(re.search("kip|lb", inside))


def _could_be_symbol(text: str) -> bool:
    is_a_word = (len(text) > 3 and text.isalpha()) or text in ("max", "min")
    return len(text) <= _LONGEST_SYMBOL and bool(NAME.fullmatch(text)) and not is_a_word


def _find_unit_within(inside: str) -> str:
    """Find the unit in 'MPa', 'in MPa', 'unit: MPa' or 'MPa, cylinder'. Return '' if there is none, or several."""
    text = re.sub(r"^(?:in |units? ?[:=] ?|単位 ?:? ?)(?=\S)", "", inside, flags=re.IGNORECASE)
    if is_unit(text) or is_unconverted_unit(text) or re.fullmatch(r"[-—–]+", text):
        return text
    closed_up = text.replace(" ", "")  # k N
    if is_clearly_a_unit(closed_up) and closed_up.isalpha():
        return closed_up
    units = [part for part in re.split(r"\s*[,;]\s*", text) if is_clearly_a_unit(part)]
    if units:
        dimensions = set(map(dimension_of, units))
        return units[0] if len(dimensions) == 1 else ""
    return text if _starts_like_a_unit(text) else ""


def _starts_like_a_unit(text: str) -> bool:
    """Recognise 'kN/bolt' and '×103 N'. Such a unit cannot be converted, which is safer than having none."""
    match = re.match(r"([x×] ?10\S* ?|10-?\d )?([^\W\d_]+)(.?)", text)
    if not match:
        return bool(re.fullmatch(r"[x×] ?10\S*|10-\d", text))
    multiplier, word, after = match.groups()
    if not is_unit(word):
        return False
    is_force_per_something = after == "/" and word in ("N", "t")
    return bool(multiplier) or is_force_per_something or (is_clearly_a_unit(word) and word != "in")


def _split_without_bracket(text: str) -> Parts:
    numbered = _NUMBERED.fullmatch(text)
    if numbered and not numbered[1].endswith((" x", " in")):
        return Parts(text)
    return (
        _split_before_quotient(text)
        or _split_after_mark_or_one_word(text)
        or _split_before_last_word(text)
        or _read_percent_sign(text)
    )


def _split_before_quotient(text: str) -> Parts | None:
    """Split 'Bearing stress N/mm2', but not 'Thickness t/mm' or 'Load N/kN', where a symbol is divided by its unit."""
    match = re.fullmatch(r"(.+?)(?:,| in)? (([^\s/]+) ?/ ?(\S+))", text)
    if not match:
        return None
    name, unit, numerator, denominator = match.groups()
    if is_unconverted_unit(unit):
        is_quotient = is_unit(numerator) and len(numerator) > 1
    else:
        is_quotient = is_unit(unit) and (
            is_clearly_a_unit(numerator) or _is_force_per_size(name, numerator, denominator)
        )
    return Parts(name, unit) if is_quotient else None


def _is_force_per_size(name: str, numerator: str, denominator: str) -> bool:
    """Tell whether a numerator that could be a symbol, such as N or t, is here a force on a length or an area."""
    if numerator not in ("N", "t", "tf", "lb", "kp"):
        return False
    dimension = dimension_of(denominator) or FORCE
    power_of_force = dimension[0]
    if power_of_force != 0 or dimension == (0, 0, 0):
        return False
    is_thickness = numerator == "t" and dimension == LENGTH
    return not is_thickness and infer_dimension(name) != LENGTH


def _split_after_mark_or_one_word(text: str) -> Parts | None:
    """Split 'fc, MPa', 'fc/MPa', 'fc in MPa' and 'fc MPa'."""
    if _RATIO_OF_LIKE_SYMBOLS.fullmatch(text):
        return None
    for pattern in (_AFTER_A_MARK, _AFTER_ONE_WORD):
        match = pattern.fullmatch(text)
        if match and is_clearly_a_unit(match[2]):
            return Parts(match[1], match[2])
    return None


def _split_before_last_word(text: str) -> Parts | None:
    """Split 'Bearing stress MPa' and 'Age days', but not 'Load at 5 mm' or 'Bars cast in'."""
    match = re.fullmatch(r"(.*?(\S+?)),? (\S+)", text)
    if not match:
        return None
    name, word_before, last_word = match.groups()
    if is_number(word_before) or word_before in ("per", "by", "x", "of"):
        return None
    if last_word.lower() in ("in", "nos", "cycles"):
        return None
    is_plainly_a_unit = is_clearly_a_unit(last_word) or last_word in ("days", "hours", "°C", "°F", "Hz")
    return Parts(name, last_word) if is_plainly_a_unit else None


def _read_percent_sign(text: str) -> Parts:
    """Give 'ratio_%' and '% steel' the unit %, and leave their names whole. In '5% fractile' the sign is no unit."""
    return Parts(text, "%" if re.search(r"(?<![\d ])%$|^%", text) else "")
