"""Counts what strangers do, so that a flood fills neither the door nor the log."""

import logging
import time
from collections import Counter

LOG_SECONDS = 60
LINES_FOR_ONE_CAUSE = 3
LINES_FOR_STRANGERS = 60

log = logging.getLogger(__name__)


class Rate:
    """How often each origin did something in the present second."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._counts: Counter[str] = Counter()
        self._ends = 0.0

    def count(self, origin: str) -> None:
        self._counts[origin] += 1

    def is_spent(self, origin: str) -> bool:
        if (now := time.monotonic()) >= self._ends:
            self._counts, self._ends = Counter(), now + 1
        return self._counts[origin] >= self._most


class RefusalLog:
    """Logs the first few refusals of each kind in a minute, and sums up the rest."""

    _told_of_shortage: bool

    def __init__(self) -> None:
        self._begin()

    def note(self, peer: str, origin: str, why: str, *, detail: str = "", venue: str = "") -> None:
        """`why` is one of a few fixed texts. What the stranger can vary goes in `detail`."""
        # A Logon that names a venue has an allowance of its own, which no other noise uses up.
        lines, kind = (self._venue_lines, (venue, why)) if venue else (self._stranger_lines, (origin, why))
        if lines[kind] < LINES_FOR_ONE_CAUSE and (venue or lines.total() < LINES_FOR_STRANGERS):
            lines[kind] += 1
            claim = f"a Logon as {venue}, but " if venue else ""
            log.warning("Closed the connection from %s: %s%s%s", peer, claim, why, detail)
        else:
            self._unlogged[origin] += 1

    def note_shortage(self, cause: str) -> None:
        if not self._told_of_shortage:
            log.error("Cannot accept FIX connections for now: %s", cause)
        self._told_of_shortage = True

    def sum_up_if_due(self) -> None:
        if time.monotonic() >= self._ends:
            self.sum_up()

    def sum_up(self) -> None:
        for origin, count in self._unlogged.most_common(1):
            log.warning("Closed %d more connections, %d of them from %s", self._unlogged.total(), count, origin)
        self._begin()

    def _begin(self) -> None:
        self._ends = time.monotonic() + LOG_SECONDS
        self._told_of_shortage = False
        self._venue_lines: Counter[tuple[str, str]] = Counter()
        self._stranger_lines: Counter[tuple[str, str]] = Counter()
        self._unlogged: Counter[str] = Counter()
