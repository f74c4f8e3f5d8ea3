"""Write a matplotlib figure as PNG, PDF or SVG, with the same bytes on every run."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from regression.plots.chart import Chart
from regression.wording import format_number, strip_controls

_QUICK_COMPRESSION = 3
_POINTS_PER_INCH = 72


def as_png(figure: Figure) -> bytes:
    """Write a PNG at the figure's own resolution, on an opaque ground."""
    canvas: Any = figure.canvas
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    FigureCanvasAgg(figure)
    del canvas.renderer  # a figure is a cycle of objects, which would hold its pixels until it is collected
    content = io.BytesIO()
    pixels.save(content, "png", dpi=(figure.dpi, figure.dpi), compress_level=_QUICK_COMPRESSION)
    return content.getvalue()


def as_pdf(figure: Figure) -> bytes:
    """Write a vector PDF without a date."""
    content = io.BytesIO()
    with _skip_layout_tables():
        figure.savefig(content, format="pdf", metadata={"Creator": None, "Producer": None, "CreationDate": None})
    return content.getvalue()


@contextmanager
def _skip_layout_tables() -> Iterator[None]:
    """Have fontTools drop a font's rules for placing glyphs, which a PDF does not use, and not subset them.

    Subsetting them takes a fifth of the time of saving a report, and matplotlib has no setting for it.
    """
    from fontTools.subset import Options  # type: ignore[import-untyped]

    usual = getattr(Options, "_drop_tables_default", [])
    Options._drop_tables_default = [*usual, "GSUB", "GPOS", "GDEF", "MATH", "kern"]
    try:
        yield
    finally:
        Options._drop_tables_default = usual


def as_svg(figure: Figure, chart: Chart) -> str:
    """Write an SVG that can stand in a page beside others, and in which hovering over a point names its specimen."""
    content = io.StringIO()
    figure.savefig(content, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    svg = content.getvalue()
    svg = svg[svg.index("<svg") : svg.rindex("</svg>")]
    # In a page, this rule would apply to everything, and the groups' ids would repeat from figure to figure.
    svg = re.sub(r"<style[^>]*>[^<]*</style>", "", svg, count=1)
    svg = svg.replace("<svg ", '<svg stroke-linejoin="round" ', 1)
    svg = svg.replace('<g id="', f'<g id="{chart.name}-')
    # The reader's machine may lack matplotlib's font.
    svg = re.sub(r"""(<(?:text|tspan) [^>]*?'DejaVu Sans')(?=[;"])""", r"\1, Verdana, sans-serif", svg)
    targets = "\n".join(_write_hover_targets(figure, chart))
    return strip_controls(f'{svg}<g class="specimens" fill="none" pointer-events="all">\n{targets}\n</g>\n</svg>\n')


def _write_hover_targets(figure: Figure, chart: Chart) -> Iterator[str]:
    """Yield an unseen circle over each point, with the specimen's name and values as its title."""
    width, height = figure.get_size_inches() * _POINTS_PER_INCH
    for axes, panel in zip(figure.axes, chart.panels, strict=True):
        to_figure = axes.transData - figure.transFigure
        for points in panel.points:
            shown = chart.select_shown(panel, points)
            places = to_figure.transform(np.column_stack([shown.x, shown.y])).tolist()
            for (across, up), name, x, y in zip(places, shown.names, shown.x.tolist(), shown.y.tolist(), strict=True):
                title = f"{escape(str(name))}: {format_number(x)}, {format_number(y)}"
                centre = f'cx="{across * width:.1f}" cy="{(1 - up) * height:.1f}"'
                yield f'<circle {centre} r="3"><title>{title}</title></circle>'
