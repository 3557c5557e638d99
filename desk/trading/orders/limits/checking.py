"""Whether an order, or its replace, fits the limits at its exchange. The caller holds the venue's lock."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from desk.common.errors import Invalid, Problem
from desk.common.numbers import amount
from desk.core.people.models import User
from desk.core.venues.models import Venue
from desk.trading.orders import exact
from desk.trading.orders.limits import valuation
from desk.trading.orders.limits.market import FILLS_COUNT_FOR, Market, Marks
from desk.trading.orders.limits.models import Limit
from desk.trading.orders.limits.valuation import converted, most_quantity, most_value, size_field
from desk.trading.orders.models import Order
from desk.trading.orders.tickets import Terms

Kind = Limit.Kind
_ON_VALUE = {Kind.VALUE, Kind.TRADER, Kind.DESK}


def applying(rows: Iterable[Limit], trader_id: int | None) -> dict[str, Decimal]:
    """One venue's limits for a trader, by kind. The trader's own limit replaces the general one."""
    ours = sorted((row for row in rows if row.trader_id in (None, trader_id)), key=lambda row: bool(row.trader_id))
    return {row.kind: row.amount for row in ours}


def require_within_limits(
    *, venue: Venue, trader: User, terms: Terms, now: datetime, replacing: Order | None = None
) -> None:
    """`trader` owns the order, whoever asks. A replace meets only the limits on what it raises."""
    if not (limits := applying(Limit.objects.filter(venue=venue), trader.pk)):
        return
    check = _Check(venue, trader, terms, now, replacing, limits, Market(venue, [terms], now))
    # One order with no price may block two limits.
    if problems := list(dict.fromkeys([*check.on_quantity(), *check.on_value()])):
        raise Invalid(problems=problems)


@dataclass(frozen=True)
class _Check:
    venue: Venue
    trader: User
    terms: Terms
    now: datetime
    replacing: Order | None
    limits: dict[str, Decimal]
    market: Market

    @property
    def marks(self) -> Marks:
        return self.market.marks(self.terms)

    @property
    def field(self) -> str:
        return size_field(self.terms)

    @property
    def grows(self) -> bool:
        return not self.replacing or Decimal(self.terms[self.field]) > Decimal(self.replacing.terms[self.field])

    def on_quantity(self) -> Iterator[Problem]:
        if (limit := self.limits.get(Kind.QUANTITY)) is None:
            return
        quantity = most_quantity(self.terms, self.marks)
        before = self.replacing and most_quantity(self.replacing.terms, self.marks)
        if self.grows and not (self.marks or valuation.bounds_its_quantity(self.terms)):
            yield self._unknown("cash_quantity", "an order for a cash amount may come to any quantity")
        elif quantity > max(limit, before or 0):
            what = f"{self.field} {amount(Decimal(self.terms[self.field]))}"
            what += "" if self.field == "quantity" else f", which may come to a quantity of {amount(quantity)},"
            yield Problem(self.field, f"{what} is over the limit of {amount(limit)} for one order at {self.venue}")

    def on_value(self) -> Iterator[Problem]:
        if not _ON_VALUE & self.limits.keys():
            return
        if self.grows and not (self.marks or valuation.bounds_its_value(self.terms)):
            if "price" in self.terms:
                yield self._unknown("price", "a sell may trade far above its price")
            else:
                yield self._unknown("type", f"a {self.terms['type']} order has no price")
            return
        whole, left = self._raised(less_fills_of=None), self._raised(less_fills_of=self.replacing)
        if not (rate := self.market.rate(self.terms)):
            if whole or left:
                yield self._no_rate()
            return
        limit = self.limits.get(Kind.VALUE)
        if whole and limit is not None and (value := converted(whole, rate)) > limit:
            text = f"value {self._money(value)}{self._basis(whole, rate)} is over the limit of {self._money(limit)}"
            yield Problem(self.field, f"{text} for one order at {self.venue}")
        if left and {Kind.TRADER, Kind.DESK} & self.limits.keys():
            yield from self._on_open_value(converted(left, rate))

    def _raised(self, *, less_fills_of: Order | None) -> Decimal | None:
        """The order's value in its own currency, unless a replace leaves it no higher."""
        value = most_value(self.terms, self.marks, less_fills_of=less_fills_of)
        before = self.replacing and most_value(self.replacing.terms, self.marks, less_fills_of=less_fills_of)
        return value if value and value > (before or 0) else None

    def _on_open_value(self, added: Decimal) -> Iterator[Problem]:
        others = [one for one in valuation.held_at(self.venue, self.now) if one.order != self.replacing]
        own = [one for one in others if one.order.trader_id == self.trader.pk]
        for kind, whose, held in ((Kind.TRADER, f"{self.trader}'s", own), (Kind.DESK, "the desk's", others)):
            if (limit := self.limits.get(kind)) is None:
                continue
            total = exact.total([added, *(one.value for one in held if one.value)])
            if total > limit:
                over = amount(exact.EXACT.subtract(total, limit))
                text = f"{whose} open orders at {self.venue} would come to {self._money(total)}"
                yield Problem(self.field, f"{text}, which is {over} over the limit of {amount(limit)}")
            elif blind := next((one for one in held if one.value is None), None):
                lacks = f"rate for {blind.lacks_rate}" if blind.lacks_rate else "price"
                text = (
                    f"{blind.order.name} is open and has no {lacks}, so what is available under the limits at "
                    f"{self.venue}"
                )
                yield Problem("limit", f"{text} is unknown: cancel it, or ask an admin for a reference price")

    def _money(self, value: Decimal) -> str:
        return f"{amount(value)} {self.market.currency}".strip()

    def _basis(self, value: Decimal, rate: Decimal) -> str:
        size, price = Decimal(self.terms[self.field]), valuation.highest_price(self.terms, self.marks)
        parts = []
        if price and (self.field == "quantity" or value != size):
            guessed = "" if price == Decimal(self.terms.get("price", 0)) else ", where it may trade"
            either = "" if self.field == "quantity" else "the venue may read the cash amount as tokens: "
            parts.append(f"{either}{amount(size)} at {amount(price)}{guessed}")
        if rate != 1:
            parts.append(f"{self.market.rate_symbol(self.terms)} at {amount(exact.rounded(rate))}")
        return f" ({'; '.join(parts)})" if parts else ""

    def _no_rate(self) -> Problem:
        theirs, pair = self.market.pair_of(self.terms).currency, self.market.rate_symbol(self.terms)
        text = f"this order is priced in {theirs}, and the limits at {self.venue} are in {self.market.currency}"
        return Problem("symbol", f"{text}. Ask an admin for a reference price for {pair}")

    def _unknown(self, field: str, why: str) -> Problem:
        symbol, days = self.terms["symbol"], FILLS_COUNT_FOR.days
        unknown = f"{symbol} has no reference price and no fill in {days} days"
        advice = "Ask an admin to give it one" + (", or set a limit price" if self._a_limit_would_do(field) else "")
        return Problem(field, f"{why}, and {unknown}, so the limits at {self.venue} cannot be checked. {advice}")

    def _a_limit_would_do(self, field: str) -> bool:
        bounded = self.terms["side"] == ("sell" if field == "cash_quantity" else "buy")
        return bounded and "price" not in self.terms
