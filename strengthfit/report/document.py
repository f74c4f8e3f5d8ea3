"""A report before it has a format. All its text is plain text, which each format escapes.

A layout builds an `Outline`, whose parts say where they show. From it comes one `Document` of sections and blocks
for each destination: the terminal in brief, the terminal in full, and the written report.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from string import ascii_uppercase
from typing import Any, Literal

import numpy as np

from regression.arrays import Values
from regression.calibration.advice import Concern, merge_warnings
from regression.calibration.answers import ANSWERS_LAPSED
from regression.design.result import Design
from regression.equations.tree import Equation
from regression.fitting.fit import Fit
from regression.notices import Notice
from regression.plots.chart import Chart
from regression.spelling import name_flags, remove_flags
from regression.studies.storage import OpenStudy
from regression.wording import format_number, pluralize

SPECIMENS = "Specimens"  # the title of the appendix that the workbook has as sheets of its own
_FEWEST_FOR_CONTENTS = 4  # sections


@dataclass(frozen=True)
class RoundedNumber:
    """A number in a table's cell: its full value for a workbook, and its rounded text for every other format."""

    value: float
    text: str


@dataclass(frozen=True)
class Name:
    """A variable's name in a table's cell, which is typeset as in an equation."""

    text: str


class Pasteable(str):
    """An equation as it is typed, in a fact or in a table's first column. The terminal never breaks its line."""


@dataclass(frozen=True)
class Text:
    """A paragraph, in bold if it is `strong`."""

    text: str
    strong: bool = False


@dataclass(frozen=True)
class Maths:
    """A displayed equation, with the definitions that it uses."""

    lines: Sequence[Equation]  # the equation, then its definitions


@dataclass(frozen=True)
class Facts:
    """A list of statements, each with a short label."""

    pairs: Sequence[tuple[str, str]]
    is_conclusion: bool = False  # set off from the rest


@dataclass(frozen=True)
class Bullets:
    """An unnumbered list of sentences."""

    items: Sequence[str]


@dataclass(frozen=True)
class Warnings:
    """A list of warnings, grouped by topic, with what to do about each."""

    items: Sequence[Concern]


@dataclass(frozen=True)
class Tabulation:
    """A captioned table. A cell is text, a number, `Shown`, `Name` or None."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    sortable: bool = False

    @cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds only numbers, and so lines up on the right."""
        return [self._is_numeric(index) for index in range(len(self.header))]

    def _is_numeric(self, index: int) -> bool:
        cells = [row[index] for row in self.rows if row[index] not in (None, "")]
        return bool(cells) and not any(isinstance(cell, str | Name) for cell in cells)

    @cached_property
    def texts(self) -> list[list[str]]:
        """The rows, with each cell as it is printed."""
        return [list(map(format_cell, row)) for row in self.rows]


Block = Text | Maths | Facts | Bullets | Warnings | Tabulation | Chart


@dataclass(frozen=True)
class Section:
    """A run of blocks under one heading. An empty title gives no heading."""

    title: str
    blocks: Sequence[Block]
    place: Literal["opening", "body", "appendix"] = "body"  # the opening is the first screen, ahead of the contents


@dataclass(frozen=True, kw_only=True)
class _Cover:
    """What an outline and its documents share: all but their sections."""

    title: str
    author: str | None = None
    note: str | None = None
    models: Sequence[Fit] = ()  # for the workbook's live sheets
    designs: Mapping[Fit, Mapping[str, Design]] = field(default_factory=dict)  # of the models, by method
    further_columns: Mapping[Fit, Mapping[str, Values]] = field(default_factory=dict)  # of their tests, by heading
    study: OpenStudy | None = None
    checksums: dict[str, str] = field(default_factory=dict)  # of the data, by file name
    inputs: Sequence[Path] = ()  # never to be overwritten
    is_tracked: bool = False  # its Markdown is kept in git, so it must not change with the libraries' versions


