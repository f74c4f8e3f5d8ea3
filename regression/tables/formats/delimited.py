"""CSV, TSV and whitespace-separated text."""

import csv
import json
import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from regression.errors import InputError
from regression.tables.cells import Cell, is_number, tidy
from regression.tables.formats.encoding import decode, is_binary
from regression.tables.grid import Grid, check_extent, no_table

SPACE = " "
_SAMPLE_LINES = 400
_SAMPLE_CHARACTERS = 400_000
_LAST_LINES = 9  # which are the likeliest to be rows of the table, and not its titles
_LEAST_SHARE_SPLIT = 0.4  # of the lines, for a mark to be their separator
_WITHOUT_NUMBERS = 0.01  # the score of a mark that splits every line, but into text alone
# A quoted field, or a word with any bracketed unit that follows it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: (?:\([^()\d][^()]*\)|\[[^\[\]\d][^\[\]]*\]))?)')


def read_text(content: bytes, encoding: str | None) -> Grid:
    """Read delimited text into a grid. The delimiter is detected, and so is the encoding unless it is given."""
    if not encoding and is_binary(content):
        raise no_table()
    text, encoding, warnings = decode(content, encoding)
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a null character, as no text does. Retype it, or save the table as xlsx.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:100], re.IGNORECASE):
        raise InputError("it is a web or XML page, not a table. Open it in a spreadsheet and save it as xlsx.")
    if _is_json(text):
        raise InputError("it is JSON, not a table. Save the tests as CSV, or pass them from Python as a DataFrame.")
    if "\r" in text:
        text = re.sub(r"\r+\n", "\n", text).replace("\r", "\n")
    declared = re.match(r'"?sep=(.)"?\n', text)  # Excel obeys this line and does not show it
    if declared:
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = _choose_delimiter(list(islice(_lines(text[:_SAMPLE_CHARACTERS]), _SAMPLE_LINES)))
    rows = _split_on_spaces(text) if delimiter == SPACE else _split(text, delimiter)
    return Grid(
        rows, delimiter=delimiter, encoding=encoding, field_counts=[len(row) for row in rows], warnings=warnings
    )


def _is_json(text: str) -> bool:
    """Tell whether the text is a JSON list or object, or starts with an object as JSON Lines does."""
    if not re.match(r"\s*[\[{]", text):
        return False
    text = text.strip()
    try:
        content, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        return False
    return end == len(text) or (isinstance(content, dict) and text[end:].lstrip().startswith("{"))


