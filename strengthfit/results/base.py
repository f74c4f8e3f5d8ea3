"""What every result can do: print itself, show itself in Jupyter, and save itself as a report."""

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from regression.notices import Notice
from regression.plots.chart import Chart
from regression.tables.paths import expand_home
from strengthfit.report.document import Document, Outline
from strengthfit.results.records import Record, strict

if TYPE_CHECKING:
    from strengthfit.report.saving import Saved


@dataclass(frozen=True, repr=False)
class Figure:
    """One of a result's figures. Jupyter draws it, and `save` on the result writes it to files."""

    _chart: Chart

    @property
    def caption(self) -> str:
        """What the figure shows."""
        return self._chart.full_caption

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        from regression.plots.drawing import draw

        return draw(self._chart).png, {"width": 800 if self._chart.is_wide else 460}

    def __repr__(self) -> str:
        return self.caption


class Result(ABC):
    """What all results share. Printing one shows what the command line would."""

    @abstractmethod
    def _record(self) -> Record: ...

    @abstractmethod
    def _outline(self) -> Outline: ...

    @property
    def _notices(self) -> Sequence[Notice]:
        return ()

    @property
    def _shortfalls(self) -> list[str]:
        """What was asked for and could not be obtained, for which the command line exits with 1."""
        return []

    @cached_property
    def _report(self) -> Document:
        return self._outline().for_report()

    @property
    def warnings(self) -> list[str]:
        """Every warning, in words."""
        return [notice.text for notice in self._notices]

    @property
    def warning_details(self) -> tuple[Notice, ...]:
        """The same warnings, each with its `kind` and its `weight`."""
        return tuple(self._notices)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data: what --json prints."""
        return strict(self._record())

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The report's figures, by the names of their files."""
        return {chart.name: Figure(chart) for chart in self._report.charts}

    def save(self, folder: str | os.PathLike[str], command: str | None = None, *, force: bool = False) -> Path:
        """Write the report in every format, with its figures and the study that repeats it.

        Parameters
        ----------
        folder : path
            It is created if need be. An earlier report in it is replaced.
        command : str
            What gave the result, to be quoted in the report.
        force : bool
            Also replace files that strengthfit did not write.

        Returns
        -------
        Path
            Of report.html.

        Raises
        ------
        InputError
            If a file is in the way, or cannot be written. The folder is then as it was.
        """
        saved = self._save(folder, command, force)
        for note in saved.notes:
            warnings.warn(note, stacklevel=2)
        return saved.report

    def _save(self, folder: str | os.PathLike[str], command: str | None, force: bool) -> "Saved":
        from strengthfit.report.saving import write_report

        return write_report(self._report, expand_home(folder), command, force)

    def to_text(self, verbose: bool = False) -> str:
        """What the command line prints: the summary and the weighty warnings, or with `verbose` all the rest too."""
        from strengthfit.report.formats.terminal import as_terminal_text

        outline = self._outline()
        return as_terminal_text(outline.for_screen() if verbose else outline.in_brief())

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached properties out of a pickle or a copy. They are large, and are made again when needed."""
        kind = type(self)
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(kind, name, None), cached_property)
        }

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        from strengthfit.report.formats.html import as_fragment

        return as_fragment(self._outline().for_screen(), self._report.charts[:1])
