"""The rules by which a recomputed value agrees with a paper. Each gives a claim, with the size of the gap."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np

from capacity.findings import Claim
from regression.wording import format_number, join_words

_FLOAT_SLACK = 1 + 1e-9  # so that a value of exactly half a digit agrees


def in_words(value: Any) -> str:
    if value is None:
        return "–"
    if isinstance(value, list):
        return ", ".join(format_number(each, 3) for each in value)
    return value if isinstance(value, str) else format_number(value)


def half_a_digit(decimals: int) -> float:
    """The most by which rounding moves a value."""
    return 0.5 * 10.0**-decimals * _FLOAT_SLACK


def _status(agrees: Any) -> Literal["reproduced", "differs"]:
    return "reproduced" if agrees else "differs"


def _numbers(printed: str) -> tuple[np.ndarray, np.ndarray]:
    """The values in "0.8" or "50, 500" or "0.5–0.7", and half the last digit of each."""
    parts = printed.replace("–", ",").split(",")
    return np.array(parts, dtype=float), np.array([half_a_digit(len(part.partition(".")[2])) for part in parts])


def _numeric_claim(id: str, statement: str, printed: str, found: np.ndarray, agrees: Any) -> Claim:
    wanted, computed = (each.tolist() if len(each) > 1 else each.item() for each in (_numbers(printed)[0], found))
    gap = f"{in_words(computed)} for {printed}"
    return Claim(id, statement, wanted, computed, _status(agrees), as_printed=printed, gap=gap)


def rounds_to(id: str, statement: str, printed: str, computed: Any, step: float | None = None) -> Claim:
    """`printed` is one number or several, with the paper's digits. `step` is for one rounded to tens or more."""
    wanted, slack = _numbers(printed)
    found = np.atleast_1d(computed).astype(float)
    agrees = np.all(np.abs(found - wanted) <= (step / 2 if step else slack))
    return _numeric_claim(id, statement, printed, found, agrees)


def rounds_into(id: str, statement: str, printed: str, values: Any) -> Claim:
    """`printed` is a range, which holds if every value rounds into it."""
    (low, high), slack = _numbers(printed)
    values = np.asarray(values, dtype=float)
    ends = np.array([values.min(), values.max()] if len(values) else [np.nan, np.nan])
    return _numeric_claim(id, statement, printed, ends, low - slack[0] <= ends[0] and ends[1] <= high + slack[1])


def _where_printed(printed: Any, *others: Any) -> list[np.ndarray]:
    is_printed = np.isfinite(np.asarray(printed))
    return [np.broadcast_to(np.asarray(each), is_printed.shape)[is_printed] for each in (printed, *others)]


def column_rounds_to(id: str, statement: str, names: Any, printed: Any, computed: Any, decimals: int) -> Claim:
    """A printed column, counted by the cells that the recomputed one rounds to."""
    printed, computed, names = _where_printed(printed, computed, names)
    off = ~(np.abs(computed - printed) <= half_a_digit(decimals))
    cells = [
        f"{name} gives {value:.{decimals + 1}f} for {wanted:.{decimals}f}"
        for name, value, wanted in zip(names[off], computed[off], printed[off], strict=True)
    ]
    agreeing = f"{len(names) - len(cells)} agree"
    gap = join_words(cells)
    return Claim(id, statement, f"{len(names)} values", agreeing, _status(not cells), f"{gap}." if gap else "", gap=gap)


def column_within(id: str, statement: str, printed: Any, computed: Any, tolerance: Any, reason: str) -> Claim:
    """`tolerance` is a share of the printed value, for all cells or for each, and must follow from the `reason`."""
    printed, computed, tolerance = _where_printed(printed, computed, tolerance)
    misses = computed / printed - 1
    allowed = " to ".join(dict.fromkeys(f"{100 * end:.1f}" for end in (tolerance.min(), tolerance.max())))
    return Claim(
        id,
        statement,
        f"{len(printed)} values",
        f"within {100 * np.abs(misses).max():.1f} %",
        _status(np.all(np.abs(misses) <= tolerance)),
        f"Tolerance {allowed} %: {reason}",
        gap=f"{100 * misses.min():+.2f} to {100 * misses.max():+.2f} %, {100 * misses.mean():+z.2f} % on average",
    )


def holds(id: str, statement: str, said: str, computed: Any, agrees: Any, gap: str | None = None) -> Claim:
    """For what the paper says in words."""
    return Claim(id, statement, said, computed, _status(agrees), gap=gap or in_words(computed))


def same_specimens(id: str, statement: str, printed: Sequence[str], found: Iterable[str]) -> Claim:
    found = sorted(found)
    return holds(id, statement, ", ".join(sorted(printed)), ", ".join(found) or "none", found == sorted(printed))


def not_checkable(id: str, statement: str, printed: str, missing: str) -> Claim:
    try:
        value: float | str = float(printed)
    except ValueError:
        value = printed
    return Claim(id, statement, value, None, "not-checkable", f"Missing: {missing}", as_printed=printed)
