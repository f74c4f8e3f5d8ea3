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
    """Raise Cancelled if the front end has set the cancellation event."""
    event = cancellation.get()
    if event and event.is_set():
        raise Cancelled


def track_progress(items: Sequence[T], task: str) -> Iterator[T]:
    """Yield the items, telling any listener how many are done, and stopping if the work is cancelled."""
    report = listener.get()
    for done, item in enumerate(items):
        stop_if_cancelled()
        if report:
            report(task, done, len(items))
        yield item
    if report:
        report(task, len(items), len(items))
