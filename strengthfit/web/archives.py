"""Open an uploaded study. It gets a folder that holds the files it names and no others, and may name none outside."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath

from regression import options as forms
from regression.errors import InputError
from regression.limits import MAX_BYTES
from regression.request import OPTIONS
from regression.stored import check_format, read_toml
from regression.studies.keys import parse_study
from regression.studies.schema import FORMAT, Study
from regression.wording import join_words
from strengthfit.web.store import plain_name

Contents = Mapping[str, Callable[[], bytes]]  # by path, each read only if it is needed
_MOST_MEMBERS = 10_000
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # with the others, a member may lie about its size
_PATH_OPTIONS = [name for name, option in OPTIONS.items() if option.form is forms.PATHS]


def holds_a_study(files: Sequence[Path]) -> bool:
    """Tell whether the dropped files are meant as a study, rather than as a table."""
    return any(file.suffix.lower() in (".zip", ".toml") for file in files)


def open_dropped_files(files: Sequence[Path]) -> tuple[Contents, Path | None]:
    """List what was dropped: an archive's members, with that archive, or else the files themselves."""
    archive = next((file for file in files if file.suffix.lower() == ".zip"), None)
    return (_open_archive(archive) if archive else {file.name: file.read_bytes for file in files}), archive


def unpack_study(contents: Contents, name: str, folder: Path, *, is_archive: bool = True) -> Path:
    """Write the study `name` and the files that it names into `folder`, and return the study's path."""
    if name not in contents or not _is_confined(name):
        raise InputError(f"The study {name} is not among what was dropped.")
    path = _write(folder, name, contents[name]())
    content = read_toml(path, "a study file", "Correct it, and drop it again.")
    check_format(content.get("format"), FORMAT, path)
    for key, named in _list_paths(parse_study(content, path)):
        place = posixpath.normpath(posixpath.join(posixpath.dirname(name), named))
        if not (_is_confined(place) and _is_plain(named)):
            raise InputError(
                f"{path.name}, {key}: '{named}' lies outside what was dropped, and the page reads nothing else. "
                "Put the file in the study's folder, and correct the path."
            )
        read = contents.get(place if is_archive else posixpath.basename(place))
        if read is None:
            raise InputError(
                f"{path.name}, {key}: {named} was not dropped with it. "
                "Drop the study together with its tables, or a zip of its whole folder."
            )
        _write(folder, place, read())
    return path


def _list_paths(study: Study) -> Iterator[tuple[str, str]]:
    """Yield each path that a study names, with its key.

    A stage's equation is no path: a study looks names up only in itself and its libraries.
    """
    for number, entry in enumerate(study.tables, 1):
        yield f"tables[{number}].path", entry.path
    for option in _PATH_OPTIONS:
        for stage in study.stages:
            for path in getattr(stage, option):
                yield option, path


def _is_confined(place: str) -> bool:
    """Tell whether every part of a path is a plain name: no root, drive, device or way up, on any system."""
    return all(plain_name(part) == part.lstrip(".") for part in place.split("/"))


def _is_plain(path: str) -> bool:
    """Tell whether a path is safe before it is normalised.

    Windows would find a drive or a way up within a part that `..` cancels here.
    """
    return all(part in (".", "..") or _is_confined(part) for part in path.split("/"))


def choose_study_file(contents: Contents, dropped: str) -> str:
    """Find the study among the contents of what was dropped."""
    tomls = [name for name in contents if name.lower().endswith(".toml") and _is_confined(name)]
    usual = [name for name in tomls if PurePosixPath(name).name == "study.toml"]
    # The folder of a report may keep a copy of an earlier study beneath it.
    depth = min((name.count("/") for name in usual), default=0)
    candidates = [name for name in usual if name.count("/") == depth] or tomls
    if not candidates:
        raise InputError(f"{dropped} holds no study. Drop a download of this page, or a spreadsheet itself.")
    if len(candidates) > 1:
        raise InputError(
            f"Any of {join_words(candidates)} could be the study. Name one study.toml, or drop one at a time."
        )
    return candidates[0]


def _write(folder: Path, place: str, content: bytes) -> Path:
    path = folder / place
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():  # where letter case does not count, STUDY.toml would replace the file that was checked
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot unpack {place}: {error.strerror}.") from None
    return path


def _open_archive(path: Path) -> Contents:
    content = path.read_bytes()
    if content.count(b"PK\x01\x02") > _MOST_MEMBERS:  # which starts each entry of the index
        raise InputError(f"{path.name} holds over {_MOST_MEMBERS:,} files. Zip the study's folder alone.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path.name} is damaged, or is no zip archive. Download it again.") from None
    members = [member for member in archive.infolist() if not member.filename.startswith("__MACOSX/")]
    if sum(member.file_size for member in members) > MAX_BYTES:
        raise InputError(
            f"{path.name} would unpack to over {MAX_BYTES // 1_000_000} MB. Zip only study.toml and its data."
        )
    return {member.filename.replace("\\", "/"): partial(_read, archive, member) for member in members}


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in _BOUNDED_METHODS:
        raise InputError(f"{member.filename} is packed in an unusual way. Zip the folder again, in the usual one.")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise InputError(f"{member.filename} is damaged, or protected by a password. Zip the folder again.") from None


def read_folder(folder: Path) -> dict[str, bytes]:
    """Read all the files beneath a folder, by their paths within it."""
    paths = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def zip_files(files: Mapping[str, bytes]) -> bytes:
    """Pack files, given by their paths, as a zip archive."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
