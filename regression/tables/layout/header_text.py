"""One cell of a header, taken apart into a name, a unit and a symbol."""

import re
from typing import NamedTuple

from regression.equations.spellings import NAME
from regression.tables.cells import Cell, is_number
from regression.tables.layout.words import BRACKETED, plain
from regression.units import FORCE, LENGTH, Dimension, clearly_a_unit, dimension_of, is_unconverted_unit, is_unit

_LONGEST_SYMBOL = 6
_WRONG_CASE_FOR_A_UNIT = ("n", "M", "T", "Ft", "Lb")
_SHORT_WORDS = ("web", "rib", "leg", "lip", "gap")
_SUBSCRIPTED = re.compile(r"[A-Za-z]{1,2}[ ,.]?(?:max|min|ult|test|exp|calc?|pred|peak|crit|fail|fem|fea)\.?\d?", re.I)
_AFTER_A_MARK = re.compile(r"(.+?)(?:\s*[,/]\s*|\s+in\s+)(\S+)")
_RATIO_OF_LIKE_SYMBOLS = re.compile(r"([A-Za-z]+)\d? ?/ ?\1\d")  # m1/m2
_AFTER_ONE_WORD = re.compile(r"(\S+)\s+(\S+)")
# How a unit starts that is nobody's symbol, as psi, Cm, kn, EA and t/mm are.
_NEVER_A_SYMBOL = re.compile(r"mm|[kK]N|[kMG]Pa|Mpa|kip|ksi|kgf|lbf|N/mm|kg/c?m")
_SYMBOL_OF_FORCE = re.compile(r"[FNPQV][ _,]?(?:[uyn]|cr|max|ult|test|exp)?")
_SYMBOL_OF_STRESS = re.compile(r"f'?_?(?:c[kmut]?|y[kvw]?|u)'?")
_FUNCTION = re.compile(r"(?:.*\W)?(?:ln|log|log10|log2|lg|exp|sqrt|√|sin|cos|tan|abs)", re.IGNORECASE)
_OF_FORCE = re.compile(r"load|force|capacity|resistance|weight|reaction|kraft|last|荷重|力|荷载|载荷", re.IGNORECASE)
_OF_LENGTH = re.compile(
    r"thick|width|depth|height|length|span|diam|radius|spacing|cover|size|dimension|distance|slip|deflect|displace|"
    r"dicke|breite|länge|höhe|厚|幅|径|長|高|宽|长",
    re.IGNORECASE,
)
_OF_STRENGTH = re.compile("strength|pressure", re.IGNORECASE)
_OF_MOMENT = re.compile(r"^[MT](?![a-z]{3})|[Mm]oment|[Tt]or(que|sion)")
_OF_TIME = re.compile(r"\bage\b|time|duration|period|curing|life|alter|材齢|時間|^t$", re.IGNORECASE)
# Names of quantities that no single letter measures.
_OF_OTHER = re.compile(r"number|count|cycles|\bno\b|ratio|factor|slope|exponent|stress|modulus|moment|temp|数", re.I)


class Parts(NamedTuple):
    name: str
    unit: str = ""
    symbol: str = ""  # that stood in a bracket


class Surroundings(NamedTuple):
    """What the rest of the header says, for a bracket such as (t), which may hold a unit or a symbol."""

    unit: str = ""  # of this column, from a row of units or another bracket
    group_unit: str = ""  # from a title over the column
    has_symbols: bool = False  # other brackets hold symbols
    has_maximum: bool = False  # so (min) is a minimum


_ALONE = Surroundings()


def is_symbol(cell: Cell) -> bool:
    name = split_heading(plain(cell)).name
    return len(name) <= _LONGEST_SYMBOL and bool(NAME.fullmatch(name))


