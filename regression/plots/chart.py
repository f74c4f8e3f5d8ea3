"""A figure as data: what to draw, and nothing of how."""

import csv
import io
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from regression.arrays import Indices
from regression.wording import escape_formula

MOST_PANELS = 9  # in one figure

MOST_POINTS = 3000  # drawn in one figure, once it has to be thinned
_NEVER_THINNED = 1200  # points of one panel
_NAMES_IN_A_COLUMN = 20  # along an axis
_FEWEST_DRAWN = 100  # of a series that is thinned
_ROWS_AT_A_TIME = 5000
RATIO_LABEL = "test/calc"
DATA_COLUMNS = ("panel", "series", "specimen", "x", "y", "lower_bound")

# Each but "plain" has a look of its own, which means the same in every figure.
Role = Literal["plain", "highlighted", "flagged", "aside", "highlighted aside", "muted"]


@dataclass(frozen=True, eq=False)
class Points:
    """A series of specimens, each drawn as a marker."""

    label: str
    x: Any
    y: Any
    names: Any  # of the specimens
    lower_bound: Any = False  # for all, or for each
    role: Role = "plain"
    bound_label: str = "lower bound"  # what the legend calls a test that did not fail

    def drawn(self, most: int) -> Indices:
        """Select all the points, or an even sample of about `most` that keeps the extreme ones."""
        x, y = np.asarray(self.x, float), np.asarray(self.y, float)
        rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        if len(rows) <= most:
            return rows
        with np.errstate(all="ignore"):
            orders = [rows[np.argsort(key[rows])] for key in (x, y, y / x)]
        tail = most // 30 + 1
        lowest = [order[:tail] for order in orders]
        highest = [order[-tail:] for order in orders]
        evenly_spaced = rows[np.linspace(0, len(rows) - 1, most * 3 // 4).astype(int)]
        return np.unique(np.concatenate([*lowest, *highest, evenly_spaced]))


@dataclass(frozen=True, eq=False)
class Curve:
    """A line through the given points."""

    label: str  # empty keeps it out of the legend
    x: Any
    y: Any
    style: int = 0  # which dash pattern
    guide: bool = False  # thin and grey
    flagged: bool = False  # bold and red, in front of the points


@dataclass(frozen=True, eq=False)
class Band:
    """The shaded area between `low` and `high`, along `x`."""

    label: str
    x: Any
    low: Any
    high: Any
    is_horizontal: bool = False  # `x` then runs up the panel, and `low` and `high` lie across it


Series = Points | Curve | Band


@dataclass(frozen=True)
class Panel:
    """One pair of axes, with its series."""

    x_label: str
    y_label: str
    series: Sequence[Series]
    title: str = ""
    log_x: bool = False
    log_y: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_ticks: Sequence[float] | None = None
    x_tick_labels: Sequence[str] | None = None
    square: bool = False
    is_sn_diagram: bool = False  # lower bounds are then run-outs, whose arrows point to longer lives

    @property
    def y_is_ratio(self) -> bool:
        """Whether the upright axis is test/calc, which needs a tick on its unsafe side."""
        return self.y_label == RATIO_LABEL

    @property
    def points(self) -> list[Points]:
        return [series for series in self.series if isinstance(series, Points)]

    @property
    def point_count(self) -> int:
        return sum(len(points.x) for points in self.points)


@dataclass(frozen=True)
class Chart:
    """One figure of a report: its panels and its caption."""

    name: str  # the file's stem; never made from users' text
    caption: str
    panels: Sequence[Panel]
    symbols: Collection[str] = ()  # the names in the axes' labels that are typeset as in an equation

    @property
    def is_wide(self) -> bool:
        """Whether it takes both columns of a page."""
        return len(self.panels) > 1 or len(self.panels[0].x_tick_labels or ()) > _NAMES_IN_A_COLUMN

    @property
    def plain_labels(self) -> list[str]:
        """The labels of the points that have no special role, in the order in which they get their markers."""
        labels: list[str] = []
        for panel in self.panels:
            labels += [points.label for points in panel.points if points.role == "plain"]
        return list(dict.fromkeys(labels))

    def drawn(self, panel: Panel, points: Points) -> Indices:
        """Select the points to draw. The series of a crowded panel are thinned in proportion."""
        if panel.point_count <= _NEVER_THINNED:
            return points.drawn(_NEVER_THINNED)
        crowded_panels = sum(other.point_count > _NEVER_THINNED for other in self.panels)
        share = MOST_POINTS * len(points.x) // (crowded_panels * panel.point_count)
        return points.drawn(max(share, _FEWEST_DRAWN))

    def select_shown(self, panel: Panel, points: Points) -> Points:
        """Return the points that are drawn, with each of their fields as an array."""
        rows = self.drawn(panel, points)
        x, y = np.asarray(points.x, float), np.asarray(points.y, float)
        for values, is_log in ((x, panel.log_x), (y, panel.log_y)):
            if is_log:
                rows = rows[values[rows] > 0]
        names = np.broadcast_to(np.asarray(points.names, object), len(x))
        lower_bound = np.broadcast_to(np.asarray(points.lower_bound, bool), len(x))
        return replace(points, x=x[rows], y=y[rows], names=names[rows], lower_bound=lower_bound[rows])

    @property
    def full_caption(self) -> str:
        """The caption, with a note if the points are thinned."""
        drawn = total = 0
        for panel in self.panels:
            for points in panel.points:
                drawn += len(self.drawn(panel, points))
                total += len(points.drawn(len(points.x)))
        thinned = f" Thinned: {drawn:,} of {total:,} points are drawn, the extremes among them; the CSV has all."
        return self.caption + thinned if drawn < total else self.caption

    def list_rows(self) -> Iterator[tuple[int, str, str, float, float, bool]]:
        """Yield the values of DATA_COLUMNS for every point of every series, whether it is drawn or thinned out."""
        for number, panel in enumerate(self.panels, 1):
            for series in panel.series:
                names, bounds = (series.names, series.lower_bound) if isinstance(series, Points) else ("", False)
                for label, x, y in _list_lines(series):
                    columns = np.broadcast_arrays(np.array(names, object), x, y, bounds)
                    # In blocks, since a list of Python numbers takes four times an array's memory.
                    for start in range(0, len(columns[0]), _ROWS_AT_A_TIME):
                        block = [column[start : start + _ROWS_AT_A_TIME].tolist() for column in columns]
                        for name, across, up, is_bound in zip(*block, strict=True):
                            yield number, label, name, across, up, bool(is_bound)

    def as_csv(self) -> bytes:
        """Write every point as CSV, with the byte-order mark by which Excel knows UTF-8."""
        content = io.BytesIO()  # a StringIO would keep an object for each line
        text = io.TextIOWrapper(content, "utf-8-sig", newline="", write_through=True)
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(DATA_COLUMNS)
        writer.writerows(
            [number, escape_formula(label), escape_formula(name), f"{x:.8g}", f"{y:.8g}", "yes" if is_bound else ""]
            for number, label, name, x, y, is_bound in self.list_rows()
        )
        return content.getvalue()


def _list_lines(series: Series) -> list[tuple[str, Any, Any]]:
    """List the label, x and y of a series, or of each edge of a band."""
    label = series.label or "guide"
    if not isinstance(series, Band):
        return [(label, series.x, series.y)]
    edges = {f"{label}, low": series.low, f"{label}, high": series.high}
    if series.is_horizontal:
        return [(name, edge, series.x) for name, edge in edges.items()]
    return [(name, series.x, edge) for name, edge in edges.items()]


def equality_lines(low: float, high: float, margin: float | None = None) -> list[Curve]:
    """Make the diagonal of test against calc, and guides at a share `margin` on either side of it."""
    ends = np.array([low, high])
    lines = [Curve("test = calc", ends, ends)]
    if margin:
        lines.append(Curve(f"±{100 * margin:g} %", ends, ends * (1 + margin), style=1, guide=True))
        lines.append(Curve("", ends, ends * (1 - margin), style=1, guide=True))
    return lines
