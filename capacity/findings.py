"""What comes of checking a paper: each claim as printed and as recomputed, further tables, and figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio
from regression.notices import Notice
from regression.plots.chart import Chart, Panel

Kind = Literal["regression", "equation", "observation", "arithmetic"]


@dataclass(frozen=True)
class Claim:
    """A statement of a paper, beside what its tables give.

    Attributes
    ----------
    paper, id : str
        Together they name the claim, in every release.
    statement : str
        What is claimed, and where.
    kind : {"regression", "equation", "observation", "arithmetic"}
        A regression regenerated, an equation recomputed, an observation checked, or arithmetic between printed numbers.
    printed, computed
        A number, a list of them, or words. `computed` is None where nothing can be recomputed.
    as_printed : str
        The printed value with the paper's own digits.
    status : {"reproduced", "differs", "not-checkable"}
        The outcome of the comparison.
    basis : {"printed", "derived", "inferred", "supplied"}
        The least certain input of the recomputation. "supplied" means rows that the user gave.
    gap : str
        How far apart the two values are.
    known : bool
        Whether it differs by just the gap that is on record.
    cause : str
        What is known about a difference.
    note : str
        The cause, and whatever else a reader must know.
    """

    id: str
    statement: str
    printed: Any
    computed: Any
    status: Literal["reproduced", "differs", "not-checkable"]
    note: str = ""
    basis: Literal["printed", "derived", "inferred", "supplied"] = "printed"
    as_printed: str = ""
    known: bool = False
    paper: str = ""
    kind: Kind = "observation"
    gap: str = ""
    cause: str = ""

    def noting(self, text: str) -> "Claim":
        """Return the claim with a further sentence in its note."""
        return replace(self, note=f"{self.note} {text}".strip())

    def inferred(self, why: str) -> "Claim":
        """Mark the claim as resting on our reading of something that the paper does not print."""
        return replace(self, basis="inferred", note=f"Inferred: {why} {self.note}".strip())

    def known_to_differ(self, why: str, gap: str | None = None) -> "Claim":
        """Explain the claim's difference, unless that is another than the `gap` on record."""
        if self.status != "differs":
            return self
        is_known = gap in (None, self.gap)
        cause = why if is_known else f"The difference on record is {gap}, but the data now give {self.gap}."
        return replace(self, known=is_known, cause=cause, note=f"{cause} {self.note}".strip())


def mark_kinds(
    *,
    regression: Sequence[Claim] = (),
    equation: Sequence[Claim] = (),
    observation: Sequence[Claim] = (),
    arithmetic: Sequence[Claim] = (),
) -> list[Claim]:
    """Mark each claim with its kind, and order them from those that test a paper most to those that test it least."""
    groups: dict[Kind, Sequence[Claim]] = {
        "regression": regression,
        "equation": equation,
        "observation": observation,
        "arithmetic": arithmetic,
    }
    marked = []
    for kind, claims in groups.items():
        marked += [replace(claim, kind=kind) for claim in claims]
    return marked


@dataclass(frozen=True)
class Exhibit:
    """A table of results that the paper does not print."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


def tabulate_scores(title: str, note: str, ratios: dict[str, Ratio]) -> Exhibit:
    """Tabulate the statistics of test/calc, with a row for each label."""
    rows = [(name, ratio.n, ratio.mean, ratio.cov, ratio.min, ratio.max) for name, ratio in ratios.items()]
    return Exhibit(title, note=note, header=("test/calc", "n", "mean", "CoV", "least", "greatest"), rows=rows)


@dataclass(frozen=True)
class MainResult:
    """A result that readers come to the paper for."""

    title: str
    printed: str
    recomputed: str
    caveat: str
    panel: Panel


@dataclass(frozen=True, kw_only=True)
class Findings:
    """All that comes of checking one paper: its claims, further tables, and figures."""

    summary: str  # a few sentences, for a reader who goes no further
    claims: Sequence[Claim]
    exhibits: Sequence[Exhibit]
    figures: Sequence[Chart]
    model: Fit  # the paper's study, for the workbook
    main_results: Sequence[MainResult] = ()
    warnings: Sequence[Notice] = ()
    checksums: Mapping[Path, str] = field(default_factory=dict)  # of its tables