def _lines(text: str) -> Iterator[str]:
    """Yield the lines one at a time, so that a file that is too large is refused before it is copied."""
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _fields(lines: Iterable[str], delimiter: str) -> Iterable[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _try_split(lines: list[str], delimiter: str) -> list[list[str]]:
    try:
        rows = list(map(_split_words, lines) if delimiter == SPACE else _fields(lines, delimiter))
    except csv.Error:
        return []
    return [list(map(str.strip, row)) for row in rows]


def _score_delimiter(lines: list[str], delimiter: str) -> float:
    """Score a delimiter by the share of lines that it splits, times the share of cells that come out as numbers."""
    rows = _try_split(lines, delimiter)
    split_rows = [row for row in rows if len(row) > 1]
    share_split = len(split_rows) / max(len(rows), 1)
    if share_split < _LEAST_SHARE_SPLIT:
        return 0.0
    cells = [cell for cell in chain.from_iterable(split_rows) if cell]
    share_numbers = sum(map(is_number, cells)) / max(len(cells), 1)
    return share_split * (_WITHOUT_NUMBERS + share_numbers)


def _gives_a_header(lines: list[str], delimiter: str) -> bool:
    """Tell whether a delimiter splits a line of names into as many cells as most lines of numbers."""
    rows = [row for row in _try_split(lines, delimiter) if len(row) > 1]
    widths = Counter(len(row) for row in rows if any(map(is_number, row)))
    usual = max(widths, key=lambda width: widths[width], default=0)
    return any(len(row) == usual and not any(map(is_number, row)) for row in rows)


def _choose_delimiter(lines: list[str]) -> str:
    data = [line for line in lines if any(character.isdigit() for character in line)] or lines
    # Commas and spaces also occur inside numbers and names, so the rarer marks go first.
    scores = {delimiter: _score_delimiter(data, delimiter) for delimiter in "\t;|"}
    rare = max(scores, key=lambda delimiter: scores[delimiter])
    comma = _score_delimiter(data, ",")
    if scores[rare] > _WITHOUT_NUMBERS:
        is_within_text = _gives_a_header(lines, ",") and (comma > scores[rare] or not _gives_a_header(lines, rare))
        return "," if is_within_text and _commas_separate(data) else rare
    if comma > _WITHOUT_NUMBERS and _commas_separate(data):
        return ","
    scores = {",": comma, **scores, SPACE: _score_delimiter(data, SPACE)}
    return max(scores, key=lambda delimiter: scores[delimiter])


def _commas_separate(lines: list[str]) -> bool:
    """Tell whether the last lines have commas that cannot be decimal: beside a letter, or two among digits."""
    return all(re.search(r"[^\d\s],|,[^\d\s]|,[\d.]+,", line) for line in lines[-5:])


def _split(text: str, delimiter: str) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    is_tight = re.search(rf"{re.escape(delimiter)}\S", text[:_SAMPLE_CHARACTERS]) is not None
    widest = 0
    try:
        for fields in _fields(_lines(text), delimiter):
            row: list[Cell] = list(map(tidy, fields))
            rows.append(row)
            if len(row) > widest:
                widest = max([widest, *(place for place, cell in enumerate(row, 1) if cell is not None)])
            if any(row):
                check_extent(len(rows), widest)
            if "\n" in "".join(fields) and _swallows_rows(fields, delimiter, is_tight):
                raise csv.Error
    except csv.Error:
        raise InputError(
            f'a quotation mark (") near row {len(rows) or 1} is never closed. Close or remove it.'
        ) from None
    return rows


def _swallows_rows(fields: list[str], delimiter: str, is_tight: bool) -> bool:
    """Tell whether a quoted field holds lines of data, rather than a note of several lines.

    A line of data starts as this row does, and has no space after its separators unless the whole file has.
    """

    def is_a_row(line: str, place: int) -> bool:
        parts = line.split(delimiter)
        numbers = [is_number(part.strip()) for part in parts]
        starts_alike = all(is_number(own) == other for own, other in zip(fields[:place], numbers, strict=False) if own)
        is_prose = is_tight and all(part.startswith(" ") for part in parts[1:])
        return len(parts) >= len(fields) and sum(numbers) >= 2 and starts_alike and not is_prose

    return any(
        field.startswith(delimiter) or any(is_a_row(line, place) for line in field.split("\n"))
        for place, field in enumerate(fields)
        if "\n" in field
    )


def _split_words(line: str) -> list[str]:
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _split_on_spaces(text: str) -> list[list[Cell]]:
    lines = text.rstrip().split("\n")
    some_last_lines = lines[-_SAMPLE_LINES:][::40]
    check_extent(len(lines), min(len(_split_words(line)) for line in some_last_lines))
    rows = [_split_words(line) for line in lines]
    width = _count_columns(lines, rows)
    if any(len(row) != width for row in rows[-_SAMPLE_LINES:] if row):
        aligned = _split_by_position(lines)
        if aligned:
            return aligned
    return [list(map(tidy, _fit_to_width(line, row, width))) for line, row in zip(lines, rows, strict=True)]


def _count_columns(lines: list[str], rows: list[list[str]]) -> int:
    """Count the columns of text that spaces part, from its last lines of numbers. `rows` holds each line's words."""
    # Where two spaces part the columns, one space is within a name such as B 1.
    spaced = [re.split(r"\s{2,}", line.strip()) for line in lines[-_LAST_LINES:] if any(map(is_number, line.split()))]
    is_regular = len({len(row) for row in spaced}) == 1
    if is_regular and all(len(row) > 2 and all(map(is_number, row[2:])) for row in spaced):
        return len(spaced[0])
    with_numbers = [row for row in rows[-_SAMPLE_LINES:] if any(map(is_number, row))]
    mostly_numbers = [row for row in with_numbers if 2 * sum(map(is_number, row)) >= len(row)]
    last_rows = (mostly_numbers or with_numbers or rows)[-_LAST_LINES:]
    return Counter(map(len, last_rows)).most_common(1)[0][0]


def _split_by_position(lines: list[str]) -> list[list[Cell]] | None:
    """Split columns that line up, two spaces apart, so that a cell may be blank or hold a space. Else return None."""
    chunks = [list(re.finditer(r"\S+(?: \S+)*", line.expandtabs())) for line in lines]
    edges: list[int] = []
    reach = -1
    spans: set[tuple[int, int]] = set()
    for line in chunks:
        if len(line) > 1:
            spans.update(chunk.span() for chunk in line)
    for start, end in sorted(spans):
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


def _fit_to_width(line: str, words: list[str], width: int) -> list[str]:
    """Return a line's words as a row of the table, or as one cell where it is prose."""
    if len(words) == width + 1 and (words[0] == "#" or words[0].endswith(":")):
        return words[1:]
    if len(words) == width:
        return words
    aligned = re.split(r"\s{2,}", line.strip())
    if len(aligned) == width:
        return aligned
    cells = width if len(words) == width + 1 else len(words)  # one word too many may be half of a name
    is_half_numbers = 2 * sum(map(is_number, words)) >= cells
    return words if words and is_half_numbers else [line]
