"""A paper's curated tables and studies, read by the same code as a user's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capacity import DATA, formulas
from capacity.marking import BUNDLED
from regression.arrays import Mask
from regression.errors import InputError
from regression.fitting.fit import Fit
from regression.pipeline import fit_stages
from regression.request import Request, TableOptions
from regression.studies.adding import add_table
from regression.studies.running import plan_of
from regression.studies.storage import OpenStudy, open_study
from regression.tables.reader import read_table
from regression.tables.table import Column, Table
from regression.wording import join_words

_TEXT_COLUMNS = ("specimen", "programme", "placing")


def read(path: Path, *text: str) -> pd.DataFrame:
    """The columns named in `text` as text, the others as numbers. `lower_bound` marks the rows that have a '>'."""
    table = read_table(path)
    _require_the_bundled_columns(table, DATA / path.parent.name / path.name)
    columns = {name: table.texts(name) for name in text}
    numeric = [column for column in table.columns if column.name not in text]
    columns |= {column.name: table.sound_values(column) for column in numeric}
    return pd.DataFrame(columns).assign(lower_bound=_has_a_bound(numeric), batch=BUNDLED)


def _require_the_bundled_columns(table: Table, bundled: Path) -> None:
    """The claims take each column by its name, and convert nothing."""
    present = {(column.name, column.unit) for column in table.columns}
    if missing := [each.header for each in read_table(bundled).columns if (each.name, each.unit) not in present]:
        raise InputError(
            f"{table} needs the columns of the bundled table, with their units. Add {join_words(missing)}."
        )


def specimens_of(fit: Fit) -> pd.DataFrame:
    """Like `read`, for a study's table, without the rows that later ones replaced. The index is the row's position."""
    sample = fit.sample
    columns = {each.name: each.numbers.values for each in sample.table.columns}
    columns |= {each.name: each.labels for each in sample.table.columns if each.name in _TEXT_COLUMNS}
    bounds = _has_a_bound(sample.table.columns) | sample.in_table(sample.lower_bound)
    tests = pd.DataFrame(columns).assign(lower_bound=bounds, batch=BUNDLED)
    return tests.drop(index=[position for position, reason in sample.left_out.items() if reason.kind == "replaced"])


def used_by(fit: Fit, tests: pd.DataFrame) -> Mask:
    return tests.index.isin(fit.sample.positions)


def by_use(fit: Fit, tests: pd.DataFrame) -> dict[str, pd.DataFrame]:
    used = used_by(fit, tests)
    return {"in the fit": tests[used], "not in the fit": tests[~used]}


def _has_a_bound(columns: Sequence[Column]) -> Mask:
    return np.any([column.numbers.lower_bound for column in columns], axis=0)


@dataclass(frozen=True)
class PaperStudy:
    opened: OpenStudy

    @classmethod
    def open(cls, path: Path) -> "PaperStudy":
        return cls(open_study(path))

    def on_rows_of(self, path: Path) -> "PaperStudy":
        """With this table in place of its own tests."""
        study = replace(self.opened.study, tables=(), exclude=(), published_line=None)
        empty = replace(self.opened, study=study, tables=())
        return PaperStudy(add_table(empty, read_table(path), TableOptions(), replacing=False))

    def fits(self, stage: int = 0, **changes: Any) -> list[Fit]:
        """Each stage's fit, with one stage changed if so asked."""
        stages = list(self.opened.study.stages)
        stages[stage] = replace(stages[stage], **changes)
        return self._run(tuple(stages))

    def last_stage_alone(self) -> Fit:
        """With all its coefficients free at once."""
        return self._run(self.opened.study.stages[-1:])[0]

    def _run(self, stages: tuple[Request, ...]) -> list[Fit]:
        opened = replace(self.opened, study=replace(self.opened.study, stages=stages))
        plan = plan_of(opened, formulas)
        with opened.in_its_terms():
            return fit_stages(plan)
