"""A document as JSON, for the page to set. Only an equation is markup: everything else stays text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from itertools import chain
from typing import Any

import numpy as np

from regression.calibration.advice import merge_warnings
from regression.equations.tree import Equation, Node
from regression.equations.typeset import MathML, as_mathml, as_text
from regression.notices import Notice
from regression.plots.chart import Band, Chart, Curve, Panel, Series
from strengthfit.report.document import Block, Document, Maths, Outline, Part, Section, Tabulation, Warnings

Json = dict[str, Any]


def whole(document: Document) -> Json:
    """Convert the summary, the plot that goes beside it, the warnings, and the other sections."""
    return {
        "summary": summary_of(document),
        "plot": plot_of(document),
        "warnings": warnings_in(document),
        "sections": sections_of(document),
    }


def _list_blocks(sections: Iterable[Section]) -> list[Block]:
    return list(chain.from_iterable(section.blocks for section in sections))


def summary_of(document: Document) -> list[Json]:
    """Convert the blocks of the summary, without its plot."""
    return [block_json(block) for block in _list_blocks(document.opening) if not isinstance(block, Chart)]


def plot_of(document: Document) -> Json | None:
    """Convert the summary's plot. Return None if it has none."""
    charts = [block for block in _list_blocks(document.opening) if isinstance(block, Chart)]
    return block_json(charts[0]) if charts else None


def warnings_in(document: Document) -> list[Json]:
    """Convert the warnings of all a document's sections."""
    warnings = []
    for block in _list_blocks(document.sections):
        if isinstance(block, Warnings):
            warnings += [asdict(concern) for concern in block.items]
    return warnings


def opening_of(outline: Outline) -> Document:
    """Build the summary and the warnings alone. The other sections take longer to build than the fit does."""
    return replace(outline, contents=()).for_report()


def warnings_of(notices: Sequence[Notice]) -> list[Json]:
    """Convert notices to the page's warnings, with those of one kind merged."""
    return [asdict(concern) for concern in merge_warnings(notices)]


def sections_of(document: Document) -> list[Json]:
    """Convert the sections, without the summary and the warnings, which the page sets in places of their own."""
    sections = []
    for section in document.rest:
        blocks = [block_json(block) for block in section.blocks if not isinstance(block, Warnings)]
        if blocks:
            sections.append({"title": section.title, "blocks": blocks})
    return sections


def blocks_of(parts: Sequence[Part]) -> list[Json]:
    """Convert parts of a layout to the blocks that a report would hold."""
    sections = sections_of(Outline(title="", contents=[("", parts)]).for_report())
    return list(chain.from_iterable(section["blocks"] for section in sections))


def block_json(block: Block) -> Json:
    """Convert one block, with the name of its class as its `kind`."""
    return {"kind": type(block).__name__} | _convert_content(block)


def _convert_content(block: Block) -> Json:
    match block:
        case Maths():
            return {"lines": [{"mathml": as_mathml(line), "text": as_text(line)} for line in block.lines]}
        case Tabulation():
            return {"caption": block.caption, "header": block.header, "numeric": block.numeric, "rows": block.texts}
        case Chart():
            return {
                "name": block.name,
                "caption": block.full_caption,
                "panels": [_convert_panel(block, panel) for panel in block.panels],
            }
    return asdict(block)


def _convert_panel(chart: Chart, panel: Panel) -> Json:
    axes = {name: getattr(panel, name) for name in ("title", "x_label", "y_label", "x_tick_labels")}
    switches = {
        name: bool(getattr(panel, name)) for name in ("log_x", "log_y", "square", "is_sn_diagram", "y_is_ratio")
    }
    places = {name: getattr(panel, name) for name in ("x_range", "y_range", "x_ticks")}
    numbers = {name: None if values is None else as_numbers(values) for name, values in places.items()}
    return axes | switches | numbers | {"series": [_convert_series(chart, panel, series) for series in panel.series]}


def _convert_series(chart: Chart, panel: Panel, series: Series) -> Json:
    named = {"kind": type(series).__name__, "label": series.label}
    if isinstance(series, Band):
        # The page draws a band as its outline: along one edge, and back along the other.
        along = np.concatenate([series.x, np.flip(series.x)])
        edges = np.concatenate([series.low, np.flip(series.high)])
        x, y = (edges, along) if series.is_horizontal else (along, edges)
        return named | {"x": as_numbers(x), "y": as_numbers(y)}
    if isinstance(series, Curve):
        look = {"style": series.style, "guide": series.guide, "flagged": series.flagged}
        return named | look | {"x": as_numbers(series.x), "y": as_numbers(series.y)}
    shown = chart.select_shown(panel, series)
    return named | {
        "x": as_numbers(shown.x),
        "y": as_numbers(shown.y),
        "names": shown.names.tolist(),
        "lower_bound": shown.lower_bound.tolist(),
        "role": series.role,
        "bound_label": series.bound_label,
    }


def as_numbers(values: Any) -> list[float | None]:
    """Convert values to a list, with None for those that JSON cannot hold, such as NaN."""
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
    """Typeset equations with each name marked as a column, a coefficient or a derived name."""
    typeset = _WithRoles(dict.fromkeys(columns, "column") | dict.fromkeys(coefficients, "coefficient"))
    return {"kind": "Maths", "lines": [{"mathml": typeset(line), "text": as_text(line)} for line in lines]}
