"""The two lines in which journalled messages wait to be applied: one for trading, and one for post-trade."""

from datetime import timedelta

from desk.common import clock
from desk.common.locks import advisory_lock, try_advisory_lock
from desk.common.words import span
from desk.core.alarms.kinds import Kind
from desk.core.alarms.watching import Found, watch
from desk.core.venues.models import Venue, Waiting

OVERDUE_AFTER = {Waiting.Lane.TRADING: timedelta(seconds=5), Waiting.Lane.POST_TRADE: timedelta(minutes=5)}
_WHY = {
    Waiting.Lane.TRADING: "Messages from {} have waited over {} for a lock. A hit or a fill may not be shown yet.",
    Waiting.Lane.POST_TRADE: "Post-trade messages from {} have waited over {} for the worker.",
}


def lock_post_trade(venue: Venue) -> None:
    """Held by whoever changes what a dealer has said or is told, before any execution. Trading never needs it."""
    advisory_lock(f"post-trade {venue.pk}")


def try_post_trade_lock(venue: Venue) -> bool:
    return try_advisory_lock(f"post-trade {venue.pk}")


def watch_lanes() -> None:
    watch([Kind.MESSAGES_WAITING], _overdue)


def _overdue() -> Found:
    now, lines = clock.now(), {}
    for venue in Venue.objects.filter(pk__in=Waiting.objects.values("venue")):
        heads = {lane: venue.waiting.filter(lane=lane).order_by("id").first() for lane in OVERDUE_AFTER}
        late = [lane for lane, head in heads.items() if head and now - head.since > OVERDUE_AFTER[lane]]
        lines[venue.subject, Kind.MESSAGES_WAITING] = [
            _WHY[one].format(venue, span(OVERDUE_AFTER[one])) for one in late
        ]
    return {alarm: "\n".join(texts) for alarm, texts in lines.items() if texts}
