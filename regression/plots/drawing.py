"""Draw a chart with matplotlib, the same way on every run."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from regression.plots.chart import Band, Chart, Curve, Panel, Points
from regression.wording import number, printable

# Marker and fill differ as well as colour, so that a grey print keeps the series apart.
_MARKERS = "os^Dv<>ph"
_COLOURS = ("#1f4e79", "#b45f06", "#38761d", "#674ea7", "#444444", "#0b7f8c")
_HIGHLIGHT = "#c1121f"
_DASHES = ("-", (0, (5, 2)), (0, (6, 2, 1, 2)), (0, (1, 1.5)), (0, (9, 2)), (0, (4, 1.5, 1, 1.5, 1, 1.5)))
_ARROW = np.array([(0, 0.25), (0, 1), (-0.22, 0.68), (0, 1), (0.22, 0.68)])
_ARROW_STROKES = [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO]
# The ticks within each decade, for an axis that spans more than so many decades.
_LOG_TICKS = ((2.2, (1,)), (1.4, (1, 3)), (0.9, (1, 2, 5)), (-1, (1, 1.5, 2, 3, 4, 6, 8)))
_EAST_ASIAN_FONTS = (
    "Noto Sans CJK JP",
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "Hiragino Sans",
    "IPAexGothic",
    "Microsoft YaHei",
    "Arial Unicode MS",
)
_ONE_AT_A_TIME = threading.Lock()
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "axes.axisbelow": True,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "text.parse_math": False,  # a specimen called $x_ stays that
    "svg.fonttype": "none",
    "svg.hashsalt": "strengthfit",
}


@dataclass(frozen=True)
class Drawing:
    png: bytes
    svg: str  # in which hovering over a point names its specimen


@cache
def _fallback_fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [name for name in _EAST_ASIAN_FONTS if name in installed]


@contextmanager
def _styled(chart: Chart) -> Iterator[None]:
    texts = [
        text
        for panel in chart.panels
        for text in (
            panel.x_label,
            panel.y_label,
            panel.title,
            *(panel.x_tick_labels or ()),
            *(each.label for each in panel.series),
        )
    ]
    fonts = ["DejaVu Sans", *(_fallback_fonts() if max("".join(texts), default="") >= "\u2e80" else []), "sans-serif"]
    style: Any = (
        {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"} | _STYLE | {"font.family": fonts}
    )
    # matplotlib has one set of settings for the whole process. Unlike rc_context, this puts back only what it changed,
    # so that whatever another thread sets meanwhile is kept.
    settings: Any = mpl.rcParams
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        callers = {key: settings[key] for key, value in style.items() if settings[key] != value}
        try:
            settings.update({key: style[key] for key in callers})
            yield
        finally:
            settings.update(callers)


def draw(chart: Chart) -> Drawing:
    with _styled(chart):
        figure, spots = _figure(chart)
        png, svg = io.BytesIO(), io.StringIO()
        figure.savefig(png, format="png", dpi=200, metadata={"Software": None})
        figure.set_layout_engine("none")
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
    height, circles = figure.get_figheight() * 72, []
    for axes, points, rows in spots:
        x, y = (np.asarray(values, float)[rows] for values in (points.x, points.y))
        places = axes.transData.transform(np.column_stack([x, y])) * 72 / figure.dpi
        for (left, up), name, at, value in zip(places, np.asarray(points.names, object)[rows], x, y, strict=True):
            title = escape(f"{name}: {number(at)}, {number(value)}")
            circles.append(f'<circle cx="{left:.1f}" cy="{height - up:.1f}" r="4"><title>{title}</title></circle>')
    hover = '<g class="specimens" fill="none" pointer-events="all">\n' + "\n".join(circles) + "\n</g>\n</svg>"
    text = svg.getvalue()
    return Drawing(png.getvalue(), printable(text[text.index("<svg") : text.rindex("</svg>")] + hover) + "\n")


def _figure(chart: Chart) -> tuple[Figure, list[tuple[Axes, Points, Any]]]:
    count = len(chart.panels)
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    rows = -(-count // columns)
    width = {1: 5.4, 2: 4.1, 3: 3.0}[columns]
    height = width * (0.95 if chart.panels[0].square else 0.72 if count == 1 else 0.85)
    figure = Figure(figsize=(width * columns, height * rows + 0.5), layout="constrained")
    FigureCanvasAgg(figure)
    legend: dict[str, Any] = {}
    labels = list(
        dict.fromkeys(
            each.label
            for panel in chart.panels
            for each in panel.series
            if isinstance(each, Points) and not each.highlight
        )
    )
    spots = []
    for index, panel in enumerate(chart.panels, 1):
        axes = figure.add_subplot(rows, columns, index)
        for each in panel.series:
            if isinstance(each, Points):
                drawn = each.drawn(chart.points_per_series)
                handle = _points(axes, each, drawn, labels.index(each.label) if each.label in labels else 0, legend)
                spots.append((axes, each, drawn))
            else:
                handle = _curve(axes, each)
            if each.label and handle:
                legend.setdefault(each.label, handle)
        _frame(axes, panel)
    if "lower bound" in legend:
        legend["lower bound"] = legend.pop("lower bound")
    if len(legend) > 1:
        across = int(max(1, min(len(legend), 4 + columns, figure.get_figwidth() * 14 // (max(map(len, legend)) + 7))))
        figure.legend(
            list(legend.values()), [_short(label, 60) for label in legend], loc="outside lower center", ncols=across
        )
    return figure, spots


def _points(axes: Axes, points: Points, rows: Any, style: int, legend: dict[str, Any]) -> Any:
    if not len(rows):
        return None
    x, y = (np.asarray(values, float)[rows] for values in (points.x, points.y))
    colour = _HIGHLIGHT if points.highlight else _COLOURS[style % len(_COLOURS)]
    size = 5.5 if len(rows) < 100 else 3.5
    is_open = not (points.highlight or style % 2)
    look: dict[str, Any] = {"ls": "", "mec": colour, "mew": 0.9, "zorder": 3 + is_open + 2 * points.highlight}
    marker, fill = "*" if points.highlight else _MARKERS[style % len(_MARKERS)], "none" if is_open else (colour, 0.55)
    (handle,) = axes.plot(x, y, marker=marker, ms=size * (1.7 if points.highlight else 1), mfc=fill, **look)
    bounds = np.broadcast_to(points.lower_bound, len(points.x))[rows]
    if bounds.any():
        axes.plot(x[bounds], y[bounds], marker=marker, ms=size, mfc=(colour, 0.55), **look)
        axes.plot(x[bounds], y[bounds], marker=Path(_ARROW, _ARROW_STROKES), ms=24, mfc="none", **look)
        centred = Path(_ARROW - (0, 0.625), _ARROW_STROKES)
        legend.setdefault("lower bound", Line2D([], [], marker=centred, ms=9, mfc="none", **look))
    return handle


def _curve(axes: Axes, curve: Curve | Band) -> Any:
    if isinstance(curve, Band):
        depth = len(axes.collections)
        return axes.fill_between(
            curve.x, curve.low, curve.high, color=("#e3ebf3", "#b9cde1")[min(depth, 1)], lw=0, zorder=0.4
        )
    colour = "#888888" if curve.guide else "black" if curve.style == 0 else _COLOURS[curve.style % len(_COLOURS)]
    return axes.plot(
        curve.x, curve.y, ls=_DASHES[curve.style % len(_DASHES)], color=colour, lw=0.8 if curve.guide else 1.2
    )[0]


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _frame(axes: Axes, panel: Panel) -> None:
    axes.set(xlabel=_short(panel.x_label, 60), ylabel=_short(panel.y_label, 50), title=panel.title)
    axes.margins(0.06, 0.1)
    for name, is_log, extent in (("x", panel.log_x, panel.x_range), ("y", panel.log_y, panel.y_range)):
        if is_log:
            axes.set(**{f"{name}scale": "log"})
        if extent:
            axes.set(**{f"{name}lim": extent})
        axis = axes.xaxis if name == "x" else axes.yaxis
        if is_log:
            decades = np.ptp(np.log10(axis.get_view_interval()))
            axis.set_major_locator(LogLocator(subs=next(ticks for least, ticks in _LOG_TICKS if decades > least)))
            axis.set_major_formatter(FuncFormatter(_log_tick))
            axis.set_minor_formatter(NullFormatter())
    if panel.x_ticks is not None:
        axes.set_xticks(panel.x_ticks)
    if panel.x_tick_labels:
        axes.set_xticklabels([_short(label, 24) for label in panel.x_tick_labels], rotation=90, fontsize=7)


def _log_tick(value: float, _: int) -> str:
    if 1e-3 <= value < 1e4:
        return f"{value:g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if mantissa == "1.0" else f"{float(mantissa):g}×{power}"
