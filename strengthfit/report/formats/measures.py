"""How much room things take in print, for formats whose own typesetting we cannot ask. Widths are in ems."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from regression.equations.tree import Equation
from regression.equations.typeset import Symbol, Typeset
from strengthfit.report.document import Tabulation

ROWS_KEPT_TOGETHER = 16  # a table of no more rows is not broken across pages

Measure = Callable[[str], float]
LONGEST_WORD = 11.0  # a longer one may be broken anywhere
CELL_PADDING = 3.0  # points, on each side
TABLE_SIZES = (9, 8, 7)  # of a table's type, in points
_READABLE = 12.0  # a column of sentences
# No narrower than Computer Modern or Calibri set them.
_WIDTHS = {" .,:;'!|()[]/-fijlrtI": 0.4, "0123456789abcdeghknopqsuvxyz_": 0.56, "MW%@—‰": 1.06}
_OTHER, _EAST_ASIAN = 0.84, 1.0
_SMALLER = 0.75  # of an exponent or a subscript


@cache
def measure_letter(letter: str) -> float:
    """Estimate a character's width in ems, erring on the wide side."""
    if unicodedata.east_asian_width(letter) in "WF":
        return _EAST_ASIAN
    return next((width for letters, width in _WIDTHS.items() if letter in letters), _OTHER)


def measure_text(text: str) -> float:
    """Estimate the width of a line of text in ems."""
    return sum(map(measure_letter, text))


def _shrink(text: str) -> str:
    return "0" * round(_SMALLER * measure_text(text) / measure_letter("0"))


class _StandIn(Typeset):
    """Plain text that is about as wide as the typeset equation."""

    fraction = staticmethod(lambda top, bottom: max(top, bottom, key=measure_text) + " ")
    raised = staticmethod(lambda base, exponent: base + _shrink(exponent))
    digits = staticmethod(str)
    beside = staticmethod(lambda one, other: one + other)

    def symbol(self, symbol: Symbol) -> str:
        return symbol.letter + _shrink(symbol.subscript)

    def cases(self, cases: list[tuple[str | None, str]]) -> str:
        values = max((value for _, value in cases), key=measure_text)
        return f"{{ {values}   if {max((condition or 'otherwise' for condition, _ in cases), key=measure_text)}"

    def applied(self, name: str, args: list[str]) -> str:
        return f"{name}({', '.join(args)})"

    def infix(self, op: str, left: str, right: str) -> str:
        return f"{left}..{right}" if op == "*" else super().infix(op, left, right)


def measure_equation(line: Equation, measure: Measure = measure_text) -> float:
    """Estimate the width of a typeset equation in ems."""
    return measure(_StandIn()(line))


@dataclass(frozen=True)
class SizedColumn:
    """A table's column, with the width in ems that it gets in print."""

    index: int  # in the table
    width: float
    wraps: bool


@dataclass(frozen=True)
class _Needs:
    """The widths that a column needs, in ems: to be readable, and to have no wrapped line."""

    readable: float
    natural: float  # without wrapping


def size_table(table: Tabulation, room: float, measure: Measure = measure_text) -> tuple[int, list[list[SizedColumn]]]:
    """Choose the size of type at which a table fits in `room` points, and the widths of its columns.

    One that is too wide at any size comes in several parts, each of which repeats the first column.
    """
    columns = zip(table.header, zip(*table.texts, strict=True), strict=True)
    needs = [_measure_column(title, cells, measure) for title, cells in columns]

    def spare(indices: Sequence[int], size: int) -> float:
        return (room - 2 * CELL_PADDING * len(indices)) / size - sum(needs[index].readable for index in indices)

    size = next((size for size in TABLE_SIZES if spare(range(len(needs)), size) >= 0), TABLE_SIZES[-1])
    parts = [[0]]
    for index in range(1, len(needs)):
        if spare([*parts[-1], index], size) < 0:
            parts.append([0])
        parts[-1].append(index)
    return size, [_share_out_room(part, needs, spare(part, size)) for part in parts]


def _measure_column(title: str, cells: Sequence[str], measure: Measure) -> _Needs:
    texts = set(cells)
    widest = max(map(measure, texts))
    words = set(" ".join([title, *texts]).split())
    least = min(max(map(measure, words), default=0.0), LONGEST_WORD)
    typical = sum(map(measure, texts)) / len(texts)  # so that one long cell does not widen a column of short ones
    return _Needs(max(least, min(widest, 2 * typical, _READABLE)), max(widest, measure(title)))


def _share_out_room(indices: list[int], needs: list[_Needs], spare: float) -> list[SizedColumn]:
    """Share the spare room among the columns that would wrap, in proportion to what each lacks."""
    lacking = {index: needs[index].natural - needs[index].readable for index in indices}
    if sum(lacking.values()) <= spare:
        return [SizedColumn(index, needs[index].natural, wraps=False) for index in indices]
    share = spare / sum(lacking.values())
    return [SizedColumn(index, needs[index].readable + share * lack, lack > 0) for index, lack in lacking.items()]
