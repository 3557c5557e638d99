"""The rows of the orders page. However long the day, each list is bounded."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from desk.common import clock
from desk.common.errors import NotFound
from desk.core.venues.models import Venue
from desk.trading.orders import queries
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.models import Fill, Order, Request
from desk.trading.orders.transitions import OPEN
from desk.trading.orders.wording import StatusLabel, status_label

PAGE_ROWS = 100
VIEWS = {"today": "Today", "open": "Open", "history": "History", "fills": "Fills"}

_VIEW = re.compile(rf"({'|'.join(VIEWS)})-([1-9]\d{{0,5}})", re.ASCII)


@dataclass(frozen=True)
class Row:
    order: Order
    standing: StatusLabel

    @property
    def can_cancel(self) -> bool:
        return self.order.is_open and self.order.venue.configured and self.order.is_understood

    @property
    def can_replace(self) -> bool:
        order = self.order
        return self.can_cancel and not order.pending and order.terms["type"] in order.dialect.replaceable_types


def venues_shown() -> QuerySet[Venue]:
    """The exchanges, and any that has left the venues file with orders or trades behind it."""
    ordered, traded = (Exists(model.objects.filter(venue=OuterRef("pk"))) for model in (Order, Fill))
    return Venue.objects.filter(Q(configured=True, profile__in=DIALECTS) | ordered | traded)


def require_shown() -> None:
    if not venues_shown().exists():
        raise NotFound("There is nothing at this address.")


def read_view(argument: str) -> tuple[str, int]:
    """Parse a region's argument, such as `history-2`."""
    if not (found := _VIEW.fullmatch(argument)):
        raise NotFound("The orders have no such view or page.")
    return found[1], int(found[2])


def page_of(page: int, *lists: QuerySet[Any]) -> tuple[list[Any], bool]:
    """One page of the lists laid end to end, and whether another follows."""
    skip = (page - 1) * PAGE_ROWS
    found: list[Any] = []
    for rows in lists:
        part = list(rows[skip : skip + PAGE_ROWS + 1 - len(found)])
        skip = 0 if part or not skip else max(skip - rows.count(), 0)
        found += part
    return found[:PAGE_ROWS], len(found) > PAGE_ROWS


def orders_in(view: str, now: datetime) -> list[QuerySet[Order]]:
    if view == "history":
        return [queries.orders()]
    midnight = clock.market_midnight(clock.market_date(now))
    closed = queries.orders().filter(updated_at__gte=midnight).exclude(state__in=OPEN).order_by("-updated_at", "-id")
    return [queries.open_orders(), closed] if view == "today" else [queries.open_orders()]


def rows_of(orders: Sequence[Order]) -> list[Row]:
    waiting = defaultdict(list)
    asking = [order for order in orders if order.pending]
    for request in Request.objects.filter(order__in=asking, outcome=Request.Outcome.PENDING).order_by("id"):
        waiting[request.order_id].append(request)
    # Each order was read twice if it closed between two lists.
    latest = {order.pk: order for order in orders}
    return [Row(order, status_label(order, waiting[pk])) for pk, order in latest.items()]


def open_counts() -> dict[str, int]:
    return queries.open_orders().aggregate(open=Count("id"), in_doubt=Count("id", filter=~Q(unverified="")))


def exchange_trading() -> str:
    """Says `trading` on a desk with an exchange, `past` if it only has orders from one, and otherwise nothing."""
    configured = set(venues_shown().values_list("configured", flat=True))
    return "trading" if True in configured else "past" if configured else ""
