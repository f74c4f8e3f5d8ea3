"""What the API's functions return. Each result prints itself, shows itself in Jupyter, and saves itself as a report."""

import os
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import capacity
from capacity.findings import Claim, Findings
from regression.analysis.calculation import Calculation
from regression.analysis.calibration import Calibration
from regression.analysis.diagnostics import Check
from regression.analysis.prediction import predict
from regression.design.values import Design
from regression.equations.formula import Formula
from regression.fitting.fit import Coefficient
from regression.fitting.ratios import Ratio
from regression.plots.chart import Chart
from regression.studies.files import OpenStudy
from regression.studies.refit import Refit
from regression.studies.running import StudyRun
from regression.suggesting.suggest import Candidate, Suggestion
from regression.tables.reader import TableLike, read_table
from regression.tables.table import Table
from strengthfit import records
from strengthfit.records import Record
from strengthfit.report.digits import in_one_line, printed_lines
from strengthfit.report.document import Document
from strengthfit.report.layouts import fits as of_fits
from strengthfit.report.layouts import papers as of_papers
from strengthfit.report.layouts import refits as of_refits
from strengthfit.report.layouts import tables as of_tables
from strengthfit.report.layouts.specimens import specimen_columns

if TYPE_CHECKING:
    from pandas import DataFrame

    from strengthfit.report.saving import Saved


@dataclass(frozen=True, repr=False)
class Figure:
    _chart: Chart

    @property
    def caption(self) -> str:
        return self._chart.full_caption

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        from regression.plots.drawing import draw

        return draw(self._chart).png, {"width": 520 if len(self._chart.panels) == 1 else 800}

    def __repr__(self) -> str:
        return self.caption


class Result(ABC):
    @abstractmethod
    def _record(self) -> Record: ...

    @abstractmethod
    def _document(self, full: bool) -> Document:
        """`full` for a report; otherwise what a terminal shows."""

    @property
    def _shortfalls(self) -> list[str]:
        """What was asked for and could not be obtained, for which the command line exits with 1."""
        return []

    def to_dict(self) -> dict[str, Any]:
        """What --json prints."""
        return records.strict(self._record())

    @cached_property
    def figures(self) -> dict[str, Figure]:
        return {chart.name: Figure(chart) for chart in self._document(full=True).charts}

    def save(self, folder: str | os.PathLike[str], command: str | None = None, *, force: bool = False) -> Path:
        """Write the report in every format, and return the path of its HTML. `command` is quoted in it."""
        saved = self._save(folder, command, force)
        for note in saved.notes:
            warnings.warn(note, stacklevel=2)
        return saved.report

    def _save(self, folder: str | os.PathLike[str], command: str | None, force: bool) -> "Saved":
        from strengthfit.report.saving import write_report

        return write_report(self._document(full=True), Path(folder).expanduser(), command, force)

    def __repr__(self) -> str:
        from strengthfit.report.formats.terminal import as_terminal_text

        return as_terminal_text(self._document(full=False))

    def _repr_html_(self) -> str:
        from strengthfit.report.formats.html import as_fragment

        return as_fragment(self._document(full=False), self._document(full=True).charts[:1])


@dataclass(frozen=True, repr=False)
class FitResult(Result):
    """An equation on a table, fitted or only scored."""

    _calibration: Calibration
    _study: OpenStudy
    _run: StudyRun | None = None

    @classmethod
    def _of(cls, run: StudyRun) -> "FitResult":
        return cls(run.final, run.opened, run)

    @property
    def equation(self) -> str:
        return self._calibration.fit.model.text

    @property
    def fitted(self) -> str:
        """The equation with its coefficients written in."""
        return in_one_line(printed_lines(self._calibration.fit))

    @property
    def coefficients(self) -> dict[str, Coefficient]:
        return dict((self._run or self._calibration.fit).coefficients)

    @property
    def sigma(self) -> float:
        return self._calibration.fit.sigma

    @property
    def ratio(self) -> Ratio:
        return self._calibration.fit.ratio

    @property
    def rows(self) -> Record:
        return records.rows_record(self._calibration.fit.sample)

    @property
    def warnings(self) -> list[str]:
        return (self._run or self._calibration).warnings

    @property
    def diagnostics(self) -> tuple[Check, ...]:
        return self._calibration.diagnostics.checks

    @property
    def cross_validation(self) -> Ratio | None:
        validation = self._calibration.cross_validation
        return validation.ratio if validation else None

    @property
    def bootstrap(self) -> dict[str, tuple[float, float]]:
        stages = self._run.stages if self._run else [self._calibration]
        return {name: pair for stage in stages if stage.bootstrap for name, pair in stage.bootstrap.intervals.items()}

    @property
    def design(self) -> dict[str, Design]:
        return dict(self._calibration.designs)

    @property
    def specimens(self) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(specimen_columns(self._calibration.fit))

    def predict(self, table: "TableLike | dict[str, Any] | None" = None, /, **inputs: Any) -> "DataFrame":
        """calc with 95 % limits for the equation and for one new test. Warns outside the tested range."""
        from pandas import DataFrame

        if table is None or isinstance(table, dict):
            return DataFrame(predict(self._calibration.fit, None, {**(table or {}), **inputs})._asdict())
        return DataFrame(predict(self._calibration.fit, read_table(table), inputs)._asdict())

    @property
    def _shortfalls(self) -> list[str]:
        return [design.refusal for design in self._calibration.designs.values() if design.refusal]

    def _record(self) -> Record:
        return records.study_record(self._run) if self._run else records.calibration_record(self._calibration)

    def _document(self, full: bool) -> Document:
        return of_fits.fit_document(self._calibration, self._study, full)


