"""What one cell says: a number, a lower bound, nothing, or something that cannot be used."""

import math
import re
import unicodedata
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self, TypeVar

from regression.units import is_clearly_a_unit

T = TypeVar("T")
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Fault:
    """A cell that stops a run which uses it. `problem` continues the sentence "cell B7 …"."""

    problem: str
    text: str = ""


def make_error_cell(text: str) -> Fault:
    """Make the fault for a cell that holds a spreadsheet's error, such as #DIV/0!."""
    return Fault(f"holds the error {text}", text)


NO_STORED_VALUE = Fault("is a formula with no stored value (open the workbook in a spreadsheet and save it)", "=")


class Percent(float):
    """A fraction that the workbook shows as a percentage."""


class Marked(float):
    """A number whose format matters: it may show a unit, or a lower bound."""

    unit: str
    lower_bound: bool

    def __new__(cls, value: float, unit: str = "", lower_bound: bool = False) -> Self:
        number = super().__new__(cls, value)
        number.unit = unit
        number.lower_bound = lower_bound
        return number


class Scaled(Marked):
    """A number as its format shows it: in thousands or millions of what is stored, with no unit to say so."""


class Remarked(float):
    """A number whose format adds text that has no known meaning, such as an arrow or brackets."""

    shown: str
    remark: str

    def __new__(cls, value: float, before: str = "", after: str = "") -> Self:
        number = super().__new__(cls, value)
        number.shown = f"{before}{value:.15g}{after}".strip()
        number.remark = f"{before}{after}".strip()
        return number


class NotText(str):
    """A date, a time or a truth value. It is read as this text, but is written back as what it was."""

    __slots__ = ()


Cell = float | str | Fault | None


class Reading(NamedTuple):
    """A number in text, as read with a decimal point and with a decimal comma. None where it cannot be."""

    point: float | None
    comma: float | None
    lower_bound: bool = False
    percent: bool = False
    unit: str = ""  # typed after the number
    footnote: bool = False  # a raised mark follows the number
    slashed: bool = False  # 3/4, which is a number only in inches: elsewhere it may be a date or two values


# Not NFKC, which would read the footnoted 12³ as 123.
_PLAIN_CHARACTERS = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("−–‐‑﹣", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
    | {"’": "'"}
)
_MISSING = re.compile(r"[-—―ー─]{0,3}|n/a|n\.a\.?|na|nan", re.IGNORECASE)
_ERROR = re.compile(r"#(?:N/A|NV|[A-ZÜ/0]+[!?])|Err:\d+")
_SIMPLE = re.compile(r"-?(?:([1-9][0-9]{0,2}\.[0-9]{3})|[0-9]{1,15}(\.[0-9]{1,30})?)")
_DECIMAL = re.compile(r"'?(>=?|[≥≧])? *([+-]?) *([0-9.,][0-9.,' ]*?)([eE][+-]?[0-9]{1,4})? *(%?)")
_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}([{separator}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    )
    for mark, separator in (".,", ",.")
}
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
RAISED_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
UPPER_BOUND_SIGNS = ("<", "≤", "≦")
_BOUND = r"(>=?|[≥≧])? *"
_POWER_OF_TEN = re.compile(
    rf"{_BOUND}(?:(.+?) *[×xX*·⋅] *)?10(?:\^\(?([+-]?[0-9]{{1,2}})\)?|([⁺⁻]?[{RAISED_DIGITS}]{{1,2}}))"
)
_FOOTNOTED = re.compile(rf"(.*[0-9%]) ?⁽?[{RAISED_DIGITS}{RAISED_LETTERS}][{RAISED_DIGITS}{RAISED_LETTERS},⁾]*")
_FRACTION = re.compile(
    rf"{_BOUND}(?:([0-9]{{1,3}})(?:[ -]+|(?=[¼-¾⅐-⅞])))?(?:([0-9]{{1,2}})[/⁄](2|4|8|16|32|64)|([¼-¾⅐-⅞]))"
)
_WITH_UNIT = re.compile(rf"(.*?[0-9¼-¾⅐-⅞{RAISED_DIGITS}])( *)((?:[^\W\d_¼-¾⅐-⅞{RAISED_DIGITS}]|[\"″”°‰]).*)")
_LONGEST_VALUE = 40  # characters, of anything but a plain number
_LONGEST_NUMBER = 400  # characters; a float ends at 309 digits
FLAGS = {"yes": 1.0, "true": 1.0, "y": 1.0, "no": 0.0, "false": 0.0, "n": 0.0}


def tidy(text: str) -> str | None:
    """Strip spaces and invisible characters from the ends of a text. Return None if nothing is left."""
    return text.strip().strip("\u200b\ufeff").strip() or None


