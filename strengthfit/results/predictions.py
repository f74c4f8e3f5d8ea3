"""The result of `predict`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from regression.calibration.digits import build_printed_lines, format_in_one_line
from regression.notices import Notice
from regression.prediction.predict import TestedQuantity
from regression.studies.predicting import TablePrediction
from regression.tables.paths import expand_home
from strengthfit.report.document import Document, Outline
from strengthfit.report.layouts.cases import outline_with_calibration
from strengthfit.report.layouts.predictions import outline_prediction
from strengthfit.results.base import Result
from strengthfit.results.records import Record, source_record, warnings_record

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class PredictResult(Result):
    """A study's equation on each row of a table."""

    _prediction: TablePrediction

    @property
    def rows(self) -> "DataFrame":
        """For each `row`: `calc`, `prediction_low`, `prediction_high`, `design`, `outside`, `edge_gain` and `problem`.

        For a left side such as R / Qu and a table that has Qu, `tested` and `tested_design` give R itself.
        """
        from pandas import DataFrame

        rows = DataFrame(self._rows()).drop(columns="designs")
        tested = self._prediction.cases.tested
        return rows.assign(tested=tested.value, tested_design=tested.design) if tested else rows

    @property
    def unit(self) -> str:
        """The unit of calc, of its limits and of the design value."""
        return self._prediction.run.final.fit.model.unit

    @contextmanager
    def _writing_table(
        self, to: str | os.PathLike[str] | None, out: str | os.PathLike[str] | None, force: bool
    ) -> Iterator[None]:
        """Enclose the saving of a report in `out`, so that if it or the table is refused, neither is written."""
        if to is None:
            yield
            return
        from strengthfit.sheets.predicted_table import require_place, write_predictions

        path = expand_home(to)
        require_place(self._prediction, path, None if out is None else expand_home(out), force)
        yield
        write_predictions(self._prediction, path)

    def _rows(self) -> list[Record]:
        prediction = self._prediction
        intervals, designs, lowest = prediction.cases.intervals, prediction.cases.designs, prediction.cases.design
        tested = prediction.cases.tested
        return [
            {
                "row": row,
                "label": prediction.labels[position] or None,
                "calc": intervals.calc[position],
                "prediction_low": intervals.prediction_low[position],
                "prediction_high": intervals.prediction_high[position],
                "design": lowest[position],
                "designs": {method: by_method.values[position] for method, by_method in designs.items()},
                "outside": prediction.outside_in(position),
                "edge_gain": prediction.cases.edge_gain[position],
                "problem": prediction.problems.get(position),
            }
            | (_tested_record(tested, position) if tested else {})
            for position, row in enumerate(prediction.table.rows.tolist())
        ]

    @property
    def _notices(self) -> tuple[Notice, ...]:
        return self._prediction.warnings

    @property
    def _shortfalls(self) -> list[str]:
        prediction = self._prediction
        return ["No row could be calculated."] if len(prediction.problems) == len(prediction.table) else []

    def _record(self) -> Record:
        prediction, fit = self._prediction, self._prediction.run.final.fit
        return {
            "equation": fit.model.text,
            "fitted": format_in_one_line(build_printed_lines(fit)),
            "unit": self.unit or None,
            "table": source_record(prediction.table.sources[0]),
            "design_kinds": {method: by_method.kind for method, by_method in prediction.cases.designs.items()},
            "rows": self._rows(),
            "notes": prediction.notes,
            **warnings_record(self._notices),
        }

    def _outline(self) -> Outline:
        return outline_prediction(self._prediction)

    def _lay_out_for_saving(self) -> Document:
        return outline_with_calibration(self._outline(), self._prediction.run).for_report()


def _tested_record(tested: TestedQuantity, position: int) -> Record:
    value, design = tested.value[position], tested.design[position]
    return {"tested": {"name": tested.name, "value": value, "unit": tested.unit, "design": design}}
