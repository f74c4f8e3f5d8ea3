"""A scene as PNG or as PDF, by matplotlib's renderers."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from regression.plots.lettering import ONE_AT_A_TIME, SUBSCRIPT_DROP, font_of, width_of
from regression.plots.shapes import FILL_OPACITY, MARKER_EDGE, Area, Marks, Scene, Stroke, Words, marker_outline

_POINTS_PER_INCH = 72
_LEAST_DPI, _LEAST_PIXELS = 200, 1060  # across, which is 300 dpi in one column
_QUICK_COMPRESSION = 3
_SETTINGS = {"text.hinting": "no_hinting"}


def as_png(scene: Scene) -> bytes:
    dpi = max(_LEAST_DPI, round(_LEAST_PIXELS * _POINTS_PER_INCH / scene.width))
    with _our_settings():
        canvas = FigureCanvasAgg(_figure(scene, dpi))
        canvas.draw()
    content = io.BytesIO()
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba(), "raw", "RGBA", 0, 1)
    pixels.convert("RGB").save(content, "png", dpi=(dpi, dpi), compress_level=_QUICK_COMPRESSION)
    del canvas.renderer  # a figure is a cycle of objects, which would hold its pixels until it is collected
    return content.getvalue()


def as_pdf(scene: Scene) -> bytes:
    """With its text as outlines. Journals refuse Type 3 fonts, and TrueType ones take ten times as long to embed."""
    content = io.BytesIO()
    with _our_settings():
        canvas = FigureCanvasPdf(_figure(scene, _POINTS_PER_INCH, as_outlines=True))
        canvas.print_pdf(content, metadata={"Creator": None, "Producer": None, "CreationDate": None})
    return content.getvalue()


@contextmanager
def _our_settings() -> Iterator[None]:
    """Unlike rc_context, this puts back only what it changed, and keeps what another thread sets meanwhile."""
    ours: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"} | _SETTINGS
    settings: Any = mpl.rcParams
    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        callers = {key: settings[key] for key, value in ours.items() if settings[key] != value}
        try:
            settings.update({key: ours[key] for key in callers})
            yield
        finally:
            settings.update(callers)


def _figure(scene: Scene, dpi: float, as_outlines: bool = False) -> Figure:
    figure = Figure(figsize=(scene.width / _POINTS_PER_INCH, scene.height / _POINTS_PER_INCH), dpi=dpi)
    figure.add_artist(_Painter(scene, dpi, as_outlines))
    return figure


class _Painter(Artist):
    def __init__(self, scene: Scene, dpi: float, as_outlines: bool) -> None:
        super().__init__()
        self.scene = scene
        self.as_outlines = as_outlines
        self.zoom = dpi / _POINTS_PER_INCH
        self.to_canvas = Affine2D().translate(0, -scene.height).scale(self.zoom, -self.zoom)

    def draw(self, renderer: RendererBase) -> None:
        for shape in self.scene.shapes:
            pen = renderer.new_gc()
            pen.set_snap(False)
            match shape:
                case Words():
                    self._words(renderer, pen, shape)
                case Marks():
                    self._marks(renderer, pen, shape)
                case _ if len(shape.places):
                    self._path(renderer, pen, shape)
            pen.restore()

    def _path(self, renderer: RendererBase, pen: GraphicsContextBase, shape: Stroke | Area) -> None:
        if box := shape.clip:
            pen.set_clip_rectangle(Bbox(self.to_canvas.transform([(box.left, box.bottom), (box.right, box.top)])))
        pen.set_foreground(shape.colour)
        if isinstance(shape, Area):
            pen.set_linewidth(0)
            renderer.draw_path(pen, Path(shape.places), self.to_canvas, to_rgba(shape.colour))
        else:
            pen.set_linewidth(shape.width)
            pen.set_dashes(0, list(shape.dashes) or None)
            renderer.draw_path(pen, Path(shape.places), self.to_canvas)

    def _marks(self, renderer: RendererBase, pen: GraphicsContextBase, marks: Marks) -> None:
        pen.set_foreground(marks.colour)
        pen.set_linewidth(MARKER_EDGE)
        fill = to_rgba(marks.colour, FILL_OPACITY) if marks.is_filled else None
        size = Affine2D().scale(marks.size * self.zoom)
        renderer.draw_markers(pen, marker_outline(marks.marker), size, Path(marks.places), self.to_canvas, fill)

    def _words(self, renderer: RendererBase, pen: GraphicsContextBase, words: Words) -> None:
        draw_text = partial(RendererBase.draw_text, renderer) if self.as_outlines else renderer.draw_text
        along = -words.anchor * width_of(words.runs, words.size)
        for run in words.runs:
            drop = SUBSCRIPT_DROP * words.size if run.subscript else 0.0
            place = (words.x + drop, words.y - along) if words.reads_upward else (words.x + along, words.y + drop)
            x, y = self.to_canvas.transform(place)
            if renderer.flipy():
                y = renderer.get_canvas_width_height()[1] - y
            if run.text.strip():
                draw_text(pen, x, y, run.text, font_of(run, words.size), 90 if words.reads_upward else 0)
            along += width_of([run], words.size)