def split_heading(text: str, around: Surroundings = _ALONE) -> Parts:
    """'fc (MPa)', 'fc [MPa]', 'fc, MPa' and 'fc/MPa' each give the name fc and the unit MPa."""
    if _NEVER_A_SYMBOL.match(text) and is_unit(text):
        return Parts(text, text)
    found = BRACKETED.fullmatch(text)
    if not found:
        return _split_at_last_words(text)
    before = found[1]
    inside = (found[2] or found[3] or "").strip()
    if not before:
        return Parts(text, _unit_within(inside))
    is_argument = _FUNCTION.fullmatch(before) and text[len(before)] == "("
    if is_argument or (before.endswith(("/", "*", "^")) and not is_unit(inside)):
        return Parts(text)
    name = before.rstrip(" ,/")
    rest = split_heading(name, around._replace(unit=inside) if clearly_a_unit(inside) else around)
    is_inch_moment = inside.startswith("in ") and _OF_MOMENT.search(name) and re.search("kip|lb", inside)  # M (in kips)
    unit = inside if is_inch_moment else _unit_within(inside)
    if unit and not _is_rather_a_symbol(unit, name, around._replace(unit=rest.unit or around.unit)):
        return Parts(name, unit, rest.symbol)
    is_plural = inside in ("s", "es") and text[len(before)] == "("
    symbol = inside if _could_be_symbol(inside) and not is_plural else ""
    return Parts(rest.name if rest.unit else name, rest.unit, symbol or rest.symbol)


def split_as_first_released(text: str, around: Surroundings = _ALONE) -> Parts:
    """Release 878f671 took any bracket for a unit. Programs and studies still use the names that this gave."""
    if (found := BRACKETED.fullmatch(text)) and found[1]:
        inside = (found[2] or found[3] or "").strip()
        if is_unit(inside) or not found[1].endswith(("/", "*", "^")):
            return Parts(found[1].rstrip(" ,/"), inside)
    return _after_a_mark_or_one_word(text) or Parts(text)


def _could_be_symbol(text: str) -> bool:
    is_a_word = len(text) > 3 and text.isalpha()
    return len(text) <= _LONGEST_SYMBOL and bool(NAME.fullmatch(text)) and not is_a_word and text not in ("max", "min")


def holds_a_symbol(text: str) -> bool:
    """Whether a header has a bracket that can be nothing but a symbol, as 'Length (L)' has."""
    symbol = split_heading(text).symbol
    return bool(symbol) and not is_unit(symbol)


def _unit_within(bracket: str) -> str:
    """Of 'MPa', 'in MPa', 'unit: MPa' and 'MPa, cylinder'. Empty if it holds no unit, or several."""
    text = re.sub(r"^(?:in |units? ?[:=] ?|単位 ?:? ?)(?=\S)", "", bracket, flags=re.IGNORECASE)
    if is_unit(text) or is_unconverted_unit(text) or re.fullmatch(r"[-—–]+", text):
        return text
    if clearly_a_unit(closed_up := text.replace(" ", "")) and closed_up.isalpha():  # k N
        return closed_up
    units = [part for part in re.split(r"\s*[,;]\s*", text) if clearly_a_unit(part)]
    if units:
        return units[0] if len(set(map(dimension_of, units))) == 1 else ""
    return text if _starts_like_a_unit(text) else ""


def _starts_like_a_unit(text: str) -> bool:
    """As 'kN/bolt' and '×103 N' do. Such a unit cannot be converted, which is safer than having none."""
    found = re.match(r"([x×] ?10\S* ?|10-?\d )?([^\W\d_]+)(.?)", text)
    if not found:
        return bool(re.fullmatch(r"[x×] ?10\S*|10-\d", text))
    multiplier, word, after = found.groups()
    return is_unit(word) and bool(
        multiplier or (after == "/" and word in ("N", "t")) or (clearly_a_unit(word) and word != "in")
    )


def _kind_named(name: str) -> Dimension | None:
    """Force or length, where a name's words say so: by the last, as in 'Load span' and 'Mid-span load'."""
    ends = {
        kind: found.end()
        for kind, words in ((FORCE, _OF_FORCE), (LENGTH, _OF_LENGTH))
        for found in words.finditer(name)
    }
    return max(ends, key=lambda kind: ends[kind], default=None)


