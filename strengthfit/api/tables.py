"""The public function `inspect`, which shows how a table is read."""

from typing import Literal

from regression.request import ReadOptions
from regression.tables.reader import TableLike, read_table
from strengthfit.api.common import PathLike, documented, save_if_asked
from strengthfit.results.tables import InspectResult


@documented
def inspect(
    table: TableLike,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    decimal: Literal["point", "comma"] | None = None,
    out: PathLike | None = None,
    force: bool = False,
) -> InspectResult:
    """Show how a table is understood: its sheet and header, and each column's name, unit, range and gaps.

    Parameters
    ----------
    {table}
    {options}

    Returns
    -------
    InspectResult
        Print it, or look at its `columns`.

    Raises
    ------
    InputError
        If the table cannot be read.

    Examples
    --------
    >>> inspect("beams.xlsx", sheet="Tests", header_row=3)
    """
    return save_if_asked(InspectResult(read_table(table, ReadOptions.among(locals()))), out, force)
