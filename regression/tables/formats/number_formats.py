"""What a spreadsheet shows beyond a cell's stored value: raised and struck characters, and number formats."""

import operator
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from regression.tables.cells import (
    RAISED_DIGITS,
    RAISED_LETTERS,
    UPPER_BOUND_SIGNS,
    Cell,
    Fault,
    Marked,
    Percent,
    Remarked,
    Scaled,
    format_cell_text,
    tidy,
)
from regression.units import is_unit
from regression.wording import mark_powers, normalise

_RAISE = str.maketrans("0123456789+-−–()abcdefghijklmnoprstuvwxyz", f"{RAISED_DIGITS}⁺⁻⁻⁻⁽⁾{RAISED_LETTERS}")
# Quoted text, an escaped character, padding, a colour or condition, or any one character.
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|G/標準|[Ee][+-]|.', re.IGNORECASE | re.DOTALL)
_DIGIT_TOKENS = {"0", "#", "?", "general", "g/標準"}
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[\d.]+(?:[eE][+-]?\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_PART_OF_A_NUMBER = "+.,' \u00a0\u3000"


class Run(NamedTuple):
    """Characters of a cell that share a font."""

    text: str
    raised: bool = False
    struck: bool = False


def join_runs(runs: Iterable[Run]) -> str | None:
    """Join runs as they are shown: raised ones as superscripts, and without a struck-out part beside its correction."""
    runs = [run for run in runs if run.text]
    if any(run.text.strip() and not run.struck for run in runs):
        runs = [run for run in runs if not run.struck]
    if all(run.raised for run in runs):
        return tidy("".join(run.text for run in runs))
    return tidy("".join(run.text.translate(_RAISE) if run.raised else run.text for run in runs))


class FormatSection(NamedTuple):
    """What one section of a number format puts round a number."""

    before: str = ""
    after: str = ""
    percent: bool = False  # the stored value is shown times 100
    divisor: float = 1.0  # as in a format that shows thousands
    pads_percent: bool = False  # _% only leaves room for the sign

    def show(self, value: float) -> Cell:
        """Return a stored number as the cell that is shown: with a unit, as a percentage, as a bound, or plain."""
        before = normalise(self.before)
        after = normalise(mark_powers(self.after)).strip("()[] ")
        if before.startswith(UPPER_BOUND_SIGNS):
            shown = f"{before}{format_cell_text(value)}"
            return Fault(f"shows '{shown}', which is not a number", shown)
        lower_bound = before.startswith((">", "≥", "≧")) or after in ("+", "以上")
        if self.percent:
            return Marked(value * 100, "%", True) if lower_bound else Percent(value)
        abbreviates = self.divisor > 1 and after in ("k", "K", "M", "m")
        unit = after if is_unit(after) and after not in ("-", "1", "M", "T") and not abbreviates else ""
        if self.divisor > 1 and not after:
            return Scaled(value / self.divisor, "", lower_bound)
        if unit or lower_bound or self.pads_percent:
            return Marked(value / self.divisor if unit else value, unit, lower_bound)
        # Round a negative number, brackets or a triangle are its sign.
        says_more = value > 0 and not abbreviates and (self.before + self.after).strip(_PART_OF_A_NUMBER)
        return Remarked(value, self.before, self.after) if says_more else value


class NumberFormat:
    """One of Excel's format codes, such as `">"#,##0` or `0.0 "kN"`."""

    def __init__(self, code: str) -> None:
        tokens_by_section: list[list[str]] = [[]]
        for token in _TOKEN.findall(code):
            if token == ";":
                tokens_by_section.append([])
            else:
                tokens_by_section[-1].append(token)
        del tokens_by_section[3:]  # a fourth section is for text
        self.conditions = [next(filter(None, map(_CONDITION.fullmatch, tokens)), None) for tokens in tokens_by_section]
        self.sections = [_parse_section(tokens) for tokens in tokens_by_section]
        samples = (1.0, 1.0, 1.0) if any(self.conditions) else (1.0, -1.0, 0.0)
        shown = [section.show(sample) for section, sample in zip(self.sections, samples, strict=False)]
        self.is_plain = all(type(cell) is float for cell in shown)

    def show(self, value: float) -> Cell:
        """Return a stored number as the cell that this format shows."""
        return value if self.is_plain else self._choose_section(value).show(value)

    def _choose_section(self, value: float) -> FormatSection:
        if not any(self.conditions):
            # The sections are for positive numbers, negative numbers and zero.
            if value > 0:
                return self.sections[0]
            place = 1 if value < 0 else 2
            return self.sections[place if place < len(self.sections) else 0]
        for condition, section in zip(self.conditions, self.sections, strict=True):
            if condition is None or _COMPARISONS[condition[1]](value, float(condition[2])):
                return section
        return FormatSection()


@lru_cache(maxsize=1024)
def parse_number_format(code: str) -> NumberFormat:
    """Parse a format code, once for all the cells that share it."""
    return NumberFormat(code)


def _parse_section(tokens: list[str]) -> FormatSection:
    digits = [place for place, token in enumerate(tokens) if token.lower() in _DIGIT_TOKENS]
    if not digits:
        return FormatSection()
    before, after = tokens[: digits[0]], tokens[digits[-1] + 1 :]
    if after[:1] == ["."]:
        after = after[1:]
    commas = next((place for place, token in enumerate(after) if token != ","), len(after))
    return FormatSection(
        _join_literal_text(before), _join_literal_text(after[commas:]), "%" in tokens, 1000.0**commas, "_%" in tokens
    )


def _join_literal_text(tokens: list[str]) -> str:
    def shown(token: str) -> str:
        if len(token) == 1:
            return token
        if token.startswith("[$"):  # a currency sign, which may be any text
            return token[2:-1].partition("-")[0]
        return {'"': token[1:-1], "\\": token[1:]}.get(token[0], "")

    return "".join(map(shown, tokens))
