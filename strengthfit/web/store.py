"""The files of one run of the server. The page knows each by a random id, and never names a path."""

import os
import re
import secrets
from pathlib import Path
from typing import NamedTuple

from regression.errors import InputError

MOST_WORK = 2_000_000  # bytes of JSON, in all that the user has entered
_LONGEST_NAME = 200  # bytes; file systems allow 255
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)  # in any folder on Windows


class Stored(NamedTuple):
    """A file as the page knows it: by a random id and a name, without its path."""

    id: str
    name: str


class Store:
    """A temporary folder of uploads and downloads, with the path that each id stands for."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self._paths: dict[str, Path] = {}
        self._studies: set[str] = set()

    def new_folder(self) -> Path:
        """Create an empty folder with a random name."""
        folder = self._folder / secrets.token_hex(8)
        folder.mkdir()
        return folder

    def keep(self, name: str, content: bytes) -> Stored:
        """Write a file into a folder of its own, and give it an id."""
        path = self.new_folder() / plain_name(name)
        path.write_bytes(content)
        return self.enter(path)

    def enter(self, path: Path) -> Stored:
        """Give an id to a file that we wrote or ship ourselves."""
        stored = Stored(secrets.token_hex(8), path.name)
        self._paths[stored.id] = path
        return stored

    def enter_study(self, path: Path) -> Stored:
        """Give an id to a study that is known to name nothing outside its own folder."""
        stored = self.enter(path)
        self._studies.add(stored.id)
        return stored

    def is_study(self, file: str) -> bool:
        """Tell whether an id came from `enter_study`, so that its file is safe to open as a study."""
        return file in self._studies

    def path(self, file: str) -> Path:
        """Look up the path that an id stands for."""
        if file not in self._paths:
            raise InputError("That file is no longer here. Drop it again.")
        return self._paths[file]

    def find_root(self, file: str) -> Path:
        """Find the folder that was made for a file, which for a study also holds all that it names."""
        return self._folder / self.path(file).relative_to(self._folder).parts[0]

    def strip_folders(self, text: str) -> str:
        """Remove our folders from a message, so that it names each file as its user knows it."""
        return re.sub(re.escape(f"{self._folder}{os.sep}") + r"[0-9a-f]+[/\\]", "", text)


def plain_name(name: str) -> str:
    """Reduce a name to one that any system takes as a file within a folder."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", re.split(r"[/\\]", name)[-1]).strip(" .")
    name = name.encode(errors="replace")[-_LONGEST_NAME:].decode(errors="ignore")
    return f"_{name}" if _DEVICE.fullmatch(name) else name or "table"
