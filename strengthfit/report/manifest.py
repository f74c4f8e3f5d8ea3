"""The record that a report's folder keeps of the files that we wrote there, with their checksums.

Later releases must read it: a line for each file, as sha256sum prints it.
"""

import hashlib
import re
from collections.abc import Collection, Mapping
from pathlib import Path

MANIFEST = ".strengthfit-files"
# Files that are kept in git have a list of their own, which is committed with them and so is right after a pull.
TRACKED_MANIFEST = ".strengthfit-tracked"
# In place of a checksum, for a file that is ours but may have been edited before there was a record.
UNVERIFIED = "0" * 64
STUDY = "study.toml"

_HEADING = "# The files that strengthfit wrote here, with their SHA-256. It replaces or deletes no others."
_IN_EVERY_REPORT = {"report.html", "report.md"}  # one from each list, where there are two
_LINE = re.compile(r"(?P<checksum>[0-9a-f]{64})  (?P<name>.+)")
# Windows ignores a final dot or space, and takes a backslash or a colon as part of the way to a file.
_REPORT_FILE = re.compile(r"report\.\w+|study\.toml|(figures|data)/[^/\\:\x00-\x1f]*[^/\\:\x00-\x1f. ]")


def compute_checksum(content: bytes | Path) -> str:
    """Return the SHA-256 of some bytes or of a file, in hexadecimal."""
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_report_file(name: str) -> bool:
    """Tell whether a report can hold such a name. One that was read from a file is trusted no further than this."""
    return bool(_REPORT_FILE.fullmatch(name))


def is_table(name: str) -> bool:
    """Tell whether a name is that of one of the study's tables of tests."""
    return name.startswith("data/")


def read_manifest(folder: Path) -> tuple[dict[str, str], bool]:
    """Read the checksums by file name, and tell whether the manifest is all there and undamaged."""
    checksums = {}
    is_damaged = False
    for line in [*_read_lines(folder / MANIFEST), *_read_lines(folder / TRACKED_MANIFEST)]:
        entry = _LINE.fullmatch(line)
        if entry and is_report_file(entry["name"]):
            checksums[entry["name"]] = entry["checksum"]
        else:
            is_damaged = True
    return checksums, not is_damaged and checksums.keys() >= _IN_EVERY_REPORT


def _read_lines(path: Path) -> list[str]:
    text = path.read_text(encoding="utf-8-sig", errors="surrogateescape") if path.is_file() else ""
    return [line for line in text.split("\n") if line and not line.startswith("#")]


def format_manifests(checksums: Mapping[str, str], tracked: Collection[str]) -> dict[str, bytes | None]:
    """Return the content of both manifests by file name, with None for one that would list nothing."""
    return {
        MANIFEST: _format_manifest(checksums.keys() - tracked, checksums),
        TRACKED_MANIFEST: _format_manifest(checksums.keys() & tracked, checksums),
    }


def _format_manifest(names: Collection[str], checksums: Mapping[str, str]) -> bytes | None:
    if not names:
        return None
    entries = [f"{checksums[name]}  {name}" for name in sorted(names) if is_report_file(name)]
    return "\n".join([_HEADING, *entries, ""]).encode(errors="surrogateescape")
