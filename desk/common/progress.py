"""Long work says here how far it is. Outside a job nobody listens. No Django."""

from collections.abc import Iterable, Iterator, Sized
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from desk.common.context import setting

Item = TypeVar("Item")


@dataclass
class Progress:
    step: str = ""
    done: int = 0
    total: int = 0


_current: ContextVar[Progress | None] = ContextVar("progress", default=None)


def reported_to(progress: Progress) -> AbstractContextManager[None]:
    return setting(_current, progress)


def counting(step: str, items: Iterable[Item], total: int = 0) -> Iterator[Item]:
    """`step` says what is done with the items, such as "Writing rows"."""
    progress = _current.get() or Progress()
    progress.step, progress.done, progress.total = step, 0, len(items) if isinstance(items, Sized) else total
    for item in items:
        yield item
        progress.done += 1
    progress.step, progress.total = "", 0
