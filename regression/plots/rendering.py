"""Draw a chart on matplotlib Axes, by the current rcParams. Files, notebooks and users all go through here."""

import io
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from regression.plots.chart import Band, Chart, Curve, Panel, Points, Role
from regression.plots.labels import choose_text_properties, format_label
from regression.plots.style import JOURNAL_SIZE


class _Marker(NamedTuple):
    shape: str
    scale: float  # of the usual size
    colour: Any  # None for that of the text
    is_filled: bool
    zorder: float


_RED, _GREY = "#c1121f", "#888888"
# Marker and fill differ as well as colour, so that a grey print keeps the series apart.
_SHAPES = "os^DvP<Xh"
_MARKERS: dict[Role, _Marker] = {
    "highlighted": _Marker("*", 1.8, _RED, is_filled=True, zorder=2.4),
    "highlighted aside": _Marker("*", 1.8, _RED, is_filled=False, zorder=2.4),
    "flagged": _Marker("d", 1.3, _RED, is_filled=True, zorder=2.4),
    "aside": _Marker("x", 1.0, None, is_filled=False, zorder=2.3),
    "muted": _Marker("o", 0.55, "#9a9a9a", is_filled=True, zorder=2.1),
}
_FILL_OPACITY = 0.6
_CROWDED = 100  # points in a panel, from which they are smaller
_ARROW_UP = Path(
    [(0, 0.6), (0, 2.2), (-0.45, 1.5), (0, 2.2), (0.45, 1.5)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)
_ARROW_RIGHT = _ARROW_UP.transformed(Affine2D().rotate_deg(-90))
_BOUND_LABELS = ("lower bound", "run-out")
_DASHES = ((), (5, 2), (6, 2, 1, 2), (1, 1.5), (9, 2), (4, 1.5, 1, 1.5, 1, 1.5))

# The ticks within each decade, for an axis that spans more than so many decades. Shorter ones are ticked evenly.
_LOG_TICKS = ((3.2, (1,)), (1.7, (1, 3)), (0.9, (1, 2, 5)), (0.55, (1, 1.5, 2, 3, 5, 7)))
_PLAIN_FROM, _PLAIN_BELOW = 1e-3, 1e5  # other numbers get a power of ten
_LETTER_WIDTH = 0.52  # of the font's size, on average
_LONGEST_NAME = 26  # letters under a tick
_OVERHANG = 3  # letters by which a label may be longer than its axis
_LABEL_ROOM = 4.6  # font sizes that a panel needs beside it for ticks and a label


class _NotebookFigure(Figure):
    """A figure that Jupyter shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format="png")
        return content.getvalue()


def plot_on_new_figure(chart: Chart, dpi: float | None = None) -> Figure:
    """Draw a chart on a figure of its own, which pyplot does not know of, with one legend for all its panels.

    The width in rcParams["figure.figsize"] is that of one column of a page. A wide chart takes two.
    """
    count = len(chart.panels)
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    rows = math.ceil(count / columns)
    given_size = list(mpl.rcParams["figure.figsize"])
    width = given_size[0] * (2 if chart.is_wide else 1)
    panel_width = max(width / columns - _LABEL_ROOM * _font_inches("axes.labelsize"), width / columns / 2)
    panel_height = panel_width * _aspect_of(chart)

    figure = _NotebookFigure(figsize=(width, given_size[1]), dpi=dpi, layout="constrained")
    FigureCanvasAgg(figure)
    grid = figure.add_gridspec(rows, columns)
    height = 0.0
    for index, panel in enumerate(chart.panels):
        _plot_panel(figure.add_subplot(grid[index]), chart, panel, inches=(panel_width, panel_height))
    for first in range(0, count, columns):
        height += panel_height + max(map(_estimate_text_height, figure.axes[first : first + columns]))
    # The legend of a tall figure comes first, or a screen would not show it.
    legend = _add_figure_legend(figure, "outside upper center" if rows > 1 else "outside lower center")
    if legend:
        height += legend.get_window_extent().height / figure.dpi + _font_inches("legend.fontsize")
    if chart.is_wide or given_size == JOURNAL_SIZE:
        figure.set_figheight(height)
    return figure


def plot_on_axes(chart: Chart, all_axes: Sequence[Axes]) -> None:
    """Draw each panel of a chart on one of the caller's Axes. The first of them gets the legend."""
    for axes, panel in zip(all_axes, chart.panels, strict=True):
        dpi = axes.figure.dpi
        _plot_panel(axes, chart, panel, inches=(axes.bbox.width / dpi, axes.bbox.height / dpi))
    entries = _collect_legend_entries(all_axes)
    if len(entries) > 1:
        _set_legend_text(all_axes[0].legend(list(entries.values()), list(entries)))


def _aspect_of(chart: Chart) -> float:
    """Return a panel's height over its width."""
    if chart.panels[0].square:
        return 1.0
    return 0.36 if chart.is_wide and len(chart.panels) == 1 else 0.78


def _font_inches(setting: Any) -> float:
    return FontProperties(size=mpl.rcParams[setting]).get_size_in_points() / 72


def _count_letters(inches: float, setting: str) -> int:
    """Estimate how many letters fit in a length, at the font size that an rcParam gives."""
    return int(inches / (_LETTER_WIDTH * _font_inches(setting)))


def _estimate_text_height(axes: Axes) -> float:
    """Estimate the inches that the title, ticks and label take above and below a panel."""
    lines = len(axes.get_xlabel().splitlines()) + 1.3 * len(axes.get_title().splitlines())
    height = (1.2 * lines + 1.6) * _font_inches("axes.labelsize")
    upright_names = [label for label in axes.get_xticklabels() if label.get_rotation()]
    if upright_names:
        return height + max(label.get_window_extent().height for label in upright_names) / axes.figure.dpi
    return height + _font_inches("xtick.labelsize")


def _plot_panel(axes: Axes, chart: Chart, panel: Panel, inches: tuple[float, float]) -> None:
    if panel.log_x:
        axes.set_xscale("log", nonpositive="mask")
    if panel.log_y:
        axes.set_yscale("log", nonpositive="mask")
    bands = [series for series in panel.series if isinstance(series, Band)]
    for series in panel.series:
        if isinstance(series, Points):
            _plot_points(axes, chart, panel, series)
        elif isinstance(series, Band):
            _plot_band(axes, series, opacity=0.12 if series is bands[0] else 0.24)
        else:
            _plot_curve(axes, series)
    if panel.is_sn_diagram:
        axes.set_xmargin(0.12)  # room for the arrows of the longest tests
    if panel.x_range:
        axes.set_xlim(panel.x_range)
    if panel.y_range:
        axes.set_ylim(panel.y_range)
    if panel.square:
        axes.set_box_aspect(1)
    _set_ticks(axes, panel)
    _set_labels(axes, chart, panel, inches)


def _set_labels(axes: Axes, chart: Chart, panel: Panel, inches: tuple[float, float]) -> None:
    for axis, text, length in zip((axes.xaxis, axes.yaxis), (panel.x_label, panel.y_label), inches, strict=True):
        letters = _count_letters(length, "axes.labelsize") + _OVERHANG
        label = format_label(text, letters, symbols=chart.symbols)
        axis.set_label_text(label, **choose_text_properties(text))
    if panel.title:
        title = format_label(panel.title, _count_letters(inches[0], "axes.titlesize"), max_lines=4)
        axes.set_title(title, **choose_text_properties(title))


def _format_series_label(text: str) -> str:
    inches = mpl.rcParams["figure.figsize"][0] - 3 * _font_inches("legend.fontsize")
    return format_label(text, _count_letters(inches, "legend.fontsize"))


def _pick_colour(index: int) -> Any:
    colours = mpl.rcParams["axes.prop_cycle"].by_key().get("color", [mpl.rcParams["text.color"]])
    return colours[index % len(colours)]


def _plot_band(axes: Axes, band: Band, opacity: float) -> None:
    fill = axes.fill_betweenx if band.is_horizontal else axes.fill_between
    label = _format_series_label(band.label)
    fill(band.x, band.low, band.high, color=_pick_colour(0), alpha=opacity, linewidth=0, label=label)


def _plot_curve(axes: Axes, curve: Curve) -> None:
    width = mpl.rcParams["lines.linewidth"]
    dashes = _DASHES[curve.style % len(_DASHES)]
    look: dict[str, Any] = {"linewidth": width, "linestyle": (0, dashes) if dashes else "-"}
    if curve.flagged:
        look = {"color": _RED, "linewidth": 1.8 * width, "linestyle": "-", "zorder": 2.45}
    elif curve.guide:
        look |= {"color": _GREY, "linewidth": 0.67 * width}
    else:
        look["color"] = _pick_colour(curve.style) if curve.style else mpl.rcParams["text.color"]
    x, y = np.asarray(curve.x, float), np.asarray(curve.y, float)
    axes.plot(x, y, marker="", label=_format_series_label(curve.label), **look)


def _choose_marker(chart: Chart, points: Points) -> _Marker:
    """Choose by the series' role or else by its label, so that it looks the same in every panel."""
    if points.role != "plain":
        return _MARKERS[points.role]
    index = chart.plain_labels.index(points.label)
    is_filled = index % 2 == 1
    return _Marker(_SHAPES[index % len(_SHAPES)], 1.0, _pick_colour(index), is_filled, 2.2 if is_filled else 2.3)


def _plot_points(axes: Axes, chart: Chart, panel: Panel, points: Points) -> None:
    shown = chart.select_shown(panel, points)
    if not len(shown.x):
        return
    marker = _choose_marker(chart, points)
    colour = marker.colour or mpl.rcParams["text.color"]
    usual_size = mpl.rcParams["lines.markersize"]
    size = usual_size * marker.scale * (1 if panel.point_count < _CROWDED else 0.66)
    fill = to_rgba(colour, _FILL_OPACITY)
    look: dict[str, Any] = {"linestyle": "none", "color": colour, "markeredgecolor": colour, "zorder": marker.zorder}
    dots: dict[str, Any] = look | {"marker": marker.shape, "markersize": size}
    label = _format_series_label(points.label)
    axes.plot(shown.x, shown.y, markerfacecolor=fill if marker.is_filled else "none", label=label, **dots)
    if shown.lower_bound.any():
        x, y = shown.x[shown.lower_bound], shown.y[shown.lower_bound]
        arrow, label = (_ARROW_RIGHT, "run-out") if panel.is_sn_diagram else (_ARROW_UP, points.bound_label)
        axes.plot(x, y, markerfacecolor=fill, **dots)
        axes.plot(x, y, marker=arrow, markersize=4 * usual_size, markerfacecolor="none", label=label, **look)


def _set_ticks(axes: Axes, panel: Panel) -> None:
    _choose_locator(axes.xaxis, axes.get_xlim(), is_across=True)
    _choose_locator(axes.yaxis, axes.get_ylim(), is_across=panel.square)  # whose two axes are ticked alike
    if panel.x_tick_labels and panel.x_ticks is not None:
        names = [format_label(str(name), _LONGEST_NAME, max_lines=1) for name in panel.x_tick_labels]
        axes.set_xticks(panel.x_ticks, names, **choose_text_properties(*names))
        axes.tick_params(axis="x", labelrotation=90)
    elif panel.x_ticks is not None:
        limits = axes.get_xlim()
        axes.set_xticks(panel.x_ticks)
        axes.set_xlim(limits)
    if panel.y_is_ratio:
        _show_tick_below_one(axes)


def _choose_locator(axis: Axis, limits: tuple[float, float], is_across: bool) -> None:
    """Tick an axis at round numbers. matplotlib's default leaves a short logarithmic axis almost bare."""
    axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    if axis.get_scale() != "log":
        return
    low, high = sorted(limits)
    is_plain = low >= _PLAIN_FROM and high < _PLAIN_BELOW
    decades = math.log10(high) - math.log10(low)
    has_long_labels = is_across and not (is_plain and high < 1e4)
    for least_decades, multiples in _LOG_TICKS:
        if decades * (1.5 if has_long_labels else 1) > least_decades:
            axis.set_major_locator(ticker.LogLocator(subs=multiples, numticks=8))
            break
    axis.set_major_formatter(ticker.FuncFormatter(_format_plainly if is_plain else _format_as_power))
    if not mpl.rcParams["xtick.minor.visible"]:
        axis.set_minor_locator(ticker.NullLocator())
    axis.set_minor_formatter(ticker.NullFormatter())


def _format_plainly(value: float, _position: int | None) -> str:
    return f"{value:.10g}"


def _format_as_power(value: float, _position: int | None) -> str:
    mantissa, exponent = f"{value:.8e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if float(mantissa) == 1 else f"{float(mantissa):.9g}×{power}"


def _show_tick_below_one(axes: Axes) -> None:
    """Extend an axis of test/calc to its first tick below 1, so that the unsafe side has a scale."""
    low, high = axes.get_ylim()
    ticks = np.asarray(axes.get_yticks())
    if axes.get_yscale() == "log":
        ticks = ticks[ticks > 0]
    below = ticks[(ticks < 1) & ~np.isclose(ticks, 1, rtol=1e-12, atol=0)]
    first = below.max() if len(below) else 0.5
    if first < low or not len(below):
        axes.set_yticks([first, *ticks[(ticks > first) & (ticks <= high)]])
        axes.set_ylim(min(first, low), high)


def _collect_legend_entries(all_axes: Sequence[Axes]) -> dict[str, Artist]:
    """Return the first artist under each label: lines and bands, then points, then arrows."""
    entries: dict[str, Artist] = {}
    for axes in all_axes:
        for artist, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, artist)

    def rank(label: str) -> tuple[bool, bool]:
        artist = entries[label]
        return isinstance(artist, Line2D) and artist.get_linestyle() == "None", label in _BOUND_LABELS

    return {label: entries[label] for label in sorted(entries, key=rank)}


def _set_legend_text(legend: Legend) -> None:
    for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
        text.set(**choose_text_properties(text.get_text()))
        if text.get_text() in _BOUND_LABELS and isinstance(handle, Line2D):
            marker = handle.get_marker()
            points_right = isinstance(marker, Path) and np.array_equal(marker.vertices, _ARROW_RIGHT.vertices)
            handle.set_marker("$→$" if points_right else "$↑$")  # centred, as ours is not
            handle.set(markersize=1.5 * mpl.rcParams["lines.markersize"], markeredgewidth=0)
            handle.set_markerfacecolor(handle.get_color())


def _add_figure_legend(figure: Figure, place: Any) -> Legend | None:
    """Add a legend in as few rows as the figure's width allows. A lone series needs none."""
    entries = _collect_legend_entries(figure.axes)
    if len(entries) < 2:
        return None
    choices = {math.ceil(len(entries) / rows) for rows in range(1, len(entries) + 1)}
    for columns in sorted(choices, reverse=True):
        legend = figure.legend(list(entries.values()), list(entries), loc=place, ncols=columns)
        _set_legend_text(legend)
        if columns == 1 or legend.get_window_extent().width < 0.98 * figure.bbox.width:
            break
        legend.remove()
    return legend
