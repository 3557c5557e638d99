"""Changing who sells a deal and when, and taking one off the board."""

from collections.abc import Mapping
from datetime import date, datetime

from desk.common.errors import Conflict
from desk.common.locks import retried
from desk.core.people.models import Role, User
from desk.core.venues.models import Venue
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.actions.work import Work, working_on
from desk.trading.book.display.week import KEPT_FOR
from desk.trading.book.models import Deal
from desk.trading.book.transitions import LIVE
from desk.trading.negotiated.dealers import dealer_named
from desk.trading.negotiated.entering import require_by_hand, set_order_period
from desk.trading.negotiated.planning import end_of


@retried
def set_details(
    *, trader: User, deal_id: int, terms: Mapping[str, str], dealer: str, due_in: datetime | None, day: date | None
) -> None:
    """A deal over FIX takes only `terms`."""
    trader.require(Role.TRADER)
    with working_on(deal_id, trader) as work:
        set_terms(trader=trader, deal_id=deal_id, terms=terms, by_security={})
        if work.deal.is_planned and day and (closes_at := end_of(day)) != work.deal.closes_at:
            Deal.objects.filter(pk=work.deal.pk).update(closes_at=closes_at)
            work.note(work.deal.subject, "plan", f"It now sells on {day:%m/%d/%Y}")
        elif work.deal.by_hand and not work.deal.is_planned and due_in:
            set_order_period(work, due_in)
        if work.deal.by_hand:
            _set_dealer(work, dealer_named(trader, dealer.strip() or (Venue.NO_DEALER if work.deal.is_planned else "")))


@retried
def take_off_board(*, trader: User, deal_id: int) -> None:
    """A deal that was postponed, or entered by mistake. Its record stays."""
    trader.require(Role.TRADER)
    with working_on(deal_id, trader) as work:
        if work.deal.is_planned:
            Deal.objects.filter(pk=work.deal.pk).update(closes_at=work.now - KEPT_FOR)
            work.note(work.deal.subject, "plan", "Took it off the board")
        elif work.quotes().filter(status__in=LIVE).exists():
            raise Conflict("It has live orders. Cancel them, or enter their allotments, first.")
        else:
            due_in = min(one.due_in for one in require_by_hand(work.deal).maturities.all())
            set_order_period(work, min(due_in, work.now), closing=True)


def _set_dealer(work: Work, dealer: Venue) -> None:
    if dealer.pk == work.deal.venue_id:
        return
    if work.quotes().filter(telephoned=True).exists():
        raise Conflict(f"Orders have been given to {work.deal.venue}, so the dealer cannot change.")
    work.note(work.deal.subject, "set_dealer", f"The dealer is now {dealer}", before={"dealer": work.deal.venue.name})
    Deal.objects.filter(pk=work.deal.pk).update(venue=dealer)
    work.deal.requests.update(venue=dealer)
