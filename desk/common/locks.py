"""Locks for what has no row, and the ways to avoid waiting for one lock while holding another."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

from django.db import OperationalError, transaction

from desk.common import sql
from desk.common.context import setting

# Longer than any trader's action holds a deal.
BRIEF_SECONDS = 0.05
_PAUSE_SECONDS = 0.1
_LOCK_TIMEOUT, _DEADLOCK = "55P03", "40P01"

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_will_retry = ContextVar("will_retry", default=False)


class Busy(OperationalError):
    """Someone else has a lock that the caller would not wait for."""


def is_busy(error: BaseException) -> bool:
    return isinstance(error, Busy) or getattr(error.__cause__, "sqlstate", None) in (_LOCK_TIMEOUT, _DEADLOCK)


def advisory_lock(name: str, *, shared: bool = False) -> None:
    """Wait for the lock of this name, which is held until the transaction ends."""
    sql.run(f"SELECT pg_advisory_xact_lock{'_shared' if shared else ''}(hashtext(%s))", f"munidesk {name}")


def try_advisory_lock(name: str) -> bool:
    return bool(sql.column("SELECT pg_try_advisory_xact_lock(hashtext(%s))", f"munidesk {name}")[0])


@contextmanager
def waiting_at_most(seconds: float) -> Iterator[None]:
    """For any one lock, inside a transaction. A longer wait raises an error for which `is_busy` is true."""
    _limit_waits(seconds)
    yield
    _limit_waits(0)


def unless_busy(work: Callable[[], Result], seconds: float = BRIEF_SECONDS) -> Result | None:
    """Do the work, or none of it and return None if a lock takes longer than this."""
    try:
        with transaction.atomic(), waiting_at_most(seconds):
            return work()
    except OperationalError as error:
        if not is_busy(error):
            raise
    return None


def retried(action: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """As `transaction.atomic`, for an action that takes one lock after another.

    After `wait_briefly`, a lock that is not free makes it give up all that it holds, and start again.
    """

    @wraps(action)
    def run(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        if _will_retry.get():
            with transaction.atomic():
                return action(*arguments, **named)
        with setting(_will_retry, True):
            while True:
                try:
                    with transaction.atomic():
                        result = action(*arguments, **named)
                        _limit_waits(0)
                        return result
                except OperationalError as error:
                    if not is_busy(error):
                        raise
                time.sleep(_PAUSE_SECONDS)

    return run


def wait_briefly() -> None:
    """Call it with a venue or a deal locked. It has an effect only inside a `retried` action."""
    if _will_retry.get():
        _limit_waits(BRIEF_SECONDS)


def _limit_waits(seconds: float) -> None:
    sql.run(f"SET LOCAL lock_timeout = {round(seconds * 1000)}")
