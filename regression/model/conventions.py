"""The points at which a study's table may be interpreted otherwise than a plain one. `compat` makes use of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from regression.errors import InputError
from regression.notices import Notice
from regression.tables.table import Table


@dataclass(frozen=True)
class Conventions:
    """The rules by which an equation meets a table. These are the usual ones, which add no warning."""

    needs_every_cell: bool = False  # even in a branch that the row does not take
    prefers_group_column: bool = False  # to a definition of the same name

    def review_constants(self, spellings: Mapping[str, str]) -> list[Notice]:
        """Warn of names that are taken as constants, given each one's unambiguous spelling."""
        return []

    def review_unneeded_blanks(self, table: Table, name: str, positions: Sequence[int]) -> list[Notice]:
        """Warn of rows that are used although a column is blank in them."""
        return []

    def review_edge(self) -> list[Notice]:
        """Warn that the edge of the data has changed a case's limits or design value."""
        return []

    def fall_back(self, table: Table, error: InputError) -> Table | None:
        """Return a table to try in place of one that was refused, or None to let the error stand."""
        return None


@dataclass(frozen=True, eq=False)
class StudyTable(Table):
    """A study's tables, stacked into one, with the conventions of that study."""

    conventions: Conventions = Conventions()


def get_conventions(table: Table) -> Conventions:
    """Return the conventions of a study's table, and the usual ones for any other."""
    return table.conventions if isinstance(table, StudyTable) else Conventions()
