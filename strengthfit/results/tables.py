"""The result of `inspect`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regression.notices import Notice
from regression.tables.inspection import table_warnings
from regression.tables.table import Column, Table
from strengthfit.report.document import Outline
from strengthfit.report.layouts.tables import table_outline
from strengthfit.results import records
from strengthfit.results.base import Result
from strengthfit.results.records import Record


@dataclass(frozen=True, repr=False)
class InspectResult(Result):
    """A table as it is understood."""

    _table: Table

    @cached_property
    def columns(self) -> list[Record]:
        """For each column, a dict of its `name`, `header`, `unit`, `kind`, range and gaps."""
        return records.strict([_column_record(self._table, column) for column in self._table.columns])

    @cached_property
    def _notices(self) -> list[Notice]:
        return table_warnings(self._table)

    def _record(self) -> Record:
        described = {"rows": len(self._table), "columns": self.columns}
        return records.source_record(self._table.sources[0]) | described | records.warnings_record(self._notices)

    def _outline(self) -> Outline:
        return table_outline(self._table, self.columns, self._notices)


def _column_record(table: Table, column: Column) -> Record:
    record = {"name": column.name, "header": column.header, "letter": column.letters[0], "unit": column.unit or None}
    if not column.is_numeric:
        texts = [text for text in column.texts if text]
        return record | {
            "kind": "text",
            "blank": len(table) - len(texts),
            "distinct": len(set(texts)),
            "examples": list(dict.fromkeys(texts))[:3],
        }
    numbers = column.numbers
    return record | {
        "kind": "number",
        "min": np.nanmin(numbers.values),
        "max": np.nanmax(numbers.values),
        "blank": int(np.isnan(numbers.values).sum()) - len(numbers.faults),
        "lower_bounds": int(numbers.lower_bound.sum()),
        "unusable": [{"row": table.rows[position], "reason": reason} for position, reason in numbers.faults.items()],
    }
