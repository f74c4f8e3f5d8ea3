"""A fit together with all that is derived from it."""

from collections.abc import Iterable
from dataclasses import dataclass

from regression.design.result import Design
from regression.diagnostics.checks import UNNAMED_GROUPS, Diagnostics
from regression.fitting.fit import Fit
from regression.notices import Notice, deduplicate
from regression.validation.resampling import Bootstrap, CrossValidation


def in_order(warnings: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each once. That the sources differ comes first, since it undoes every interval."""
    return deduplicate(sorted(warnings, key=lambda each: each.kind != UNNAMED_GROUPS))


@dataclass(frozen=True, eq=False)
class Calibration:
    fit: Fit
    diagnostics: Diagnostics
    cross_validation: CrossValidation | None
    bootstrap: Bootstrap | None
    designs: dict[str, Design]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        resampled = [each for part in (self.cross_validation, self.bootstrap) if part for each in part.warnings]
        design = [each for value in self.designs.values() for each in value.warning_details]
        return in_order([*self.fit.warnings, *resampled, *design, *self.diagnostics.warnings])
