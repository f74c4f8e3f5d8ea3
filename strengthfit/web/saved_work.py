"""The page's own part of a download: page.json, with all that was entered, and the files that it refers to.

A study holds one calibration. This adds what it does not: kept forms, the case, and tests that are not yet adopted.
In page.json, a file's id is its path in the archive.
"""

import hashlib
import posixpath
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

import capacity
from regression.errors import InputError
from regression.options import as_tuple
from strengthfit.version import __version__
from strengthfit.web import archives
from strengthfit.web.store import MOST_WORK, Store
from strengthfit.web.work import File, Opened, PageState, suits_its_field

NAME = "page.json"
_FOLDER = "page"


class SavedWork(BaseModel):
    """The contents of page.json. The checksums are of the study and its tables, and show if they were edited."""

    format: Literal[1]
    version: str
    checksums: dict[str, str]
    work: PageState


def add_work(report: Mapping[str, bytes], work: PageState, store: Store) -> dict[str, bytes]:
    """Return a report's files together with page.json, and those of the user's files that the report lacks."""
    files = dict(report)
    work = work.model_copy(deep=True, update={"dropped": [], "figure": None})
    for number, file in enumerate(_list_files(work), 1):
        path = store.path(file.id)
        if store.is_study(file.id):
            root = store.find_root(file.id)
            files |= {f"{_FOLDER}/{number}/{name}": content for name, content in archives.read_folder(root).items()}
            file.id = f"{_FOLDER}/{number}/{path.relative_to(root).as_posix()}"
        else:
            file.id = _include(path, files, f"{_FOLDER}/{number}")
    of_the_study = [name for name in report if name.endswith(".toml") or name.startswith("data/")]
    checksums = {name: _checksum(report[name]) for name in of_the_study}
    saved = SavedWork(format=1, version=__version__, checksums=checksums, work=work)
    return files | {NAME: saved.model_dump_json(indent=1).encode()}


def restore_work(contents: archives.Contents, folder: str, store: Store) -> SavedWork:
    """Read page.json from a folder of an archive, and put the files that it refers to into the store."""

    def read(name: str) -> bytes:
        member = contents.get(posixpath.join(folder, name))
        if member is None:
            raise InputError(f"{name} is missing.")
        return member()

    saved = _parse(read(NAME))
    for name, checksum in saved.checksums.items():
        if _checksum(read(name)) != checksum:
            raise InputError(f"{name} has been edited since the download.")
    ids: dict[str, str] = {}  # each member is unpacked once, however often it is named
    for file in _list_files(saved.work):
        if isinstance(file, Opened) and file.kind == "study":
            study = archives.unpack_study(contents, posixpath.join(folder, file.id), store.new_folder())
            file.id = store.enter_study(study).id
            continue
        if file.id not in ids:
            ids[file.id] = store.keep(file.name, read(file.id)).id
        file.id = ids[file.id]
    return saved


def _parse(content: bytes) -> SavedWork:
    problem = InputError(f"{NAME} is damaged, or comes from a later release.")
    if len(content) > 4 * MOST_WORK:  # it is indented
        raise problem
    try:
        saved = SavedWork.model_validate_json(content)
    except ValidationError:
        raise problem from None
    work = saved.work
    entries = [*work.fields.items(), *work.search.items(), *work.added_fields.items()]
    if work.source is None or not all(suits_its_field(name, entry) for name, entry in entries):
        raise problem
    return saved


def _list_files(work: PageState) -> Iterator[File]:
    """Yield every upload that the work refers to. A built-in paper is none."""
    source = work.source
    if source and not (source.kind == "study" and source.id in capacity.find_studies()):
        yield source
    for entry in (work.added, work.cases, *work.fields.values(), *work.added_fields.values()):
        yield from (item for item in as_tuple(entry) if isinstance(item, File))


def _include(path: Path, files: dict[str, bytes], folder: str) -> str:
    """Return the name under which `files` holds a file's content, adding it in `folder` if it is not there."""
    content = path.read_bytes()
    name = next((name for name, held in files.items() if held == content), f"{folder}/{path.name}")
    files[name] = content
    return name


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
