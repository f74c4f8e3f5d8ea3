"""The rules by which a recomputed value agrees with a paper.

Each rule takes a claim's `id` and `statement`, what is printed and what is computed, and returns the judged `Claim`.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np

from capacity.findings import Claim
from regression.wording import format_number, join_words

_FLOAT_SLACK = 1 + 1e-9  # so that a value of exactly half a digit agrees


def format_claim_value(value: Any) -> str:
    """Write a claim's printed or computed value, which is a number, a list of them, words, or None."""
    if value is None:
        return "–"
    if isinstance(value, list):
        return ", ".join(format_number(number, 3) for number in value)
    return value if isinstance(value, str) else format_number(value)


def half_a_digit(decimals: int) -> float:
    """Return the most by which rounding to so many decimals moves a value."""
    return 0.5 * 10.0**-decimals * _FLOAT_SLACK


def _name_status(agrees: Any) -> Literal["reproduced", "differs"]:
    return "reproduced" if agrees else "differs"


def _parse_printed(printed: str) -> tuple[np.ndarray, np.ndarray]:
    """Parse "0.8" or "50, 500" or "0.5–0.7" into its values, and half the last digit of each."""
    parts = printed.replace("–", ",").split(",")
    decimals = [len(part.partition(".")[2]) for part in parts]
    return np.array(parts, dtype=float), np.array([half_a_digit(count) for count in decimals])


def _unwrap(values: np.ndarray) -> Any:
    return values.tolist() if len(values) > 1 else values.item()


def _make_numeric_claim(id: str, statement: str, printed: str, *, computed: np.ndarray, agrees: Any) -> Claim:
    printed_values, _ = _parse_printed(printed)
    return Claim(
        id,
        statement,
        printed=_unwrap(printed_values),
        computed=_unwrap(computed),
        status=_name_status(agrees),
        as_printed=printed,
        gap=f"{format_claim_value(_unwrap(computed))} for {printed}",
    )


def rounds_to(id: str, statement: str, printed: str, computed: Any, step: float | None = None) -> Claim:
    """Judge whether one value or several round to the printed digits. `step` is for one rounded to tens or more."""
    printed_values, slack = _parse_printed(printed)
    computed = np.atleast_1d(computed).astype(float)
    agrees = np.all(np.abs(computed - printed_values) <= (step / 2 if step else slack))
    return _make_numeric_claim(id, statement, printed, computed=computed, agrees=agrees)


def rounds_into(id: str, statement: str, printed: str, values: Any) -> Claim:
    """Judge whether every value rounds into the printed range, such as "0.5–0.7"."""
    (low, high), slack = _parse_printed(printed)
    values = np.asarray(values, dtype=float)
    ends = np.array([values.min(), values.max()] if len(values) else [np.nan, np.nan])
    agrees = low - slack[0] <= ends[0] and ends[1] <= high + slack[1]
    return _make_numeric_claim(id, statement, printed, computed=ends, agrees=agrees)


def _keep_printed_cells(printed: Any, *others: Any) -> list[np.ndarray]:
    """Keep the cells of each column for which the paper prints a value."""
    is_printed = np.isfinite(np.asarray(printed))
    return [np.broadcast_to(np.asarray(column), is_printed.shape)[is_printed] for column in (printed, *others)]


def column_rounds_to(id: str, statement: str, names: Any, printed: Any, computed: Any, decimals: int) -> Claim:
    """Judge whether a recomputed column rounds to the printed one, and name the cells that do not."""
    printed, computed, names = _keep_printed_cells(printed, computed, names)
    differs = ~(np.abs(computed - printed) <= half_a_digit(decimals))
    differences = [
        f"{name} gives {value:.{decimals + 1}f} for {wanted:.{decimals}f}"
        for name, value, wanted in zip(names[differs], computed[differs], printed[differs], strict=True)
    ]
    agreeing = f"{len(names) - len(differences)} agree"
    gap = join_words(differences)
    return Claim(
        id,
        statement,
        printed=f"{len(names)} values",
        computed=agreeing,
        status=_name_status(not differences),
        note=f"{gap}." if gap else "",
        gap=gap,
    )


def column_within(id: str, statement: str, printed: Any, computed: Any, tolerance: Any, reason: str) -> Claim:
    """Judge whether a recomputed column lies within a relative tolerance of the printed one.

    `tolerance` is one for all cells or one for each, and must follow from the `reason`.
    """
    printed, computed, tolerance = _keep_printed_cells(printed, computed, tolerance)
    errors = computed / printed - 1
    allowed = " to ".join(dict.fromkeys(f"{100 * end:.1f}" for end in (tolerance.min(), tolerance.max())))
    return Claim(
        id,
        statement,
        printed=f"{len(printed)} values",
        computed=f"within {100 * np.abs(errors).max():.1f} %",
        status=_name_status(np.all(np.abs(errors) <= tolerance)),
        note=f"Tolerance {allowed} %: {reason}",
        gap=f"{100 * errors.min():+.2f} to {100 * errors.max():+.2f} %, {100 * errors.mean():+z.2f} % on average",
    )


def holds(id: str, statement: str, said: str, computed: Any, agrees: Any, gap: str | None = None) -> Claim:
    """Record whether something that the paper says in words is so, as the caller has judged it."""
    return Claim(
        id,
        statement,
        printed=said,
        computed=computed,
        status=_name_status(agrees),
        gap=gap or format_claim_value(computed),
    )


def same_specimens(id: str, statement: str, printed: Sequence[str], computed: Iterable[str]) -> Claim:
    """Judge whether the recomputation picks just the specimens that the paper names, in any order."""
    printed = sorted(printed)
    computed = sorted(computed)
    return holds(
        id, statement, said=", ".join(printed), computed=", ".join(computed) or "none", agrees=computed == printed
    )


def not_checkable(id: str, statement: str, printed: str, missing: str) -> Claim:
    """Record a claim that cannot be recomputed, with what is `missing` for that."""
    try:
        value: float | str = float(printed)
    except ValueError:
        value = printed
    return Claim(
        id,
        statement,
        printed=value,
        computed=None,
        status="not-checkable",
        note=f"Missing: {missing}",
        as_printed=printed,
    )
