"""A fit together with all that is derived from it."""

from dataclasses import dataclass, field

from regression.analysis.diagnostics import Diagnostics, diagnose
from regression.analysis.resampling import Bootstrap, CrossValidation, bootstrap, cross_validate
from regression.binding.names import Names, Naming
from regression.design.options import DesignOptions
from regression.design.subsets import find_subsets
from regression.design.values import Design, design_values
from regression.fitting.fit import Fit


@dataclass(frozen=True)
class Analysis:
    cv: bool = False
    bootstrap: int | None = None
    seed: int = 0
    design: DesignOptions = field(default_factory=DesignOptions)


@dataclass(frozen=True, eq=False)
class Calibration:
    fit: Fit
    diagnostics: Diagnostics
    cross_validation: CrossValidation | None
    bootstrap: Bootstrap | None
    designs: dict[str, Design]

    @property
    def warnings(self) -> list[str]:
        resampled = [text for part in (self.cross_validation, self.bootstrap) if part for text in part.warnings]
        flags = [check.detail for check in self.diagnostics.flags]
        design = [
            text for each in self.designs.values() for text in ([each.refusal] if each.refusal else each.warnings)
        ]
        return list(dict.fromkeys([*self.fit.warnings, *resampled, *design, *flags]))


def calibrate(fit: Fit, naming: Naming, analysis: Analysis, validation: CrossValidation | None = None) -> Calibration:
    """`validation` is for a fit in several stages, which cannot cross-validate itself."""
    validation = validation or (cross_validate(fit, analysis.seed) if analysis.cv else None)
    resampled = bootstrap(fit, analysis.bootstrap, analysis.seed) if analysis.bootstrap else None
    diagnostics, designs = diagnose(fit, analysis.seed), {}
    if analysis.design.methods:
        subsets = find_subsets(fit, Names(fit.sample.table, naming), analysis.design.by)
        designs = design_values(fit, analysis.design, diagnostics, subsets, validation)
    return Calibration(fit, diagnostics, validation, resampled, designs)
