"""Reads the desk's orders at one venue."""

import time
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from desk.core.alarms.kinds import Kind
from desk.core.alarms.queries import open_alarms
from desk.core.venues.models import OutboxMessage
from desk.trading.orders.models import Fill, Order, Request
from desk.trading.orders.transitions import OPEN
from fixgateway.testing.drill.ordering.records import Book, BookedOrder, BookedRequest, Terms, Trade

_RECENT = timedelta(seconds=45)
_ALARM_WITHIN = timedelta(seconds=10)


def sample(book: Book, venue: str) -> None:
    """Notes what the book shows now, since a later report may put it right."""
    _note(book, _first_requests(venue).filter(order__updated_at__gt=datetime.now(UTC) - _RECENT))
    book.samples += 1


def has_more_to_send(venue: str) -> bool:
    return OutboxMessage.objects.filter(venue__name=venue, state=OutboxMessage.State.QUEUED).exists()


def read_whole(book: Book, venue: str) -> None:
    _note(book, _first_requests(venue))
    names = dict(_first_requests(venue).values_list("order", "ref"))
    for order in Order.objects.filter(venue__name=venue):
        state = order.state, order.is_open, order.filled, bool(order.unverified), order.average_price
        manner = order.terms["type"], order.terms["time_in_force"]
        book.orders[names[order.pk]] = BookedOrder(_terms(order.terms), *state, manner, incomplete=order.has_gap)
    overdue = Order.objects.filter(
        venue__name=venue, state__in=OPEN, unverified_at__lt=datetime.now(UTC) - _ALARM_WITHIN
    )
    book.lacks_alarm = overdue.exists() and not open_alarms().filter(
        subject=f"venue:{venue}", kind=Kind.ORDER_UNVERIFIED
    )
    for each in Request.objects.filter(order__venue__name=venue).exclude(kind=Request.Kind.CANCEL):
        accepted_at = each.created_at.timestamp()
        book.requests[each.ref] = BookedRequest(names[each.order_id], _terms(each.terms), each.outcome, accepted_at)
    fills = Fill.objects.filter(venue__name=venue, canceled=False).exclude(exec_id="")
    book.trades = [
        Trade(each.exec_id, names.get(each.order_id or 0), each.symbol, each.side, each.quantity, each.price)
        for each in fills
    ]


def _first_requests(venue: str) -> QuerySet[Request]:
    return Request.objects.filter(order__venue__name=venue, kind=Request.Kind.NEW)


def _note(book: Book, requests: QuerySet[Request]) -> None:
    closed = list(requests.exclude(order__state__in=OPEN).values_list("ref", "order__state"))
    seen_by = time.time()
    for ref, state in closed:
        book.written_off.setdefault(ref, (state, seen_by))


def _terms(terms: Mapping[str, str]) -> Terms:
    price = Decimal(terms["price"]) if "price" in terms else None
    return Terms(terms["symbol"], terms["side"], Decimal(terms["quantity"]), price)
