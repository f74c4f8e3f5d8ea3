"""The report of `inspect`."""

from collections.abc import Sequence
from typing import Any

from regression.equations.notation import quoted
from regression.tables import inspection
from regression.tables.table import Table
from regression.wording import counted, listing, span
from strengthfit.report.document import Bullets, Document, Facts, Tabulation, sections
from strengthfit.report.phrases import source_in_words, source_notes


def table_warnings(table: Table) -> list[str]:
    return [each.text for each in inspection.table_warnings(table)]


def table_document(table: Table, columns: Sequence[dict[str, Any]]) -> Document:
    source, rows = table.sources[0], []
    for each in columns:
        gaps = [f"{each['blank']:,} blank"] * bool(each["blank"])
        if each["kind"] == "number":
            extent = span(each["min"], each["max"])
            gaps += [f"{len(each['unusable']):,} unusable"] * bool(each["unusable"])
            gaps += [counted(each["lower_bounds"], "lower bound")] * bool(each["lower_bounds"])
        else:
            extent = (
                f"text, {each['distinct']:,} distinct: {listing(text[:20] for text in each['examples'][:2])}"
                if each["distinct"]
                else "empty"
            )
        rows.append((each["letter"], quoted(each["name"]), each["unit"], extent, ", ".join(gaps)))
    extent = f", from row {table.rows[0]} to row {table.rows[-1]}" if len(table) else ""
    facts = Facts([("Table", source_in_words(source)), ("Rows", f"{len(table):,}{extent}")])
    notes = Bullets([*source_notes(source), *(column.note for column in table.columns if column.note)])
    listed = Tabulation("Columns", ("", "Name", "Unit", "Range", "Gaps"), rows)
    contents = sections(("", [facts, listed, notes]), ("Warnings", [Bullets(table_warnings(table), warning=True)]))
    return Document(
        f"How {source.name} is read",
        contents,
        checksums={source.name: source.checksum},
        inputs=[source.path] if source.path else [],
    )
