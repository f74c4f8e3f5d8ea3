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
    cell_text,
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


def shown_text(runs: Iterable[Run]) -> str | None:
    """With raised characters as superscripts, and without a struck-out part where its correction stands beside it."""
    runs = [run for run in runs if run.text]
    if any(run.text.strip() and not run.struck for run in runs):
        runs = [run for run in runs if not run.struck]
    if all(run.raised for run in runs):
        return tidy("".join(run.text for run in runs))
    return tidy("".join(run.text.translate(_RAISE) if run.raised else run.text for run in runs))


class Dress(NamedTuple):
    """What a format puts round a number."""

    before: str = ""
    after: str = ""
    percent: bool = False  # the stored value is shown times 100
    divisor: float = 1.0  # as in a format that shows thousands
    pads_percent: bool = False  # _% only leaves room for the sign

    def on(self, value: float) -> Cell:
        before = normalise(self.before)
        after = normalise(mark_powers(self.after)).strip("()[] ")
        if before.startswith(UPPER_BOUND_SIGNS):
            shown = f"{before}{cell_text(value)}"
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
        sections: list[list[str]] = [[]]
        for token in _TOKEN.findall(code):
            if token == ";":
                sections.append([])
            else:
                sections[-1].append(token)
        self.conditions = [next(filter(None, map(_CONDITION.fullmatch, tokens)), None) for tokens in sections[:3]]
        self.dresses = [_dress(tokens) for tokens in sections[:3]]
        samples = (1.0, 1.0, 1.0) if any(self.conditions) else (1.0, -1.0, 0.0)
        self.is_plain = all(
            type(dress.on(sample)) is float for dress, sample in zip(self.dresses, samples, strict=False)
        )

    def show(self, value: float) -> Cell:
        return value if self.is_plain else self._section(value).on(value)

    def _section(self, value: float) -> Dress:
        if not any(self.conditions):
            # The sections are for positive numbers, negative numbers and zero.
            place = 0 if value > 0 else 1 if value < 0 else 2
            return self.dresses[place if place < len(self.dresses) else 0]
        for condition, dress in zip(self.conditions, self.dresses, strict=True):
            if condition is None or _COMPARISONS[condition[1]](value, float(condition[2])):
                return dress
        return Dress()


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat:
    return NumberFormat(code)


def _dress(tokens: list[str]) -> Dress:
    digits = [place for place, token in enumerate(tokens) if token.lower() in _DIGIT_TOKENS]
    if not digits:
        return Dress()
    before, after = tokens[: digits[0]], tokens[digits[-1] + 1 :]
    if after[:1] == ["."]:
        after = after[1:]
    commas = next((place for place, token in enumerate(after) if token != ","), len(after))
    return Dress(_literal(before), _literal(after[commas:]), "%" in tokens, 1000.0**commas, "_%" in tokens)


def _literal(tokens: list[str]) -> str:
    def shown(token: str) -> str:
        if len(token) == 1:
            return token
        if token.startswith("[$"):  # a currency sign, which may be any text
            return token[2:-1].partition("-")[0]
        return {'"': token[1:-1], "\\": token[1:]}.get(token[0], "")

    return "".join(map(shown, tokens))
