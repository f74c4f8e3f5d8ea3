"""The check that nothing on a sheet is lost: every row and column that holds anything is read, or listed."""

from collections import Counter
from collections.abc import Iterable

from regression.errors import InputError
from regression.tables.grid import Grid, column_letter
from regression.tables.table import Table
from regression.wording import format_rows, join_words


def check_accounts(grid: Grid, table: Table) -> None:
    """Raise an InputError unless each filled row and column of the sheet is accounted for exactly once.

    It compares the finished table with the sheet, and so relies on none of the rules that made it.
    """
    source = table.sources[0]
    filled_rows = [index + 1 for index in range(len(grid.rows)) if not grid.is_blank(index)]
    rows = _find_unaccounted(filled_rows, [*source.header_rows, *table.rows.tolist(), *source.set_aside])
    filled_columns = []
    for column in range(grid.width):
        if any(row[column] is not None for row in grid.rows):
            filled_columns.append(column_letter(column))
    read_columns = [column.letters[0] for column in table.columns]
    columns = _find_unaccounted(filled_columns, [*read_columns, *source.columns_set_aside])
    if rows or columns:
        places = format_rows(rows) if rows else f"column {join_words(columns)}"
        raise InputError(
            f"{places} could not be accounted for, which is a fault in strengthfit. "
            "Copy the table alone, with one row of names, to a new sheet."
        )


def _find_unaccounted(filled: Iterable[object], accounted: Iterable[object]) -> list[object]:
    counts = Counter(accounted)
    return [place for place in filled if counts[place] != 1]
