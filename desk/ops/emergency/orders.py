"""Direct orders under the kill switch: cancelling them, and listing them."""

from datetime import datetime
from decimal import Decimal

from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.urls import reverse

from desk.common.numbers import amount
from desk.core.venues.models import Venue
from desk.core.venues.queries import link_of
from desk.ops.emergency.halted_items import HaltedItem, Stage
from desk.trading.book.display.status_label import StatusLabel
from desk.trading.orders.actions.trading import cancel_each, cancel_open
from desk.trading.orders.models import Order, Request
from desk.trading.orders.queries import open_orders, orders
from desk.trading.orders.transitions import State

CANCEL = Request.Kind.CANCEL


def stop(venue: Venue, actor: str) -> tuple[()]:
    cancel_open(venue=venue, actor=actor)
    return ()


def missed(venue: Venue, since: datetime) -> QuerySet[Order]:
    """Open, with no cancel on its way. One whose cancel the venue has refused in this halt is left to a person."""
    latest = Request.objects.filter(order=OuterRef(OuterRef("pk")), kind=CANCEL).order_by("-id").values("pk")[:1]
    refused = Request.objects.filter(pk=Subquery(latest), outcome=Request.Outcome.REFUSED, created_at__gte=since)
    return open_orders().filter(~Exists(refused), venue=venue).exclude(pending=CANCEL)


def finish(venue: Venue, actor: str, since: datetime) -> tuple[()]:
    cancel_each(list(missed(venue, since).reverse()), actor)
    return ()


def halted_items(venue: Venue, halted_since: datetime | None, now: datetime) -> list[HaltedItem]:
    """Open orders, and orders that have closed or changed since the halt began."""
    own = orders().filter(venue=venue)
    found = {*open_orders().filter(venue=venue), *(own.filter(updated_at__gte=halted_since) if halted_since else ())}
    return [_position(order, now) for order in sorted(found, key=lambda order: order.pk)]


def status_label(order: Order, now: datetime) -> StatusLabel:
    filled = f"{amount(order.filled)} filled" if order.filled and order.state != State.FILLED else ""
    unverified = f"Unverified: {order.unverified}" if order.unverified else ""
    detail = ". ".join(filter(None, [filled, order.reason, unverified]))
    if order.state == State.FILLED:
        return StatusLabel("Filled", "won", detail)
    if not order.is_open:
        return StatusLabel(order.get_state_display(), "over", detail)
    if order.pending != CANCEL:
        return StatusLabel("Still working" if order.has_left else "Not sent yet", "bad", detail)
    if (link := link_of(order.venue, now)).up:
        return StatusLabel("Cancelling", "pending", detail)
    return StatusLabel(
        "Cancel unanswered", "bad", ". ".join(filter(None, [f"The link is {link.state.lower()}", detail]))
    )


def _position(order: Order, now: datetime) -> HaltedItem:
    # The quantity that can still trade or, once the order is closed, its whole size.
    size = (order.is_open and order.leaves) or order.number("quantity") or Decimal(order.terms["cash_quantity"])
    return HaltedItem(
        kind="order",
        ref=str(order.pk),
        url=reverse("direct-order", args=[order.pk]),
        venue=order.venue.name,
        what=str(order),
        size=size,
        terms=order.terms.get("price", order.terms["type"]),
        owner=order.trader.username,
        stage=_stage(order),
        standing=status_label(order, now),
        until=None,
    )


def _stage(order: Order) -> Stage:
    if order.is_open:
        return Stage.WAITING if order.pending == CANCEL else Stage.STANDING
    stages: dict[str, Stage] = {State.FILLED: Stage.BINDING, State.CANCELED: Stage.CANCELLED}
    return stages.get(order.state, Stage.ENDED)
