"""A document as one HTML file that needs no network, or as a fragment for Jupyter."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache

from jinja2 import Environment, PackageLoader
from markupsafe import Markup, escape

from regression.equations.typeset import as_mathml, as_text, parse_symbol
from regression.plots.chart import Chart
from regression.plots.drawing import Pictures, draw
from regression.wording import strip_controls
from strengthfit.report.document import Document, Name, split_paragraphs
from strengthfit.report.formats.measures import measure_equation

_ROOM_FOR_FIGURES = 7_500_000  # bytes, so that the page stays under 10 MB


@cache
def _load_templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("strengthfit.report.formats"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "as_text": as_text,
        "as_mathml": lambda line: Markup(as_mathml(line)),
        "width": measure_equation,
        "paragraphs": split_paragraphs,
        "typeset": _typeset,
    }
    environment.tests["name"] = lambda cell: isinstance(cell, Name)
    return environment


def _typeset(name: str) -> Markup:
    symbol = parse_symbol(name)
    if not symbol:
        return escape(name)
    return Markup("<var>{}{}</var><sub>{}</sub>").format(
        symbol.letter, "′" if symbol.is_primed else "", symbol.subscript
    )


def as_page(document: Document, drawings: Mapping[str, Pictures]) -> str:
    """Write a document as one HTML page, with as many of its figures inline as keep it small."""
    pictures = {}
    room = _ROOM_FOR_FIGURES
    for name, drawing in drawings.items():
        room -= len(drawing.svg.encode())
        left_out = Markup(
            '<p>To keep this file small, this figure is only in <a href="figures/{0}.svg">figures/{0}.svg</a>.</p>'
        )
        pictures[name] = Markup(drawing.svg) if room >= 0 else left_out.format(name)
    return strip_controls(_load_templates().get_template("page.html").render(document=document, pictures=pictures))


def as_fragment(document: Document, charts: Sequence[Chart]) -> str:
    """Write a document for Jupyter, folded after its summary. Figures are PNG, since notebook viewers strip SVG."""
    pictures = {chart.name: _embed_png(chart) for chart in charts}
    return strip_controls(
        _load_templates().get_template("fragment.html").render(document=document, pictures=pictures, charts=charts)
    )


def _embed_png(chart: Chart) -> Markup:
    image = Markup(
        '<img alt="{}" style="max-width:100%;height:26em;object-fit:contain" src="data:image/png;base64,{}">'
    )
    return image.format(chart.caption, base64.b64encode(draw(chart).png).decode())
