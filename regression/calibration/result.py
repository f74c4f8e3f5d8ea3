"""A fit together with all that is derived from it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from regression.calibration.answers import attach_answers
from regression.design.result import Design
from regression.design.subsets import SubsetRatio, summarise_subsets
from regression.diagnostics.checks import UNNAMED_GROUPS, Diagnostics
from regression.fitting.fit import Fit
from regression.notices import Notice, deduplicate
from regression.validation.bootstrap import Bootstrap
from regression.validation.cross_validation import CrossValidation
from regression.validation.holdout import Holdout


def order_warnings(warnings: Iterable[Notice]) -> tuple[Notice, ...]:
    """Drop repeated warnings, and put first the one that the sources differ, since it undoes every interval."""
    return deduplicate(sorted(warnings, key=lambda warning: warning.kind != UNNAMED_GROUPS))


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fit with its diagnostics, any cross-validation, bootstrap and holdout, and its design values by method."""

    fit: Fit
    diagnostics: Diagnostics
    cross_validation: CrossValidation | None
    bootstrap: Bootstrap | None
    designs: dict[str, Design]
    subsets: tuple[SubsetRatio, ...] = ()  # of the user's `by`
    holdout: Holdout | None = None

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The warnings of the fit, the resampling, the design values and the diagnostics, each once."""
        warnings = list(self.fit.warnings)
        for resampling in (self.cross_validation, self.bootstrap, self.holdout):
            if resampling:
                warnings.extend(resampling.warnings)
        for design in self.designs.values():
            warnings.extend(design.warning_details)
        warnings.extend(self.diagnostics.warnings)
        return order_warnings(attach_answers(warnings, self.fit.request.accept))

    def with_answers(self, answers: Mapping[str, str]) -> "Calibration":
        """Return the calibration with these answers to its warnings, in place of any that it had."""
        if not (answers or self.fit.request.accept):
            return self
        sample = replace(self.fit.sample, request=replace(self.fit.request, accept=answers))
        designs = {
            method: replace(design, warning_details=attach_answers(design.warning_details, answers))
            for method, design in self.designs.items()
        }
        return replace(self, fit=replace(self.fit, sample=sample), designs=designs)


def share_subsets(equations: Sequence[Calibration]) -> list[Calibration]:
    """Give equations on one table the same subsets, though each may leave out other rows."""
    fits = [equation.fit for equation in equations]
    return [replace(equation, subsets=summarise_subsets(equation.fit, among=fits)) for equation in equations]
