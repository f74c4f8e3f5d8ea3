"""The text of a figure, as matplotlib needs it: symbols in mathtext, users' text escaped, and fonts for CJK."""

import re
import textwrap
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib.font_manager import findSystemFonts, fontManager

from regression.equations.typeset import parse_symbol
from regression.wording import strip_controls

_FIRST_CJK = "\u2e80"
# TrueType fonts come first: matplotlib embeds the last two in a PDF under a type that strict viewers complain of.
_CJK_FONTS = (
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "IPAexGothic",
    "Microsoft YaHei",
    "Arial Unicode MS",
    "Noto Sans CJK JP",
    "Hiragino Sans",
)
_UNIT = r"(?<=[^-+*/^,]) \([^()]*\)"  # a bracket that follows no operator, so that N in "P (N)" stays a newton
_NO_BREAK = "\u00a0"
_ZERO_WIDTH = "\u200b"


def format_label(text: str, width: int, *, max_lines: int = 2, symbols: Collection[str] = ()) -> str:
    """Wrap text to `width` Latin letters, and set the names among `symbols` as in an equation.

    All else is shown as it was typed. What does not fit in `max_lines` is cut short.
    """
    lines = _wrap(strip_controls(text), width, max_lines)
    # mathtext has no fallback fonts, and no way to escape a backslash.
    if _has_cjk(text) or "$" in text or "\\" in text:
        symbols = ()
    label = "\n".join(_typeset(line.replace("$", r"\$"), symbols) for line in lines)
    return _ZERO_WIDTH + label if label.startswith("_") else label  # a legend would leave it out


def choose_text_properties(*texts: str) -> dict[str, Any]:
    """Return the properties with which matplotlib shows formatted labels truly, whatever the rcParams are."""
    properties: dict[str, Any] = {"usetex": False, "parse_math": True}
    if any(map(_has_cjk, texts)):
        properties["fontfamily"] = [*mpl.rcParams["font.family"], *_find_cjk_fonts()]
    return properties


def _has_cjk(text: str) -> bool:
    return max(text, default="") >= _FIRST_CJK


def _estimate_width(letter: str) -> float:
    """Return a letter's width in average Latin letters."""
    if _has_cjk(letter) or letter in "MWmw":
        return 1.9
    if letter in " .,:()/fijlrt":
        return 0.7
    return 1.35 if letter.isupper() else 1.15


def _wrap(text: str, width: int, max_lines: int) -> list[str]:
    if not text:
        return []
    mean_width = sum(map(_estimate_width, text)) / len(text)
    width = max(int(width / mean_width), 2)
    lines = []
    for paragraph in text.splitlines():
        paragraph = " ".join(paragraph.split())
        paragraph = re.sub(_UNIT, lambda unit: unit[0].replace(" ", _NO_BREAK), paragraph)
        lines += textwrap.wrap(paragraph, width, break_on_hyphens=False)
    if len(lines) > max_lines:
        rest = " ".join(lines[max_lines - 1 :])
        lines[max_lines - 1 :] = [rest[: width - 1] + "…"]
    return [line.replace(_NO_BREAK, " ") for line in lines]


def _typeset(line: str, symbols: Collection[str]) -> str:
    names = [name for name in symbols if name in line and parse_symbol(name)]
    if not names:
        return line
    alternatives = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"{_UNIT}|(?<!\w)(?P<name>{alternatives})(?!\w)", _as_mathtext, line).replace(" * ", "·")


def _as_mathtext(match: re.Match[str]) -> str:
    symbol = parse_symbol(match["name"]) if match["name"] else None
    if symbol is None:
        return match[0]
    prime = r"\mathregular{′}" if symbol.is_primed else ""
    subscript = rf"_\mathregular{{{symbol.subscript.replace(',', '{,}')}}}" if symbol.subscript else ""
    return f"${symbol.letter}{prime}{subscript}$"


@cache
def _find_cjk_fonts() -> list[str]:
    def list_known() -> list[str]:
        names = {font.name for font in fontManager.ttflist}
        return [name for name in _CJK_FONTS if name in names]

    if not list_known():  # matplotlib's cached list misses fonts that were installed after it
        for path in set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}:
            with suppress(OSError, RuntimeError):
                fontManager.addfont(path)
    return list_known()
