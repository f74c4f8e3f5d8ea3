"""The results of `list` and `calc`."""

from dataclasses import dataclass
from typing import Any

import capacity
from regression.analysis.calculation import Calculation
from regression.equations.formula import Formula
from regression.equations.notation import as_text
from regression.notices import Notice
from strengthfit.report.document import Outline
from strengthfit.report.layouts.equations import calculation_outline, catalogue_outline
from strengthfit.results.base import Result
from strengthfit.results.records import Record, warnings_record


@dataclass(frozen=True, repr=False)
class ListResult(Result):
    """Published equations, with their sources, units and limits."""

    _formulas: tuple[Formula, ...]
    _detailed: bool

    def _record(self) -> Record:
        return {"equations": [_formula_record(each) for each in self._formulas], "studies": list(capacity.studies())}

    def _outline(self) -> Outline:
        return catalogue_outline(self._formulas, self._detailed)


@dataclass(frozen=True, repr=False)
class CalcResult(Result):
    """An equation worked through for given values."""

    _calculation: Calculation

    @property
    def value(self) -> Any:
        """A float, or an array if an input was a column."""
        return self._calculation.value

    @property
    def unit(self) -> str:
        """Of the value."""
        return self._calculation.unit

    @property
    def _notices(self) -> tuple[Notice, ...]:
        return self._calculation.warnings

    def _record(self) -> Record:
        return {
            "value": self.value,
            "unit": self.unit,
            **warnings_record(self._notices),
            "equation": _formula_record(self._calculation.formula),
            "values": self._calculation.values,
        }

    def _outline(self) -> Outline:
        return calculation_outline(self._calculation)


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