@dataclass(frozen=True, repr=False)
class ScoreResult(Result):
    equations: tuple[FitResult, ...]  # by rising CoV

    @property
    def warnings(self) -> list[str]:
        return of_fits.score_warnings(self._calibrations)

    @property
    def _calibrations(self) -> list[Calibration]:
        return [each._calibration for each in self.equations]

    @property
    def _shortfalls(self) -> list[str]:
        return list(dict.fromkeys(text for each in self.equations for text in each._shortfalls))

    def _record(self) -> Record:
        equations: list[Record] = [each._record() | {"rank": rank} for rank, each in enumerate(self.equations, 1)]
        for method, ranks in of_fits.design_ranks(self._calibrations).items():
            for record, rank in zip(equations, ranks, strict=True):
                record["design"][method] |= rank._asdict()
        return {"equations": equations, "warnings": self.warnings}

    def _document(self, full: bool) -> Document:
        return of_fits.score_document(self._calibrations, self.equations[0]._study, full)


@dataclass(frozen=True, repr=False)
class RefitResult(Result):
    _refit: Refit

    @property
    def verdict(self) -> str:
        return self._refit.verdict.verdict

    @property
    def explanation(self) -> str:
        return self._refit.verdict.explanation

    @property
    def before(self) -> FitResult:
        return FitResult._of(self._refit.before)

    @property
    def after(self) -> FitResult:
        return FitResult._of(self._refit.after)

    @property
    def new_tests(self) -> Ratio:
        """Against the equation from before them."""
        return self._refit.new_ratio

    @property
    def warnings(self) -> list[str]:
        return self._refit.warnings

    @property
    def _shortfalls(self) -> list[str]:
        return self.after._shortfalls

    def _record(self) -> Record:
        return records.refit_record(self._refit)

    def _document(self, full: bool) -> Document:
        return of_refits.refit_document(self._refit, full)


@dataclass(frozen=True, repr=False)
class SuggestResult(Result):
    _suggestion: Suggestion
    best: FitResult

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return self._suggestion.candidates

    @property
    def simpler(self) -> tuple[Candidate, ...]:
        return self._suggestion.simpler

    @property
    def after_search(self) -> Ratio:
        return self._suggestion.after_search

    @property
    def benchmark(self) -> Ratio:
        return self._suggestion.benchmark

    @property
    def warnings(self) -> list[str]:
        return list(self._suggestion.warnings)

    def _record(self) -> Record:
        best, *others = map(records.candidate_record, self.candidates)
        return {
            "candidates": [best | {"after_search": {"ratio": self.after_search}}, *others],
            "simpler": [records.candidate_record(each) for each in self.simpler],
            "benchmark": {"ratio": self.benchmark},
            "scheme": self._suggestion.scheme,
            "rows": records.rows_record(self._suggestion.sample),
            "warnings": self.warnings,
        }

    def _document(self, full: bool) -> Document:
        return of_fits.suggest_document(self._suggestion, self.best._calibration, self.best._study, full)


@dataclass(frozen=True, repr=False)
class ReproduceResult(Result):
    _findings: dict[str, Findings]
    _folder: Path

    @property
    def claims(self) -> list[Claim]:
        return [claim for findings in self._findings.values() for claim in findings.claims]

    @property
    def _shortfalls(self) -> list[str]:
        failed = [claim for claim in self.claims if claim.status == "differs" and not claim.known]
        return [f"{claim.paper}, {claim.id}: the recomputed value differs from the printed one." for claim in failed]

    def _record(self) -> Record:
        keys = ("paper", "id", "printed", "computed", "status", "note", "statement", "basis", "known")
        tables = [
            {"paper": paper, **vars(exhibit)}
            for paper, findings in self._findings.items()
            for exhibit in findings.exhibits
        ]
        return {"claims": [{key: getattr(claim, key) for key in keys} for claim in self.claims], "tables": tables}

    def _document(self, full: bool) -> Document:
        return of_papers.papers_document(self._findings, self._folder, full)


@dataclass(frozen=True, repr=False)
class InspectResult(Result):
    _table: Table

    @cached_property
    def columns(self) -> list[Record]:
        return records.strict([records.column_record(self._table, column) for column in self._table.columns])

    def _record(self) -> Record:
        table = self._table
        return records.source_record(table.sources[0]) | {
            "rows": len(table),
            "columns": self.columns,
            "warnings": of_tables.table_warnings(table),
        }

    def _document(self, full: bool) -> Document:
        return of_tables.table_document(self._table, self.columns)


@dataclass(frozen=True, repr=False)
class ListResult(Result):
    _formulas: tuple[Formula, ...]
    _detailed: bool

    def _record(self) -> Record:
        return {
            "equations": [records.formula_record(formula) for formula in self._formulas],
            "studies": list(capacity.studies()),
        }

    def _document(self, full: bool) -> Document:
        return of_papers.catalogue_document(self._formulas, self._detailed or full)


@dataclass(frozen=True, repr=False)
class CalcResult(Result):
    _calculation: Calculation

    @property
    def value(self) -> Any:
        """A float, or an array if an input was a column."""
        return self._calculation.value

    @property
    def unit(self) -> str:
        return self._calculation.unit

    @property
    def warnings(self) -> list[str]:
        return list(self._calculation.warnings)

    def _record(self) -> Record:
        found = self._calculation
        return {
            "value": self.value,
            "unit": self.unit,
            "warnings": self.warnings,
            "equation": records.formula_record(found.formula),
            "values": found.values,
        }

    def _document(self, full: bool) -> Document:
        return of_papers.calculation_document(self._calculation)
