"""The most that an order can come to. Only a buyer's limit bounds the price; all else needs word of the market.

An order's cash amount may be of its prices' currency or, as the message set can also be read, of the asset itself.
So it is valued both ways, and the larger counts.
"""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from desk.core.venues.models import Venue
from desk.trading.orders.exact import EXACT, rounded
from desk.trading.orders.limits.market import Market, Marks
from desk.trading.orders.models import Order, Request
from desk.trading.orders.queries import open_orders
from desk.trading.orders.tickets import Terms

# How far the price may run against an order that sets no limit.
SLIPPAGE = Decimal("1.1")
ZERO = Decimal(0)


@dataclass(frozen=True)
class ValuedOrder:
    order: Order
    # The unfilled value, in the limits' currency. None if there is no price or no exchange rate.
    value: Decimal | None
    # The pair whose reference price would give it a rate, if it has none.
    lacks_rate: str


def size_field(terms: Terms) -> str:
    return "quantity" if "quantity" in terms else "cash_quantity"


def bounds_its_value(terms: Terms) -> bool:
    return terms["side"] == "buy" and "price" in terms


def bounds_its_quantity(terms: Terms) -> bool:
    return "quantity" in terms or (terms["side"] == "sell" and "price" in terms)


def highest_price(terms: Terms, marks: Marks) -> Decimal | None:
    if "price" in terms:
        price = Decimal(terms["price"])
        return max([price, *marks]) if terms["side"] == "sell" else price
    known = [*marks, *_stop(terms)]
    return EXACT.multiply(max(known), SLIPPAGE) if known else None


def most_quantity(terms: Terms, marks: Marks) -> Decimal:
    size = Decimal(terms[size_field(terms)])
    if "quantity" in terms:
        return size
    if "price" in terms:
        lowest = min([Decimal(terms["price"]), *(marks if terms["side"] == "buy" else ())])
        return max(size, rounded(EXACT.divide(size, lowest)))
    known = [*marks, *_stop(terms)]
    return max(size, rounded(EXACT.divide(EXACT.multiply(size, SLIPPAGE), min(known)))) if known else size


def most_value(terms: Terms, marks: Marks, *, less_fills_of: Order | None = None) -> Decimal | None:
    """In the currency of the order's own prices."""
    filled, paid = (less_fills_of.filled, less_fills_of.average_price or ZERO) if less_fills_of else (ZERO, ZERO)
    if not (price := highest_price(terms, marks)):
        return None
    size = Decimal(terms[size_field(terms)])
    as_cash = EXACT.subtract(size, EXACT.multiply(filled, paid)) if "cash_quantity" in terms else ZERO
    return max(EXACT.multiply(EXACT.subtract(size, filled), price), as_cash, ZERO)


def converted(value: Decimal, rate: Decimal) -> Decimal:
    return value if rate == 1 else rounded(EXACT.multiply(value, rate))


def held_at(venue: Venue, now: datetime) -> list[ValuedOrder]:
    """Every open order. One with a replace pending counts at the greater of its old and new terms."""
    orders = list(open_orders().filter(venue=venue))
    versions = {order.pk: [order.terms] for order in orders}
    replaces = Request.objects.filter(order__in=versions, kind=Request.Kind.REPLACE, outcome=Request.Outcome.PENDING)
    for order_id, terms in replaces.values_list("order", "terms"):
        versions[order_id].append(terms)
    market, held = Market(venue, [order.terms for order in orders], now), []
    for order in orders:
        marks, rate = market.marks(order.terms), market.rate(order.terms)
        values = [most_value(terms, marks, less_fills_of=order) for terms in versions[order.pk]]
        known = [converted(value, rate) for value in values if rate and value is not None]
        held.append(ValuedOrder(order, max(known, default=None), "" if rate else market.rate_symbol(order.terms)))
    return held


def _stop(terms: Terms) -> list[Decimal]:
    return [Decimal(terms["stop_price"])] if "stop_price" in terms else []
