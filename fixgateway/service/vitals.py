"""One connection's signs of life: when the venue was last heard, how its clock stands, and whether it answers."""

import contextlib
import time
from collections import deque
from collections.abc import Iterable
from datetime import timedelta

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind
from desk.common import clock
from desk.venues import actions as venues
from desk.venues.models import Venue
from fixgateway.protocol.reading import as_time
from fixgateway.protocol.wire import Message

# FIX drops a silent link only after two heartbeats, which may be longer than a sale has left.
SILENT_AFTER_SECONDS = 5
MAX_SKEW = timedelta(seconds=2)
_SKEW_SAMPLES = 5
_WANTING_AN_ANSWER = frozenset("1S")


class Vitals:
    def __init__(self, heartbeat: int) -> None:
        self._heartbeat = heartbeat
        self._heard = False
        self._unanswered_since: float | None = None
        self._skews: deque[timedelta] = deque(maxlen=_SKEW_SAMPLES)
        self._causes: dict[Kind, alarms.Cause | None] = {}

    def hear(self, message: Message) -> None:
        self._heard, self._unanswered_since = True, None
        if message.is_session and message.get(43) != "Y":
            with contextlib.suppress(ValueError):
                self._skews.append(as_time(message.get(52)) - clock.now())

    def say(self, messages: Iterable[Message]) -> None:
        if self._unanswered_since is None and any(message.type in _WANTING_AN_ANSWER for message in messages):
            self._unanswered_since = time.monotonic()

    def record(self, venue: Venue) -> None:
        # A delay on the way only ever makes the venue's clock look later, so the highest sample is the truest.
        skew = max(self._skews, default=None)
        if self._heard:
            venues.note_heard(venue=venue, heartbeat=self._heartbeat, clock_skew=skew)
            self._heard = False
        causes = {Kind.LINK_SILENT: self._silence(venue), Kind.CLOCK_SKEW: _skewed(venue, skew)}
        if causes != self._causes:
            alarms.track(subject=venue.subject, causes=causes)
            self._causes = causes

    def _silence(self, venue: Venue) -> alarms.Cause | None:
        if self._unanswered_since is None or time.monotonic() - self._unanswered_since < SILENT_AFTER_SECONDS:
            return None
        return alarms.Cause(
            f"{venue} has not answered for {SILENT_AFTER_SECONDS} s. Quotes and cancels may not be reaching it."
        )


def _skewed(venue: Venue, skew: timedelta | None) -> alarms.Cause | None:
    if skew is None or abs(skew) <= MAX_SKEW:
        return None
    way, when = ("ahead of", "earlier") if skew > timedelta(0) else ("behind", "later")
    return alarms.Cause(
        f"The clock of {venue} is over {MAX_SKEW.seconds} s {way} the desk's, so due-in comes {when} there."
    )
