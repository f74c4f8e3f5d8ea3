"""What one cell says: a number, a lower bound, nothing, or something that cannot be used."""

import math
import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

T = TypeVar("T")
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Fault:
    """A cell that stops a run which uses it. `problem` continues the sentence "cell B7 …"."""

    problem: str
    text: str = ""


class Percent(float):
    """A fraction that the workbook shows as a percentage."""


Cell = float | str | Fault | None


class Reading(NamedTuple):
    """A number in text, as read with a decimal point and with a decimal comma. None where it cannot be."""

    point: float | None
    comma: float | None
    lower_bound: bool = False
    percent: bool = False


# Not NFKC, which would read the footnoted 12³ as 123.
_PLAIN_CHARACTERS = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("−–‐‑﹣", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
    | {"’": "'"}
)
_MISSING = re.compile(r"[-—―ー─]{0,3}|n/a|n\.a\.?|na|nan", re.IGNORECASE)
_SIMPLE = re.compile(r"-?(?:([1-9][0-9]{0,2}\.[0-9]{3})|[0-9]{1,15}(\.[0-9]{1,30})?)")
_DRESSED = re.compile(r"'?(>=?|[≥≧])? *([+-]?) *([0-9.,][0-9.,' ]*?)([eE][+-]?[0-9]{1,4})? *(%?)")
_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]+|[1-9][0-9]{{0,2}}([{separator}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    )
    for mark, separator in (".,", ",.")
}
FLAGS = {"yes": 1.0, "true": 1.0, "y": 1.0, "no": 0.0, "false": 0.0, "n": 0.0}


def tidy(text: str) -> str | None:
    return text.strip().strip("\u200b\ufeff").strip() or None


def is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell.translate(_PLAIN_CHARACTERS))))


def read_number(text: str) -> Reading | None:
    if simple := _SIMPLE.fullmatch(text):  # nearly every cell, so worth a short cut
        return Reading(float(text), None if simple[2] else float(text.replace(".", "")))
    found = _DRESSED.fullmatch(text.translate(_PLAIN_CHARACTERS).strip()) if len(text) < 400 else None
    if not found:
        return None
    bound, sign, digits, exponent, percent = found.groups("")

    def value(mark: str) -> float | None:
        match = _DIGITS[mark].fullmatch(digits)
        if not match or (match[1] and exponent):
            return None
        number = float(sign + re.sub(f"[^0-9{mark}]", "", digits).replace(mark, ".") + exponent)
        return number if math.isfinite(number) else None

    point, comma = value("."), value(",")
    return None if point is None and comma is None else Reading(point, comma, bool(bound), bool(percent))


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_SIMPLE.fullmatch(cell) or read_number(cell)))


def readings(cells: Iterable[Cell]) -> list[Reading | None]:
    return [read_number(cell) if isinstance(cell, str) else None for cell in cells]


def decimal_votes(numbers: Iterable[Reading | None]) -> dict[DecimalMark, int]:
    """How many numbers can be read with one decimal mark only, for each mark that has any."""
    votes: dict[DecimalMark, int] = {"point": 0, "comma": 0}
    for reading in filter(None, numbers):
        votes["point"] += reading.comma is None
        votes["comma"] += reading.point is None
    return {mark: count for mark, count in votes.items() if count}


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return cell.text if isinstance(cell, Fault) else cell or ""


def carried(cells: Sequence[T], marks: Container[object]) -> list[T]:
    """With each of `marks` replaced by the cell above it."""
    result: list[T] = []
    for cell in cells:
        result.append(result[-1] if cell in marks and result else cell)
    return result
