"""Lay a chart out as shapes, once for all formats, at the size at which a journal prints it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regression.arrays import Floats
from regression.plots.chart import Band, Chart, Curve, Panel, Points, Role
from regression.plots.lettering import Lettering, lettered, shortened, width_of, wrapped
from regression.plots.scales import Scale, scales_of
from regression.plots.shapes import ARROW, Area, Box, Marks, Scene, Shape, Stroke, Words

ONE_COLUMN, TWO_COLUMNS = (millimetres * 72 / 25.4 for millimetres in (90, 180))
_TEXT, _SMALL, _LINE = 8.0, 7.0, 10.0  # sizes of type, and the height of a line
_GAP, _TICK = 3.0, 2.5
_RIGHT_MARGIN = 12.0  # for half of the last tick's label
_LONGEST_NAME = 95.0  # under a tick
_MOST_LABEL_LINES = 2
_KEY = 18.0  # the width of a legend's sample
_CROWDED = 100  # points in a panel, from which they are smaller
_FAR_OUTSIDE = 100  # panels' widths; a curve is cut there, since viewers lose lines that run further

# Marker and fill differ as well as colour, so that a grey print keeps the series apart.
_MARKERS = "os^DvP<Xh"
_COLOURS = ("#1f4e79", "#b45f06", "#38761d", "#674ea7", "#222222", "#0b7f8c", "#a61c6b", "#7f6000")
_HIGHLIGHT, _MUTED, _GUIDE, _GRID, _INK = "#c1121f", "#9a9a9a", "#888888", "#e6e6e6", "#000000"
# The marker, its size beside a plain one's, its colour, and whether it is filled.
_ROLES: dict[Role, tuple[str, float, str, bool]] = {
    "highlighted": ("*", 1.8, _HIGHLIGHT, True),
    "highlighted aside": ("*", 1.8, _HIGHLIGHT, False),
    "flagged": ("d", 1.3, _HIGHLIGHT, True),
    "aside": ("x", 1.0, _INK, False),
    "muted": ("o", 0.55, _MUTED, True),
}
_BANDS = ("#e3ebf3", "#b9cde1")
_DASHES = ((), (5, 2), (6, 2, 1, 2), (1, 1.5), (9, 2), (4, 1.5, 1, 1.5, 1, 1.5))

Key = Stroke | Area | Marks  # a series' look, as the legend shows it


@dataclass(frozen=True, eq=False)
class _Frame:
    """A panel with its scales and its text."""

    panel: Panel
    across: Scale
    up: Scale
    x_ticks: list[tuple[float, Lettering]]
    y_ticks: list[tuple[float, Lettering]]

    @classmethod
    def of(cls, panel: Panel) -> "_Frame":
        across, up = scales_of(panel)
        x_ticks, y_ticks = (
            [(value, shortened(lettered(text), _SMALL, _LONGEST_NAME)) for value, text in ticks]
            for ticks in (across.ticks(panel.x_ticks, panel.x_tick_labels), up.ticks())
        )
        return cls(panel, across, up, x_ticks, y_ticks)

    @property
    def x_ticks_height(self) -> float:
        return _widest(self.x_ticks) + _GAP if self.panel.x_tick_labels else _LINE

    def places(self, box: Box, x: Any, y: Any) -> Floats:
        across, up = np.broadcast_arrays(self.across.share(x), self.up.share(y))
        shares = np.column_stack([across, 1 - up])
        shares = np.where(np.isfinite(shares), np.clip(shares, -_FAR_OUTSIDE, _FAR_OUTSIDE), np.nan)
        return shares * (box.width, box.height) + (box.left, box.top)


def _widest(ticks: Sequence[tuple[float, Lettering]]) -> float:
    return max((width_of(runs, _SMALL) for _, runs in ticks), default=0.0)


def arrange(chart: Chart) -> Scene:
    count = len(chart.panels)
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    width = TWO_COLUMNS if chart.is_wide else ONE_COLUMN
    frames = [_Frame.of(panel) for panel in chart.panels]
    keys = _keys(chart, frames)
    is_tall = count > columns  # its legend then comes first, or a screen would not show it
    shapes, top = _legend(keys, width, _GAP) if is_tall else ([], _GAP)
    for first in range(0, count, columns):
        row = frames[first : first + columns]
        boxes, bottom = _boxes(chart, row, frames, width / columns, top)
        for frame, box in zip(row, boxes, strict=True):
            shapes += [*_grid(frame, box), *sorted((shape for _, shape in _series(chart, frame, box)), key=_depth)]
            shapes += [*_border(frame, box), *_tick_labels(frame, box), *_labels(chart, frame, box)]
        top = bottom
    legend, bottom = ([], top) if is_tall else _legend(keys, width, top)
    return Scene(chart.name, width, bottom, [*shapes, *legend])


def _keys(chart: Chart, frames: Sequence[_Frame]) -> dict[str, Key]:
    """The look of the first series under each label."""
    keys: dict[str, Key] = {}
    for frame in frames:
        for label, key in _series(chart, frame, Box(0, 0, 1, 1)):
            keys.setdefault(label, key)
    return keys


def _depth(shape: Key) -> int:
    if isinstance(shape, Marks):
        return {_MUTED: 2, _HIGHLIGHT: 5}.get(shape.colour, 3 if shape.is_filled else 4)
    if isinstance(shape, Area):
        return 0
    return 6 if shape.colour == _HIGHLIGHT else 1


def _label_lines(chart: Chart, text: str, room: float) -> list[Lettering]:
    lines = wrapped(text, _TEXT, room, chart.symbols)
    if len(lines) <= _MOST_LABEL_LINES:
        return lines
    return [shortened(lettered(text, chart.symbols), _TEXT, room)]


def _shape_of(chart: Chart) -> float:
    """A panel's height over its width."""
    if chart.panels[0].square:
        return 1.0
    return 0.36 if chart.is_wide and len(chart.panels) == 1 else 0.78


