"""Quotes whose hit or fill may have been lost, in a sequence reset or since a backup.

One counts as live and cannot lapse, until the venue gives its outcome or a person records a call.
"""

from django.db.models import QuerySet

from desk.core.venues.models import Venue
from desk.trading.book.actions.work import GATEWAY, Work, deals_of, working_on, working_on_each_free
from desk.trading.book.models import Quote
from desk.trading.book.transitions import AT_VENUE, Status

AFTER_RESET = "the sequence numbers were reset"
AFTER_RESTORE = "the desk was restored from a backup"


def mark_unverified(*, venue: Venue, why: str, actor: str) -> None:
    for deal_id in deals_of(_unmarked().filter(maturity__deal__venue=venue)):
        with working_on(deal_id, actor) as work:
            mark_in_deal(work, why)


def watch_resets() -> None:
    """Numbers can be reset while the link is down. That must show at once, not only at the next Logon."""
    in_doubt = _unmarked().filter(maturity__deal__venue__epoch_in_doubt__isnull=False)
    for work in working_on_each_free(deals_of(in_doubt), GATEWAY):
        mark_in_deal(work)


def may_trade_unheard() -> QuerySet[Quote]:
    return Quote.objects.filter(status__in=[*AT_VENUE, Status.HIT])


def _unmarked() -> QuerySet[Quote]:
    return may_trade_unheard().filter(doubt="")


def mark_in_deal(work: Work, why: str = AFTER_RESET) -> None:
    own = list(_unmarked().filter(maturity__deal=work.deal))
    work.mark(own, doubt=why)
    work.note_each(own, "doubt", f"Unverified: {why}")
