"""What every result can do: print itself, show itself in Jupyter, and save itself as a report."""

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from regression.errors import InputError
from regression.notices import Notice
from regression.plots.chart import DATA_COLUMNS, Chart
from regression.tables.paths import expand_home
from strengthfit.report.document import Document, Outline
from strengthfit.results.records import Record, to_strict_json

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas as pd
    from matplotlib.axes import Axes

    from strengthfit.report.saving import Saved

_PathLike = str | os.PathLike[str]


@dataclass(frozen=True, repr=False)
class Figure:
    """One of a result's figures. Jupyter shows it, `plot` draws it with matplotlib, and `save` writes it."""

    _chart: Chart

    @property
    def caption(self) -> str:
        """What the figure shows."""
        return self._chart.full_caption

    @property
    def data(self) -> "pd.DataFrame":
        """Every point of every series, in the columns panel, series, specimen, x, y and lower_bound."""
        import pandas as pd

        return pd.DataFrame(self._chart.list_rows(), columns=list(DATA_COLUMNS))

    def plot(self, ax: "Axes | Sequence[Axes] | Any" = None) -> "matplotlib.figure.Figure":
        """Draw the figure with matplotlib, by the current rcParams, so that you can change it or add to it.

        Parameters
        ----------
        ax : Axes, or a list or array of them
            One for each panel. By default they are made on a new figure, which pyplot does not know of.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the Axes. Each series is an artist with the label that the legend shows.

        Raises
        ------
        InputError
            If `ax` does not hold one Axes for each panel.
        """
        import numpy as np
        from matplotlib.axes import Axes

        from regression.plots.rendering import plot_on_axes, plot_on_new_figure

        if ax is None:
            return plot_on_new_figure(self._chart)
        all_axes = np.asarray(ax, dtype=object).ravel().tolist()
        count = len(self._chart.panels)
        if len(all_axes) != count or not all(isinstance(axes, Axes) for axes in all_axes):
            raise InputError(
                f"This figure needs {count} matplotlib Axes, one for each panel. "
                f"Give those of plt.subplots(1, {count}) as ax, or leave ax out."
            )
        plot_on_axes(self._chart, all_axes)
        return all_axes[0].figure.figure  # the whole figure, if the Axes are on a subfigure

    def save(self, path: _PathLike, *, style: _PathLike | None = None) -> Path:
        """Write the figure to one file, as a report has it.

        Parameters
        ----------
        path : path
            It ends in .png, .pdf or .svg, or in .csv for the points. A file of that name is replaced.
        style : path
            A matplotlib style file, whose settings go over ours.

        Returns
        -------
        Path
            Of the file.

        Raises
        ------
        InputError
            If the format is none of those, the style cannot be read, or the file cannot be written.
        """
        from strengthfit.report.saving import write_figure

        file = expand_home(path)
        write_figure(self._chart, file, style)
        return file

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

    def _lay_out_for_saving(self) -> Document:
        return self._report

    @property
    def warnings(self) -> list[str]:
        """Every warning, in words."""
        return [notice.text for notice in self._notices]

    @property
    def warning_details(self) -> tuple[Notice, ...]:
        """The same warnings, each with its `kind` and its `weight`."""
        return tuple(self._notices)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain data, which is what --json prints."""
        return to_strict_json(self._record())

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """The report's figures, by the names of their files."""
        return {chart.name: Figure(chart) for chart in self._report.charts}

    def save(
        self, folder: _PathLike, command: str | None = None, *, force: bool = False, style: _PathLike | None = None
    ) -> Path:
        """Write the report in every format, with its figures and the study that repeats it.

        Parameters
        ----------
        folder : path
            It is created if need be. An earlier report in it is replaced.
        command : str
            What gave the result, to be quoted in the report.
        force : bool
            Also replace files that strengthfit did not write.
        style : path
            A matplotlib style file for the figures, whose settings go over ours. The study does not keep it.

        Returns
        -------
        Path
            Of report.html.

        Raises
        ------
        InputError
            If a file is in the way, or cannot be written. The folder is then as it was.
        """
        saved = self._save(folder, command, force, style)
        for note in saved.notes:
            warnings.warn(note, stacklevel=2)
        return saved.report

    def _save(self, folder: _PathLike, command: str | None, force: bool, style: _PathLike | None = None) -> "Saved":
        from strengthfit.report.saving import write_report

        return write_report(self._lay_out_for_saving(), expand_home(folder), command, force=force, style_file=style)

    def to_text(self, verbose: bool = False) -> str:
        """Return what the command line prints: the summary and the weighty warnings, or with `verbose` everything."""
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
