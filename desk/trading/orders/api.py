from datetime import date, datetime
from decimal import Decimal
from typing import Any, Self

from django.http import HttpRequest
from ninja import Header, Query, Router
from ninja import Status as Reply
from pydantic import BaseModel, ConfigDict, StrictBool, StrictInt

from desk.common.api import Body, Number, Page, Paging, Text
from desk.common.errors import Invalid, Problem
from desk.common.words import quoted
from desk.core.people.access import signed_in
from desk.trading.orders import queries
from desk.trading.orders.actions import trading
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.models import Fill, Order

router = Router(tags=["orders"])

_IDEMPOTENCY_KEY = Header("", alias="Idempotency-Key")  # type: ignore[type-arg]
# The dialect reads each value, so that the API and the page refuse in the same words.
_Value = Text | StrictInt | StrictBool | None


class ChangesIn(BaseModel):
    """Further fields depend on the venue."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[Text, _Value]

    quantity: _Value = None
    price: _Value = None

    def typed(self) -> dict[str, str]:
        # A dialect never sees an empty value, so it could not refuse that key.
        empty = [name for name, value in self.__pydantic_extra__.items() if value is None or not str(value).strip()]
        if unknown := [name for name in empty if not any(name in one.fields for one in DIALECTS.values())]:
            raise Invalid(problems=[Problem(name, f"{quoted(name)} is not a field of an order") for name in unknown])
        return {name: str(value) for name, value in self if value is not None}


class OrderIn(ChangesIn):
    """Further fields depend on the venue."""

    venue: Text
    symbol: Text
    side: Text
    type: Text

    def typed(self) -> dict[str, str]:
        return {name: text for name, text in super().typed().items() if name != "venue"}


class CancelAllIn(Body):
    venue: Text = ""
    own: bool = False


class OrderOut(BaseModel):
    id: int
    venue: str
    trader: str
    symbol: str
    side: str
    type: str
    status: str
    open: bool
    # False while it waits in the outbox, and for good if it never left.
    sent: bool
    reason: str
    unverified: str | None
    quantity: Number | None
    price: Number | None
    filled: Number
    leaves: Number | None
    average_price: Number
    terms: dict[str, str]
    cl_ord_id: str
    order_id: str | None
    created_at: datetime

    @classmethod
    def of(cls, order: Order) -> Self:
        return cls(
            id=order.pk,
            venue=order.venue.name,
            trader=order.trader.username,
            **{name: order.terms[name] for name in ("symbol", "side", "type")},
            status=order.status,
            open=order.is_open,
            sent=order.has_left,
            reason=order.reason,
            unverified=order.unverified or None,
            quantity=order.number("quantity"),
            price=order.number("price"),
            filled=order.filled,
            leaves=order.leaves,
            average_price=order.average_price or Decimal(0),
            terms=order.terms,
            cl_ord_id=order.ref,
            order_id=order.venue_order_id or None,
            created_at=order.created_at,
        )


class FillOut(BaseModel):
    id: int
    venue: str
    order: int | None
    exec_id: str | None
    symbol: str
    side: str
    quantity: Number
    price: Number | None
    trade_date: date
    corrected: bool
    canceled: bool
    particulars: dict[str, str]

    @classmethod
    def of(cls, fill: Fill) -> Self:
        named: dict[str, Any] = {"venue": fill.venue.name, "order": fill.order_id, "exec_id": fill.exec_id or None}
        return cls(**{name: getattr(fill, name) for name in cls.model_fields.keys() - named.keys()}, **named)


@router.post("/orders", response={201: OrderOut})
def place_order(request: HttpRequest, body: OrderIn, key: Text = _IDEMPOTENCY_KEY) -> Reply[OrderOut]:
    """For traders. The same key again gives the same order and sends nothing."""
    order = trading.place_order(trader=signed_in(request), venue_name=body.venue, ticket=body.typed(), key=key)
    return Reply(201, OrderOut.of(order))


@router.get("/orders", response=Page[OrderOut])
def list_orders(
    request: HttpRequest, paging: Query[Paging], venue: Text | None = None, open: bool = False
) -> dict[str, Any]:
    orders = queries.open_orders() if open else queries.orders()
    return paging.page(orders if venue is None else orders.filter(venue__name=venue), OrderOut.of)


@router.post("/orders/cancel-all", response=Page[OrderOut])
def cancel_all(request: HttpRequest, body: CancelAllIn | None = None) -> dict[str, Any]:
    """For traders and ops. Every open order, or one venue's, or only the caller's own."""
    body = body or CancelAllIn()
    orders = trading.cancel_all(user=signed_in(request), venue_name=body.venue, only_own=body.own)
    return {"items": [OrderOut.of(order) for order in reversed(orders)], "count": len(orders)}


@router.get("/orders/{int:order_id}", response=OrderOut)
def get_order(request: HttpRequest, order_id: int) -> OrderOut:
    return OrderOut.of(queries.get_order(order_id))


@router.post("/orders/{int:order_id}/replace", response=OrderOut)
def replace_order(request: HttpRequest, order_id: int, body: ChangesIn) -> OrderOut:
    """For traders. `quantity` is the new total, with what is filled. The old terms show until the venue agrees."""
    return OrderOut.of(trading.replace_order(trader=signed_in(request), order_id=order_id, changes=body.typed()))


@router.post("/orders/{int:order_id}/cancel", response=OrderOut)
def cancel_order(request: HttpRequest, order_id: int) -> OrderOut:
    """For traders and ops."""
    return OrderOut.of(trading.cancel_order(user=signed_in(request), order_id=order_id))


@router.get("/fills", response=Page[FillOut])
def list_fills(request: HttpRequest, paging: Query[Paging], order: int | None = None) -> dict[str, Any]:
    fills = Fill.objects.select_related("venue").order_by("-id")
    return paging.page(fills if order is None else fills.filter(order=queries.get_order(order)), FillOut.of)
