"""A paper's curated tables and studies, read by the same code as a user's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capacity import DATA, collect_formulas
from capacity.plotting import BUNDLED
from regression.arrays import Mask
from regression.errors import InputError
from regression.fitting.fit import Fit
from regression.pipeline import fit_stages
from regression.request import Request, TableOptions
from regression.studies.adding import add_table
from regression.studies.running import plan_study
from regression.studies.storage import OpenStudy, open_study
from regression.tables.reader import read_table
from regression.tables.table import Column, Table
from regression.wording import join_words

_TEXT_COLUMNS = ("specimen", "programme", "placing")


def read_frame(path: Path, *text: str) -> pd.DataFrame:
    """Read a paper's table: the columns named in `text` as text, and the others as numbers.

    The added column `lower_bound` marks the rows that have a '>', and `batch` says that all are bundled.
    """
    table = read_table(path)
    _require_the_bundled_columns(table, DATA / path.parent.name / path.name)
    columns = {name: table.texts(name) for name in text}
    numeric = [column for column in table.columns if column.name not in text]
    columns |= {column.name: table.require_values(column) for column in numeric}
    return pd.DataFrame(columns).assign(lower_bound=_has_a_bound(numeric), batch=BUNDLED)


def _require_the_bundled_columns(table: Table, bundled: Path) -> None:
    """Refuse a table that lacks a bundled column or its unit, since the claims convert nothing."""
    present = {(column.name, column.unit) for column in table.columns}
    missing = [column.header for column in read_table(bundled).columns if (column.name, column.unit) not in present]
    if missing:
        raise InputError(
            f"{table} needs the columns of the bundled table, with their units. Add {join_words(missing)}."
        )


def extract_specimens(fit: Fit) -> pd.DataFrame:
    """Convert a study's table to a frame like a paper's, indexed by position, without the rows that were replaced."""
    sample = fit.sample
    columns = {column.name: column.numbers.values for column in sample.table.columns}
    columns |= {column.name: column.labels for column in sample.table.columns if column.name in _TEXT_COLUMNS}
    bounds = _has_a_bound(sample.table.columns) | sample.in_table(sample.lower_bound)
    tests = pd.DataFrame(columns).assign(lower_bound=bounds, batch=BUNDLED)
    return tests.drop(index=[position for position, reason in sample.left_out.items() if reason.kind == "replaced"])


def is_used_by(fit: Fit, tests: pd.DataFrame) -> Mask:
    """Mark the specimens that are in the fit's sample."""
    return tests.index.isin(fit.sample.positions)


def split_by_use(fit: Fit, tests: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split the specimens into those in the fit and the others, under their labels for a legend."""
    used = is_used_by(fit, tests)
    return {"in the fit": tests[used], "not in the fit": tests[~used]}


def _has_a_bound(columns: Sequence[Column]) -> Mask:
    return np.any([column.numbers.lower_bound for column in columns], axis=0)


@dataclass(frozen=True)
class PaperStudy:
    """A bundled study, which can be refitted on other rows or with a stage changed."""

    opened: OpenStudy

    @classmethod
    def open(cls, path: Path) -> "PaperStudy":
        """Read the study from its TOML file."""
        return cls(open_study(path))

    def on_rows_of(self, path: Path) -> "PaperStudy":
        """Return the study with this table in place of its own tests."""
        study = replace(self.opened.study, tables=(), exclude=(), published_line=None)
        empty = replace(self.opened, study=study, tables=())
        return PaperStudy(add_table(empty, read_table(path), TableOptions(), replacing=False))

    def fits(self, stage: int = 0, **changes: Any) -> list[Fit]:
        """Fit every stage, after making any `changes` to the request of one `stage`."""
        stages = list(self.opened.study.stages)
        stages[stage] = replace(stages[stage], **changes)
        return self._run(tuple(stages))

    def last_stage_alone(self) -> Fit:
        """Fit the last stage with all its coefficients free at once."""
        return self._run(self.opened.study.stages[-1:])[0]

    def _run(self, stages: tuple[Request, ...]) -> list[Fit]:
        opened = replace(self.opened, study=replace(self.opened.study, stages=stages))
        plan = plan_study(opened, collect_formulas)
        with opened.locating_errors():
            return fit_stages(plan)
