"""The text of a figure: symbols set as in an equation, and the room that it takes."""

import re
import threading
import warnings
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

from matplotlib.font_manager import FontProperties, findSystemFonts, fontManager
from matplotlib.textpath import text_to_path

from regression.equations.typeset import symbol_of
from regression.wording import strip_controls

FONT = "DejaVu Sans"
SUBSCRIPT_SIZE, SUBSCRIPT_DROP = 0.75, 0.2  # of the text's size
_FIRST_EAST_ASIAN = "\u2e80"
_EAST_ASIAN_FONTS = (
    "Noto Sans CJK JP",
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "Hiragino Sans",
    "IPAexGothic",
    "Microsoft YaHei",
    "Arial Unicode MS",
)
_UNIT = r"(?<=[^-+*/^,]) \([^()]*\)"  # a bracket that follows no operator, so that N in "P (N)" stays a newton
# matplotlib's fonts and settings belong to the whole process.
ONE_AT_A_TIME = threading.RLock()


class Letters(NamedTuple):
    text: str
    italic: bool = False
    subscript: bool = False


Lettering = Sequence[Letters]


def lettered(text: str, symbols: Collection[str] = ()) -> Lettering:
    """Plain text, but for the names among `symbols`."""
    text = " ".join(strip_controls(text).split())
    names = "|".join(
        re.escape(name) for name in sorted(symbols, key=len, reverse=True) if name in text and symbol_of(name)
    )
    if not names:
        return [Letters(text)]
    runs = []
    done = 0
    for found in re.finditer(rf"{_UNIT}|(?<!\w)(?P<name>{names})(?!\w)", text):
        if found["name"] and (symbol := symbol_of(found["name"])):
            runs += [
                Letters(text[done : found.start()].replace(" * ", "·")),
                Letters(symbol.letter + ("′" if symbol.is_primed else ""), italic=True),
                Letters(symbol.subscript, subscript=True),
            ]
            done = found.end()
    return [run for run in (*runs, Letters(text[done:])) if run.text]


@cache
def _east_asian_fonts() -> list[str]:
    def listed() -> list[str]:
        names = {each.name for each in fontManager.ttflist}
        return [name for name in _EAST_ASIAN_FONTS if name in names]

    if not listed():  # matplotlib's cached list misses fonts that were installed after it
        for path in set(findSystemFonts()) - {each.fname for each in fontManager.ttflist}:
            with suppress(OSError, RuntimeError):
                fontManager.addfont(path)
    return listed()


def font_of(run: Letters, size: float) -> FontProperties:
    is_east_asian = max(run.text, default="") >= _FIRST_EAST_ASIAN
    return _font(run.italic, size * SUBSCRIPT_SIZE if run.subscript else size, is_east_asian)


@cache
def _font(italic: bool, size: float, is_east_asian: bool) -> FontProperties:
    family = [FONT, *_east_asian_fonts()] if is_east_asian else [FONT]
    return FontProperties(
        family=family,
        style="oblique" if italic else "normal",
        variant="normal",
        weight="normal",
        stretch="normal",
        size=size,
    )


@lru_cache(maxsize=4096)
def _advance(letter: Letters) -> float:
    """At a size of 1. matplotlib measures ink, of which a space has none, so the letter stands between bars."""
    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        between, bars = (
            text_to_path.get_text_width_height_descent(text, font_of(letter, 100), ismath=False)[0]
            for text in (f"|{letter.text}|", "||")
        )
    return (between - bars) / 100


def width_of(runs: Lettering, size: float) -> float:
    return size * sum(_advance(Letters(letter, run.italic, run.subscript)) for run in runs for letter in run.text)


def shortened(runs: Lettering, size: float, room: float) -> Lettering:
    if width_of(runs, size) <= room:
        return runs
    kept: list[Letters] = []
    room -= width_of([Letters("…")], size)
    for run in runs:
        for place, letter in enumerate(run.text):
            room -= width_of([run._replace(text=letter)], size)
            if room < 0:
                return [*kept, run._replace(text=run.text[:place]), Letters("…")]
        kept.append(run)
    return kept


def wrapped(text: str, size: float, room: float, symbols: Collection[str] = ()) -> list[Lettering]:
    """In as many lines as it needs. A single word that is too long is cut short."""
    lines: list[str] = []
    for paragraph in text.splitlines():
        lines.append("")
        for word in re.findall(rf"\S+(?:{_UNIT})?", paragraph):
            if lines[-1] and width_of(lettered(f"{lines[-1]} {word}", symbols), size) > room:
                lines.append("")
            lines[-1] += f" {word}"
    return [shortened(lettered(line, symbols), size, room) for line in lines]
