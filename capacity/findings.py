"""What comes of checking a paper: each claim as printed and as recomputed, further tables, and figures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio
from regression.plots.chart import Chart
from regression.wording import listing

Basis = Literal["printed", "derived", "inferred"]


@dataclass(frozen=True)
class Claim:
    """A statement of a paper, as `printed` and as `computed` from its tables, with the `status` of the comparison."""

    id: str
    statement: str
    printed: Any  # a number, a list of them, or words
    computed: Any
    status: Literal["reproduced", "differs", "not-checkable"]
    note: str = ""
    basis: Basis = "printed"  # the least certain input of the recomputation
    as_printed: str = ""  # with the paper's trailing zeros
    known: bool = False  # a difference that is a finding about the paper, not a fault of ours
    paper: str = ""

    def inferred(self, why: str) -> "Claim":
        return replace(self, basis="inferred", note=f"Inferred: {why} {self.note}".strip())

    def known_to_differ(self, why: str) -> "Claim":
        return replace(self, known=True, note=f"{why} {self.note}".strip()) if self.status == "differs" else self


@dataclass(frozen=True)
class Exhibit:
    """A table of results that the paper does not print."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Findings:
    claims: Sequence[Claim]
    exhibits: Sequence[Exhibit]
    figures: Sequence[Chart]
    model: Fit  # the paper's study, for the workbook
    checksums: Mapping[Path, str] = field(default_factory=dict)  # of its tables


def _status(agrees: Any) -> Literal["reproduced", "differs"]:
    return "reproduced" if agrees else "differs"


def rounds_to(id: str, statement: str, printed: str, computed: Any) -> Claim:
    """`printed` is one number, or several parted by commas or a dash, with the digits that the paper gives."""
    parts = printed.replace("–", ",").split(",")
    wanted, found = np.array(parts, dtype=float), np.atleast_1d(computed).astype(float)
    half_a_digit = np.array([0.5 * 10.0 ** -len(part.partition(".")[2]) for part in parts])
    status = _status(np.all(np.abs(found - wanted) <= half_a_digit * (1 + 1e-9)))
    pick = (lambda values: values.tolist()) if len(parts) > 1 else (lambda values: values.item())
    return Claim(id, statement, pick(wanted), pick(found), status, as_printed=printed)


def column_rounds_to(id: str, statement: str, names: Any, printed: Any, computed: Any, decimals: int) -> Claim:
    """A printed column, counted by the cells that the recomputed one rounds to."""
    names, printed, computed = (
        np.asarray(each)[np.isfinite(np.asarray(printed))] for each in (names, printed, computed)
    )
    off = ~(np.abs(computed - printed) <= 0.5 * 10.0**-decimals * (1 + 1e-9))
    cells = [
        f"{name} gives {value:.{decimals + 1}f} for {wanted:.{decimals}f}"
        for name, value, wanted in zip(names[off], computed[off], printed[off], strict=True)
    ]
    note = f"{listing(cells)}." if cells else ""
    return Claim(id, statement, f"{len(names)} values", f"{len(names) - len(cells)} agree", _status(not cells), note)


def column_within(id: str, statement: str, printed: Any, computed: Any, tolerance: float, reason: str) -> Claim:
    printed, computed = (np.asarray(each)[np.isfinite(np.asarray(printed))] for each in (printed, computed))
    worst = np.abs(computed / printed - 1).max()
    note = f"Tolerance {100 * tolerance:g} %: {reason}"
    return Claim(
        id, statement, f"{len(printed)} values", f"within {100 * worst:.1f} %", _status(worst <= tolerance), note
    )


def holds(id: str, statement: str, printed: str, computed: Any, agrees: Any) -> Claim:
    return Claim(id, statement, printed, computed, _status(agrees))


def same_specimens(id: str, statement: str, printed: Sequence[str], found: Iterable[str]) -> Claim:
    found = sorted(found)
    return holds(id, statement, ", ".join(sorted(printed)), ", ".join(found) or "none", found == sorted(printed))


def not_checkable(id: str, statement: str, printed: str, missing: str) -> Claim:
    try:
        value: float | str = float(printed)
    except ValueError:
        value = printed
    return Claim(id, statement, value, None, "not-checkable", f"Missing: {missing}", as_printed=printed)


def scores(title: str, note: str, ratios: dict[str, Ratio]) -> Exhibit:
    rows = [(name, ratio.n, ratio.mean, ratio.cov, ratio.min, ratio.max) for name, ratio in ratios.items()]
    return Exhibit(title, note, ("test/calc", "n", "mean", "CoV", "least", "greatest"), rows)
