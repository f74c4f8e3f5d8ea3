"""The keys of a study file, format 1. Stored studies must open in every later release: add keys, never change one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from regression.design.options import DesignOptions
from regression.fitting.problem import Errors
from regression.request import ReadOptions
from regression.tables.cells import DecimalMark

FORMAT = 1


class _Section:
    __pydantic_config__: ClassVar = {"extra": "forbid"}


@dataclass(frozen=True)
class TableEntry(_Section):
    path: str
    sheet: str | int | None = None
    encoding: str | None = None
    header_row: int | None = None
    decimal: DecimalMark | None = None
    map: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)  # of columns whose header gives none
    skip_bad_rows: bool = False

    @property
    def options(self) -> ReadOptions:
        return ReadOptions.among(vars(self))


@dataclass(frozen=True)
class ColumnEntry(_Section):
    unit: str = ""
    meaning: str = ""
    kind: Literal["number", "text", "flag"] = "number"
    choices: tuple[str, ...] = ()
    optional: bool = False  # a table may lack the column
    default: float | str | None = None  # for a blank cell


@dataclass(frozen=True)
class Exclusion(_Section):
    reason: str
    specimens: tuple[str, ...] = ()
    table: int | None = None  # counted from 1
    row: int | None = None


@dataclass(frozen=True)
class Stage(_Section):
    equation: str
    name: str | None = None
    where: str | None = None
    reason: str | None = None
    fit: bool = True
    errors: Errors | None = None
    runout: str | None = None
    weights: str | None = None
    coefficients: tuple[str, ...] = ()
    start: Mapping[str, float] = field(default_factory=dict)
    fix: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    round: Mapping[str, int] = field(default_factory=dict)  # decimals of earlier stages' coefficients
    plot: str | None = None


@dataclass(frozen=True)
class PublishedLine(_Section):
    """A straight line y(x) through n tests whose rows were never printed."""

    n: int
    x: str
    y: str
    s: float  # residual standard deviation of y
    centre: float  # mean of x
    sd: float | None = None  # standard deviation of x, or else
    r: float | None = None  # the correlation of y with x
    other_centres: tuple[float, ...] = ()  # to try as well, where the centre is assumed


@dataclass(frozen=True)
class Study(_Section):
    format: int
    stages: tuple[Stage, ...]
    title: str | None = None
    source: str | None = None
    note: str | None = None
    label: str | None = None
    group: str | None = None
    seed: int = 0
    cv: bool = False
    bootstrap: int | None = None
    definitions_from: str | None = None
    valid: tuple[str, ...] = ()
    tables: tuple[TableEntry, ...] = ()
    columns: Mapping[str, ColumnEntry] = field(default_factory=dict)
    derived: Mapping[str, str] = field(default_factory=dict)
    derived_units: Mapping[str, str] = field(default_factory=dict)
    exclude: tuple[Exclusion, ...] = ()
    published: Mapping[str, float] = field(default_factory=dict)
    published_line: PublishedLine | None = None
    design: DesignOptions = field(default_factory=DesignOptions)
