"""Whether letters in a header's bracket are a unit or a symbol: the t of 'Load (t)' and of 'Thickness (t)'."""

import re
from typing import NamedTuple

from regression.units import FORCE, LENGTH, Dimension, dimension_of, is_clearly_a_unit, is_unit

_WRONG_CASE_FOR_A_UNIT = ("n", "M", "T", "Ft", "Lb")
_SHORT_WORDS = ("web", "rib", "leg", "lip", "gap")
_SUBSCRIPTED = re.compile(r"[A-Za-z]{1,2}[ ,.]?(?:max|min|ult|test|exp|calc?|pred|peak|crit|fail|fem|fea)\.?\d?", re.I)
_SYMBOL_OF_FORCE = re.compile(r"[FNPQV][ _,]?(?:[uyn]|cr|max|ult|test|exp)?")
_SYMBOL_OF_STRESS = re.compile(r"f'?_?(?:c[kmut]?|y[kvw]?|u)'?")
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


class Surroundings(NamedTuple):
    """What the rest of the header says, for a bracket such as (t), which may hold a unit or a symbol."""

    unit: str = ""  # of this column, from a row of units or another bracket
    group_unit: str = ""  # from a title over the column
    has_symbols: bool = False  # other brackets hold symbols
    has_maximum: bool = False  # so (min) is a minimum


def is_rather_a_symbol(unit: str, name: str, around: Surroundings) -> bool:
    """Tell whether a bracket that spells `unit` is more likely the symbol of the quantity called `name`."""
    if is_clearly_a_unit(unit) or not unit.isalpha():
        return False
    if not is_unit(unit):
        return _is_symbol_rather_than_time(unit, name, around)
    if not unit.isascii():
        return False
    if is_clearly_a_unit(around.unit):  # the column has its unit already
        return True

    dimension = dimension_of(unit)
    group_dimension = dimension_of(around.group_unit)
    named_dimension = infer_dimension(name)
    if named_dimension == dimension:  # Axial load (N) is a symbol beside Shear (V), under Forces (kN)
        return around.has_symbols and group_dimension == dimension and unit != around.group_unit
    if named_dimension is not None:  # Thickness (t)
        return True
    if _OF_OTHER.search(name):
        return unit != "Pa"
    if _is_a_symbol_already(name) or (unit == "Pa" and _OF_STRENGTH.search(name)):
        return False
    return group_dimension not in (None, dimension) or around.has_symbols or unit in _WRONG_CASE_FOR_A_UNIT


def infer_dimension(name: str) -> Dimension | None:
    """Return force or length where a name's words say so. The last word decides: 'Load span', 'Mid-span load'."""
    ends = {}
    for dimension, words in ((FORCE, _OF_FORCE), (LENGTH, _OF_LENGTH)):
        for word in words.finditer(name):
            ends[dimension] = word.end()
    return max(ends, key=lambda dimension: ends[dimension], default=None)


def cannot_be_in(unit: str, name: str) -> bool:
    """Tell whether a column's name rules a unit out: a load is not in mm, nor fc in kN."""
    if _SYMBOL_OF_STRESS.fullmatch(name):
        return dimension_of(unit) in (LENGTH, FORCE)
    is_force = infer_dimension(name) == FORCE or bool(_SYMBOL_OF_FORCE.fullmatch(name))
    return is_force and dimension_of(unit) == LENGTH


def names_a_moment(name: str) -> bool:
    """Tell whether a name is that of a bending moment or a torque."""
    return bool(_OF_MOMENT.search(name))


def _is_symbol_rather_than_time(unit: str, name: str, around: Surroundings) -> bool:
    """Decide for a unit that is never converted: (d) may be days or a depth, and (min) minutes or a minimum."""
    if unit == "min":
        return around.has_maximum or is_unit(around.unit)
    return len(unit) == 1 and unit.isascii() and not _OF_TIME.search(name)


def _is_a_symbol_already(name: str) -> bool:
    """Tell whether a name is like Pu, P_ult or Pmax, so that a bracket after it is its unit."""
    is_short = len(name) <= 3 and name.lower() not in _SHORT_WORDS
    return is_short or "_" in name or bool(_SUBSCRIPTED.fullmatch(name))