@dataclass(frozen=True, kw_only=True)
class Document(_Cover):
    """A report as a format renders it. It numbers its figures, tables and appendices, so that all formats agree."""

    sections: Sequence[Section]

    def without_flags(self) -> "Document":
        """Return the document as it is written to files, whose readers may never have seen the command line."""
        sections = [replace(section, blocks=list(map(_remove_flags, section.blocks))) for section in self.sections]
        return replace(self, sections=sections)

    def _iter_blocks(self) -> Iterator[Block]:
        for section in self.sections:
            yield from section.blocks

    @property
    def charts(self) -> list[Chart]:
        """The figures, in order."""
        return [block for block in self._iter_blocks() if isinstance(block, Chart)]

    @property
    def tables(self) -> list[Tabulation]:
        """The tables, in order."""
        return [block for block in self._iter_blocks() if isinstance(block, Tabulation)]

    @property
    def opening(self) -> list[Section]:
        """The sections ahead of the table of contents."""
        return [section for section in self.sections if section.place == "opening"]

    @property
    def rest(self) -> list[Section]:
        """The sections after the table of contents."""
        return [section for section in self.sections if section.place != "opening"]

    @property
    def contents(self) -> list[Section]:
        """The sections that the table of contents lists. A short report has none."""
        titled = [section for section in self.rest if section.title]
        return titled if len(titled) >= _FEWEST_FOR_CONTENTS else []

    def number(self, block: Tabulation | Chart) -> int:
        """Count a block's place among the figures, or among the tables, from 1."""
        return _index_by_identity(self.charts if isinstance(block, Chart) else self.tables, block) + 1

    def label(self, block: Tabulation | Chart) -> str:
        """Name a block as the text refers to it, such as "Figure 2"."""
        return f"{'Figure' if isinstance(block, Chart) else 'Table'} {self.number(block)}"

    def heading(self, section: Section) -> str:
        """Return a section's title, with its letter if it is an appendix."""
        if section.place != "appendix":
            return section.title
        appendices = [other for other in self.sections if other.place == "appendix"]
        return f"Appendix {ascii_uppercase[_index_by_identity(appendices, section)]}. {section.title}"

    def anchor(self, section: Section) -> str:
        """Name a section for links. The name is never made from users' text."""
        return f"section_{_index_by_identity(self.sections, section) + 1}"


def _remove_flags(block: Block) -> Block:
    """Remove the flags from a block's prose. Tables' cells and the engineer's answers are users' text, and stay."""
    match block:
        case Text():
            return replace(block, text=remove_flags(block.text))
        case Facts():
            return replace(block, pairs=[(label, remove_flags(text)) for label, text in block.pairs])
        case Bullets():
            return Bullets(list(map(remove_flags, block.items)))
        case Tabulation():
            return replace(block, caption=remove_flags(block.caption))
        case Warnings():
            return Warnings(list(map(_remove_flags_from_warning, block.items)))
    return block


def _remove_flags_from_warning(concern: Concern) -> Concern:
    action = concern.action if concern.answer else remove_flags(concern.action)
    findings = tuple(name_flags(remove_flags(finding)) for finding in concern.findings)
    return replace(concern, findings=findings, action=action)


