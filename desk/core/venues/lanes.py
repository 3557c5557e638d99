"""The two lines in which journalled messages wait to be applied: one for trading, and one for post-trade."""

import time
from datetime import timedelta

from django.db.models import Max

from desk.common import clock
from desk.common.locks import advisory_lock, try_advisory_lock
from desk.common.wait_queue import give_back_connection
from desk.common.words import span
from desk.core.alarms.kinds import Kind
from desk.core.alarms.watching import Found, watch
from desk.core.venues.models import Venue, Waiting

READER_WAITS_SECONDS = 2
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


def await_post_trade() -> None:
    """So that a program's reading includes the messages that came before it asked, unless there are very many."""
    line, give_up_at = Waiting.objects.filter(lane=Waiting.Lane.POST_TRADE), time.monotonic() + READER_WAITS_SECONDS
    last = line.aggregate(last=Max("id"))["last"]
    while last and line.filter(pk__lte=last).exists() and time.monotonic() < give_up_at:
        give_back_connection()
        time.sleep(0.02)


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
