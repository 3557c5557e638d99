"""One connection's signs of life: when the venue was last heard, how its clock stands, and whether it answers."""

import contextlib
import time
from collections import deque
from collections.abc import Iterable
from datetime import timedelta

from desk.common import clock
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues import actions as venues
from desk.core.venues.models import Venue
from desk.trading.book.actions import deadlines
from fixgateway.protocol.reading import as_time
from fixgateway.protocol.wire import Message
from fixgateway.service.unanswered import Unanswered

# FIX drops a silent link only after two heartbeats, and never drops one that still sends them.
SILENT_AFTER_SECONDS = 5
# A venue may be slow to answer a quote and still hear us. Its echo of a TestRequest shows that.
PROBE_AFTER_SECONDS = 2
# With nothing to answer, a dead link looks idle until a heartbeat is overdue. Near a due-in that is too long to wait.
IDLE_PROBE_SECONDS = 5
NEAR_DUE_IN = timedelta(minutes=10)
MAX_SKEW = timedelta(seconds=2)
_SKEW_SAMPLES = 5
# The longest that a message is taken to have waited for us, at the door or in a backlog.
_LONGEST_WAIT_SECONDS = 10


class LinkHealth:
    def __init__(self, heartbeat: int) -> None:
        self._heartbeat = heartbeat
        self._heard = False
        self._heard_at = time.monotonic()
        self._unanswered = Unanswered()
        # When the socket was last left empty, and a time before which all that arrived has been handled.
        self._emptied_at = self._handled_up_to = time.monotonic() - _LONGEST_WAIT_SECONDS
        self._skews: deque[timedelta] = deque(maxlen=_SKEW_SAMPLES)
        self._causes: dict[Kind, alarms.Cause | None] = {}

    def wants_proof(self, venue: Venue) -> bool:
        if self._has_waited(PROBE_AFTER_SECONDS):
            return True
        idle = time.monotonic() - self._heard_at >= IDLE_PROBE_SECONDS
        return idle and deadlines.due_in_is_near(venue, NEAR_DUE_IN)

    def note_read(self, *, emptied: bool) -> None:
        """The socket has just been read, and everything from earlier reads has been handled."""
        self._handled_up_to = self._emptied_at
        if emptied:
            self._emptied_at = time.monotonic()

    def hear(self, message: Message) -> None:
        self._heard, self._heard_at = True, time.monotonic()
        self._unanswered.hear(message)
        if message.is_session and message.get(43) != "Y":
            with contextlib.suppress(ValueError):
                skew = as_time(message.get(52)) - clock.now()
                our_delay = timedelta(seconds=time.monotonic() - self._handled_up_to)
                if not skew < -MAX_SKEW <= skew + our_delay:  # else it may only have waited for us
                    self._skews.append(skew)

    def say(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self._unanswered.say(message, time.monotonic())

    def record(self, venue: Venue) -> None:
        # A delay on the way only ever makes the venue's clock look later, so the highest sample is the truest.
        skew = max(self._skews, default=None)
        if self._heard:
            venues.note_heard(venue=venue, heartbeat=self._heartbeat, clock_skew=skew)
            self._heard = False
        silent = venue.logged_on and self._has_waited(SILENT_AFTER_SECONDS)
        venues.set_silent(venue=venue, silent=silent)
        causes = {Kind.LINK_SILENT: _silence(venue) if silent else None, Kind.CLOCK_SKEW: _skewed(venue, skew)}
        if causes != self._causes:
            alarms.track(subject=venue.subject, causes=causes)
            self._causes = causes

    def _has_waited(self, seconds: float) -> bool:
        """The answer may be among what we have yet to read, so our own backlog does not count."""
        read_up_to = max(self._handled_up_to, time.monotonic() - _LONGEST_WAIT_SECONDS)
        return read_up_to - self._unanswered.since >= seconds


def _silence(venue: Venue) -> alarms.Cause:
    return alarms.Cause(
        f"{venue} has not answered for {SILENT_AFTER_SECONDS} s. Quotes, orders and cancels may not be reaching it."
    )


def _skewed(venue: Venue, skew: timedelta | None) -> alarms.Cause | None:
    if skew is None or abs(skew) <= MAX_SKEW:
        return None
    way, when = ("ahead of", "earlier") if skew > timedelta(0) else ("behind", "later")
    return alarms.Cause(
        f"The clock of {venue} is over {MAX_SKEW.seconds} s {way} the desk's, so due-in comes {when} there."
    )
