"""A paper's curated tables and studies, read by the same code as a user's."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from capacity import formulas
from regression.binding.names import Names
from regression.fitting.fit import Fit
from regression.request import Request
from regression.stages import fit_stages
from regression.studies.files import OpenStudy, open_study
from regression.studies.running import plan_of
from regression.tables.reader import read_table


def read(path: Path, *text: str) -> pd.DataFrame:
    """The columns named in `text` as text, the others as numbers. `lower_bound` marks the rows that have a '>'."""
    table = read_table(path)
    names, columns = Names(table), {}
    for name in text:
        columns[name] = names.require(name, path.name).column.texts
    numeric = [column for column in table.columns if column.name not in text]
    columns |= {column.name: table.sound_values(column) for column in numeric}
    return pd.DataFrame(columns).assign(lower_bound=sum(column.numbers.lower_bound for column in numeric) > 0)


@dataclass(frozen=True)
class PaperStudy:
    opened: OpenStudy

    @classmethod
    def open(cls, path: Path) -> "PaperStudy":
        return cls(open_study(path))

    def without_exclusions(self) -> "PaperStudy":
        return PaperStudy(replace(self.opened, study=replace(self.opened.study, exclude=())))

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
