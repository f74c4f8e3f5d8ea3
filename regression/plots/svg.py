"""A scene as SVG, in which text stays text and hovering over a point names its specimen."""

from collections.abc import Iterator
from html import escape

import numpy as np
from matplotlib.path import Path

from regression.arrays import Floats
from regression.plots.lettering import FONT, SUBSCRIPT_DROP, SUBSCRIPT_SIZE
from regression.plots.shapes import FILL_OPACITY, MARKER_EDGE, Area, Marks, Scene, Shape, Stroke, Words, marker_outline
from regression.wording import format_number, strip_controls

_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE4: "C"}
_ANCHORS = {0: "start", 0.5: "middle", 1: "end"}


def as_svg(scene: Scene) -> str:
    size = f"{scene.width:.1f} {scene.height:.1f}"
    lines = [
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{scene.width:.1f}pt" height="{scene.height:.1f}pt" viewBox="0 0 {size}" '
        f'font-family="{FONT}, Verdana, sans-serif">',
        '<rect width="100%" height="100%" fill="#ffffff"/>',
        # The ids hold the figure's name, since a page has several figures.
        *(_element(shape, f"{scene.name}-{index}") for index, shape in enumerate(scene.shapes)),
        '<g class="specimens" fill="none" pointer-events="all">',
        *(spot for shape in scene.shapes if isinstance(shape, Marks) for spot in _spots(shape)),
        "</g>\n</svg>\n",
    ]
    return strip_controls("\n".join(lines))


def _element(shape: Shape, identity: str) -> str:
    match shape:
        case Words():
            return _text(shape)
        case Marks():
            return _marks(shape, identity)
        case Stroke():
            look = f'fill="none" stroke="{shape.colour}" stroke-width="{shape.width}"'
            if shape.dashes:
                look += f' stroke-dasharray="{" ".join(map(str, shape.dashes))}"'
        case Area():
            look = f'fill="{shape.colour}"'
    if not shape.clip:
        return f'<path d="{_through(shape.places)}" {look}/>'
    return (
        f'<clipPath id="{identity}"><path d="{_through(shape.clip.corners)}"/></clipPath>'
        f'<path d="{_through(shape.places)}" {look} clip-path="url(#{identity})"/>'
    )


def _through(places: Floats) -> str:
    known = np.isfinite(places).all(axis=1)
    goes_on = np.append(False, known)[:-1]
    steps = zip(places[known].tolist(), goes_on[known], strict=True)
    return "".join(f"{'L' if is_joined else 'M'}{x:.2f} {y:.2f}" for (x, y), is_joined in steps)


def _marks(marks: Marks, identity: str) -> str:
    outline = ""
    for vertices, code in marker_outline(marks.marker).iter_segments(simplify=False):
        corners = vertices.reshape(-1, 2) * (marks.size, -marks.size)
        outline += _COMMANDS[code] + " ".join(f"{each:.2f}" for each in corners.flat) if code in _COMMANDS else "Z"
    fill = f'fill="{marks.colour}" fill-opacity="{FILL_OPACITY}"' if marks.is_filled else 'fill="none"'
    uses = "".join(f'<use xlink:href="#{identity}" x="{x:.1f}" y="{y:.1f}"/>' for x, y in marks.places.tolist())
    return (
        f'<defs><path id="{identity}" d="{outline}"/></defs>'
        f'<g {fill} stroke="{marks.colour}" stroke-width="{MARKER_EDGE}">{uses}</g>'
    )


def _text(words: Words) -> str:
    spans, level = "", 0.0
    for run in words.runs:
        drop = SUBSCRIPT_DROP * words.size if run.subscript else 0.0
        look = ' font-style="italic"' if run.italic else ""
        if run.subscript:
            look += f' font-size="{SUBSCRIPT_SIZE * words.size:g}"'
        if drop != level:
            look += f' dy="{drop - level:g}"'
        spans += f"<tspan{look}>{escape(run.text)}</tspan>" if look else escape(run.text)
        level = drop
    turn = " rotate(-90)" if words.reads_upward else ""
    return (
        f'<text transform="translate({words.x:.1f} {words.y:.1f}){turn}" font-size="{words.size:g}" '
        f'text-anchor="{_ANCHORS[words.anchor]}">{spans}</text>'
    )


def _spots(marks: Marks) -> Iterator[str]:
    for (x, y), (name, at, value) in zip(marks.places.tolist(), marks.specimens, strict=False):
        title = f"{escape(str(name))}: {format_number(at)}, {format_number(value)}"
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3"><title>{title}</title></circle>'
