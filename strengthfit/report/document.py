"""A report before it has a format. All its text is plain text, which each format escapes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from string import ascii_uppercase
from typing import Any, Literal

import numpy as np

from regression.calibration.advice import Concern, concerns
from regression.design.result import Design
from regression.equations.tree import Equation
from regression.fitting.fit import Fit
from regression.notices import Notice
from regression.plots.chart import Chart
from regression.studies.storage import OpenStudy
from regression.wording import format_number, pluralize

SPECIMENS = "Specimens"  # the title of the appendix that the workbook has as sheets of its own
_FEWEST_FOR_CONTENTS = 4  # sections


@dataclass(frozen=True)
class Shown:
    """A number with the digits that it deserves."""

    value: float
    text: str


@dataclass(frozen=True)
class Name:
    """In a table's cell, a name that is typeset as in an equation."""

    text: str


class Pasteable(str):
    """An equation as it is typed, in a fact or in a table's first column. The terminal never breaks its line."""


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
    is_conclusion: bool = False  # set off from the rest


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Warnings:
    items: Sequence[Concern]


@dataclass(frozen=True)
class Tabulation:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    sortable: bool = False

    @cached_property
    def numeric(self) -> list[bool]:
        """Which columns line up on the right."""
        cells = [[row[index] for row in self.rows if row[index] not in (None, "")] for index in range(len(self.header))]
        return [bool(column) and not any(isinstance(cell, str | Name) for cell in column) for column in cells]

    @cached_property
    def texts(self) -> list[list[str]]:
        return [[cell_text(cell) for cell in row] for row in self.rows]


Block = Text | Maths | Facts | Bullets | Warnings | Tabulation | Chart


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    place: Literal["opening", "body", "appendix"] = "body"  # the opening is the first screen, ahead of the contents


@dataclass(frozen=True, kw_only=True)
class _Cover:
    title: str
    author: str | None = None
    note: str | None = None
    models: Sequence[Fit] = ()  # for the workbook's live sheets
    designs: Mapping[Fit, Mapping[str, Design]] = field(default_factory=dict)  # of the models, by method
    study: OpenStudy | None = None
    checksums: dict[str, str] = field(default_factory=dict)  # of the data, by file name
    inputs: Sequence[Path] = ()  # never to be overwritten
    is_tracked: bool = False  # its Markdown is kept in git, so it must not change with the libraries' versions


@dataclass(frozen=True, kw_only=True)
class Document(_Cover):
    """What a format renders. It numbers its own figures, tables and appendices, so that all formats agree."""

    sections: Sequence[Section]

    @property
    def charts(self) -> list[Chart]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Chart)]

    @property
    def tables(self) -> list[Tabulation]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Tabulation)]

    @property
    def opening(self) -> list[Section]:
        return [section for section in self.sections if section.place == "opening"]

    @property
    def rest(self) -> list[Section]:
        return [section for section in self.sections if section.place != "opening"]

    @property
    def contents(self) -> list[Section]:
        """The sections to list, unless they are too few to need it."""
        titled = [section for section in self.rest if section.title]
        return titled if len(titled) >= _FEWEST_FOR_CONTENTS else []

    def number(self, block: Tabulation | Chart) -> int:
        return _place_in(self.charts if isinstance(block, Chart) else self.tables, block) + 1

    def label(self, block: Tabulation | Chart) -> str:
        return f"{'Figure' if isinstance(block, Chart) else 'Table'} {self.number(block)}"

    def heading(self, section: Section) -> str:
        if section.place != "appendix":
            return section.title
        appendices = [each for each in self.sections if each.place == "appendix"]
        return f"Appendix {ascii_uppercase[_place_in(appendices, section)]}. {section.title}"

    def anchor(self, section: Section) -> str:
        """For links. It is never made from users' text."""
        return f"section_{_place_in(self.sections, section) + 1}"


def _place_in(items: Sequence[object], item: object) -> int:
    """By identity, since two tables may be equal."""
    return next(place for place, each in enumerate(items) if each is item)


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


@dataclass(frozen=True)
class InAppendix:
    """Blocks that the written report gathers at its end, with all others of the same title."""

    title: str
    build: Callable[[], Sequence["Part"]]


