"""Write several files so that either all arrive or the earlier ones stay whole."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import capacity
from regression.errors import InputError


def write_together(
    folder: Path, files: Mapping[str, bytes], inputs: Collection[Path], remove: Iterable[str] = ()
) -> None:
    if folder.resolve().is_relative_to(capacity.DATA):
        raise InputError(f"{folder} is inside the bundled data, which are never changed. Choose another folder.")
    try:
        changed = dict(files)
        for name in files:
            if (path := folder / name).is_dir():
                raise InputError(f"Cannot write {path}: it is a folder. Move it, or choose another place.")
            if (
                path.exists()
                and any(other.exists() and path.samefile(other) for other in inputs)
                and path.read_bytes() != changed.pop(name)
            ):
                raise InputError(
                    f"{path} is an input of this run, and inputs are never changed. Choose another place to write to."
                )
        folder.mkdir(parents=True, exist_ok=True)
        _swap_in(folder, changed, [name for name in remove if (folder / name).resolve() not in inputs])
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. "
            f"Earlier results are unchanged. Close any that are open, or choose another folder."
        ) from None


def _swap_in(folder: Path, files: Mapping[str, bytes], remove: list[str]) -> None:
    staging = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
    names, touched = [*files, *remove], []
    try:
        for number, name in enumerate(names):
            if name in files:
                (staging / f"new-{number}").write_bytes(files[name])
            if (folder / name).exists():
                shutil.copy2(folder / name, staging / f"old-{number}")
        for number, name in enumerate(names):
            if name in files:
                (folder / name).parent.mkdir(exist_ok=True)
                os.replace(staging / f"new-{number}", folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
            touched.append(number)
    except BaseException:
        for number in touched:
            if (old := staging / f"old-{number}").exists():
                os.replace(old, folder / names[number])
            else:
                (folder / names[number]).unlink(missing_ok=True)
        raise
    finally:
        shutil.rmtree(staging, ignore_errors=True)
