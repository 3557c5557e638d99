"""Days on which a sequence reset or a restore may have lost trades. Their positions show as incomplete."""

from datetime import date

from desk.common import clock
from desk.core.venues.models import Venue
from desk.trading.orders.actions.work import Work
from desk.trading.orders.models import Gap
from desk.trading.orders.queries import exchanges

RESET, RESTORE = "the sequence numbers were reset", "the desk was restored from a backup"


def open_gap(work: Work, why: str) -> None:
    """The order may have traded at any time since the venue last spoke of it."""
    order, today = work.order, clock.market_date(work.now)
    since = clock.market_date(order.verified_at or order.created_at)
    gap = {"venue": order.venue, "why": why, "first_day": since, "last_day": today}
    order.gap, _ = Gap.objects.update_or_create(order=order, defaults={"last_day": today}, create_defaults=gap)


def close_gap(work: Work) -> None:
    """The order's filled total is known again."""
    if work.order.has_gap:
        work.order.gap.delete()
        work.order.refresh_from_db(fields=["gap"])


def open_venue_gaps() -> None:
    """Orders that were placed after the backup are unknown, so any symbol may lack trades."""
    for venue in exchanges():
        first_day = clock.market_date(venue.heard_at) if venue.heard_at else date.min
        Gap.objects.create(venue=venue, why=RESTORE, first_day=first_day)


def end_venue_gap(*, venue: Venue) -> None:
    """Called at a Logon, since the desk hears of every trade from then on."""
    Gap.objects.filter(venue=venue, last_day=None).update(last_day=clock.market_date(clock.now()))
