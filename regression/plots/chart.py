"""A figure as data: what to draw, and nothing of how."""

import csv
import io
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from regression.arrays import Indices
from regression.wording import escape_formula

MOST_POINTS = 3000  # drawn in one figure, once it has to be thinned
_NEVER_THINNED = 1200  # points of one panel
_NAMES_IN_A_COLUMN = 20  # along an axis
_FEWEST_DRAWN = 100  # of a series that is thinned

# Each but "plain" has a look of its own, which means the same in every figure.
Role = Literal["plain", "highlighted", "flagged", "aside", "highlighted aside", "muted"]


@dataclass(frozen=True, eq=False)
class Points:
    label: str
    x: Any
    y: Any
    names: Any  # of the specimens
    lower_bound: Any = False  # for all, or for each
    role: Role = "plain"

    @property
    def highlight(self) -> bool:
        return self.role in ("highlighted", "flagged")

    @property
    def muted(self) -> bool:
        """As the rest are, behind the series that are named."""
        return self.role == "muted"

    def drawn(self, most: int) -> Indices:
        """All the points, or an even sample that keeps the extreme ones."""
        x, y = np.asarray(self.x, float), np.asarray(self.y, float)
        rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        if len(rows) <= most:
            return rows
        with np.errstate(all="ignore"):
            orders = [rows[np.argsort(key[rows])] for key in (x, y, y / x)]
        ends = [order[part] for order in orders for part in (slice(most // 30 + 1), slice(-(most // 30 + 1), None))]
        return np.unique(np.concatenate([*ends, rows[np.linspace(0, len(rows) - 1, most * 3 // 4).astype(int)]]))


@dataclass(frozen=True, eq=False)
class Curve:
    label: str  # empty keeps it out of the legend
    x: Any
    y: Any
    style: int = 0  # which dash pattern
    guide: bool = False  # thin and grey
    flagged: bool = False  # bold and red, in front of the points


@dataclass(frozen=True, eq=False)
class Band:
    label: str
    x: Any
    low: Any
    high: Any


Series = Points | Curve | Band


@dataclass(frozen=True)
class Panel:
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

    @property
    def points(self) -> list[Points]:
        return [each for each in self.series if isinstance(each, Points)]

    @property
    def point_count(self) -> int:
        return sum(len(each.x) for each in self.points)


@dataclass(frozen=True)
class Chart:
    name: str  # the file's stem; never made from users' text
    caption: str
    panels: Sequence[Panel]
    symbols: Collection[str] = ()  # the names in the axes' labels that are typeset as in an equation

    @property
    def is_wide(self) -> bool:
        """Whether it takes both columns of a page."""
        return len(self.panels) > 1 or len(self.panels[0].x_tick_labels or ()) > _NAMES_IN_A_COLUMN

    def drawn(self, panel: Panel, points: Points) -> Indices:
        """Which of the points. The series of a crowded panel are thinned in proportion."""
        if panel.point_count <= _NEVER_THINNED:
            return points.drawn(_NEVER_THINNED)
        crowded = sum(each.point_count > _NEVER_THINNED for each in self.panels)
        return points.drawn(max(MOST_POINTS * len(points.x) // (crowded * panel.point_count), _FEWEST_DRAWN))

    @property
    def full_caption(self) -> str:
        every = [(panel, each) for panel in self.panels for each in panel.points]
        drawn = sum(len(self.drawn(panel, each)) for panel, each in every)
        total = sum(len(each.drawn(len(each.x))) for _, each in every)
        thinned = f" Thinned: {drawn:,} of {total:,} points are drawn, the extremes among them; the CSV has all."
        return self.caption + thinned if drawn < total else self.caption

    def as_csv(self) -> bytes:
        """With the byte-order mark, by which Excel knows UTF-8."""
        content = io.BytesIO()  # a StringIO would keep an object for each line
        text = io.TextIOWrapper(content, "utf-8-sig", newline="", write_through=True)
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["panel", "series", "specimen", "x", "y", "lower_bound"])
        for number, panel in enumerate(self.panels, 1):
            for each in panel.series:
                names, bounds = (each.names, each.lower_bound) if isinstance(each, Points) else ("", "")
                edges = {", low": each.low, ", high": each.high} if isinstance(each, Band) else {"": each.y}
                for edge, y in edges.items():
                    label = escape_formula((each.label or "guide") + edge)
                    columns = np.broadcast_arrays(np.array(names, object), each.x, y, bounds)
                    writer.writerows(
                        [number, label, escape_formula(name), f"{x:.8g}", f"{value:.8g}", "yes" if bound else ""]
                        for name, x, value, bound in zip(*(column.tolist() for column in columns), strict=True)
                    )
        return content.getvalue()


def equality_lines(low: float, high: float, margin: float | None = None) -> list[Curve]:
    """For test against calc: the diagonal, and guides at a share on either side."""
    ends = np.array([low, high])
    lines = [Curve("test = calc", ends, ends)]
    if margin:
        lines += [
            Curve(label, ends, ends * (1 + sign * margin), 1, True)
            for label, sign in ((f"±{100 * margin:g} %", 1), ("", -1))
        ]
    return lines