def _boxes(chart: Chart, row: list[_Frame], every: list[_Frame], cell: float, top: float) -> tuple[list[Box], float]:
    """Those of one row of panels, and where the row ends. All of a figure's have one size."""
    left = _LINE + 2 * _GAP + max(_widest(frame.y_ticks) for frame in every)
    least_height = (cell - left - _LINE - _RIGHT_MARGIN) * _shape_of(chart)
    if any(len(_label_lines(chart, frame.panel.y_label, least_height)) > 1 for frame in every):
        left += _LINE
    width = cell - left - _RIGHT_MARGIN
    top += _GAP + _LINE * max(len(wrapped(frame.panel.title, _TEXT, width)) for frame in row)
    boxes = [Box(place * cell + left, top, width, width * _shape_of(chart)) for place in range(len(row))]
    below = max(frame.x_ticks_height + _LINE * len(_label_lines(chart, frame.panel.x_label, width)) for frame in row)
    return boxes, boxes[0].bottom + below + 3 * _GAP


def _strokes(segments: Sequence[tuple[float, float, float, float]]) -> Floats:
    """Separate strokes, as the places of one line."""
    return np.array([(*ends, math.nan, math.nan) for ends in segments]).reshape(-1, 2)


def _tick_places(frame: _Frame, box: Box) -> tuple[Floats, Floats]:
    across = frame.places(box, [value for value, _ in frame.x_ticks], frame.up.low)
    up = frame.places(box, frame.across.low, [value for value, _ in frame.y_ticks])
    return across[:, 0], up[:, 1]


def _rules(frame: _Frame, box: Box, high: float, long: float) -> Floats:
    """From each tick into the panel."""
    across, up = _tick_places(frame, box)
    upright = [(x, box.bottom, x, box.bottom - high) for x in across]
    return _strokes([*upright, *((box.left, y, box.left + long, y) for y in up)])


def _grid(frame: _Frame, box: Box) -> list[Shape]:
    return [Stroke(_rules(frame, box, box.height, box.width), _GRID, 0.4)]


def _border(frame: _Frame, box: Box) -> list[Shape]:
    return [Stroke(box.corners, _INK, 0.6), Stroke(_rules(frame, box, _TICK, _TICK), _INK, 0.6)]


def _tick_labels(frame: _Frame, box: Box) -> Iterator[Words]:
    across, up = _tick_places(frame, box)
    free_from = 0.0
    for x, (_, runs) in zip(across, frame.x_ticks, strict=True):
        half = width_of(runs, _SMALL) / 2
        if frame.panel.x_tick_labels:
            yield Words(x + _SMALL / 3, box.bottom + _GAP, runs, _SMALL, anchor=1, reads_upward=True)
        elif free_from + half <= x <= box.right + _RIGHT_MARGIN - half:
            yield Words(x, box.bottom + _LINE, runs, _SMALL, anchor=0.5)
            free_from = x + half + _GAP
    for y, (_, runs) in zip(up, frame.y_ticks, strict=True):
        yield Words(box.left - _GAP, y + _SMALL / 3, runs, _SMALL, anchor=1)


def _labels(chart: Chart, frame: _Frame, box: Box) -> Iterator[Words]:
    panel = frame.panel
    middle = box.left + box.width / 2
    for line, runs in enumerate(reversed(wrapped(panel.title, _TEXT, box.width))):
        yield Words(middle, box.top - _GAP - 1 - line * _LINE, runs, _TEXT, anchor=0.5)
    for line, runs in enumerate(_label_lines(chart, panel.x_label, box.width), 1):
        yield Words(middle, box.bottom + frame.x_ticks_height + 1 + line * _LINE, runs, _TEXT, anchor=0.5)
    beside = box.left - _widest(frame.y_ticks) - 2.5 * _GAP
    for line, runs in enumerate(reversed(_label_lines(chart, panel.y_label, box.height))):
        yield Words(beside - line * _LINE, box.top + box.height / 2, runs, _TEXT, anchor=0.5, reads_upward=True)


