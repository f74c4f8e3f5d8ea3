"""What a folder holds of an earlier report."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Any

from regression.errors import StrengthfitError
from regression.studies.storage import OpenStudy, open_study
from regression.tables.table import Table
from strengthfit.report.manifest import STUDY, UNVERIFIED, is_report_file, is_table, read_manifest

# What the first release wrote. It kept no record, so its reports are known by these marks.
_FIRST_REPORTS = ("report.html", "report.md", "report.tex", "report.xlsx")
_FIRST_FIGURES = ("png", "svg", "csv")
_PAGE_MARK = '<th scope="row">Versions</th><td>strengthfit '
_MARKDOWN_MARK = "\n- **Versions:** strengthfit "
_STUDY_MARK = "strengthfit refit study.toml"
_SVG_MARK = '<g class="specimens"'
_CSV_MARK = "panel,series,specimen,x,y,lower_bound"
# Later releases also write Word and PDF files. In a folder of the first, such a file is the user's own.
_LATER_MARK = re.compile(r"Appendix [A-Z]\. To repeat this")
_FIGURE_LINK = re.compile(r"!\[([\w-]+)\]\(figures/\1\.png\)")


def our_files(folder: Path, new_names: Collection[str]) -> dict[str, str]:
    """The files that we wrote and that are still there, each with its checksum at the time."""
    recorded, is_whole = read_manifest(folder)
    if not is_whole:
        recorded = dict.fromkeys(_recognised(folder), UNVERIFIED) | recorded
    return {
        _respelled(folder, name, new_names): checksum
        for name, checksum in recorded.items()
        if _is_plain_file(folder, name)
    }


def lies_elsewhere(folder: Path, name: str) -> bool:
    """Whether the way to a file leads through a link, or a Windows junction."""
    return Path(os.path.realpath((folder / name).parent)) != Path(os.path.realpath(folder), name).parent


def _is_plain_file(folder: Path, name: str) -> bool:
    """We write no links, so a link is the user's even under a name of ours."""
    path = folder / name
    return os.path.isfile(path) and not path.is_symlink() and not lies_elsewhere(folder, name)


def _respelled(folder: Path, name: str, new_names: Collection[str]) -> str:
    """On Windows and macOS, data/Tests.csv and data/tests.csv are one file. It then goes by its new name."""

    def folded(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    for new in new_names:
        if folded(new) == folded(name) and _is_plain_file(folder, new) and (folder / new).samefile(folder / name):
            return new
    return name


def _recognised(folder: Path) -> list[str]:
    """The files of a report that has no record. None, unless its page or its Markdown says that we wrote it."""
    page, markdown = _text(folder / "report.html"), _text(folder / "report.md")
    if _PAGE_MARK not in page and _MARKDOWN_MARK not in markdown:
        return []
    names = list(_FIRST_REPORTS)
    kinds = list(_FIRST_FIGURES)
    if _LATER_MARK.search(page or markdown):
        names.append("report.docx")
        kinds.append("pdf")
    for stem in _linked_figures(folder, markdown) | _embedded_figures(folder, page):
        names += [f"figures/{stem}.{kind}" for kind in kinds]
    # A report without a study, such as that of calc, leaves the one before it in place. We always write its seed.
    if _STUDY_MARK in page or _STUDY_MARK in markdown or {"format", "seed"} <= _study_keys(folder).keys():
        names += [STUDY, *study_tables(folder)]
    return [name for name in names if is_report_file(name)]


def _linked_figures(folder: Path, markdown: str) -> set[str]:
    """The user may have linked figures of their own, which lack our marks."""
    return {
        stem
        for stem in _FIGURE_LINK.findall(markdown)
        if _SVG_MARK in _text(folder / f"figures/{stem}.svg") or _CSV_MARK in _text(folder / f"figures/{stem}.csv")
    }


def _embedded_figures(folder: Path, page: str) -> set[str]:
    """For when the Markdown is gone or rewritten. An SVG without its points is a copy that the user made."""
    return {
        path.stem
        for path in folder.glob("figures/*.svg")
        if _SVG_MARK in (svg := _text(path)) and svg in page and path.with_suffix(".csv").exists()
    }


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig", errors="replace") if os.path.isfile(path) else ""


def _study_keys(folder: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_text(folder / STUDY))
    except (tomllib.TOMLDecodeError, RecursionError):
        return {}


def _table_entries(keys: dict[str, Any]) -> list[dict[str, Any]]:
    entries = keys.get("tables")
    return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []


def study_tables(folder: Path) -> list[str]:
    """The files in data/ that the folder's study names."""
    names = [str(entry.get("path")) for entry in _table_entries(_study_keys(folder))]
    return [name for name in names if is_report_file(name) and is_table(name) and os.path.isfile(folder / name)]


def has_tests_missing_from(folder: Path, new: OpenStudy) -> bool:
    """Whether the folder's study was grown by adding tables, and holds a test that the new study does not."""
    keys = _study_keys(folder)
    at_first = 0 if "published_line" in keys else 1
    if len(_table_entries(keys)) <= at_first:
        return False
    try:
        tables = open_study(folder / STUDY).tables
    except StrengthfitError:
        return True  # there is no telling
    return not all(any(_holds(other, table) for other in new.tables) for table in tables)


def _holds(table: Table, part: Table) -> bool:
    def headers(each: Table) -> list[str]:
        return [column.header for column in each.columns]

    def rows(each: Table) -> set[tuple[Any, ...]]:
        return set(zip(*(column.cells for column in each.columns), strict=True))

    source = table.sources[0]
    other = part.sources[0]
    if (source.checksum, source.options) == (other.checksum, other.options):
        return True
    return headers(table) == headers(part) and rows(part) <= rows(table)
