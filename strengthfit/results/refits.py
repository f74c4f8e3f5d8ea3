"""The result of `refit`."""

from dataclasses import dataclass

from regression.fitting.ratios import Ratio
from regression.notices import Notice
from regression.studies.refit import Refit, Remark
from strengthfit.report.document import Outline
from strengthfit.report.layouts.refits import outline_refit
from strengthfit.results import records
from strengthfit.results.base import Result
from strengthfit.results.fits import FitResult
from strengthfit.results.records import Record


@dataclass(frozen=True, repr=False)
class RefitResult(Result):
    """A study before and after new tests."""

    _refit: Refit

    @property
    def verdict(self) -> str:
        """Whether the new tests are "consistent" with the old equation, "shifted" from it, or "too-few" to tell."""
        return self._refit.verdict.verdict

    @property
    def explanation(self) -> str:
        """The verdict in a sentence or two."""
        return self._refit.verdict.explanation

    @property
    def before(self) -> FitResult:
        """The study on its own tests."""
        return FitResult(self._refit.before)

    @property
    def after(self) -> FitResult:
        """The study with the new tests too."""
        return FitResult(self._refit.after)

    @property
    def new_tests(self) -> Ratio:
        """The statistics of test/calc for the new tests, against the equation from before them."""
        return self._refit.new_ratio

    @property
    def _notices(self) -> tuple[Notice, ...]:
        return self._refit.warnings

    @property
    def _shortfalls(self) -> list[str]:
        return self.after._shortfalls

    def _record(self) -> Record:
        refit = self._refit
        published = records.calibration_record(refit.published) if refit.published else {}
        published["coefficients"] = {name: {"value": value} for name, value in refit.published_values.items()}
        published["printed_design"] = {
            method: {"factor": factor, "shift": shift} for method, (factor, shift) in refit.printed_design.items()
        }
        record: Record = {
            "verdict": self.verdict,
            "explanation": self.explanation,
            "new_tests": _new_tests_record(refit),
            "published": published,
            "before": records.study_record(refit.before),
            "after": records.study_record(refit.after),
            **records.warnings_record(self._notices),
        }
        if refit.centres:
            record["new_alone"] = refit.alone and records.fit_record(refit.alone)
            record["centres"] = [
                {"centre": centre, "coefficients": fit.coefficients, "sigma": fit.sigma}
                for centre, fit in refit.centres.items()
            ]
        return record

    def _outline(self) -> Outline:
        return outline_refit(self._refit)


def _new_tests_record(refit: Refit) -> Record:
    table = refit.after.final.fit.sample.table

    def remark_record(remark: Remark) -> Record:
        row = records.row_record(table, remark.position, remark.kind, remark.text)
        return row | {"specimen": refit.label(remark.position), "stage": remark.stage}

    return {
        "ratio": refit.new_ratio,
        "offsets": {name: offset._asdict() for name, offset in refit.verdict.offsets.items()},
        "left_out": [remark_record(remark) for remark in refit.left_out],
        "beyond_range": [remark_record(remark) for remark in refit.beyond_range],
        **{name: getattr(refit.verdict, name) for name in ("shift", "p_shift", "p_scatter", "unsafe")},
    }
