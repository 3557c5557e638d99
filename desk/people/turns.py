"""Passwords are checked in turn. Each check is slow on purpose, and holds a database connection that a cancel may need.

One at a time for each address also means that guesses sent together get no more tries than guesses sent one by one.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

from django.db import connection

from desk.people.rates import TooOften

AT_ONCE = 2
WAIT_SECONDS = 10

_of_all = threading.Semaphore(AT_ONCE)
_by_address: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
_choosing = threading.Lock()


@contextmanager
def password_turn(address: str) -> Iterator[None]:
    with _choosing:
        of_address = _by_address.setdefault(address, threading.Semaphore())
    # In this order, a crowd from one address takes one place in the line that all share.
    with _place_in(of_address), _place_in(_of_all):
        yield


@contextmanager
def _place_in(line: threading.Semaphore) -> Iterator[None]:
    if not line.acquire(blocking=False):
        connection.close()  # back to the pool for as long as this waits
        if not line.acquire(timeout=WAIT_SECONDS):
            raise TooOften("Too many passwords are waiting to be checked. Try again in a few seconds.", WAIT_SECONDS)
    try:
        yield
    finally:
        line.release()
