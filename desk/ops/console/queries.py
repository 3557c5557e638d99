"""Each session's state, as ops need it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Count, Min, QuerySet

from desk.common.words import span
from desk.core.venues.models import Failure, OutboxMessage, Venue
from desk.core.venues.queries import Link, link_of
from desk.trading.book.models import Quote
from desk.trading.book.risk import exposure

# Due-in is judged by our clock here and by the venue's there, so a larger skew can make a timely quote late.
SKEW_TO_MIND = timedelta(seconds=1)
# A heartbeat may be late by a fifth of its interval.
_HEARTBEAT_GRACE = 1.2


@dataclass(frozen=True)
class Waiting:
    kind: str
    count: int
    since: datetime


@dataclass(frozen=True)
class Session:
    venue: Venue
    link: Link
    now: datetime
    waiting: list[Waiting]
    live_quotes: list[Quote]
    failed: int

    @property
    def silence(self) -> timedelta | None:
        return max(self.now - self.venue.heard_at, timedelta()) if self.venue.heard_at else None

    @property
    def is_overdue(self) -> bool:
        interval, silence = self.venue.heartbeat, self.silence
        return bool(self.link.up and interval and silence and silence.total_seconds() > interval * _HEARTBEAT_GRACE)

    @property
    def skew(self) -> str:
        if (skew := self.venue.clock_skew) is None:
            return ""
        milliseconds = round(abs(skew).total_seconds() * 1000)
        size = f"{milliseconds:,} ms" if milliseconds < 10_000 else span(abs(skew))
        return f"{size} {'ahead' if skew > timedelta() else 'behind'}" if milliseconds else size

    @property
    def is_skewed(self) -> bool:
        return abs(self.venue.clock_skew or timedelta()) > SKEW_TO_MIND

    @property
    def next_due_in(self) -> datetime | None:
        return min((due for quote in self.live_quotes if (due := quote.maturity.due_in) > self.now), default=None)


def session_of(venue: Venue, now: datetime) -> Session:
    queued = venue.outbox.filter(state=OutboxMessage.State.QUEUED).values_list("kind").order_by("kind")
    waiting = [
        Waiting(kind.replace("_", " "), count, since)
        for kind, count, since in queued.annotate(Count("id"), Min("created_at"))
    ]
    live = [quote for quote in exposure.at_risk().filter(maturity__request__venue=venue) if quote.is_live]
    return Session(venue, link_of(venue, now), now, waiting, live, failures().filter(entry__venue=venue).count())


def failures() -> QuerySet[Failure]:
    """Unresolved failures, oldest first, which is the order to replay them in."""
    return Failure.objects.filter(resolved_at=None).select_related("entry__venue").order_by("entry")
