"""Warnings and the reasons for leaving a row out. Code goes by their kind, and never by their text."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Notice:
    """A warning."""

    kind: str  # a few words joined by hyphens; programs rely on it
    weight: Literal["may-change-answer", "information"]
    text: str

    def about(self, subject: str) -> "Notice":
        return replace(self, text=f"{subject}: {self.text}")


def serious(kind: str, text: str) -> Notice:
    """Looking into it may change the answer."""
    return Notice(kind, "may-change-answer", text)


def informative(kind: str, text: str) -> Notice:
    """Worth knowing, but the answer stands."""
    return Notice(kind, "information", text)


def distinct(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(dict.fromkeys(notices))


@dataclass(frozen=True)
class Reason:
    """Why a row that was read is not used."""

    kind: Literal["not-selected", "blank", "unusable", "excluded", "replaced", "lower-bound", "held-out"]
    text: str