def is_error(cell: Cell) -> bool:
    """Tell whether a cell is a fault, or a spreadsheet's error that was saved as text."""
    return isinstance(cell, Fault) or (isinstance(cell, str) and bool(_ERROR.fullmatch(cell)))


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell is blank, or says that it has no value, as a dash or n/a does."""
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell.translate(_PLAIN_CHARACTERS))))


def read_number(text: str) -> Reading | None:
    """Read text such as 1,234.5, >600, 12%, 2×10⁶ or 35ᵃ as a number. Return None if it is none."""
    simple = _SIMPLE.fullmatch(text)
    if simple:  # nearly every cell, so worth a short cut
        return Reading(float(text), None if simple[2] else float(text.replace(".", "")))
    if len(text) >= _LONGEST_NUMBER:
        return None
    text = text.translate(_PLAIN_CHARACTERS).strip()
    if len(text) > _LONGEST_VALUE:
        return _read_decimal(text)
    return _read_decimal(text) or _read_power_of_ten(text) or _read_footnoted(text)


def read_value(text: str) -> Reading | None:
    """Read text as a number, a fraction, or either with its unit. Return None if it is none of these."""
    number = read_number(text)
    if number or len(text) > _LONGEST_VALUE:
        return number
    text = text.translate(_PLAIN_CHARACTERS).strip()
    return _read_fraction(text) or _read_with_unit(text)


def _read_power_of_ten(text: str) -> Reading | None:
    """Read 10⁶, 2×10⁶ or 2.5 x 10^6."""
    match = _POWER_OF_TEN.fullmatch(text)
    if not match:
        return None
    exponent = unicodedata.normalize("NFKC", match[3] or match[4]).replace("−", "-")
    return _read_decimal(f"{match[1] or ''}{match[2] or 1}e{exponent}")


def _read_footnoted(text: str) -> Reading | None:
    match = _FOOTNOTED.fullmatch(text)
    number = _read_decimal(match[1]) if match else None
    return number._replace(footnote=True) if number else None


def _read_fraction(text: str) -> Reading | None:
    """Read 3/4, 1 1/2, 1-1/2 or ¾."""
    match = _FRACTION.fullmatch(text)
    if not match:
        return None
    bound, whole, numerator, denominator, sign = match.groups("")
    part = unicodedata.numeric(sign) if sign else int(numerator) / int(denominator)
    value = int(whole or 0) + part
    return Reading(value, value, bool(bound), slashed=not sign) if 0 < part < 1 else None


def _read_with_unit(text: str) -> Reading | None:
    """Read 19 mm or 5 t, but not the bar 10M or the specimen 2t."""
    match = _WITH_UNIT.fullmatch(text)
    if not match:
        return None
    digits, space, unit = match.groups()
    if unit in '"″”':
        unit = "in"
    if not (is_clearly_a_unit(unit) or (space and unit in ("m", "N", "t", "tf", "ft", "lb", "Pa", "kp"))):
        return None
    number = read_number(digits) or _read_fraction(digits)
    return number._replace(unit=unit) if number else None


def _read_decimal(text: str) -> Reading | None:
    match = _DECIMAL.fullmatch(text)
    if not match:
        return None
    bound, sign, digits, exponent, percent = match.groups("")

    def value(mark: str) -> float | None:
        grouped = _DIGITS[mark].fullmatch(digits)
        if not grouped or (grouped[1] and exponent):  # thousands are not parted before an exponent
            return None
        number = float(sign + re.sub(f"[^0-9{mark}]", "", digits).replace(mark, ".") + exponent)
        return number if math.isfinite(number) else None

    point, comma = value("."), value(",")
    return None if point is None and comma is None else Reading(point, comma, bool(bound), bool(percent))


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number, stored or typed."""
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_SIMPLE.fullmatch(cell) or read_number(cell)))


def is_value(cell: Cell) -> bool:
    """Tell whether a cell is a number, a fraction, or either with its unit."""
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_SIMPLE.fullmatch(cell) or read_value(cell)))


def shows_percent(cell: Cell) -> bool:
    """Tell whether a cell shows a percent sign, by its format or as typed."""
    return isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith(("%", "％")))


def read_values(cells: Iterable[Cell]) -> list[Reading | None]:
    """Read each cell of text as a value. Other cells, and text that is no value, give None."""
    return [read_value(cell) if isinstance(cell, str) else None for cell in cells]


def count_decimal_marks(numbers: Iterable[Reading | None]) -> dict[DecimalMark, int]:
    """Count the numbers that can be read with one decimal mark only, for each mark that has any."""
    votes: dict[DecimalMark, int] = {"point": 0, "comma": 0}
    for reading in filter(None, numbers):
        votes["point"] += reading.comma is None
        votes["comma"] += reading.point is None
    return {mark: count for mark, count in votes.items() if count}


def format_cell_text(cell: Cell) -> str:
    """Write a cell as text: a number with all its digits, and a blank as ''."""
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return cell.text if isinstance(cell, Fault) else cell or ""


def fill_down(cells: Sequence[T], marks: Container[object]) -> list[T]:
    """Replace each cell that is one of `marks` by the cell above it."""
    result: list[T] = []
    for cell in cells:
        result.append(result[-1] if cell in marks and result else cell)
    return result
