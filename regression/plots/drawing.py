"""A chart as it is saved: in our style, laid out once, and written in each format that is asked for.

matplotlib is imported only when a chart is drawn, so that a report without figures does not load it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from regression.plots.chart import Chart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Style = Mapping[str, Any]  # rcParams


@dataclass(frozen=True)
class Pictures:
    """A figure in every format. It takes far less memory than the matplotlib figure that made it."""

    png: bytes
    pdf: bytes
    svg: str


@dataclass(frozen=True)
class Drawing:
    """A figure whose layout is fixed, with the style in which its files are written."""

    chart: Chart
    figure: "Figure"
    style: Style

    @cached_property
    def svg(self) -> str:
        from regression.plots import painting, style

        with style.use_style(self.style):
            return painting.as_svg(self.figure, self.chart)

    @cached_property
    def png(self) -> bytes:
        from regression.plots import painting, style

        with style.use_style(self.style):
            return painting.as_png(self.figure)

    @cached_property
    def pdf(self) -> bytes:
        from regression.plots import painting, style

        with style.use_style(self.style):
            return painting.as_pdf(self.figure)


def draw(chart: Chart, style: Style | None = None) -> Drawing:
    """Lay a chart out at the size at which a journal prints it. The caller's rcParams have no effect."""
    import matplotlib as mpl

    from regression.plots.rendering import plot_on_new_figure
    from regression.plots.style import use_style

    # The salt gives ids that are the same on every run, and differ between figures.
    settings = {**(style or {}), "svg.hashsalt": chart.name}
    with use_style(settings):
        dpi = mpl.rcParams["savefig.dpi"]
        figure = plot_on_new_figure(chart, dpi=None if dpi == "figure" else dpi)
        _fix_layout(figure)
    return Drawing(chart, figure, settings)


def _fix_layout(figure: "Figure") -> None:
    """Place the panels and their labels now, which matplotlib would otherwise do again for each format."""
    engine = figure.get_layout_engine()
    assert engine is not None
    engine.execute(figure)
    figure.set_layout_engine(None)
    for axes in figure.axes:
        axes.apply_aspect()
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_tightbbox()  # which moves the label beside the ticks
            anchor = axis.label.get_transform().transform(axis.label.get_position())
            axis.set_label_coords(*axes.transAxes.inverted().transform(anchor))
