"""A report before it has a format. All its text is plain text, which each format escapes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from regression.equations.tree import Equation
from regression.fitting.fit import Fit
from regression.plots.chart import Chart
from regression.studies.files import OpenStudy
from regression.wording import number


@dataclass(frozen=True)
class Shown:
    """A number with the digits that it deserves."""

    value: float
    text: str


@dataclass(frozen=True)
class Text:
    text: str
    strong: bool = False


@dataclass(frozen=True)
class Maths:
    lines: Sequence[Equation]  # the equation, then its definitions


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    warning: bool = False


@dataclass(frozen=True)
class Tabulation:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    sortable: bool = False

    @property
    def numeric(self) -> list[bool]:
        """Which columns line up on the right."""
        cells = [[row[index] for row in self.rows if row[index] not in (None, "")] for index in range(len(self.header))]
        return [bool(column) and not any(isinstance(cell, str) for cell in column) for column in cells]

    @property
    def texts(self) -> list[list[str]]:
        return [[cell_text(cell) for cell in row] for row in self.rows]


Block = Text | Maths | Facts | Bullets | Tabulation | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, kw_only=True)
class _Cover:
    title: str
    models: Sequence[Fit] = ()  # for the workbook's live sheets
    study: OpenStudy | None = None
    checksums: dict[str, str] = field(default_factory=dict)  # of the data, by file name
    inputs: Sequence[Path] = ()  # never to be overwritten
    is_tracked: bool = False  # its Markdown is kept in git, so it must not change with the libraries' versions


@dataclass(frozen=True, kw_only=True)
class Document(_Cover):
    """What a format renders."""

    sections: Sequence[Section]

    @property
    def charts(self) -> list[Chart]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Chart)]


@dataclass(frozen=True)
class OnScreen:
    """Blocks for the terminal and for Jupyter alone."""

    parts: Sequence["Part"]


@dataclass(frozen=True)
class InReport:
    """Blocks for the written report alone. They are built only for that, since figures and long tables take time."""

    build: Callable[[], Sequence["Part"]]

    @classmethod
    def of(cls, parts: Sequence["Part"]) -> "InReport":
        return cls(lambda: parts)


Part = Block | OnScreen | InReport | None
Titled = tuple[str, Sequence[Part]]


@dataclass(frozen=True, kw_only=True)
class Outline(_Cover):
    """What a layout gives: one list of sections, whose blocks say where they show. Empty ones are dropped."""

    contents: Sequence[Titled]

    def for_screen(self) -> Document:
        return self._document(OnScreen)

    def for_report(self) -> Document:
        return self._document(InReport)

    def _document(self, place: type) -> Document:
        sections = [Section(title, list(_blocks(parts, place))) for title, parts in self.contents]
        cover = {each.name: getattr(self, each.name) for each in fields(_Cover)}
        return Document(sections=[section for section in sections if section.blocks], **cover)


def _blocks(parts: Sequence[Part], place: type) -> Iterator[Block]:
    for part in parts:
        if isinstance(part, OnScreen | InReport):
            if isinstance(part, place):
                yield from _blocks(part.parts if isinstance(part, OnScreen) else part.build(), place)
        elif part and all(getattr(part, name, True) for name in ("text", "items", "rows", "pairs")):
            yield part


def cell_text(cell: Any) -> str:
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, float):
        return number(cell) if math.isfinite(cell) else "–"
    return "" if cell is None else str(cell)


def cell_value(cell: Any) -> Any:
    """For a spreadsheet."""
    value = cell.value if isinstance(cell, Shown) else cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(value, float) and not math.isfinite(value) else value


def fixed(value: float, decimals: int = 3) -> Shown:
    if not math.isfinite(value):
        return Shown(value, "–")
    return Shown(
        value, f"{value:.{decimals}f}" if value == 0 or 10.0 ** (1 - decimals) <= abs(value) < 1e4 else number(value, 2)
    )
