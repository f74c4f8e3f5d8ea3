"""A study: requests, stored with their tables. Stored studies must open in every later release: add, never change."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from regression.fitting.pooling import PublishedLine
from regression.request import Request, TableOptions

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class TableEntry(TableOptions):
    """Here `unit` only states the units that headers lack, since [columns] says what to convert to."""

    path: str


@dataclass(frozen=True)
class ColumnEntry:
    __pydantic_config__: ClassVar = {"extra": "forbid"}

    unit: str = ""
    meaning: str = ""
    kind: Literal["number", "text", "flag"] = "number"
    choices: tuple[str, ...] = ()
    optional: bool = False  # a table may lack the column
    default: float | str | None = None  # for a blank cell
    estimate: str | None = None  # an expression of the other columns, for where this one is blank or absent
    estimate_source: str = ""  # what to call that expression
    estimate_valid: tuple[str, ...] = ()  # conditions on the columns that it uses
    for_estimate: bool = False  # read only from a table in which something must be estimated


@dataclass(frozen=True)
class Exclusion:
    __pydantic_config__: ClassVar = {"extra": "forbid"}

    reason: str
    specimens: tuple[str, ...] = ()
    table: int | None = None  # counted from 1
    row: int | None = None
    replaced: bool = False  # by a row of a later table, which now bears its name


@dataclass(frozen=True, kw_only=True)
class Study:
    format: int = FORMAT
    source: str | None = None
    definitions_from: str | None = None
    tables: tuple[TableEntry, ...] = ()
    columns: Mapping[str, ColumnEntry] = field(default_factory=dict)
    exclude: tuple[Exclusion, ...] = ()
    published: Mapping[str, float] = field(default_factory=dict)
    published_line: PublishedLine | None = None
    equations: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # copies, as a library holds them
    stages: tuple[Request, ...]

    @property
    def request(self) -> Request:
        """Of the last stage, which is the result. Options that the file holds once are the same in every stage."""
        return self.stages[-1]
