"""Find the rows that the option `exclude` names, by a specimen's label or by a row's number."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath

import numpy as np

from regression.arrays import Indices, Mask, Values
from regression.errors import OptionError
from regression.identity import matches
from regression.notices import Reason
from regression.spelling import format_option
from regression.tables.table import Column, Table
from regression.wording import did_you_mean, normalise

# "row 3", "new.csv row 3", or "row 3 of new.csv" as messages name it.
_ROW = re.compile(r"(?:(?P<before>.+?),? )?row (?P<number>\d+)(?: of (?P<after>.+))?", re.IGNORECASE)
_MOST_OFFERED = 4  # rows, in one message


def record_exclusion_reason(reason: str) -> Reason:
    """Return the reason that is recorded for a row which the user has excluded."""
    return Reason("excluded", f"excluded: {reason}")


def read_labels(table: Table, column: Column | None) -> Values:
    """Return each row's label, which is empty if the table has no column of labels."""
    return column.texts if column else table.texts(None)


def locate_exclusions(
    reasons: Mapping[str, str], table: Table, labels: Values, among: Mask | None = None
) -> dict[int, str]:
    """Return the reason for leaving out each row that the option `exclude` names, by the row's position."""
    located = {}
    for name, text in reasons.items():
        specimen, reason = _split_after_label(name, text, table, labels)
        located[_locate_specimen(specimen, table, labels, among)] = reason
    return located


def _locate_specimen(specimen: str, table: Table, labels: Values, among: Mask | None = None) -> int:
    """Find the one row that has this label, or else that "row 12" or "new.csv row 12" names."""
    rows = _match(specimen, table, labels)
    positions = np.flatnonzero(rows if among is None else rows & among)
    if len(positions) == 1:
        return int(positions[0])
    if len(positions):
        problem = f"that could be {table.row_list(positions)}. Give {_offer_rows(table, positions)}."
    else:
        problem = f"{table} has no such specimen.{did_you_mean(specimen, labels)}"
        if not (any(labels) or _ROW.fullmatch(specimen)):
            problem = f"{table} has no column of labels. Name one with {format_option('label')}."
        example = _name_row(table, len(table.sources) - 1, "N")
        problem += f" Row N can also be named as in {format_option('exclude', {example: 'REASON'})}."
    raise OptionError("exclude", {specimen: "REASON"}, problem)


def _split_after_label(name: str, reason: str, table: Table, labels: Values) -> tuple[str, str]:
    """Split NAME=REASON at the first = that leaves a known label, since a label and a reason may both hold one."""
    if _match(name, table, labels).any():
        return name, reason
    # The command line has dropped any spaces round the first =.
    known = {_close_up(label): label for label in labels if "=" in label}
    whole = f"{name}={reason}"
    for equals in re.finditer("=", whole):
        head, rest = _close_up(whole[: equals.start()]), whole[equals.end() :].strip()
        specimen = known.get(head, head)
        if rest and _match(specimen, table, labels).any():
            return specimen, rest
    return name, reason


def _close_up(text: str) -> str:
    return re.sub(" ?= ?", "=", normalise(text))


def _match(specimen: str, table: Table, labels: Values) -> Mask:
    rows = matches(labels, specimen)
    row = _ROW.fullmatch(specimen)
    if rows.any() or not row:
        return rows
    rows = table.rows == int(row["number"])
    file = row["before"] or row["after"]
    if file:
        rows &= np.isin(table.origins, _find_tables(file, table))
    return rows


def _find_tables(file: str, table: Table) -> list[int]:
    """Find the sources that a file's name or path means, or "table 2", counted as in a study file."""
    typed = {file, PureWindowsPath(file).name}  # which splits at either kind of slash
    return [
        origin for origin, source in enumerate(table.sources) if typed & {normalise(source.name), f"table {origin + 1}"}
    ]


def _name_row(table: Table, origin: int, number: object) -> str:
    if len(table.sources) < 2:
        return f"row {number}"
    file = normalise(table.sources[origin].name)
    is_ambiguous = len(_find_tables(file, table)) > 1
    return f"table {origin + 1} row {number}" if is_ambiguous else f"{file} row {number}"


def _offer_rows(table: Table, positions: Indices) -> str:
    """Spell an exclusion of each of these rows, the newest table's first."""
    newest_first = sorted(positions, key=lambda position: -table.origins[position])[:_MOST_OFFERED]
    names = [_name_row(table, table.origins[position], table.rows[position]) for position in newest_first]
    return " or ".join(format_option("exclude", {name: "REASON"}) for name in names)
