"""Put a report's files in a folder, in place of an earlier report's, and lose nothing of the user's.

A file is *ours* if an earlier report wrote it, as the folder's manifest records, and *foreign* otherwise.
Names are paths relative to the folder, with forward slashes.
"""

import os
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from regression.errors import InputError
from regression.spelling import format_option
from regression.wording import join_words
from strengthfit.report.atomic import is_among, require_writable, write_together
from strengthfit.report.compat import recognise_report_files
from strengthfit.report.document import Document
from strengthfit.report.manifest import STUDY, UNVERIFIED, compute_checksum, format_manifests, is_table, read_manifest
from strengthfit.report.stored_study import has_tests_missing_from, list_study_tables

# The reasons for keeping a copy of a file, as the user is told them.
_NOT_OURS = "Replaced {}, which strengthfit has no record of writing."
_EDITED = "You had edited {}."
_MAYBE_EDITED = "The earlier report has no record to show which of its files you had edited."
_GROWN = "The earlier study had grown by added tests, and the new one lacks some of its tests."


@dataclass(frozen=True, kw_only=True)
class _Plan:
    """What writing a report would do to a folder."""

    folder: Path
    document: Document
    ours: Mapping[str, str]  # the earlier report's files, each with its checksum when it was written
    to_write: Mapping[
        str, bytes | Path
    ]  # the new report's files, except those that are already there as they should be
    to_delete: list[str]  # ours, and no part of the new report


def replace_report(
    folder: Path, files: Mapping[str, bytes | Path], document: Document, tracked: Collection[str], force: bool
) -> tuple[str, ...]:
    """Write `files`, delete the earlier report's others, and keep a copy of whatever the user might miss.

    `tracked` names the files that are kept in git. `force` allows foreign files to be replaced.
    Return what the user should be told about the copies.
    """
    plan = _plan_replacement(folder, files, document)
    foreign = [name for name in plan.to_write if name not in plan.ours and os.path.lexists(folder / name)]
    if foreign and not force:
        raise _make_refusal(folder, foreign)

    at_risk = _find_files_at_risk(plan, foreign)
    backup_folder = _choose_backup_folder(folder)
    backups = {f"{backup_folder.name}/{name}": folder / name for name in _list_backups(folder, at_risk)}

    manifests = format_manifests(_list_new_checksums(plan, files), tracked)
    for name in manifests:
        require_writable(folder / name, document.inputs)

    deletions = dict.fromkeys(plan.to_delete)
    # In this order, a killed process has lost nothing, and has left no file of ours out of the manifest.
    write_together(folder, {**backups, **deletions, **manifests, **plan.to_write})
    return tuple(_describe_backup(reason, names, backup_folder) for reason, names in at_risk.items() if names)


def _plan_replacement(folder: Path, files: Mapping[str, bytes | Path], document: Document) -> _Plan:
    """Decide what to write and what to delete. Raise InputError if a file may not be written where it belongs."""
    ours = _find_our_files(folder, files)
    to_write = {name: content for name, content in files.items() if not _has_content(folder / name, content)}
    for name in to_write:
        _require_inside(folder, name)
        require_writable(folder / name, document.inputs)
    left_over = [name for name in ours if name not in files]
    to_delete = [name for name in left_over if _is_outdated(folder, name, recorded=ours[name], document=document)]
    return _Plan(folder=folder, document=document, ours=ours, to_write=to_write, to_delete=to_delete)


def _find_our_files(folder: Path, new_names: Collection[str]) -> dict[str, str]:
    """Find the files that we wrote and that are still there, each with its checksum at the time."""
    recorded, is_complete = read_manifest(folder)
    if not is_complete:
        recorded = dict.fromkeys(recognise_report_files(folder), UNVERIFIED) | recorded
    ours = {}
    for name, checksum in recorded.items():
        if _is_plain_file(folder, name):
            ours[_match_new_name(folder, name, new_names)] = checksum
    return ours


def _is_plain_file(folder: Path, name: str) -> bool:
    """Tell a file from a link. We write no links, so a link is the user's even under a name of ours."""
    path = folder / name
    return os.path.isfile(path) and not path.is_symlink() and not _lies_elsewhere(folder, name)


def _lies_elsewhere(folder: Path, name: str) -> bool:
    """Tell whether the way to a file leads through a link, or a Windows junction."""
    real_parent = Path(os.path.realpath((folder / name).parent))
    return real_parent != Path(os.path.realpath(folder), name).parent


