"""The report of `inspect`."""

from collections.abc import Sequence
from typing import Any

from regression.equations.notation import quoted
from regression.notices import Notice
from regression.tables.table import Table
from regression.wording import counted, listing, span
from strengthfit.report.document import Bullets, Facts, Outline, Tabulation
from strengthfit.report.layouts.parts import warning_list
from strengthfit.report.phrases import source_in_words, source_notes


def table_outline(table: Table, columns: Sequence[dict[str, Any]], warnings: Sequence[Notice]) -> Outline:
    source = table.sources[0]
    rows = [(each["letter"], quoted(each["name"]), each["unit"], _extent(each), _gaps(each)) for each in columns]
    extent = f", from row {table.rows[0]} to row {table.rows[-1]}" if len(table) else ""
    facts = Facts([("Table", source_in_words(source)), ("Rows", f"{len(table):,}{extent}")])
    notes = Bullets([*source_notes(source), *(column.note for column in table.columns if column.note)])
    listed = Tabulation("Columns", ("", "Name", "Unit", "Range", "Gaps"), rows)
    return Outline(
        title=f"How {source.name} is read",
        contents=[("", [facts, listed, notes]), ("Warnings", [warning_list(warnings)])],
        checksums={source.name: source.checksum},
        inputs=[source.path] if source.path else [],
    )


def _extent(column: dict[str, Any]) -> str:
    if column["kind"] == "number":
        return span(column["min"], column["max"])
    if not column["distinct"]:
        return "empty"
    return f"text, {column['distinct']:,} distinct: {listing(text[:20] for text in column['examples'][:2])}"


def _gaps(column: dict[str, Any]) -> str:
    gaps = [f"{column['blank']:,} blank"] if column["blank"] else []
    if column.get("unusable"):
        gaps.append(f"{len(column['unusable']):,} unusable")
    if column.get("lower_bounds"):
        gaps.append(counted(column["lower_bounds"], "lower bound"))
    return ", ".join(gaps)
