"""What the two kinds of spreadsheet share: where one may be written, and the bytes of a CSV."""

import csv
import io
import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from regression.errors import InputError
from regression.spelling import format_option
from strengthfit.report.atomic import require_writable, writing_to


def require_free(path: Path, inputs: Collection[Path], force: bool) -> None:
    """Refuse a path that cannot be written, that is one of `inputs`, or that exists, unless `force` allows that."""
    with writing_to(path.parent):
        require_writable(path, inputs)
    if os.path.lexists(path) and not force:
        raise InputError(
            f"{path} exists, and may hold your work. Choose another name, or give {format_option('force', True)}."
        )


def csv_bytes(header: Sequence[str], rows: Iterable[Iterable[str]] = (), delimiter: str = ",") -> bytes:
    """Encode a table as a CSV file that Excel opens correctly."""
    text = io.StringIO()
    looks_like_sylk = bool(header) and header[0].startswith("ID")  # to Excel, which then refuses the file
    header_writer = csv.writer(
        text, delimiter=delimiter, quoting=csv.QUOTE_ALL if looks_like_sylk else csv.QUOTE_MINIMAL
    )
    header_writer.writerow(header)
    csv.writer(text, delimiter=delimiter).writerows(rows)
    # Excel needs the byte-order mark to see anything but ASCII as UTF-8.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