def _match_new_name(folder: Path, name: str, new_names: Collection[str]) -> str:
    """Return the new report's name for a file. On Windows and macOS, data/Tests.csv and data/tests.csv are one."""
    for new_name in new_names:
        if _fold_case(new_name) != _fold_case(name):
            continue
        if _is_plain_file(folder, new_name) and (folder / new_name).samefile(folder / name):
            return new_name
    return name


def _fold_case(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _has_content(path: Path, content: bytes | Path) -> bool:
    size = content.stat().st_size if isinstance(content, Path) else len(content)
    if not path.is_file() or path.stat().st_size != size:
        return False
    return compute_checksum(path) == compute_checksum(content)


def _require_inside(folder: Path, name: str) -> None:
    if _lies_elsewhere(folder, name):
        raise InputError(
            f"{(folder / name).parent} is a link to another place, and a report is written only inside its own "
            "folder. Move the link, or choose another folder."
        )


def _is_outdated(folder: Path, name: str, *, recorded: str, document: Document) -> bool:
    """Tell whether to delete a file of ours that the new report lacks. Left there, it would pass for part of it."""
    if is_among(folder / name, document.inputs):
        return False
    if is_table(name) and recorded == UNVERIFIED:  # it may be the user's original, which lay in data/ all along
        return False
    return document.study is not None or not _is_study_file(name)  # a study gives way only to another study


def _is_study_file(name: str) -> bool:
    return name == STUDY or is_table(name)


def _make_refusal(folder: Path, foreign: list[str]) -> InputError:
    paths = join_words(folder / name for name in foreign)
    them = "it" if len(foreign) == 1 else "them"
    return InputError(
        f"The report would replace {paths}, which strengthfit has no record of writing. Nothing was changed. "
        f"Choose another folder, or give {format_option('force', True)} to replace {them} and keep a copy."
    )


def _find_files_at_risk(plan: _Plan, foreign: list[str]) -> dict[str, list[str]]:
    """Find the files that are about to go and may hold the user's work, by the reason for thinking so."""
    touched = [*plan.to_write, *plan.to_delete]
    edited = []
    maybe_edited = []
    for name in touched:
        if name not in plan.ours:
            continue
        if plan.ours[name] == UNVERIFIED:
            maybe_edited.append(name)
        elif plan.ours[name] != compute_checksum(plan.folder / name):
            edited.append(name)
    return {
        _NOT_OURS: [name for name in foreign if (plan.folder / name).is_file()],
        _EDITED: edited,
        _MAYBE_EDITED: maybe_edited,
        _GROWN: [STUDY] if _loses_tests(plan, touched) else [],
    }


def _loses_tests(plan: _Plan, touched: list[str]) -> bool:
    if plan.document.study is None or not any(map(_is_study_file, touched)):
        return False
    return has_tests_missing_from(plan.folder, plan.document.study)


def _list_backups(folder: Path, at_risk: Mapping[str, list[str]]) -> list[str]:
    """List the files to copy. A study's copy comes with its tables, so that it runs where it is kept."""
    backups = []
    for names in at_risk.values():
        backups += names
    if STUDY in backups:
        backups += list_study_tables(folder)
    return backups


def _choose_backup_folder(folder: Path) -> Path:
    stem = f"kept-{datetime.now():%Y-%m-%d-%H%M}"
    candidate = folder / stem
    number = 1
    while os.path.lexists(candidate):
        number += 1
        candidate = folder / f"{stem}-{number}"
    return candidate


def _describe_backup(reason: str, names: list[str], backup_folder: Path) -> str:
    why = reason.format(join_words(names))
    if len(names) == 1:
        return f"{why} A copy is kept in {backup_folder / names[0]}."
    return f"{why} Copies are kept in {backup_folder}."


def _list_new_checksums(plan: _Plan, files: Mapping[str, bytes | Path]) -> dict[str, str]:
    """List the files that will be ours afterwards, with their checksums."""
    checksums = {name: recorded for name, recorded in plan.ours.items() if name not in plan.to_delete}
    for name, content in files.items():
        # A table or an input that is already as we would write it stays what it was: the user's, or ours but edited.
        # Otherwise the next run would take the only copy for its own, and delete it.
        if name in plan.to_write or not _may_be_an_original(plan, name):
            checksums[name] = compute_checksum(content)
    return checksums


def _may_be_an_original(plan: _Plan, name: str) -> bool:
    return is_table(name) or is_among(plan.folder / name, plan.document.inputs)
