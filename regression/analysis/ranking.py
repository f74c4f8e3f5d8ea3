"""Several equations on one table, ranked."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regression.analysis.calibration import Calibration
from regression.design.result import Design, Worked
from regression.equations.notation import as_text
from regression.fitting.fit import Fit
from regression.notices import Notice, serious

_EQUAL = 12  # decimals


class DesignRank(NamedTuple):
    rank: int | None
    usable_share: float  # the mean of design value / test


@dataclass(frozen=True, eq=False)
class Ranking:
    equations: tuple[Calibration, ...]  # by rising CoV
    by_design: dict[str, list[DesignRank]]  # for each method, in the same order
    by_support: dict[str, list[DesignRank]]  # the same, on what the tests support
    by_lower: dict[str, list[DesignRank]]  # the same, on the value to use
    warnings: tuple[Notice, ...]


def rank(scored: Sequence[Calibration], cross_validated: bool = False) -> Ranking:
    def scatter(each: Calibration) -> float:
        cov = (each.cross_validation if cross_validated and each.cross_validation else each.fit).ratio.cov
        return math.inf if math.isnan(cov) else round(cov, _EQUAL)

    ranked = tuple(sorted(scored, key=scatter))

    def on(value_of: Callable[[Design], Worked | None]) -> dict[str, list[DesignRank]]:
        return {
            method: _ranks([_usable_share(each.fit, value_of(each.designs[method])) for each in ranked])
            for method in ranked[0].designs
        }

    return Ranking(
        ranked,
        by_design=on(lambda design: design),
        by_support=on(lambda design: design.supported),
        by_lower=on(lambda design: design.lower),
        warnings=(*_unlike([each.fit for each in ranked]), *_pooled_warnings(ranked)),
    )


def _usable_share(fit: Fit, design: Worked | None) -> float:
    """A factor alone says nothing, since halving an equation doubles it. What counts is the strength left to use."""
    if design is None or design.refusal:
        return math.nan
    with np.errstate(all="ignore"):
        return float(np.mean((design.result[1].at(fit.calc) / fit.sample.test)[~fit.sample.lower_bound]))


def _ranks(shares: list[float]) -> list[DesignRank]:
    return [
        DesignRank(None if math.isnan(share) else 1 + sum(other > share + 10.0**-_EQUAL for other in shares), share)
        for share in shares
    ]


def _unlike(fits: list[Fit]) -> list[Notice]:
    differences = []
    if not all(np.array_equal(fit.sample.positions, fits[0].sample.positions) for fit in fits):
        differences.append("are scored on different rows")
    if len({as_text(fit.model.written.left) for fit in fits}) > 1:
        differences.append("have different left sides")
    return [
        serious("unlike-equations", f"The equations {what}, so their ranking may not be like for like.")
        for what in differences
    ]


def _pooled_warnings(ranked: Sequence[Calibration]) -> list[Notice]:
    """Those of all the equations once, and the others under their equation's name."""
    shared = [notice for notice in ranked[0].warnings if all(notice in each.warnings for each in ranked)]
    own = [notice.about(each.fit.model.text) for each in ranked for notice in each.warnings if notice not in shared]
    return shared + own
