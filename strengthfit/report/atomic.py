"""Write several files so that either all arrive or the earlier ones stay whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import capacity
from regression.errors import FULL_DISK, InputError


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Say in the user's terms why the system would not write."""
    try:
        yield
    except OSError as error:
        cause, way_out = _explain_error(error)
        raise InputError(f"Cannot write to {folder}: {cause}. Earlier results are unchanged. {way_out}") from None


def _explain_error(error: OSError) -> tuple[str, str]:
    """Return the cause of a failure to write, and the way out."""
    if error.errno in FULL_DISK:
        return "the disk is full", "Free some space, and try again."
    if error.errno == errno.EFBIG:
        return "the disk is full for a file of this size", "Choose a folder on another disk."
    for path in (error.filename, error.filename2):  # a move has two, of which the staged one is gone by now
        if isinstance(error, PermissionError) and path and os.path.isfile(path):
            return f"{path} is open in another program, or is protected", "Close it, or choose another folder."
    return error.strerror or str(error), "Close any that are open, or choose another folder."


def is_among(path: Path, others: Collection[Path]) -> bool:
    """Tell whether a path is one of these files, by whatever name or link."""
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def require_writable(path: Path, inputs: Collection[Path]) -> None:
    """Raise InputError for a path that no option lets us write: bundled data, a folder, or one of the `inputs`."""
    if path.parent.resolve().is_relative_to(capacity.DATA):
        raise InputError(f"{path.parent} is inside the bundled data, which are never changed. Choose another folder.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Move it, or choose another place.")
    if os.path.lexists(path.parent) and not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: {path.parent} is not a folder. Move it, or choose another place.")
    if is_among(path, inputs):
        raise InputError(
            f"{path} is an input of this run, and inputs are never changed. Choose another place to write to."
        )


def write_together(folder: Path, files: Mapping[str, bytes | Path | None]) -> None:
    """Give each name its content: bytes, a copy of a file as it is now, or None to delete it.

    The files change in the order given, which matters only if the process is killed.
    """
    # Not mkdtemp: on Windows its files would stay readable by their owner alone, wherever they are moved.
    staging = folder / f".writing-{secrets.token_hex(4)}"
    new_folders = _find_missing_folders([staging, *(folder / name for name in files)])
    begun: list[tuple[Path, Path]] = []
    with writing_to(folder):
        try:
            staging.mkdir(parents=True)
            for source, target in _stage_files(folder, files, staging):
                target.parent.mkdir(parents=True, exist_ok=True)
                begun.append((source, target))  # beforehand, since an interrupt can come just after the move
                os.replace(source, target)
        except BaseException:
            _undo(begun, staging)  # if this fails too, the earlier files must stay in staging
            shutil.rmtree(staging, ignore_errors=True)
            for new_folder in new_folders:
                with suppress(OSError):
                    new_folder.rmdir()
            raise
        shutil.rmtree(staging, ignore_errors=True)


def _find_missing_folders(paths: Sequence[Path]) -> list[Path]:
    """List the folders that writing these paths would create, the deepest first."""
    parents: set[Path] = set()
    for path in paths:
        parents.update(path.parents)
    return sorted((parent for parent in parents if not os.path.lexists(parent)), reverse=True)


def _stage_files(folder: Path, files: Mapping[str, bytes | Path | None], staging: Path) -> list[tuple[Path, Path]]:
    """Do all that needs space on the disk, and return the renamings that remain, as (source, target)."""
    moves = []
    for name, content in files.items():
        path = folder / name
        new = staging / "new" / name
        old = staging / "old" / name
        if os.path.lexists(path):
            old.parent.mkdir(parents=True, exist_ok=True)
            moves.append((path, old))
        if content is not None:
            _write(new, content)
            moves.append((new, path))
    return moves


def _write(path: Path, content: bytes | Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        if isinstance(content, Path):
            with content.open("rb") as source:
                shutil.copyfileobj(source, file)
        else:
            file.write(content)
        file.flush()
        os.fsync(file.fileno())  # a network drive may not admit to being full until now
    if isinstance(content, Path):
        with suppress(OSError):  # some drives keep no dates or permissions
            shutil.copystat(content, path)


def _undo(moves: Sequence[tuple[Path, Path]], staging: Path) -> None:
    try:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                os.replace(target, source)
    except OSError as error:
        raise InputError(
            f"Cannot write to {staging.parent}, nor put the earlier files back: {error.strerror or error}. "
            f"Those that are missing are in {staging / 'old'}."
        ) from None
