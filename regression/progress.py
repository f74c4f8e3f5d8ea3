"""Long loops say how far they are. Whoever wants to show it sets a listener."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
listener: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("listener", default=None)


def tracked(items: Sequence[T], task: str) -> Iterator[T]:
    tell = listener.get()
    for done, item in enumerate(items):
        if tell:
            tell(task, done, len(items))
        yield item
    if tell:
        tell(task, len(items), len(items))
