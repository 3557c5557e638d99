"""Quotes whose hit or fill may have been lost, in a sequence reset or since a backup.

One counts as live and cannot lapse, until the venue gives its outcome or a person records a call.
"""

from django.db.models import QuerySet

from desk.core.venues.models import Venue
from desk.trading.book.actions.work import GATEWAY, deals_of, working_on
from desk.trading.book.models import Quote
from desk.trading.book.transitions import AT_VENUE, Status

AFTER_RESET = "the sequence numbers were reset"
AFTER_RESTORE = "the desk was restored from a backup"


def mark_unverified(*, venue: Venue, why: str = AFTER_RESET, actor: str = GATEWAY) -> None:
    _mark(Quote.objects.filter(maturity__deal__venue=venue), why, actor)


def watch_resets() -> None:
    """Numbers can be reset while the link is down. That must show at once, not only at the next Logon."""
    _mark(Quote.objects.filter(maturity__deal__venue__epoch_in_doubt__isnull=False), AFTER_RESET, GATEWAY)


def _mark(quotes: QuerySet[Quote], why: str, actor: str) -> None:
    unmarked = quotes.filter(status__in=[*AT_VENUE, Status.HIT], doubt="")
    for deal_id in deals_of(unmarked):
        with working_on(deal_id, actor) as work:
            own = list(unmarked.filter(maturity__deal=work.deal))
            work.mark(own, doubt=why)
            work.note_each(own, "doubt", f"Unverified: {why}")
