"""What a figure is made of once it is laid out. Lengths are in points, from the top left corner."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path

from regression.arrays import Floats
from regression.plots.lettering import Lettering

ARROW = "arrow"  # the marker of a lower bound. The others go by matplotlib's names
MARKER_EDGE = 0.6
FILL_OPACITY = 0.6
_ARROW = np.array([(0, 0.6), (0, 2.2), (-0.45, 1.5), (0, 2.2), (0.45, 1.5)])
_ARROW_STROKES = [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO]


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def corners(self) -> Floats:
        """Round it, and back to the start."""
        across = [self.left, self.right, self.right, self.left, self.left]
        return np.column_stack([across, [self.top, self.top, self.bottom, self.bottom, self.top]])


@dataclass(frozen=True, eq=False)
class Stroke:
    places: Floats  # [point, x or y]. One that is not finite breaks the line
    colour: str
    width: float
    dashes: Sequence[float] = ()
    clip: Box | None = None


@dataclass(frozen=True, eq=False)
class Area:
    places: Floats
    colour: str
    clip: Box | None = None


@dataclass(frozen=True, eq=False)
class Marks:
    places: Floats
    marker: str
    size: float
    colour: str
    is_filled: bool
    specimens: Sequence[tuple[str, float, float]] = ()  # each one's name and values


@dataclass(frozen=True, eq=False)
class Words:
    x: float
    y: float  # of the baseline
    runs: Lettering
    size: float
    anchor: float = 0.0  # the share of the text that comes before x, y: 0, 0.5 or 1
    reads_upward: bool = False


Shape = Stroke | Area | Marks | Words


@dataclass(frozen=True, eq=False)
class Scene:
    name: str
    width: float
    height: float
    shapes: Sequence[Shape]  # from the back to the front


@cache
def marker_outline(marker: str) -> Path:
    """For a size of 1, with y upward."""
    if marker == ARROW:
        return Path(_ARROW, _ARROW_STROKES)
    style = MarkerStyle(marker)
    return style.get_path().transformed(style.get_transform())
