"""A fit together with all that is derived from it."""

from dataclasses import dataclass

from regression.analysis.diagnostics import Diagnostics
from regression.analysis.resampling import Bootstrap, CrossValidation
from regression.design.values import Design
from regression.fitting.fit import Fit
from regression.notices import Notice, distinct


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
        return distinct([*self.fit.warnings, *resampled, *design, *self.diagnostics.warnings])
