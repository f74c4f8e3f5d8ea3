"""A document as JSON, for the page to set. Only an equation is markup: everything else stays text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from regression.calibration.advice import concerns
from regression.equations.tree import Equation, Node
from regression.equations.typeset import MathML, as_mathml, as_text
from regression.notices import Notice
from regression.plots.chart import Band, Chart, Curve, Panel, Series
from strengthfit.report.document import Block, Document, Maths, Outline, Part, Tabulation, Warnings

Json = dict[str, Any]


def whole(document: Document) -> Json:
    """The summary, the plot that goes beside it, the warnings, and the other sections."""
    return {
        "summary": summary_of(document),
        "plot": plot_of(document),
        "warnings": warnings_in(document),
        "sections": sections_of(document),
    }


def summary_of(document: Document) -> list[Json]:
    """Without its plot."""
    return [block_json(each) for section in document.opening for each in section.blocks if not isinstance(each, Chart)]


def plot_of(document: Document) -> Json | None:
    charts = (each for section in document.opening for each in section.blocks if isinstance(each, Chart))
    return next(map(block_json, charts), None)


def warnings_in(document: Document) -> list[Json]:
    blocks = [each for section in document.sections for each in section.blocks if isinstance(each, Warnings)]
    return [asdict(item) for block in blocks for item in block.items]


def opening_of(outline: Outline) -> Document:
    """The summary and the warnings alone. The other sections take longer to build than the fit does."""
    return replace(outline, contents=()).for_report()


def warnings_of(notices: Sequence[Notice]) -> list[Json]:
    return [asdict(each) for each in concerns(notices)]


def sections_of(document: Document) -> list[Json]:
    """Without the summary and the warnings, which the page sets in places of their own."""
    return [
        {"title": section.title, "blocks": blocks}
        for section in document.rest
        if (blocks := [block_json(each) for each in section.blocks if not isinstance(each, Warnings)])
    ]


def blocks_of(parts: Sequence[Part]) -> list[Json]:
    sections = sections_of(Outline(title="", contents=[("", parts)]).for_report())
    return [block for section in sections for block in section["blocks"]]


def block_json(block: Block) -> Json:
    return {"kind": type(block).__name__} | _content(block)


def _content(block: Block) -> Json:
    match block:
        case Maths():
            return {"lines": [{"mathml": as_mathml(line), "text": as_text(line)} for line in block.lines]}
        case Tabulation():
            return {"caption": block.caption, "header": block.header, "numeric": block.numeric, "rows": block.texts}
        case Chart():
            return {"caption": block.full_caption, "panels": [_panel(block, panel) for panel in block.panels]}
    return asdict(block)


def _panel(chart: Chart, panel: Panel) -> Json:
    axes = {name: getattr(panel, name) for name in ("title", "x_label", "y_label", "x_tick_labels")}
    switches = {name: bool(getattr(panel, name)) for name in ("log_x", "log_y", "square")}
    places = {name: getattr(panel, name) for name in ("x_range", "y_range", "x_ticks")}
    numbers = {name: None if values is None else as_numbers(values) for name, values in places.items()}
    return axes | switches | numbers | {"series": [_series(chart, panel, each) for each in panel.series]}


def _series(chart: Chart, panel: Panel, series: Series) -> Json:
    named = {"kind": type(series).__name__, "label": series.label}
    if isinstance(series, Band):
        return named | {name: as_numbers(getattr(series, name)) for name in ("x", "low", "high")}
    if isinstance(series, Curve):
        return named | {
            "x": as_numbers(series.x),
            "y": as_numbers(series.y),
            "style": series.style,
            "guide": series.guide,
        }
    rows = chart.drawn(panel, series)
    x, y, names, bounds = (
        each[rows]
        for each in np.broadcast_arrays(series.x, series.y, np.array(series.names, object), series.lower_bound)
    )
    points = {"x": as_numbers(x), "y": as_numbers(y), "names": names.tolist(), "lower_bound": bounds.tolist()}
    return named | points | {"highlight": series.highlight, "muted": series.muted}


def as_numbers(values: Any) -> list[float | None]:
    """JSON has no NaN."""
    return [value if math.isfinite(value) else None for value in np.asarray(values, float).tolist()]


class _WithRoles(MathML):
    """Marks each name as a column or a coefficient."""

    def __init__(self, roles: Mapping[str, str]) -> None:
        self._roles = roles

    def name(self, node: Node) -> Any:
        piece = super().name(node)
        role = self._roles.get(node.text, "derived")
        return piece._replace(text=f'<mrow class="{role}">{piece.text}</mrow>')


def with_roles(lines: Sequence[Equation], columns: Sequence[str], coefficients: Sequence[str]) -> Json:
    typeset = _WithRoles(dict.fromkeys(columns, "column") | dict.fromkeys(coefficients, "coefficient"))
    return {"kind": "Maths", "lines": [{"mathml": typeset(line), "text": as_text(line)} for line in lines]}