def _index_by_identity(items: Sequence[object], wanted: object) -> int:
    """Find an item's index by identity, since two tables may be equal."""
    return next(index for index, item in enumerate(items) if item is wanted)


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
        """Wrap parts that are already built."""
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
    """A layout's result: sections whose blocks say where they show. Empty ones are dropped.

    The `summary` is the report's first screen. Where there is one, it is all that the terminal shows unasked,
    with the serious ones of the `warnings`.
    """

    summary: Sequence[Part] = ()
    front: Sequence[Titled] = ()  # also ahead of the contents
    warnings: Sequence[Notice] = ()
    contents: Sequence[Titled]
    shown_rank: int = 1  # of the equation in the summary, where several are compared

    def in_brief(self) -> Document:
        """Build what the terminal shows by default: the summary, the serious warnings, and the answers."""
        if not self.summary:
            return self.for_screen()
        topics = self._concerns
        serious = [
            topic.in_brief() for topic in topics if topic.is_weighty or topic.answer or topic.kind == ANSWERS_LAPSED
        ]
        hidden_count = sum(len(topic.findings) for topic in topics) - len(serious)
        rest = f"the working, and {pluralize(hidden_count, 'more warning')}" if hidden_count else "the working"
        pointer = Text(f"--verbose shows {rest}.")
        return self._document([("Warnings", [Warnings(serious)]), ("", [pointer])], OnScreen)

    def for_screen(self) -> Document:
        """Build what the terminal shows with --verbose."""
        return self._document([*self.contents, self._all_warnings], OnScreen)

    def for_report(self) -> Document:
        """Build the written report, with its figures and appendices."""
        return self._document([*self.contents, self._all_warnings], InReport)

    @property
    def _concerns(self) -> list[Concern]:
        compared = [fit.name for fit in self.models] if len(self.models) > 1 else []
        return merge_warnings(self.warnings, compared, self.shown_rank)

    @property
    def _all_warnings(self) -> Titled:
        return "Warnings", [Warnings(self._concerns)]

    def _document(self, body: Sequence[Titled], destination: type) -> Document:
        """Build the document for a destination, which is `OnScreen` or `InReport`."""
        appendices: dict[str, list[Part]] = defaultdict(list)
        sections = []
        for title, parts in [("Summary", self.summary), *self.front]:
            sections.append(Section(title, list(_select_blocks(parts, destination, appendices)), "opening"))
        for title, parts in body:
            sections.append(Section(title, list(_select_blocks(parts, destination, appendices))))
        for title, parts in appendices.items():
            sections.append(Section(title, list(_select_blocks(parts, destination, None)), "appendix"))
        cover = {attribute.name: getattr(self, attribute.name) for attribute in fields(_Cover)}
        return Document(sections=[section for section in sections if section.blocks], **cover)


def _select_blocks(
    parts: Sequence[Part], destination: type, appendices: dict[str, list[Part]] | None
) -> Iterator[Block]:
    """Yield the blocks that show at a destination, and add those that belong in an appendix to `appendices`.

    If `appendices` is None, the parts are those of an appendix already, and such blocks stay in place.
    """
    for part in parts:
        match part:
            case OnScreen() if destination is OnScreen:
                yield from _select_blocks(part.parts, destination, appendices)
            case InReport() if destination is InReport:
                yield from _select_blocks(part.build(), destination, appendices)
            case InAppendix() if appendices is None:
                yield from _select_blocks(part.build(), destination, None)
            case InAppendix() if destination is InReport and appendices is not None:
                appendices[part.title] += part.build()
            case _ if isinstance(part, Block) and not _is_empty(part):
                yield part


def _is_empty(block: Block) -> bool:
    return not all(getattr(block, name, True) for name in ("text", "items", "rows", "pairs"))


def split_paragraphs(text: str | None) -> list[str]:
    """Split the author's note into its lines that are not blank."""
    return [line for line in (text or "").splitlines() if line.strip()]


def format_cell(cell: Any) -> str:
    """Write a table's cell as it is printed, with a dash for a number that is not finite."""
    if isinstance(cell, RoundedNumber | Name):
        return cell.text
    if isinstance(cell, float):
        return format_number(cell) if math.isfinite(cell) else "–"
    return "" if cell is None else str(cell)


def convert_cell(cell: Any) -> Any:
    """Convert a table's cell for a spreadsheet: a number keeps all its digits, and is None if it is not finite."""
    if isinstance(cell, Name):
        return cell.text
    value = cell
    if isinstance(cell, RoundedNumber):
        value = cell.value
    elif isinstance(cell, np.generic):
        value = cell.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def round_for_table(value: float, decimals: int = 3) -> RoundedNumber:
    """Round a number to so many decimals, or to two significant digits if it is too small or too large for that."""
    if not math.isfinite(value):
        return RoundedNumber(value, "–")
    if value == 0 or 10.0 ** (1 - decimals) <= abs(value) < 1e4:
        return RoundedNumber(value, f"{value:.{decimals}f}")
    return RoundedNumber(value, format_number(value, 2))
