"""The result of `compare`."""

from dataclasses import dataclass
from functools import cached_property

from regression.commands import Compared, attach_study
from regression.notices import Notice
from regression.validation.losses import Gap
from strengthfit.report.document import Outline
from strengthfit.report.layouts.comparisons import outline_comparison
from strengthfit.results import records
from strengthfit.results.base import Result
from strengthfit.results.fits import FitResult
from strengthfit.results.records import Record


@dataclass(frozen=True, repr=False)
class ComparedFit(FitResult):
    """One equation of a comparison: a fit, with its place among the others.

    Attributes
    ----------
    rank : int
        From 1, by the cross-validated CoV.
    aicc : float
        Akaike's criterion, corrected for few tests. Lower is better. NaN where it cannot be compared with the best's.
    against_best : named tuple
        The `difference` of its cross-validated CoV from the best, with its `stderr`, and `low` and `high` at 95 %.
    """

    rank: int
    aicc: float
    against_best: Gap

    def _record(self) -> Record:
        return super()._record() | {"rank": self.rank, "aicc": self.aicc, "against_best": self.against_best._asdict()}


@dataclass(frozen=True, repr=False)
class CompareResult(Result):
    """Equations fitted to the same tests, and ranked. Saving it writes the study of the `preferred` one."""

    _compared: Compared

    @cached_property
    def equations(self) -> tuple[ComparedFit, ...]:
        """The best first. Each saves as a study of its own."""
        comparison = self._compared.comparison
        ranked = zip(comparison.ranking.equations, comparison.aicc, comparison.gaps, strict=True)
        fits = []
        for rank, (form, aicc, gap) in enumerate(ranked, 1):
            run = attach_study(form, self._compared.excluded[form.fit.name])
            fits.append(ComparedFit(run, rank, aicc, gap))
        return tuple(fits)

    @property
    def conclusion(self) -> str:
        """Whether an extra term earns its place."""
        return self._compared.comparison.conclusion

    @property
    def preferred(self) -> ComparedFit:
        """The equation that the conclusion favours: the simplest within one standard error of the best."""
        return self.equations[self._compared.comparison.preferred - 1]

    @property
    def _notices(self) -> tuple[Notice, ...]:
        return self._compared.warnings

    @property
    def _shortfalls(self) -> list[str]:
        shortfalls = list(self._compared.failures.values())
        if self._compared.is_design_asked:
            for equation in self.equations:
                shortfalls.extend(equation._shortfalls)
        return list(dict.fromkeys(shortfalls))

    def _record(self) -> Record:
        return {
            "equations": records.add_design_ranks(
                [equation._record() for equation in self.equations], self._compared.comparison.ranking
            ),
            "conclusion": self.conclusion,
            "preferred": self.preferred.rank,
            "failed": [
                {"name": name, "equation": self._compared.texts[name], "reason": why}
                for name, why in self._compared.failures.items()
            ],
            **records.warnings_record(self._notices),
        }

    def _outline(self) -> Outline:
        return outline_comparison(self._compared, self.preferred._run.opened)
