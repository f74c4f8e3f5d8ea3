"""Warnings and the reasons for leaving a row out. Code goes by their kind, and never by their text."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal


@dataclass(frozen=True)
class Notice:
    """A warning.

    Attributes
    ----------
    kind : str
        A few words joined by hyphens, such as "repeated-rows". Unlike the text, it stays the same in later releases.
    weight : {"may-change-answer", "information"}
        Whether looking into it may change the answer.
    text : str
        The warning in words.
    accepted : str or None
        The reason that the engineer has given for accepting it, if any.
    """

    kind: str
    weight: Literal["may-change-answer", "information"]
    text: str
    _subject: str = field(default="", repr=False, compare=False)
    accepted: str | None = field(default=None, kw_only=True)

    @property
    def is_serious(self) -> bool:
        """Whether its weight is "may-change-answer", and it has not been accepted."""
        return self.weight == "may-change-answer" and self.accepted is None

    def about(self, subject: str) -> "Notice":
        """Return the warning with its text headed by what it concerns, unless it already is."""
        if subject == self._subject:
            return self
        return replace(self, text=f"{subject}: {self.text}", _subject=subject)


def serious(kind: str, text: str) -> Notice:
    """Make a warning of something that may change the answer."""
    return Notice(kind, "may-change-answer", text)


def informative(kind: str, text: str) -> Notice:
    """Make a warning of something that is worth knowing, though the answer stands."""
    return Notice(kind, "information", text)


def deduplicate(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Keep the first of each set of equal warnings, in order."""
    return tuple(dict.fromkeys(notices))


@dataclass(frozen=True)
class Reason:
    """Why a row that was read is not used."""

    kind: Literal["not-selected", "blank", "unusable", "excluded", "replaced", "lower-bound", "held-out"]
    text: str
