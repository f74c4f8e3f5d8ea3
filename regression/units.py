"""Units as structural engineers spell them.

A general unit library reads `Mpa`, `tonne` and `kg/cm2` as nothing, a mass and a mass per area.
In a table of tests they are a stress, a force and a stress, so the vocabulary is our own.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from regression.errors import InputError
from regression.wording import mark_powers

Dimension = tuple[int, int, int]  # powers of force, length and angle


@dataclass(frozen=True)
class Unit:
    """A unit of measure, as a multiple of the base unit of its dimension."""

    size: float  # in N, mm and radians
    dimension: Dimension


_KGF, _LBF, _INCH = 9.80665, 4.4482216152605, 25.4
_SIZES: dict[Dimension, dict[str, float]] = {
    (0, 0, 0): {
        "- 1 cycle cycles 回 個 本 次 ea pcs nos": 1,
        "% percent pct": 0.01,
        "‰": 1e-3,
        "μ με microstrain": 1e-6,
    },
    (0, 0, 1): {"rad": 1, "deg degree degrees °": math.pi / 180},
    (0, 1, 0): {
        "μm": 1e-3,
        "mm millimetre millimetres millimeter millimeters мм": 1,
        "cm centimetre centimetres centimeter centimeters см": 10,
        "m metre metres meter meters м": 1000,
        'in inch inches " ″ ′′ ”': _INCH,
        "ft feet foot": 12 * _INCH,
    },
    (1, 0, 0): {
        "n newton newtons н": 1,
        "dan": 10,
        "kn kilonewton kilonewtons кн": 1e3,
        "mn": 1e6,
        "kgf kg kp кгс": _KGF,
        "tf t tonf tonne tonnes tonnef тс": 1000 * _KGF,
        "lbf lb lbs pound pounds": _LBF,
        "kip kips kipf": 1000 * _LBF,
        "shortton": 2000 * _LBF,
        "longton": 2240 * _LBF,
    },
    (1, 1, 0): {"nmm": 1, "nm": 1e3, "knmm": 1e3, "kncm": 1e4, "knm": 1e6, "tfm": 1e6 * _KGF},
    (1, -2, 0): {
        "pa": 1e-6,
        "kpa": 1e-3,
        "mpa megapascal megapascals мпа": 1,
        "gpa gigapascal gigapascals гпа": 1e3,
        "kgscm ksc": _KGF / 100,
        "tscm": 10 * _KGF,
        "psi": _LBF / _INCH**2,
        "ksi": 1000 * _LBF / _INCH**2,
        "psf": _LBF / (12 * _INCH) ** 2,
        "ksf": 1000 * _LBF / (12 * _INCH) ** 2,
    },
}
_WORDS = {
    word: Unit(size, dimension)
    for dimension, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
# 10-3 is a 10⁻³ that has lost its superscript.
_MULTIPLIER = re.compile(r"[x×*]?\s*(?:10(?:\^|(?=-[1-9](?!\d)))(-?\d{1,2})|1e(-?\d{1,2})|1(0+))(?!\d)\s*")
_FACTOR = re.compile(r"([^\d^]+?)\.?(?:\^?(-?[1-4]))?")
# A ton may be metric, long or short. It is known for a unit, so that it is never taken for a name, but not converted.
AMBIGUOUS = {"ton", "tons"}
# Units of quantities that no capacity equation converts: they are shown, and that is all.
_UNCONVERTED = re.compile(
    r"s|secs?|seconds?|ms|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|yrs?|years?|日|天|tage?|"
    r"[°º] ?[cf]|deg\.? ?[cf]|[km]?hz|rpm|[km]?j|k?w|[km]?g|ml|lit(?:er|re)s?|pcf|pcy|yd|ppm|mol|ue|wt\.? ?%|vol\.? ?%",
    re.IGNORECASE,
)
# Each is a symbol as often as a unit, and so is any single letter.
_ALSO_SYMBOLS = {"Mn", "Pa", "ft", "Ft", "tf", "lb", "Lb", "kp"}
FORCE: Dimension = (1, 0, 0)
LENGTH: Dimension = (0, 1, 0)


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that `text` spells, such as kN, N/mm² or 10³ kgf·cm, or None if it spells none."""
    text = _normalise_spelling(text)
    if text in _WORDS:
        return _WORDS[text]
    if not text or len(text) > 40:
        return None
    text = re.sub(r"^(.+?) ?[x×*] ?(10\^-?\d+)$", r"\2 \1", text)  # N x 10^3
    multiplier = _MULTIPLIER.match(text)
    if not multiplier:
        return _parse_product(text, 1.0)
    power, exponent, zeros = multiplier.groups()
    scale = 10.0 ** (len(zeros) if zeros else int(power or exponent))
    rest = text[multiplier.end() :]
    return _parse_product(rest, scale) if rest else Unit(scale, (0, 0, 0))


