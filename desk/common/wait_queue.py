"""Lines in which requests wait without a database connection, so that a crowd cannot keep one from a cancel."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection


def give_back_connection() -> None:
    """To the pool, for as long as this request waits."""
    if not connection.in_atomic_block:
        connection.close()


@contextmanager
def place_in(line: threading.Semaphore, seconds: float, refusal: Exception) -> Iterator[None]:
    if not line.acquire(blocking=False):
        give_back_connection()
        if not line.acquire(timeout=seconds):
            raise refusal
    try:
        yield
    finally:
        line.release()
