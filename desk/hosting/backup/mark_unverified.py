"""Messages that were queued when the backup was made have most likely been sent since, so they count as sent."""

from desk.core.venues.actions import doubt_epoch
from desk.core.venues.models import OutboxMessage, Venue
from desk.trading.book.actions import work as book
from desk.trading.book.actions.unverified import AFTER_RESTORE, mark_unverified
from desk.trading.book.models import Quote
from desk.trading.book.transitions import Event, Status
from desk.trading.orders.actions import delivery
from desk.trading.orders.messages import NewOrder, ReplaceOrder

State = OutboxMessage.State


def doubt_quotes(actor: str) -> None:
    """Left as queued, one would be cancelled without a word to the venue, or be called unsent at due-in."""
    queued = Quote.objects.filter(status=Status.QUEUED, maturity__by_hand=False)
    for deal_id in book.deals_of(queued):
        with book.working_on(deal_id, actor) as work:
            work.move(work.quotes(), Event.SEND, "presumably, after the backup that this desk was restored from")
    for venue in Venue.objects.exclude(profile=Venue.BY_HAND):
        doubt_epoch(venue=venue)
        mark_unverified(venue=venue, why=AFTER_RESTORE, actor=actor)


def doubt_orders(actor: str) -> None:
    """An order or a replace never goes again. The next Logon asks the venue about each open order."""
    queued = OutboxMessage.objects.filter(state=State.QUEUED, kind__in=(NewOrder.kind, ReplaceOrder.kind))
    delivery.record_sending(list(queued.filter(withdrawn=False)))
    queued.filter(withdrawn=False).update(state=State.SENT, withdrawn=True)
    delivery.recover_from_restore(actor=actor)