def _normalise_spelling(text: str) -> str:
    text = unicodedata.normalize("NFKC", mark_powers(text))
    text = text.strip().lower().replace("−", "-").replace("**", "^")
    text = re.sub(r"(long|short)[ _]ton", r"\1ton", text)
    return re.sub(r"sq\.? ?(in|ft|mm|cm|m)\b\.?", r"\g<1>2", text)


def _parse_product(text: str, scale: float) -> Unit | None:
    """Multiply `scale` by the units in a text, each to its power. All that follows a slash divides."""
    size = scale
    powers = [0, 0, 0]
    for position, part in enumerate(text.split("/")):
        sign = -1 if position else 1
        for factor in re.split(r"[\s·⋅・*]+|[.-](?=[a-z])", part.strip(" ()")):
            match = _FACTOR.fullmatch(factor)
            if not match or match[1] not in _WORDS:
                return None
            unit = _WORDS[match[1]]
            power = sign * int(match[2] or 1)
            size *= unit.size**power
            powers = [total + power * own for total, own in zip(powers, unit.dimension, strict=True)]
    return Unit(size, (powers[0], powers[1], powers[2]))


def is_unit(text: str) -> bool:
    """Tell whether text could be a unit of force, length, angle or their products. It may be a symbol as well."""
    return (parse_unit(text) is not None and not has_numbered_symbol(text)) or text.lower() in AMBIGUOUS


def has_numbered_symbol(text: str) -> bool:
    """Tell t2, N1 and t1/t2 from units. Only lengths are squared, and only the metre of kN/m1 has the power 1."""
    for position, part in enumerate(text.split("/")):
        numbered = re.fullmatch(r"([a-z]+)([1-4])", part.strip().lower())
        unit = _WORDS.get(numbered[1]) if numbered else None
        if numbered and unit and (unit.dimension != LENGTH or (numbered[2] == "1" and not position)):
            return True
    return False


def is_clearly_a_unit(text: str) -> bool:
    """Tell whether text is a unit and hardly a symbol. N, t, m, Mn, Pa and ft are names as often as units."""
    return is_unit(text) and (len(text) > 1 or text in "%‰°") and text not in _ALSO_SYMBOLS


def is_unconverted_unit(text: str) -> bool:
    """Tell whether text is a unit of time, temperature or the like, alone or in a quotient: days, °C, mm/min."""
    parts = [re.sub(r"\^?[23]$", "", part.strip()) for part in text.split("/")]
    if has_numbered_symbol(text) or re.fullmatch(r"[A-Za-z][23]", text):  # h2 is no square hour
        return False
    if len(parts) > 1 and all(len(part) == 1 for part in parts):
        return text == "m/s"  # h/d is a ratio
    return not is_unit(text) and all(_UNCONVERTED.fullmatch(part) or is_unit(part) for part in parts)


def is_percent(text: str) -> bool:
    """Tell whether a unit is a percentage, including one that says of what, as wt% and vol. % do."""
    return parse_unit(text) == _WORDS["%"] or (text.endswith("%") and is_unconverted_unit(text) and "/" not in text)


def is_finer_than_percent(text: str) -> bool:
    """Tell whether a unit is per mille or microstrain."""
    return parse_unit(text) in (_WORDS["‰"], _WORDS["μ"])


def dimension_of(text: str) -> Dimension | None:
    """Return a unit's powers of force, length and angle, or None if the text spells no unit."""
    unit = parse_unit(text)
    return unit.dimension if unit else None


def require_unit(text: str, subject: str) -> Unit:
    """Parse a unit, or raise an InputError that names `subject` as its owner."""
    unit = parse_unit(text)
    if unit is None:
        hint = "tf, longton or shortton" if text.lower() in AMBIGUOUS else "one such as mm, in, kN, tf, kips or MPa"
        raise InputError(f"{subject}: '{text}' is not a unit that can be converted. Write {hint}.")
    return unit


def find_conversion_factor(source: str, target: str, subject: str) -> float:
    """Return the factor that takes values in `source` to `target`. An InputError names `subject` if there is none."""
    if source == target:
        return 1.0
    have, want = require_unit(source, subject), require_unit(target, subject)
    if have.dimension != want.dimension:
        raise InputError(f"{subject} is in {source}, which cannot be converted to {target}. Check the unit.")
    return have.size / want.size


def find_factor_to_declared(source: str, declared: str, subject: str) -> float:
    """Return the factor to a declared unit: 1 if either is unstated, or a header says what it counts: n (holes)."""
    counts_things = declared == "-" and parse_unit(source) is None
    return find_conversion_factor(source, declared, subject) if source and declared and not counts_things else 1.0


def list_common_units(like: str) -> dict[str, float]:
    """List the everyday units of the same dimension as `like`, each with its factor to `like`."""
    unit = parse_unit(like)
    everyday = "mm cm m in kN N MN tf kgf kips lbf MPa GPa kgf/cm2 psi ksi mm2 cm2 in2 kN·m N·mm tf·m % -"
    others = {name: require_unit(name, name) for name in everyday.split()}
    return {
        name: other.size / unit.size
        for name, other in others.items()
        if unit and other.dimension == unit.dimension and other.size != unit.size
    }
