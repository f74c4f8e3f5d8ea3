"""The report of `inspect`."""

from collections.abc import Sequence
from typing import Any

from regression.equations.spellings import quoted
from regression.notices import Notice
from regression.tables.formats.workbooks import SheetSize
from regression.tables.table import Table
from regression.wording import format_range, join_words, pluralize
from strengthfit.report.document import Bullets, Facts, Outline, Tabulation
from strengthfit.report.layouts.parts import warning_list
from strengthfit.report.phrases import source_in_words, source_notes

_MOST_NAMES = 3
_LONGEST_VALUE = 20  # characters


def table_outline(
    table: Table, columns: Sequence[dict[str, Any]], sheets: Sequence[SheetSize], warnings: Sequence[Notice]
) -> Outline:
    source = table.sources[0]
    extent = f", from row {table.rows[0]} to row {table.rows[-1]}" if len(table) else ""
    lines = [("Table", source_in_words(source)), ("Rows", f"{len(table):,}{extent}")]
    if sheets:
        lines.append(("Sheets", "; ".join(map(_size, sheets))))
    facts = Facts(lines)
    unread = [f"Column {letter} holds {what}." for letter, what in source.columns_set_aside.items()]
    remarks = [column.note for column in table.columns if column.note]
    notes = Bullets([*source_notes(source), *unread, *remarks, *_describe_inherited_units(table)])
    listed = _columns(columns)
    return Outline(
        title=f"How {source.name} is read",
        contents=[("", [facts, listed, notes]), ("Warnings", [warning_list(warnings)])],
        checksums={source.name: source.checksum},
        inputs=[source.path] if source.path else [],
    )


def _size(sheet: SheetSize) -> str:
    size = f"{pluralize(sheet.rows, 'row')} by {pluralize(sheet.columns, 'column')}" if sheet.rows else "empty"
    return f"'{sheet.name}' ({size}, hidden)" if sheet.hidden else f"'{sheet.name}' ({size})"


def _columns(columns: Sequence[dict[str, Any]]) -> Tabulation:
    heads = ("", "Name", "Unit", "Range", "Gaps")
    rows = [(each["letter"], quoted(each["name"]), _unit(each), _extent(each), _gaps(each)) for each in columns]
    others = [_shorter_names(each) for each in columns]
    if not any(others):
        return Tabulation("Columns", heads, rows)
    return Tabulation(
        "Columns", (*heads, "Also answers to"), [(*row, names) for row, names in zip(rows, others, strict=True)]
    )


def _unit(column: dict[str, Any]) -> str | None:
    return f"{column['unit']} (inherited)" if column["unit_inherited_from"] else column["unit"]


def _describe_inherited_units(table: Table) -> list[str]:
    heirs: dict[str, list[str]] = {}
    for column in table.columns:
        if column.unit_title:
            heirs.setdefault(column.unit_title, []).append(column.name)
    notes = [f"The title '{title}' gives its unit to {join_words(names)}." for title, names in heirs.items()]
    return [*notes, "Where an inherited unit is of the wrong kind, --unit NAME=UNIT replaces it."] if notes else []


def _shorter_names(column: dict[str, Any]) -> str:
    """Its whole header, and its name with a letter, are not worth the room."""
    names = [
        name
        for name in column["other_names"]
        if not name.startswith(column["name"]) and name != column["header"] and " @" not in name
    ]
    return ", ".join(map(quoted, names[:_MOST_NAMES]))


def _extent(column: dict[str, Any]) -> str:
    if column["kind"] == "number":
        return format_range(column["min"], column["max"])
    if not column["distinct"]:
        return "empty"
    if column["values"]:
        return f"text: {', '.join(text[:_LONGEST_VALUE] for text in column['values'])}"
    return (
        f"text, {column['distinct']:,} distinct: {join_words(text[:_LONGEST_VALUE] for text in column['examples'][:2])}"
    )


def _gaps(column: dict[str, Any]) -> str:
    gaps = [f"{column['blank']:,} blank"] if column["blank"] else []
    if column.get("unusable"):
        gaps.append(f"{len(column['unusable']):,} unusable")
    if column.get("lower_bounds"):
        gaps.append(pluralize(column["lower_bounds"], "lower bound"))
    return ", ".join(gaps)
