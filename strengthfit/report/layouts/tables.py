"""The report of `inspect`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from regression.calibration.advice import Concern, merge_warnings
from regression.equations.spellings import quote_name
from regression.notices import Notice
from regression.tables.formats.workbooks import SheetSize
from regression.tables.table import Table
from regression.wording import format_range, join_words, pluralize
from strengthfit.report.document import Bullets, Facts, InReport, OnScreen, Outline, Part, Tabulation, Text, Warnings
from strengthfit.report.layouts.parts import lay_out_warnings
from strengthfit.report.phrases import describe_source, list_source_notes

_MOST_NAMES = 3
_MOST_COLUMNS_IN_FULL = 40  # on a screen
_MOST_FINDINGS = 3  # of one kind, on the screen of a table with more columns
_LONGEST_VALUE = 20  # characters


def outline_table(
    table: Table, columns: Sequence[dict[str, Any]], sheets: Sequence[SheetSize], warnings: Sequence[Notice]
) -> Outline:
    """Lay out how a table is read: its file, its sheets, and each column's name, unit, range and gaps."""
    source = table.sources[0]
    extent = f", from row {table.rows[0]} to row {table.rows[-1]}" if len(table) else ""
    lines = [("Table", describe_source(source)), ("Rows", f"{len(table):,}{extent}")]
    if sheets:
        lines.append(("Sheets", "; ".join(map(_describe_sheet, sheets))))
    facts = Facts(lines)
    unread = [f"Column {letter} holds {what}." for letter, what in source.columns_set_aside.items()]
    remarks = [column.note for column in table.columns if column.note]
    notes = Bullets([*list_source_notes(source), *unread, *remarks, *_describe_inherited_units(table)])
    listed: list[Part] = [_tabulate_columns(columns)]
    warned: list[Part] = [lay_out_warnings(warnings)]
    if len(columns) > _MOST_COLUMNS_IN_FULL:
        listed = [OnScreen(_lay_out_many_columns(columns)), InReport.of(listed)]
        warned = [OnScreen([Warnings(list(map(_cut_short, merge_warnings(warnings))))]), InReport.of(warned)]
    return Outline(
        title=f"How {source.name} is read",
        contents=[("", [facts, *listed, notes]), ("Warnings", warned)],
        checksums={source.name: source.checksum},
        inputs=[source.path] if source.path else [],
    )


def _describe_sheet(sheet: SheetSize) -> str:
    size = f"{pluralize(sheet.rows, 'row')} by {pluralize(sheet.columns, 'column')}" if sheet.rows else "empty"
    return f"'{sheet.name}' ({size}, hidden)" if sheet.hidden else f"'{sheet.name}' ({size})"


def _tabulate_columns(columns: Sequence[dict[str, Any]]) -> Tabulation:
    header = ("", "Name", "Unit", "Range", "Gaps")
    rows = [
        (
            column["letter"],
            quote_name(column["name"]),
            _format_unit(column),
            _describe_range(column),
            _describe_gaps(column),
        )
        for column in columns
    ]
    others = [_list_shorter_names(column) for column in columns]
    if not any(others):
        return Tabulation("Columns", header, rows)
    return Tabulation(
        "Columns", (*header, "Also answers to"), [(*row, names) for row, names in zip(rows, others, strict=True)]
    )


def _lay_out_many_columns(columns: Sequence[dict[str, Any]]) -> list[Part]:
    """Give each column one short line, and name the empty ones together."""
    rows = []
    empty = []
    for column in columns:
        if column["kind"] == "text" and not column["distinct"]:
            empty.append(quote_name(column["name"]))
            continue
        extent = _describe_range(column) if column["kind"] == "number" else f"text, {column['distinct']:,} distinct"
        rows.append(
            (column["letter"], quote_name(column["name"]), _format_unit(column), extent, _describe_gaps(column))
        )
    return [
        Tabulation("Columns", ("", "Name", "Unit", "Range", "Gaps"), rows),
        Text(f"{pluralize(len(empty), 'empty column')}: {join_words(empty)}.") if empty else None,
        Text(f"These {len(columns):,} columns are shown in short. A saved report (--out) or JSON (--json) has more."),
    ]


def _cut_short(concern: Concern) -> Concern:
    hidden_count = len(concern.findings) - _MOST_FINDINGS
    if hidden_count < 2:
        return concern
    return replace(concern, findings=(*concern.findings[:_MOST_FINDINGS], f"{hidden_count:,} more like these."))


def _format_unit(column: dict[str, Any]) -> str | None:
    return f"{column['unit']} (inherited)" if column["unit_inherited_from"] else column["unit"]


def _describe_inherited_units(table: Table) -> list[str]:
    names_by_title: dict[str, list[str]] = {}
    for column in table.columns:
        if column.unit_title:
            names_by_title.setdefault(column.unit_title, []).append(column.name)
    notes = [f"The title '{title}' gives its unit to {join_words(names)}." for title, names in names_by_title.items()]
    return (
        [*notes, "Where an inherited unit is of the wrong kind, state the right one (--unit NAME=UNIT)."]
        if notes
        else []
    )


def _list_shorter_names(column: dict[str, Any]) -> str:
    """List a column's other names, except its whole header and its name with a letter, which take too much room."""
    names = [
        name
        for name in column["other_names"]
        if not name.startswith(column["name"]) and name != column["header"] and " @" not in name
    ]
    return ", ".join(map(quote_name, names[:_MOST_NAMES]))


def _describe_range(column: dict[str, Any]) -> str:
    if column["kind"] == "number":
        return format_range(column["min"], column["max"])
    if not column["distinct"]:
        return "empty"
    if column["values"]:
        return f"text: {', '.join(text[:_LONGEST_VALUE] for text in column['values'])}"
    examples = join_words(text[:_LONGEST_VALUE] for text in column["examples"][:2])
    return f"text, {column['distinct']:,} distinct: {examples}"


def _describe_gaps(column: dict[str, Any]) -> str:
    gaps = [f"{column['blank']:,} blank"] if column["blank"] else []
    if column.get("unusable"):
        gaps.append(f"{len(column['unusable']):,} unusable")
    if column.get("lower_bounds"):
        gaps.append(pluralize(column["lower_bounds"], "lower bound"))
    return ", ".join(gaps)
