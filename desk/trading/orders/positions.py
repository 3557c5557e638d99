"""The day's position in each symbol at each exchange, to the last decimal."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum

from desk.trading.orders.exact import EXACT, rounded
from desk.trading.orders.models import Fill, Gap, Order
from desk.trading.orders.transitions import OPEN

ZERO = Decimal(0)


@dataclass
class Side:
    """One side of a position: the quantity traded, and the quantity still working."""

    traded: Decimal = ZERO
    # Of the trades that have a price.
    priced: Decimal = ZERO
    value: Decimal = ZERO
    working: Decimal = ZERO
    # What is left to spend or raise by orders that are sized in cash.
    working_cash: Decimal = ZERO

    @property
    def average_price(self) -> Decimal | None:
        return rounded(EXACT.divide(self.value, self.priced)) if self.priced else None


@dataclass
class DayPosition:
    venue: str
    symbol: str
    buys: Side = field(default_factory=Side)
    sells: Side = field(default_factory=Side)
    # Counts of the trades, and of the open orders, that make the figures less than certain.
    unknown: int = 0
    inferred: int = 0
    unpriced: int = 0
    sideless: int = 0
    unverified: int = 0
    # Why it may lack trades. Empty if it is complete.
    incomplete: str = ""

    @property
    def net(self) -> Decimal:
        return EXACT.subtract(self.buys.traded, self.sells.traded)

    def side(self, name: str) -> Side | None:
        return self.buys if name == "buy" else self.sells if name.startswith("sell") else None


def fills_of(day: date, today: date) -> QuerySet[Fill]:
    """Today takes in later trade dates: an exchange's day may turn before the desk's."""
    dated = Q(trade_date__gte=day) if day == today else Q(trade_date=day)
    return Fill.objects.filter(dated).select_related("venue", "order__trader").order_by("-id")


def positions(day: date, today: date, *, venue: str = "", symbol: str = "") -> list[DayPosition]:
    """Only today has anything working. A symbol's case does not matter, as in the limits."""
    fills, orders = fills_of(day, today).filter(canceled=False), Order.objects.filter(state__in=OPEN)
    if venue:
        fills, orders = fills.filter(venue__name=venue), orders.filter(venue__name=venue)
    if symbol:
        fills, orders = fills.filter(symbol__iexact=symbol), orders.filter(terms__symbol__iexact=symbol)
    found: dict[tuple[str, str], DayPosition] = {}

    def position(at: str, of: str) -> DayPosition:
        return found.setdefault((at, of.upper()), DayPosition(at, of))

    for sums in _sums(fills):
        _add_trades(position(sums["venue__name"], sums["symbol"]), sums)
    for order in orders.select_related("venue") if day == today else ():
        _add_working(position(order.venue.name, order.terms["symbol"]), order)
    for gap in _gaps_on(day, venue).order_by("order"):  # a whole venue's come last, when every position is known
        for name in _symbols_in(gap, found.values(), only=symbol):
            position(gap.venue.name, name).incomplete = gap.why
    return [found[key] for key in sorted(found)]


def incomplete_venues(day: date, venue: str = "") -> list[str]:
    """Where whole orders may be unknown, so that a symbol may be missing from the positions."""
    return sorted({gap.venue.name for gap in _gaps_on(day, venue).filter(order=None)})


def _gaps_on(day: date, venue: str) -> QuerySet[Gap]:
    covers = Q(first_day__lte=day) & (Q(last_day__gte=day) | Q(last_day=None))
    return Gap.objects.filter(covers, Q(venue__name=venue) if venue else Q()).select_related("venue", "order")


def _symbols_in(gap: Gap, known: Iterable[DayPosition], *, only: str) -> list[str]:
    if gap.order:
        return [gap.order.terms["symbol"]] if only.upper() in ("", gap.order.terms["symbol"].upper()) else []
    return [only] if only else [one.symbol for one in known if one.venue == gap.venue.name]


def _sums(fills: QuerySet[Fill]) -> Any:
    # PostgreSQL multiplies and adds its numerics without rounding.
    return (
        fills.order_by("symbol")
        .values("venue__name", "symbol", "side")
        .annotate(
            trades=Count("id"),
            traded=Sum("quantity"),
            priced=Sum("quantity", filter=Q(price__isnull=False)),
            value=Sum(F("quantity") * F("price")),
            unknown=Count("id", filter=Q(order=None)),
            unreported=Count("id", filter=Q(exec_id="")),
            unpriced=Count("id", filter=Q(price=None)),
        )
    )


def _add_trades(position: DayPosition, sums: dict[str, Any]) -> None:
    if not (side := position.side(sums["side"])):
        position.sideless += sums["trades"]
        return
    side.traded = EXACT.add(side.traded, sums["traded"])
    side.priced = EXACT.add(side.priced, sums["priced"] or ZERO)
    side.value = EXACT.add(side.value, sums["value"] or ZERO)
    position.unknown += sums["unknown"]
    position.inferred += sums["unreported"]
    position.unpriced += sums["unpriced"]


def _add_working(position: DayPosition, order: Order) -> None:
    position.unverified += bool(order.unverified)
    if not (side := position.side(order.terms["side"])):
        return
    if order.leaves is not None:
        side.working = EXACT.add(side.working, order.leaves)
    else:
        spent = rounded(EXACT.multiply(order.filled, order.average_price or ZERO))
        left = EXACT.subtract(order.number("cash_quantity") or ZERO, spent)
        side.working_cash = EXACT.add(side.working_cash, max(left, ZERO))
