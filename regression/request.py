"""What was asked. Each option is declared here once; its flag, its docstring and its study key follow from that.

Nothing numerical is imported, since --help is built from this.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from regression import options as forms
from regression.options import choice, collect_options, option, switch, whole

# The topics head the sections of --help. A command takes whole topics, or single options.
READING = "reading the table"
COLUMNS = "columns"
ROWS = "rows and derived columns"
FITTING = "fitting"
UNCERTAINTY = "uncertainty"
DESIGN = "design values"
REPORT = "the report"
EQUATIONS = "your own equations"


@dataclass(frozen=True, kw_only=True)
class _Options:
    """A frozen set of options, each checked and put in its one form when the set is made."""

    def __post_init__(self) -> None:
        for name, declared in collect_options(type(self)).items():
            value = getattr(self, name)
            value = declared.form.empty() if value is None else declared.form.tidy(name, value)
            object.__setattr__(self, name, value)

    @classmethod
    def among(cls, arguments: Mapping[str, Any], **others: Any) -> Self:
        """Build the set from those of a function's arguments that are options. `others` override them."""
        given = {name: arguments[name] for name in collect_options(cls) if name in arguments}
        return cls(**(given | others))


@dataclass(frozen=True, kw_only=True)
class ReadOptions(_Options):
    """The options that say how a file becomes a table."""

    sheet: str | int | None = option(
        forms.SHEET, "the sheet's name, or its number from 1", "NAME", topic=READING, stored="tables."
    )
    encoding: str | None = option(
        forms.TEXT, "the encoding of a text file, such as shift-jis", "NAME", topic=READING, stored="tables."
    )
    header_row: int | None = option(
        whole(), "the row that holds the columns' names, or 0 if none does", "N", topic=READING, stored="tables."
    )
    decimal: Literal["point", "comma"] | None = option(
        choice("point", "comma"), "settles whether 1,234 is a thousand or one", topic=READING, stored="tables."
    )


@dataclass(frozen=True, kw_only=True)
class TableOptions(ReadOptions):
    """The options that belong to one table. Each table of a study has its own."""

    map: Mapping[str, str] = option(
        forms.EXPRESSIONS, "the column that a name means", "NAME=HEADER", topic=COLUMNS, stored="tables."
    )
    unit: Mapping[str, str] = option(
        forms.UNITS,
        "convert a column, or state a unit that its header lacks",
        "NAME=UNIT",
        topic=COLUMNS,
        stored=("tables.units", "top.derived_units"),
    )
    let: Mapping[str, str] = option(
        forms.EXPRESSIONS,
        "a derived column or a constant",
        "NAME=EXPRESSION",
        topic=ROWS,
        stored=("top.derived", "tables.derived"),
    )
    skip_bad_rows: bool = option(
        switch(), "list the rows that have unusable cells, and go on without them", topic=COLUMNS, stored="tables."
    )
    reader: int | None = option(
        whole(),
        "3 says that the study is written for today's reading of tables and equations",
        topic=None,
        stored="tables.",
    )