Part = Block | OnScreen | InReport | InAppendix | None
Titled = tuple[str, Sequence[Part]]


@dataclass(frozen=True, kw_only=True)
class Outline(_Cover):
    """What a layout gives: sections whose blocks say where they show. Empty ones are dropped.

    The `summary` is the report's first screen. Where there is one, it is all that the terminal shows unasked,
    with the weighty ones of the `warnings`.
    """

    summary: Sequence[Part] = ()
    front: Sequence[Titled] = ()  # also ahead of the contents
    warnings: Sequence[Notice] = ()
    contents: Sequence[Titled]
    shown_rank: int = 1  # of the equation in the summary, where several are compared

    def in_brief(self) -> Document:
        if not self.summary:
            return self.for_screen()
        found = self._concerns
        weighty = [each.in_brief() for each in found if each.is_weighty]
        unshown = sum(len(each.findings) for each in found) - len(weighty)
        rest = f"the working, and {pluralize(unshown, 'more warning')}" if unshown else "the working"
        return self._document([("Warnings", [Warnings(weighty)]), ("", [Text(f"--verbose shows {rest}.")])], OnScreen)

    def for_screen(self) -> Document:
        return self._document([*self.contents, self._all_warnings], OnScreen)

    def for_report(self) -> Document:
        return self._document([self._all_warnings, *self.contents], InReport)

    @property
    def _concerns(self) -> list[Concern]:
        compared = [fit.model.text for fit in self.models] if len(self.models) > 1 else []
        return concerns(self.warnings, compared, self.shown_rank)

    @property
    def _all_warnings(self) -> Titled:
        return "Warnings", [Warnings(self._concerns)]

    def _document(self, body: Sequence[Titled], place: type) -> Document:
        set_aside: dict[str, list[Part]] = defaultdict(list)
        sections = [Section("Summary", list(_blocks(self.summary, place, set_aside)), "opening")]
        sections += [Section(title, list(_blocks(parts, place, set_aside)), "opening") for title, parts in self.front]
        sections += [Section(title, list(_blocks(parts, place, set_aside))) for title, parts in body]
        sections += [
            Section(title, list(_blocks(parts, place, None)), "appendix") for title, parts in set_aside.items()
        ]
        cover = {each.name: getattr(self, each.name) for each in fields(_Cover)}
        return Document(sections=[section for section in sections if section.blocks], **cover)


def _blocks(parts: Sequence[Part], place: type, set_aside: dict[str, list[Part]] | None) -> Iterator[Block]:
    """Without `set_aside`, the parts are those of an appendix, where what belongs in one stays in place."""
    for part in parts:
        match part:
            case OnScreen() if place is OnScreen:
                yield from _blocks(part.parts, place, set_aside)
            case InReport() if place is InReport:
                yield from _blocks(part.build(), place, set_aside)
            case InAppendix() if set_aside is None:
                yield from _blocks(part.build(), place, None)
            case InAppendix() if place is InReport and set_aside is not None:
                set_aside[part.title] += part.build()
            case _ if isinstance(part, Block) and not _is_empty(part):
                yield part


def _is_empty(block: Block) -> bool:
    return not all(getattr(block, name, True) for name in ("text", "items", "rows", "pairs"))


def paragraphs_of(text: str | None) -> list[str]:
    return [line for line in (text or "").splitlines() if line.strip()]


def cell_text(cell: Any) -> str:
    if isinstance(cell, Shown | Name):
        return cell.text
    if isinstance(cell, float):
        return format_number(cell) if math.isfinite(cell) else "–"
    return "" if cell is None else str(cell)


def cell_value(cell: Any) -> Any:
    """For a spreadsheet."""
    if isinstance(cell, Name):
        return cell.text
    value = cell.value if isinstance(cell, Shown) else cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(value, float) and not math.isfinite(value) else value


def fixed(value: float, decimals: int = 3) -> Shown:
    if not math.isfinite(value):
        return Shown(value, "–")
    return Shown(
        value,
        f"{value:.{decimals}f}"
        if value == 0 or 10.0 ** (1 - decimals) <= abs(value) < 1e4
        else format_number(value, 2),
    )
