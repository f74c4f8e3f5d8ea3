"""Long loops say how far they are, and stop when they are cancelled. A front end sets a listener, or an event."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

T = TypeVar("T")

listener: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("listener", default=None)
cancellation: ContextVar[Event | None] = ContextVar("cancellation", default=None)


class Cancelled(Exception):
    """Nobody waits for the result any more."""


def stop_if_cancelled() -> None:
    if (event := cancellation.get()) and event.is_set():
        raise Cancelled


def track_progress(items: Sequence[T], task: str) -> Iterator[T]:
    tell = listener.get()
    for done, item in enumerate(items):
        stop_if_cancelled()
        if tell:
            tell(task, done, len(items))
        yield item
    if tell:
        tell(task, len(items), len(items))
