"""The results of `list` and `calc`."""

from dataclasses import dataclass
from typing import Any

import capacity
from regression.equations.formula import Formula
from regression.equations.typeset import as_text
from regression.notices import Notice
from regression.prediction.calculation import Calculation, Tested
from regression.studies.running import StudyRun
from strengthfit.report.document import Document, Outline
from strengthfit.report.layouts.cases import outline_with_calibration
from strengthfit.report.layouts.equations import outline_calculation, outline_catalogue
from strengthfit.results.base import Result
from strengthfit.results.records import Record, warnings_record


@dataclass(frozen=True, repr=False)
class ListResult(Result):
    """Published equations, with their sources, units and limits."""

    _formulas: tuple[Formula, ...]
    _detailed: bool

    def _record(self) -> Record:
        return {
            "equations": [_formula_record(formula) for formula in self._formulas],
            "studies": list(capacity.find_studies()),
        }

    def _outline(self) -> Outline:
        return outline_catalogue(self._formulas, self._detailed)


@dataclass(frozen=True, repr=False)
class CalcResult(Result):
    """An equation worked through for given values."""

    _calculation: Calculation
    _run: StudyRun | None = None  # of the study, if the equation is a study's

    @property
    def value(self) -> Any:
        """A float, or an array if an input was a column."""
        return self._calculation.value

    @property
    def unit(self) -> str:
        """Of the value."""
        return self._calculation.unit

    @property
    def prediction(self) -> tuple[Any, Any] | None:
        """For a study, the 95 % limits for one new test: low, then high."""
        return self._calculation.prediction

    @property
    def design(self) -> Any:
        """For a study with a design method, the value to use. Of several methods, that by the lowest resistance."""
        return self._calculation.design

    @property
    def edge_gain(self) -> Any:
        """For a study, the factor g on the scatter, which is above 1 at the edge of the data."""
        return self._calculation.edge_gain

    @property
    def tested(self) -> Tested | None:
        """For a left side such as R / Qu, once Qu is given: the `name`, `value`, `unit` and `design` value of R."""
        return self._calculation.tested

    @property
    def _notices(self) -> tuple[Notice, ...]:
        return self._calculation.warnings

    def _record(self) -> Record:
        record = {
            "value": self.value,
            "unit": self.unit,
            **warnings_record(self._notices),
            "equation": _formula_record(self._calculation.formula),
            "values": self._calculation.values,
        }
        if self.tested:
            record["tested"] = self.tested._asdict()
        stated = self._calculation.stated
        if stated:
            record["solved"] = {"name": self._calculation.solved_for, "result": stated._asdict()}
        if self.prediction:
            record["prediction"] = {"low": self.prediction[0], "high": self.prediction[1]}
            record["edge_gain"] = self.edge_gain
        if self.prediction or stated:
            designs = self._calculation.designs.items()
            record["design"] = self.design
            record["designs"] = {method: {"kind": kind, "value": value} for method, (kind, value) in designs}
        return record

    def _outline(self) -> Outline:
        return outline_calculation(self._calculation)

    def _lay_out_for_saving(self) -> Document:
        return outline_with_calibration(self._outline(), self._run).for_report() if self._run else self._report


def _formula_record(formula: Formula) -> Record:
    return {
        "name": formula.name,
        "title": formula.title,
        "source": formula.source,
        "equation": as_text(formula.equation),
        "definitions": formula.definitions,
        "coefficients": formula.coefficients,
        "unit": formula.unit,
        "inputs": {
            name: {key: getattr(formula.variables[name], key) for key in ("unit", "meaning", "default")}
            for name in formula.inputs
        },
        "limits": formula.limits,
        "caveat": formula.caveat or None,
    }
