"""Which order a venue's message is about."""

from desk.core.venues.models import Venue
from desk.trading.orders.models import Order
from desk.trading.orders.queries import orders
from desk.trading.orders.transitions import OPEN


def find_order(venue: Venue, *, ref: str, original_ref: str, venue_order_id: str, symbol: str = "") -> Order | None:
    """By any ClOrdID in its chain, or else by the venue's own id, which may be used again on another day."""
    ours = orders().filter(venue=venue)
    for name in filter(None, (ref, original_ref)):
        if order := ours.filter(requests__ref=name).first():
            return order
    if not venue_order_id:
        return None
    if ref:
        ours = ours.filter(state__in=OPEN)  # with a stranger's ClOrdID, a closed order's id has been used again
    if symbol:
        ours = ours.filter(terms__symbol__iexact=symbol)
    earlier = ours.filter(state__in=OPEN, requests__venue_order_id=venue_order_id)  # before a cancel-and-new
    return ours.filter(venue_order_id=venue_order_id).first() or earlier.first()
