"""A document as JSON, for the page to set. Only an equation is markup: everything else stays text."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from regression.equations.notation import _MathML, as_mathml, as_text
from regression.equations.tree import Equation, Node
from regression.notices import Notice
from regression.plots.chart import Band, Chart, Curve, Panel, Series
from strengthfit.report.document import Block, Bullets, Document, Maths, Outline, Part, Section, Tabulation
from strengthfit.results.base import Result

Json = dict[str, Any]
_MAIN_PLOT = "test-against-calc"
_DIGITS = 7  # of a coordinate


def whole(result: Result) -> Json:
    """The summary, the plot that goes beside it, the warnings, and the other sections."""
    first, *others = result._report.sections
    plot = next((chart for chart in result._report.charts if chart.name.endswith(_MAIN_PLOT)), None)
    return {
        "summary": [block_json(each) for each in first.blocks if each is not plot and not _warns(each)],
        "plot": plot and block_json(plot),
        "warnings": warnings_of(result.warning_details),
        "sections": [each for section in others if (each := section_json(section))["blocks"]],
    }


def _warns(block: Block) -> bool:
    return isinstance(block, Bullets) and block.warning


def warnings_of(notices: Sequence[Notice]) -> list[Json]:
    return [
        {"heading": "", "findings": [each.text], "action": "", "is_weighty": each.weight == "may-change-answer"}
        for each in notices
    ]


def section_json(section: Section) -> Json:
    return {"title": section.title, "blocks": [block_json(each) for each in section.blocks if not _warns(each)]}


def sections_of(document: Document) -> list[Json]:
    return [each for section in document.sections if (each := section_json(section))["blocks"]]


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
    numbers = {name: None if values is None else _numbers(values) for name, values in places.items()}
    return axes | switches | numbers | {"series": [_series(chart, panel, each) for each in panel.series]}


def _series(chart: Chart, panel: Panel, series: Series) -> Json:
    named = {"kind": type(series).__name__, "label": series.label}
    if isinstance(series, Band):
        return named | {name: _numbers(getattr(series, name)) for name in ("x", "low", "high")}
    if isinstance(series, Curve):
        return named | {"x": _numbers(series.x), "y": _numbers(series.y), "style": series.style, "guide": series.guide}
    rows = series.drawn(chart.points_per_series)
    x, y, names, bounds = (
        each[rows]
        for each in np.broadcast_arrays(series.x, series.y, np.array(series.names, object), series.lower_bound)
    )
    points = {"x": _numbers(x), "y": _numbers(y), "names": names.tolist(), "lower_bound": bounds.tolist()}
    return named | points | {"highlight": series.highlight}


def _numbers(values: Any) -> list[float | None]:
    values = np.asarray(values, float)
    pairs = zip(values.tolist(), np.isfinite(values).tolist(), strict=True)
    return [float(f"{value:.{_DIGITS}g}") if is_finite else None for value, is_finite in pairs]


class _WithRoles(_MathML):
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
