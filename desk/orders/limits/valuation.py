"""The most that an order can come to. Only a buyer's limit bounds the price; all else needs word of the market."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import Max, Min

from desk.common import clock
from desk.orders.exact import EXACT, rounded
from desk.orders.limits.models import ReferencePrice
from desk.orders.models import Fill, Order, Request
from desk.orders.queries import open_orders
from desk.orders.tickets import Terms
from desk.venues.models import Venue

FILLS_COUNT_FOR = timedelta(days=7)
# How far the price may run against an order that sets no limit.
SLIPPAGE = Decimal("1.1")
ZERO = Decimal(0)

# What one symbol is known to trade at. Empty if nothing is.
Marks = list[Decimal]


@dataclass(frozen=True)
class Held:
    order: Order
    # Of what is still to fill. None if there is no price at all to value it by.
    value: Decimal | None


def marks_at(venue: Venue, symbols: Collection[str], now: datetime) -> defaultdict[str, Marks]:
    """By symbol: the admin's reference price, and the lowest and highest of the desk's recent fills."""
    marks: defaultdict[str, Marks] = defaultdict(list)
    for reference in ReferencePrice.objects.filter(venue=venue, symbol__in=symbols):
        marks[reference.symbol].append(reference.price)
    since = clock.market_date(now) - FILLS_COUNT_FOR
    fills = Fill.objects.filter(venue=venue, symbol__in=symbols, trade_date__gte=since, canceled=False, price__gt=0)
    for symbol, low, high in fills.exclude(exec_id="").values_list("symbol").annotate(Min("price"), Max("price")):
        marks[symbol] += [low, high]
    return marks


def size_field(terms: Terms) -> str:
    return "quantity" if "quantity" in terms else "cash_quantity"


def bounds_its_value(terms: Terms) -> bool:
    return "cash_quantity" in terms or (terms["side"] == "buy" and "price" in terms)


def bounds_its_quantity(terms: Terms) -> bool:
    return "quantity" in terms or (terms["side"] == "sell" and "price" in terms)


def highest_price(terms: Terms, marks: Marks) -> Decimal | None:
    if "price" in terms:
        price = Decimal(terms["price"])
        return max([price, *marks]) if terms["side"] == "sell" else price
    known = [*marks, *_stop(terms)]
    return EXACT.multiply(max(known), SLIPPAGE) if known else None


def most_quantity(terms: Terms, marks: Marks) -> Decimal | None:
    if "quantity" in terms:
        return Decimal(terms["quantity"])
    cash = Decimal(terms["cash_quantity"])
    if "price" in terms:
        return rounded(EXACT.divide(cash, min([Decimal(terms["price"]), *(marks if terms["side"] == "buy" else ())])))
    known = [*marks, *_stop(terms)]
    return rounded(EXACT.divide(EXACT.multiply(cash, SLIPPAGE), min(known))) if known else None


def most_value(terms: Terms, marks: Marks, *, less_fills_of: Order | None = None) -> Decimal | None:
    filled, paid = (less_fills_of.filled, less_fills_of.average_price or ZERO) if less_fills_of else (ZERO, ZERO)
    if "cash_quantity" in terms:
        return max(EXACT.subtract(Decimal(terms["cash_quantity"]), EXACT.multiply(filled, paid)), ZERO)
    price = highest_price(terms, marks)
    return price and EXACT.multiply(max(EXACT.subtract(Decimal(terms["quantity"]), filled), ZERO), price)


def held_at(venue: Venue, now: datetime) -> list[Held]:
    """Every open order. One with a replace pending counts at the greater of its old and new terms."""
    orders = list(open_orders().filter(venue=venue))
    versions = {order.pk: [order.terms] for order in orders}
    replaces = Request.objects.filter(order__in=versions, kind=Request.Kind.REPLACE, outcome=Request.Outcome.PENDING)
    for order_id, terms in replaces.values_list("order", "terms"):
        versions[order_id].append(terms)
    marks, held = marks_at(venue, {order.terms["symbol"] for order in orders}, now), []
    for order in orders:
        values = [most_value(terms, marks[terms["symbol"]], less_fills_of=order) for terms in versions[order.pk]]
        held.append(Held(order, max((value for value in values if value is not None), default=None)))
    return held


def _stop(terms: Terms) -> list[Decimal]:
    return [Decimal(terms["stop_price"])] if "stop_price" in terms else []
