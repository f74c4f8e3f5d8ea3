"""What a study file holds. Stored studies must open in every later release, so add to it and never change it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from regression.fitting.pooling import PublishedLine
from regression.request import Request, TableOptions

FORMAT = 1
READER = 3  # today's reading of tables and equations, which each new [[tables]] records


@dataclass(frozen=True, kw_only=True)
class TableEntry(TableOptions):
    """One of a study's [[tables]]: where its file is, and how it is read.

    Here `unit` only states the units that headers lack, since [columns] says what to convert to.
    """

    path: str


@dataclass(frozen=True)
class ColumnEntry:
    """One of a study's [columns]: what every table must supply under that name, and in which unit."""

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
    """One of a study's [[exclude]]: rows that are left out on the record, named by label or by table and row."""

    __pydantic_config__: ClassVar = {"extra": "forbid"}

    reason: str
    specimens: tuple[str, ...] = ()
    table: int | None = None  # counted from 1
    row: int | None = None
    replaced: bool = False  # by a row of a later table, which now bears its name


@dataclass(frozen=True, kw_only=True)
class Study:
    """The stored recipe of a calibration, from which it can be repeated, or refitted with new tests.

    The `tables` are converted to the names and units of `columns` and stacked, and the rows of `exclude` are left
    out. The `stages` are then run in order, each holding the coefficients that earlier ones fitted. A study stores
    no result. `published` holds a paper's coefficients to compare with, and `published_line` the summary statistics
    of tests that a paper did not list. `definitions_from` names a published equation whose definitions the stages use.
    `accepted_for` is the fingerprint of the tests and the equation that the answers to its warnings were given for.
    """

    format: int = FORMAT
    source: str | None = None
    definitions_from: str | None = None
    accepted_for: str | None = None
    tables: tuple[TableEntry, ...] = ()
    columns: Mapping[str, ColumnEntry] = field(default_factory=dict)
    exclude: tuple[Exclusion, ...] = ()
    published: Mapping[str, float] = field(default_factory=dict)
    published_line: PublishedLine | None = None
    equations: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # copies, as a library holds them
    stages: tuple[Request, ...]

    @property
    def request(self) -> Request:
        """The request of the last stage, which is the result. It also has the options that all stages share."""
        return self.stages[-1]
