"""Which of the blocks that blank columns part a sheet into make the table, and which stand beside it."""

from dataclasses import dataclass
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from regression.tables.cells import Cell, format_cell_text, is_value
from regression.tables.layout.words import is_word

_WORDY = 0.25  # words for each number
_HARDLY_REPEATS = 0.7
_YEARS = range(1850, 2100)
_FEWEST_TO_TELL = 3  # numbers, before they can be known for years or a count


@dataclass(frozen=True)
class Block:
    """A run of filled columns between blank ones, with counts of what it holds."""

    columns: list[int]
    numbers: int
    words: int  # beyond one name for each column
    height: int  # the most numbers in any one column
    numeric: int  # columns of numbers
    measured: int  # the same, without years and running numbers
    has_names: bool  # its first column is text that hardly repeats

    @property
    def is_wordy(self) -> bool:
        """Whether it holds names, or much text for its numbers."""
        return self.has_names or self.words >= _WORDY * self.numbers


class Split(NamedTuple):
    """A sheet's columns by their role. What is in none of these, such as a bibliography, is beside the table too."""

    core: list[int]  # the table's own
    sides: list[list[int]]  # each block of measurements beside it
    lists: list[list[int]]  # parts of the core that could each be a table, with statistics and notes of its own


def split_sheet(rows: list[list[Cell]]) -> Split:
    """Sort a sheet's columns into the table's own and those beside it, from a sample of its rows."""
    blocks = _find_blocks(rows)
    main = _choose_main(blocks)
    own = [block for block in blocks if not _is_beside(block, main)]
    sides = [block.columns for block in blocks if block not in own and block.measured]
    return Split(core=_join_columns(own), sides=sides, lists=_find_lists(own))


def _find_blocks(rows: list[list[Cell]]) -> list[Block]:
    columns = []
    for column in zip(*rows, strict=True):
        columns.append([cell for cell in column if cell is not None])
    blocks: list[Block] = []
    for is_used, run in groupby(range(len(columns)), lambda place: bool(columns[place])):
        if not is_used:
            continue
        places = list(run)
        block = _describe(places, columns)
        follows_its_names = len(blocks) > 1 and blocks[-1].has_names and not blocks[-1].numeric
        if follows_its_names and not block.is_wordy:
            block = _describe(blocks.pop().columns + places, columns)
        blocks.append(block)
    return blocks


def _join_columns(blocks: list[Block]) -> list[int]:
    return list(chain.from_iterable(block.columns for block in blocks))


def _find_lists(blocks: list[Block]) -> list[list[int]]:
    """Find the parts that could each be a table. One starts at a block with text, and is first or names its rows."""
    starts = [place for place, block in enumerate(blocks) if place == 0 or block.is_wordy]
    parts = [blocks[start:end] for start, end in pairwise([*starts, len(blocks)])]
    if len(parts) == 1:
        return []
    named = [part for part in parts if part is parts[0] or part[0].has_names]
    return [_join_columns(part) for part in named]


def _describe(places: list[int], columns: list[list[Cell]]) -> Block:
    numbers = [list(filter(is_value, columns[place])) for place in places]
    words = [sum(map(is_word, columns[place])) for place in places]
    numeric = [own for own, count in zip(numbers, words, strict=True) if own and len(own) >= count]
    first = columns[places[0]]
    return Block(
        columns=places,
        numbers=sum(map(len, numbers)),
        words=sum(words) - len(places),
        height=max(map(len, numbers)),
        numeric=len(numeric),
        measured=sum(not _only_count_or_date(own) for own in numeric),
        has_names=len(set(filter(is_word, first))) > _HARDLY_REPEATS * max(len(first), *map(len, numbers)),
    )


def _only_count_or_date(numbers: list[Cell]) -> bool:
    texts = [format_cell_text(cell) for cell in numbers]
    if len(texts) < _FEWEST_TO_TELL or not all(text.isascii() and text.isdigit() for text in texts):
        return False
    values = list(map(int, texts))
    return all(value in _YEARS for value in values) or all(below == above + 1 for above, below in pairwise(values))


def _choose_main(blocks: list[Block]) -> Block:
    """Choose the first block of measurements, since tables start at the left, unless it is a short one."""
    richest = max(blocks, key=lambda block: (block.measured, block.numeric, block.numbers - block.words))
    return next((block for block in blocks if block.measured > 1 and block.height >= richest.height), richest)


def _is_beside(block: Block, main: Block) -> bool:
    """Tell whether a block has much text, and rows of its own. One to the left without numbers names the specimens."""
    if block is main or block.words < _WORDY * block.numbers:
        return False
    return block.height != main.height if block.columns > main.columns else block.height > main.height
