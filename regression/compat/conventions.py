"""How a study from before release 0.3 meets its table, and what it is told where that has changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from regression.errors import InputError
from regression.model.conventions import Conventions, StudyTable
from regression.notices import Notice, informative, serious
from regression.tables.table import Table
from regression.wording import join_words


@dataclass(frozen=True)
class EarlierConventions(Conventions):
    """The conventions of a study that may date from before release 0.3."""

    prefers_group_column: bool = True

    def review_constants(self, spellings: Mapping[str, str]) -> list[Notice]:
        """Warn that TRUE, FALSE or e was once fitted as a coefficient."""
        if not spellings:
            return []
        text = (
            f"Now a constant: {join_words(spellings)}. Releases before 0.3 fitted it, so the results may have changed. "
            f"Write {join_words(spellings.values())} to confirm the constant, "
            "or list it under `coefficients` to fit it."
        )
        return [serious("corrected-reading", text)]

    def review_unneeded_blanks(self, table: Table, name: str, positions: Sequence[int]) -> list[Notice]:
        """Warn that rows with a blank in a branch that they do not take were once left out."""
        text = (
            f"{name} has no value in {table.row_list(positions)}, where the equation does not need it. "
            "Releases before 0.3 left such rows out, so the study's results may have changed."
        )
        return [serious("corrected-reading", text)]

    def review_edge(self) -> list[Notice]:
        """Say that the limits and design values were once the same at the edge of the data as in its middle."""
        text = "Releases before 0.3 did not allow for the edge of the data: their limits and design values differ here."
        return [informative("corrected-reading", text)]

    def fall_back(self, table: Table, error: InputError) -> Table:
        """Leave those rows out again: a stored study must open, even if one of them cannot be used."""
        assert isinstance(table, StudyTable)
        text = f"Rows with a blank in a branch that is not taken stay out, as before 0.3. With them: {error}"
        warning = serious("rows-left-out", " ".join(text.split()))
        return replace(table, conventions=replace(self, needs_every_cell=True), warnings=(*table.warnings, warning))
