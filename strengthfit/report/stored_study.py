"""The study in a report's folder, read leniently: it may be missing, damaged or edited."""

import os
import tomllib
from pathlib import Path
from typing import Any

from regression.compat.studies import open_stored_study
from regression.errors import StrengthfitError
from regression.studies.storage import OpenStudy
from regression.tables.table import Table
from strengthfit.report.manifest import STUDY, is_report_file, is_table


def read_text_if_present(path: Path) -> str:
    """Read a text file whatever its damage, or return "" if there is no such file."""
    return path.read_text(encoding="utf-8-sig", errors="replace") if os.path.isfile(path) else ""


def read_study_keys(folder: Path) -> dict[str, Any]:
    """Parse the folder's study file without validating it. One that is not TOML has no keys."""
    try:
        return tomllib.loads(read_text_if_present(folder / STUDY))
    except (tomllib.TOMLDecodeError, RecursionError):
        return {}


def _get_table_entries(keys: dict[str, Any]) -> list[dict[str, Any]]:
    entries = keys.get("tables")
    if not isinstance(entries, list):
        return []
    return [entry for entry in entries if isinstance(entry, dict)]


def list_study_tables(folder: Path) -> list[str]:
    """List the files in data/ that the folder's study names."""
    names = [str(entry.get("path")) for entry in _get_table_entries(read_study_keys(folder))]
    return [name for name in names if is_report_file(name) and is_table(name) and os.path.isfile(folder / name)]


def has_tests_missing_from(folder: Path, new_study: OpenStudy) -> bool:
    """Tell whether the folder's study was grown by adding tables, and holds a test that the new study does not."""
    keys = read_study_keys(folder)
    tables_at_first = 0 if "published_line" in keys else 1
    if len(_get_table_entries(keys)) <= tables_at_first:
        return False
    try:
        old_tables = open_stored_study(folder / STUDY).tables
    except StrengthfitError:
        return True  # there is no telling
    return not all(_has_all_rows(new_study, old_table) for old_table in old_tables)


def _has_all_rows(study: OpenStudy, part: Table) -> bool:
    return any(_contains(table, part) for table in study.tables)


def _contains(table: Table, part: Table) -> bool:
    source = table.sources[0]
    part_source = part.sources[0]
    if (source.checksum, source.options) == (part_source.checksum, part_source.options):
        return True
    return _list_headers(table) == _list_headers(part) and _collect_rows(part) <= _collect_rows(table)


def _list_headers(table: Table) -> list[str]:
    return [column.header for column in table.columns]


def _collect_rows(table: Table) -> set[tuple[Any, ...]]:
    return set(zip(*(column.cells for column in table.columns), strict=True))