@dataclass(frozen=True, kw_only=True)
class Request(TableOptions):
    """One equation on one table: a fit, a score, or a stage of a study."""

    equation: str = option(forms.TEXT, "typed out, or the name of a published one", topic=None, stored="stages.")
    name: str | None = option(forms.TEXT, "what the report calls this equation or stage", topic=None, stored="stages.")
    fit: bool = option(switch(default=True), "false only scores the equation", topic=None, stored="stages.")

    library: tuple[str, ...] = option(
        forms.PATHS, "a file of your own equations, each used as FILE.NAME", "FILE.toml", topic=EQUATIONS, stored="top."
    )

    where: str | None = option(
        forms.SELECTION, "use only the rows that meet this", "CONDITION", topic=ROWS, stored="stages."
    )
    where_in_first_table: str | None = option(
        forms.TEXT, "a further selection, for the study's first table alone", topic=None, stored="stages."
    )
    reason: str | None = option(forms.TEXT, "why `where` selects these rows", topic=None, stored="stages.")
    exclude: Mapping[str, str] = option(
        forms.REASONS,
        'leave out the specimen with this label, or "row 12", on the record',
        "LABEL=REASON",
        topic=ROWS,
        stored="exclude.specimens",
    )
    runout: str | None = option(
        forms.SELECTION,
        "the rows that meet this did not fail, and are lower bounds",
        "CONDITION",
        topic=ROWS,
        stored="stages.",
    )
    label: str | None = option(forms.TEXT, "the column of the specimens' names", "COLUMN", topic=ROWS, stored="top.")
    group: str | None = option(
        forms.SELECTION,
        "the column of laboratories or series, whose tests resemble each other",
        "COLUMN",
        topic=ROWS,
        stored="top.",
    )
    valid: tuple[str, ...] = option(forms.TEXTS, "conditions under which the equation holds", topic=None, stored="top.")
    specimen_bounds: tuple[str, ...] = option(
        forms.TEXTS, "those bounds within `valid` that grow with the tests", topic=None, stored="top."
    )

    errors: Literal["log", "additive"] | None = option(
        choice("log", "additive"),
        "log for scatter in proportion to strength (the default), additive for constant scatter",
        topic=FITTING,
        stored="stages.",
    )
    weights: str | None = option(
        forms.TEXT, "a row's variance is sigma squared over its weight", "COLUMN", topic=FITTING, stored="stages."
    )
    mixed: bool = option(
        switch(),
        "fit a random intercept for each group, so that no large one outvotes the rest",
        topic=FITTING,
        stored="stages.",
    )
    implicit: bool = option(
        switch(), "solve for the tested quantity, which stands on both sides", topic=FITTING, stored="stages."
    )
    coef: tuple[str, ...] = option(
        forms.NAMES,
        "names that are coefficients, whatever the table holds",
        "A,B",
        topic=FITTING,
        stored="stages.coefficients",
    )
    start: Mapping[str, float] = option(
        forms.NUMBERS, "a coefficient's starting value; seldom needed", "A=1", topic=FITTING, stored="stages."
    )
    fix: Mapping[str, float] = option(
        forms.NUMBERS, "hold a coefficient at a value", "A=1", topic=FITTING, stored="stages."
    )
    bounds: Mapping[str, tuple[float, float]] = option(
        forms.LIMITS, "limit a coefficient; either end may be left open", "A=0:1", topic=FITTING, stored="stages."
    )
    round: Mapping[str, int] = option(
        forms.WHOLE_NUMBERS, "the decimals to keep of earlier stages' coefficients", topic=None, stored="stages."
    )
    plot: str | None = option(forms.TEXT, "the x axis of the stage's figure", topic=None, stored="stages.")

    seed: int = option(whole(default=0), "fixes everything random (default 0)", "N", topic=UNCERTAINTY, stored="top.")
    cv: bool = option(
        switch(), "cross-validate: test/calc on rows that the fit did not see", topic=UNCERTAINTY, stored="top."
    )
    folds: int | None = option(
        whole(),
        "cross-validate in this many folds, of whole groups if there are any",
        "K",
        topic=UNCERTAINTY,
        stored="top.",
    )
    holdout: str | None = option(
        forms.SELECTION,
        "the rows that meet this are scored, and not fitted",
        "CONDITION",
        topic=UNCERTAINTY,
        stored="top.",
    )
    bootstrap: int | None = option(
        whole(),
        "intervals from this many refits on resampled tests; 2000 is usual",
        "N",
        topic=UNCERTAINTY,
        stored="top.",
    )

    design: tuple[str, ...] = option(
        forms.NAMES,
        "2sigma, tolerance, en1990, aisi or reliability; one or several",
        "METHOD",
        topic=DESIGN,
        stored="design.methods",
    )
    cov: Mapping[str, float] = option(
        forms.NUMBERS, "an input's CoV, for en1990 and reliability", "NAME=0.15", topic=DESIGN, stored="design."
    )
    bias: Mapping[str, float] = option(
        forms.NUMBERS,
        "an input's mean over its nominal value, for en1990 and reliability",
        "NAME=1.2",
        topic=DESIGN,
        stored="design.",
    )
    loads: Literal["en1990", "asce7"] | None = option(
        choice("en1990", "asce7"), "the load model, for reliability (default en1990)", topic=DESIGN, stored="design."
    )
    set: Mapping[str, float] = option(
        forms.SETTINGS,
        "a method's setting, such as beta, check or confidence",
        "KEY=VALUE",
        topic=DESIGN,
        stored="design.settings",
    )
    by: tuple[str, ...] = option(
        forms.TEXTS,
        "statistics, and any design values, for subsets too: by a column or a condition",
        "COLUMN",
        topic=DESIGN,
        stored="design.",
    )

    title: str | None = option(forms.TEXT, "the report's title", "TEXT", topic=REPORT, stored="top.")
    author: str | None = option(forms.TEXT, "who answers for the report", "TEXT", topic=REPORT, stored="top.")
    note: str | None = option(forms.TEXT, "your own words, under the title", "TEXT", topic=REPORT, stored="top.")
    meaning: Mapping[str, str] = option(
        forms.EXPRESSIONS, "what a symbol stands for, in the table of symbols", "NAME=TEXT", topic=REPORT, stored="top."
    )
    accept: Mapping[str, str] = option(
        forms.REASONS,
        "answer the warnings of one kind, on the record; no number changes",
        "KIND=REASON",
        topic=REPORT,
        stored="top.",
    )
    color_by: str | None = option(
        forms.TEXT, "mark the tests in the figures by series or failure mode", "COLUMN", topic=REPORT, stored="top."
    )

    def without(self, *topics: str) -> "Request":
        """Return the request with the options of these topics back at their defaults."""
        defaults = {name: declared.form.empty() for name, declared in OPTIONS.items() if declared.topic in topics}
        return replace(self, **defaults)

    def amended(self, changes: Mapping[str, Any]) -> "Request":
        """Return the request with these changes. Lists and dicts are added to, and other values are replaced."""
        merged = {}
        for name, given in changes.items():
            old = getattr(self, name)
            new = OPTIONS[name].form.tidy(name, given)
            if isinstance(old, tuple):
                merged[name] = old + new
            elif isinstance(old, Mapping):
                merged[name] = {**old, **new}
            else:
                merged[name] = new
        return replace(self, **merged)


OPTIONS = collect_options(Request)
