"""Put a report's files in a folder, in place of an earlier report's, and lose nothing of the user's."""

import itertools
import os
from collections.abc import Collection, Mapping
from datetime import datetime
from pathlib import Path

from regression.errors import InputError
from regression.spelling import format_option
from regression.wording import join_words
from strengthfit.report import earlier
from strengthfit.report.atomic import is_among, require_writable, write_together
from strengthfit.report.document import Document
from strengthfit.report.manifest import STUDY, UNVERIFIED, checksum, is_table, manifest_files

_NOT_OURS = "Replaced {}, which strengthfit has no record of writing."
_EDITED = "You had edited {}."
_MAYBE_EDITED = "The earlier report has no record to show which of its files you had edited."
_GROWN = "The earlier study had grown by added tests, and the new one lacks some of its tests."


def replace_report(
    folder: Path, files: Mapping[str, bytes], document: Document, tracked: Collection[str], force: bool
) -> tuple[str, ...]:
    """Returns what the user should be told about the copies that were kept."""
    ours = earlier.our_files(folder, files)
    changed = {name: content for name, content in files.items() if not _holds(folder / name, content)}
    for name in changed:
        _require_inside(folder, name)
        require_writable(folder / name, document.inputs)
    foreign = [name for name in changed if name not in ours and os.path.lexists(folder / name)]
    if foreign and not force:
        raise _refusal(folder, foreign)
    stale = [name for name in ours if name not in files and _is_outdated(folder, name, ours[name], document)]
    going = [name for name in (*changed, *stale) if name in ours]

    at_risk = {
        _NOT_OURS: [name for name in foreign if (folder / name).is_file()],
        _EDITED: [name for name in going if ours[name] not in (UNVERIFIED, checksum(folder / name))],
        _MAYBE_EDITED: [name for name in going if ours[name] == UNVERIFIED],
        _GROWN: [STUDY] if _loses_tests(folder, [*changed, *stale], document) else [],
    }
    kept = _with_whole_study(folder, [name for names in at_risk.values() for name in names])
    place = _place_for_copies(folder)

    staying = {name: recorded for name, recorded in ours.items() if name not in stale}
    claimed = [name for name in files if name in changed or not _may_be_an_original(folder, name, document)]
    manifests = manifest_files(staying | {name: checksum(files[name]) for name in claimed}, tracked)
    for name in manifests:
        require_writable(folder / name, document.inputs)
    # In this order, a killed process has lost nothing, and has left no file of ours out of the record.
    copies = {f"{place.name}/{name}": folder / name for name in kept}
    write_together(folder, {**copies, **dict.fromkeys(stale), **manifests, **changed})
    return tuple(_note(reason, names, place) for reason, names in at_risk.items() if names)


def _note(reason: str, names: list[str], place: Path) -> str:
    where = f"A copy is kept in {place / names[0]}." if len(names) == 1 else f"Copies are kept in {place}."
    return f"{reason.format(join_words(names))} {where}"


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and checksum(path) == checksum(content)


def _require_inside(folder: Path, name: str) -> None:
    if earlier.lies_elsewhere(folder, name):
        raise InputError(
            f"{(folder / name).parent} is a link to another place, and a report is written only inside its own "
            "folder. Move the link, or choose another folder."
        )


def _refusal(folder: Path, names: list[str]) -> InputError:
    them = "it" if len(names) == 1 else "them"
    return InputError(
        f"The report would replace {join_words(folder / name for name in names)}, which strengthfit has no record of "
        f"writing. Nothing was changed. Choose another folder, or give {format_option('force', True)} to replace {them} "
        "and keep a copy."
    )


def _is_outdated(folder: Path, name: str, recorded: str, document: Document) -> bool:
    """Whether to delete a file of ours that the new report lacks. Left there, it would pass for part of it."""
    if is_among(folder / name, document.inputs):
        return False
    if is_table(name) and recorded == UNVERIFIED:  # it may be the user's original, which lay in data/ all along
        return False
    return document.study is not None or not _is_of_the_study(name)  # a study gives way only to another study


def _is_of_the_study(name: str) -> bool:
    return name == STUDY or is_table(name)


def _loses_tests(folder: Path, touched: list[str], document: Document) -> bool:
    if document.study is None or not any(map(_is_of_the_study, touched)):
        return False
    return earlier.has_tests_missing_from(folder, document.study)


def _with_whole_study(folder: Path, names: list[str]) -> list[str]:
    """A copy of a study comes with its tables, so that it runs where it is kept."""
    return [*names, *earlier.study_tables(folder)] if STUDY in names else names


def _place_for_copies(folder: Path) -> Path:
    name = f"kept-{datetime.now():%Y-%m-%d-%H%M}"
    candidates = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(folder / each for each in candidates if not os.path.lexists(folder / each))


def _may_be_an_original(folder: Path, name: str, document: Document) -> bool:
    """Of a file that is already as we would write it. If so it stays what it was: the user's, or ours but edited.

    Otherwise the next run would take the only copy for its own, and delete it.
    """
    return is_table(name) or is_among(folder / name, document.inputs)
