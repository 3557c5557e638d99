"""An exchange's telephone sheet: what to cancel, and what to ask about. No order is ever placed by telephone."""

from dataclasses import dataclass
from datetime import datetime

from desk.core.venues.models import Venue
from desk.ops.emergency.orders import CANCEL, status_label
from desk.trading.book.display.status_label import StatusLabel
from desk.trading.orders.models import Order, Request
from desk.trading.orders.queries import open_orders
from desk.trading.orders.transitions import AT_VENUE


@dataclass(frozen=True)
class OrderLine:
    order: Order
    standing: StatusLabel
    # Replaces that have left and had no answer. The venue may know the order by one of their ids.
    replaces: list[Request]


@dataclass(frozen=True)
class OrderPart:
    name: str
    label: str
    script: str
    lines: list[OrderLine]


def parts_for(venue: Venue, now: datetime) -> list[OrderPart]:
    """The sheet's parts that have lines, oldest order first."""
    cancel = OrderPart(
        "cancel",
        "Cancels that are unanswered or refused",
        "Say: “Please cancel these. How much of each is filled?”",
        [],
    )
    ask = OrderPart(
        "open", "Open orders with no cancel", "Ask: “Is each of these working, and how much is filled?”", []
    )
    for order in open_orders().filter(venue=venue, state__in=AT_VENUE).prefetch_related("requests").reverse():
        requests = list(order.requests.all())
        sent = [one for one in requests if one.sent_at and one.outcome == Request.Outcome.PENDING]
        replaces = [one for one in sent if one.kind == Request.Kind.REPLACE]
        part = cancel if max(requests, key=lambda one: one.pk).kind == CANCEL else ask
        part.lines.append(OrderLine(order, status_label(order, now), replaces))
    return [part for part in (cancel, ask) if part.lines]
