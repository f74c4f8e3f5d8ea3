"""CSV, TSV and whitespace-separated text."""

import csv
import io
import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from regression.errors import InputError
from regression.tables.cells import Cell, is_number, tidy
from regression.tables.encoding import decode
from regression.tables.grid import Grid, check_extent

SPACE = " "
_SAMPLE_LINES = 400
# A quoted field, or a word with any bracketed unit that follows it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: (?:\([^()\d][^()]*\)|\[[^\[\]\d][^\[\]]*\]))?)')


def read_text(content: bytes, encoding: str | None) -> Grid:
    text, encoding = decode(content, encoding)
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is neither text nor a workbook. Save it as CSV or xlsx.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:100], re.IGNORECASE):
        raise InputError("it is a web or XML page, not a table. Open it in a spreadsheet and save it as xlsx.")
    text = re.sub(r"\r+\n?", lambda found: "\n" * (1 if found[0].endswith("\n") else len(found[0])), text)
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel obeys this line and does not show it
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(list(islice(io.StringIO(text[:4_000_000]), _SAMPLE_LINES)))
    rows = _split_on_spaces(text) if delimiter == SPACE else _split(text, delimiter)
    return Grid(rows, delimiter=delimiter, encoding=encoding, field_counts=[len(row) for row in rows])


def _fields(lines: Iterable[str], delimiter: str) -> Iterable[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(lines: list[str]) -> str:
    lines = [line for line in lines if any(character.isdigit() for character in line)] or lines

    def share_of_numbers(delimiter: str) -> float:
        try:
            rows = list(map(_words, lines) if delimiter == SPACE else _fields(lines, delimiter))
        except csv.Error:
            return 0.0
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row if cell.strip()]
        split = sum(len(row) > 1 for row in rows) / max(len(rows), 1)
        return split * (0.01 + sum(map(is_number, cells)) / max(len(cells), 1)) if split >= 0.4 else 0.0

    # Commas and spaces also occur inside numbers and names, so the rarer marks go first.
    shares = {delimiter: share_of_numbers(delimiter) for delimiter in "\t;|"}
    if max(shares.values()) <= 0.01:
        shares = {",": share_of_numbers(","), **shares, SPACE: share_of_numbers(SPACE)}
        # A comma beside a letter is no decimal comma.
        if shares[","] > 0.01 and all(re.search(r"[^\d\s],|,[^\d\s]", line) for line in lines[-5:]):
            return ","
    return max(shares, key=lambda delimiter: shares[delimiter])


def _split(text: str, delimiter: str) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    try:
        for fields in _fields(io.StringIO(text), delimiter):
            row: list[Cell] = [tidy(field) for field in fields]
            rows.append(row)
            if any(row):
                check_extent(len(rows), 0)
            if any("\n" in field and _holds_rows(field, delimiter, len(fields)) for field in fields):
                raise csv.Error
    except csv.Error:
        raise InputError(
            f'a quotation mark (") near row {len(rows) or 1} is never closed. Close or remove it.'
        ) from None
    return rows


def _holds_rows(field: str, delimiter: str, width: int) -> bool:
    """Whether a quoted field has swallowed lines of data, rather than being a note of several lines."""
    lines = [line.split(delimiter) for line in field.split("\n")]
    return any(len(line) >= width and sum(is_number(part.strip()) for part in line) >= 2 for line in lines)


def _words(line: str) -> list[str]:
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _split_on_spaces(text: str) -> list[list[Cell]]:
    lines = text.rstrip().split("\n")
    check_extent(len(lines), 0)
    rows = [_words(line) for line in lines]
    sample = [row for row in rows[-_SAMPLE_LINES:] if any(map(is_number, row))]
    numeric = [row for row in sample if 2 * sum(map(is_number, row)) >= len(row)]
    width = Counter(map(len, (numeric or sample or rows)[-9:])).most_common(1)[0][0]
    # Where two spaces part the columns, one space is within a name such as B 1.
    spaced = [re.split(r"\s{2,}", line.strip()) for line in lines[-9:] if any(map(is_number, line.split()))]
    if len({len(row) for row in spaced}) == 1 and all(is_number(cell) for row in spaced for cell in row[2:] or [""]):
        width = len(spaced[0])
    if any(len(row) != width for row in rows[-_SAMPLE_LINES:] if row) and (aligned := _split_by_position(lines)):
        return aligned
    return [[tidy(word) for word in _fit(line, row, width)] for line, row in zip(lines, rows, strict=True)]


def _split_by_position(lines: list[str]) -> list[list[Cell]] | None:
    """For columns that line up under one another, two spaces apart, so that a cell may be blank or hold a space."""
    chunks = [list(re.finditer(r"\S+(?: \S+)*", line.expandtabs())) for line in lines]
    edges: list[int] = []
    reach = -1
    for start, end in sorted({chunk.span() for line in chunks if len(line) > 1 for chunk in line}):
        if start > reach:
            edges.append(start)
        reach = max(reach, end)
    rows: list[list[Cell]] = []
    for line in chunks:
        cells = {bisect(edges, chunk.start()) - 1 if len(line) > 1 else 0: chunk[0] for chunk in line}
        if len(cells) < len(line) or any(" " in cell and all(map(is_number, cell.split())) for cell in cells.values()):
            return None
        rows.append([cells.get(column) for column in range(len(edges))])
    is_full = max(map(len, chunks)) == len(edges) > 1  # or the columns do not line up after all
    return rows if is_full else None


def _fit(line: str, words: list[str], width: int) -> list[str]:
    """A line's words as a row of the table, or as one cell where it is prose."""
    if len(words) == width + 1 and (words[0] == "#" or words[0].endswith(":")):
        return words[1:]
    if len(words) == width:
        return words
    aligned = re.split(r"\s{2,}", line.strip())
    if len(aligned) == width:
        return aligned
    numbers = sum(map(is_number, words))
    return (
        words if words and 2 * numbers >= (len(words) if len(words) > width + 1 else min(len(words), width)) else [line]
    )
