"""A long column in one array. As Python objects its cells would take four to eight times the memory."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np

from regression.tables.cells import Cell

_FEWEST_WORTH_PACKING = 5_000
_LONGEST_TEXT = 40  # bytes, since every cell takes the room of the longest


class PackedCells(Sequence[Cell]):
    """Cells held in one array: numbers, with NaN for a blank, or else text in UTF-8."""

    def __init__(self, array: np.ndarray) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    @overload
    def __getitem__(self, index: int) -> Cell: ...

    @overload
    def __getitem__(self, index: slice) -> list[Cell]: ...

    def __getitem__(self, index: int | slice) -> Cell | list[Cell]:
        if isinstance(index, slice):
            return list(PackedCells(self.array[index]))
        return _unpack(self.array.item(index))

    def __iter__(self) -> Iterator[Cell]:
        return map(_unpack, self.array.tolist())


def _unpack(item: Any) -> Cell:
    if type(item) is bytes:
        return item.decode(errors="surrogatepass") or None
    return item if item == item else None


def pack_cells(cells: Sequence[Any]) -> Sequence[Cell]:
    """Pack cells into an array if they are many and of one kind, or else return them as they are."""
    if len(cells) < _FEWEST_WORTH_PACKING:
        return cells
    kinds = set(map(type, cells)) - {type(None)}
    if kinds == {float}:
        return PackedCells(np.array(cells, dtype=float))
    if kinds == {str}:
        encoded = [cell.encode(errors="surrogatepass") if cell else b"" for cell in cells]
        if max(map(len, encoded)) <= _LONGEST_TEXT:
            return PackedCells(np.array(encoded))
    return cells