def _series(chart: Chart, frame: _Frame, box: Box) -> Iterator[tuple[str, Key]]:
    """Each shape, with its words in the legend."""
    bands = [each for each in frame.panel.series if isinstance(each, Band)]
    for each in frame.panel.series:
        if isinstance(each, Points):
            yield from _marks(chart, frame, box, each)
        elif isinstance(each, Band):
            low, high = frame.places(box, each.x, each.low), frame.places(box, each.x, each.high)
            known = np.isfinite(low + high).all(axis=1)
            colour = _BANDS[0] if each is bands[0] else _BANDS[1]
            yield each.label, Area(np.vstack([low[known], high[known][::-1]]), colour, box)
        else:
            yield each.label, _line(each, frame.places(box, each.x, each.y), box)


def _line(curve: Curve, places: Floats, box: Box) -> Stroke:
    dashes = _DASHES[curve.style % len(_DASHES)]
    if curve.flagged:
        return Stroke(places, _HIGHLIGHT, 1.6, clip=box)
    if curve.guide:
        return Stroke(places, _GUIDE, 0.6, dashes, box)
    return Stroke(places, _COLOURS[curve.style % len(_COLOURS)] if curve.style else _INK, 0.9, dashes, box)


def _look(chart: Chart, panel: Panel, points: Points) -> Marks:
    """A series looks the same in every panel."""
    size = 4.4 if panel.point_count < _CROWDED else 2.9
    nowhere = np.empty((0, 2))
    if points.role != "plain":
        marker, scale, colour, is_filled = _ROLES[points.role]
        return Marks(nowhere, marker, scale * size, colour, is_filled)
    named = [each.label for part in chart.panels for each in part.points if each.role == "plain"]
    style = list(dict.fromkeys(named)).index(points.label)
    return Marks(nowhere, _MARKERS[style % len(_MARKERS)], size, _COLOURS[style % len(_COLOURS)], style % 2 == 1)


def _marks(chart: Chart, frame: _Frame, box: Box, points: Points) -> Iterator[tuple[str, Key]]:
    x, y = np.asarray(points.x, float), np.asarray(points.y, float)
    rows = chart.drawn(frame.panel, points)
    rows = rows[frame.across.holds(x[rows]) & frame.up.holds(y[rows])]
    if not len(rows):
        return
    look = _look(chart, frame.panel, points)
    places = frame.places(box, x[rows], y[rows])
    specimens = zip(np.asarray(points.names, object)[rows], x[rows].tolist(), y[rows].tolist(), strict=True)
    yield points.label, replace(look, places=places, specimens=list(specimens))
    if (bounds := np.broadcast_to(points.lower_bound, len(x))[rows]).any():
        yield "", replace(look, places=places[bounds], is_filled=True)
        yield "lower bound", replace(look, places=places[bounds], marker=ARROW, size=4.0, is_filled=False)


def _legend(keys: dict[str, Key], width: float, top: float) -> tuple[list[Shape], float]:
    """In even columns, and where it ends."""
    labels = sorted(filter(None, keys), key=lambda label: (isinstance(keys[label], Marks), label == "lower bound"))
    if len(labels) < 2:
        return [], top
    room = width - 2 * _GAP
    texts = [shortened(lettered(label), _SMALL, room - _KEY - 4 * _GAP) for label in labels]
    needs = [_KEY + 4 * _GAP + width_of(runs, _SMALL) for runs in texts]
    for rows in range(1, len(labels) + 1):
        widths = [max(needs[first : first + rows]) for first in range(0, len(labels), rows)]
        if sum(widths) <= room:
            break
    shapes: list[Shape] = []
    for index, (label, runs) in enumerate(zip(labels, texts, strict=True)):
        column, row = divmod(index, rows)
        x, y = (width - sum(widths)) / 2 + sum(widths[:column]) + _GAP, top + (row + 0.4) * _LINE
        shapes += [_sample(keys[label], x, y), Words(x + _KEY + _GAP, y + _SMALL / 3, runs, _SMALL)]
    return shapes, top + rows * _LINE + _GAP


def _sample(key: Key, x: float, y: float) -> Key:
    match key:
        case Stroke():
            return replace(key, places=np.array([(x, y), (x + _KEY, y)]), clip=None)
        case Area():
            return replace(key, places=Box(x, y - _GAP, _KEY, 2 * _GAP).corners, clip=None)
    below = 1.4 * key.size if key.marker == ARROW else 0.0  # an arrow starts above its point
    return replace(key, places=np.array([(x + _KEY / 2, y + below)]), size=1.15 * key.size, specimens=())
