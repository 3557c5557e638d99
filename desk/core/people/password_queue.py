"""Passwords are checked in turn. Each check is slow on purpose, and holds a database connection that a cancel may need.

One at a time for each address also means that guesses sent together get no more tries than guesses sent one by one.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

from desk.common.wait_queue import place_in
from desk.core.people.rates import TooOften

AT_ONCE = 2
WAIT_SECONDS = 10

_of_all = threading.Semaphore(AT_ONCE)
_by_address: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
_choosing = threading.Lock()


@contextmanager
def password_turn(address: str) -> Iterator[None]:
    with _choosing:
        of_address = _by_address.setdefault(address, threading.Semaphore())
    refusal = TooOften("Too many passwords are waiting to be checked. Try again in a few seconds.", WAIT_SECONDS)
    # In this order, a crowd from one address takes one place in the line that all share.
    with place_in(of_address, WAIT_SECONDS, refusal), place_in(_of_all, WAIT_SECONDS, refusal):
        yield
