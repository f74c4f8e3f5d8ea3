"""The result of `inspect`."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regression.notices import Notice
from regression.tables.formats.workbooks import SheetSize, measure_sheets
from regression.tables.inspection import collect_table_warnings, list_other_names
from regression.tables.table import Column, Table
from strengthfit.report.document import Outline
from strengthfit.report.layouts.tables import outline_table
from strengthfit.results import records
from strengthfit.results.base import Result
from strengthfit.results.records import Record

_FEW_VALUES = 10  # of a column of text, which are then all shown
_EXAMPLES = 3


@dataclass(frozen=True, repr=False)
class InspectResult(Result):
    """A table as it is understood."""

    _table: Table

    @cached_property
    def columns(self) -> list[Record]:
        """For each column, a dict of its `name`, `other_names`, `header`, `unit`, `kind`, range and gaps."""
        return records.to_strict_json([_column_record(self._table, column) for column in self._table.columns])

    @cached_property
    def _notices(self) -> list[Notice]:
        return collect_table_warnings(self._table)

    @cached_property
    def _sheets(self) -> list[SheetSize]:
        return measure_sheets(self._table.sources[0].content)

    def _record(self) -> Record:
        set_aside = self._table.sources[0].columns_set_aside
        described = {
            "rows": len(self._table),
            "columns": self.columns,
            "columns_set_aside": [{"letter": letter, "reason": reason} for letter, reason in set_aside.items()],
            "sheets": [sheet._asdict() for sheet in self._sheets],
        }
        return records.source_record(self._table.sources[0]) | described | records.warnings_record(self._notices)

    def _outline(self) -> Outline:
        return outline_table(self._table, self.columns, self._sheets, self._notices)


def _column_record(table: Table, column: Column) -> Record:
    record: Record = {
        "name": column.name,
        "header": column.header,
        "letter": column.letters[0],
        "unit": column.unit or None,
        "unit_inherited_from": column.unit_title or None,
    }
    record["other_names"] = list_other_names(table, column)
    if not column.is_numeric:
        texts = [text for text in column.texts if text]
        counts = Counter(texts)
        return record | {
            "kind": "text",
            "blank": len(table) - len(texts),
            "distinct": len(counts),
            "examples": list(counts)[:_EXAMPLES],
            "values": dict(counts) if len(counts) <= _FEW_VALUES else None,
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