def cannot_be_in(unit: str, name: str) -> bool:
    """A load is not in mm, nor fc in kN."""
    if _SYMBOL_OF_STRESS.fullmatch(name):
        return dimension_of(unit) in (LENGTH, FORCE)
    return dimension_of(unit) == LENGTH and bool(_kind_named(name) == FORCE or _SYMBOL_OF_FORCE.fullmatch(name))


def _is_rather_a_symbol(unit: str, name: str, around: Surroundings) -> bool:
    if clearly_a_unit(unit) or not unit.isalpha():
        return False
    if not is_unit(unit):  # of time, perhaps
        if unit == "min":
            return around.has_maximum or is_unit(around.unit)
        return len(unit) == 1 and unit.isascii() and not _OF_TIME.search(name)
    if not unit.isascii():
        return False
    if clearly_a_unit(around.unit):
        return True
    kind = dimension_of(unit)
    named = _kind_named(name)
    group_kind = dimension_of(around.group_unit)
    if named is not None:  # Thickness (t), or Axial load (N) beside Shear (V) under Forces (kN)
        return named != kind or (around.has_symbols and group_kind == kind and unit != around.group_unit)
    if _OF_OTHER.search(name):
        return unit != "Pa"
    if _is_a_symbol_already(name) or (unit == "Pa" and _OF_STRENGTH.search(name)):
        return False
    return group_kind not in (None, kind) or around.has_symbols or unit in _WRONG_CASE_FOR_A_UNIT


def _is_a_symbol_already(name: str) -> bool:
    """Such as Pu, P_ult and Pmax, so that a bracket after it is its unit."""
    is_short = len(name) <= 3 and name.lower() not in _SHORT_WORDS
    return is_short or "_" in name or bool(_SUBSCRIPTED.fullmatch(name))


def _split_at_last_words(text: str) -> Parts:
    return _compound_after_words(text) or _after_a_mark_or_one_word(text) or _after_words(text) or _percent_sign(text)


def _after_a_mark_or_one_word(text: str) -> Parts | None:
    if _RATIO_OF_LIKE_SYMBOLS.fullmatch(text):
        return None
    for pattern in (_AFTER_A_MARK, _AFTER_ONE_WORD):
        if (found := pattern.fullmatch(text)) and clearly_a_unit(found[2]):
            return Parts(found[1], found[2])
    return None


def _compound_after_words(text: str) -> Parts | None:
    """'Bearing stress N/mm2', but not 'Thickness t/mm' or 'Load N/kN', where a symbol is divided by its unit."""
    found = re.fullmatch(r"(.+?)(?:,| in)? (([^\s/]+) ?/ ?(\S+))", text)
    if not found or not (is_unit(found[2]) or is_unconverted_unit(found[2])):
        return None
    name, unit, above, below = found.groups()
    if is_unconverted_unit(unit):
        return Parts(name, unit) if is_unit(above) and len(above) > 1 else None
    if not clearly_a_unit(above):
        is_force_over_size = above in ("N", "t", "tf", "lb", "kp") and (dimension_of(below) or FORCE)[0] == 0
        says_size = _kind_named(name) == LENGTH or (above == "t" and dimension_of(below) == LENGTH)
        if not is_force_over_size or says_size or dimension_of(below) == (0, 0, 0):
            return None
    return Parts(name, unit)


def _after_words(text: str) -> Parts | None:
    """'Bearing stress MPa' and 'Age days', but not 'Load at 5 mm' or 'Bars cast in'."""
    found = re.fullmatch(r"(.*?(\S+?)),? (\S+)", text)
    if not found or is_number(found[2]) or found[2] in ("per", "by", "x", "of") or found[3].lower() in ("in", "nos"):
        return None
    is_plainly_a_unit = clearly_a_unit(found[3]) or found[3] in ("days", "hours", "°C", "°F", "Hz")
    return Parts(found[1], found[3]) if is_plainly_a_unit and found[3].lower() != "cycles" else None


def _percent_sign(text: str) -> Parts:
    """'ratio_%' and '% steel' keep their names. In '5% fractile' the sign is no unit."""
    return Parts(text, "%" if re.search(r"(?<![\d ])%$|^%", text) else "")
