"""What the desk would own if every quote that can still trade were filled at the top of its variance."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TypeVar

from django.db.models import QuerySet
from django.utils import timezone

from desk.bonds.pricing import CannotPrice
from desk.book import queries
from desk.book.models import Execution, Maturity, Quote
from desk.book.transitions import AT_RISK
from desk.book.valuation import accrued_on, price_of, value_of

Key = TypeVar("Key", bound=Hashable)


@dataclass
class Exposure:
    quotes: int = 0
    par: Decimal = Decimal(0)
    cost: Decimal = Decimal(0)
    dv01: Decimal = Decimal(0)
    # Quotes that cannot be priced. They cost their par and have no DV01 here, and every page says so.
    unpriced: int = 0

    def add(self, maturity: Maturity, par: Decimal, yield_: Decimal) -> None:
        self.quotes += 1
        self.par += par
        try:
            value = value_of(maturity, yield_, par)
        except CannotPrice:
            self.unpriced += 1
            self.cost += par
        else:
            self.cost += value.cost
            self.dv01 += value.dv01


@dataclass
class CashDue:
    day: date | None
    bought: Decimal
    if_hit: Exposure

    @property
    def total(self) -> Decimal:
        return self.bought + self.if_hit.cost


def at_risk() -> QuerySet[Quote]:
    return queries.quotes().filter(status__in=AT_RISK)


def most_par(quote: Quote) -> Decimal:
    return quote.maturity.terms.most_par(quote.par)


def exposure_of(quotes: Iterable[Quote]) -> Exposure:
    exposure = Exposure()
    for quote in quotes:
        exposure.add(quote.maturity, most_par(quote), quote.bid_yield)
    return exposure


def exposure_by(key: Callable[[Quote], Key], quotes: Iterable[Quote]) -> dict[Key, Exposure]:
    """Largest first."""
    groups = defaultdict(list)
    for quote in quotes:
        groups[key(quote)].append(quote)
    return dict(sorted(((name, exposure_of(group)) for name, group in groups.items()), key=lambda pair: -pair[1].par))


def cash_due(quotes: Iterable[Quote], now: datetime) -> list[CashDue]:
    """By settlement date, with what has been bought and has not yet settled. An unknown date comes last."""
    if_hit = exposure_by(lambda quote: quote.maturity.settles_on, quotes)
    bought: defaultdict[date | None, Decimal] = defaultdict(Decimal)
    for fill in queries.unsettled_fills(timezone.localdate(now)):
        bought[fill.settles_on] += _net_money(fill)
    days = sorted({*if_hit, *bought}, key=lambda day: day or date.max)
    return [CashDue(day, bought[day], if_hit.get(day, Exposure())) for day in days]


def _net_money(fill: Execution) -> Decimal:
    """As far as it can be known: at par with no price, and without interest that cannot be worked out."""
    money = fill.par
    with suppress(CannotPrice):
        money = fill.par * price_of(fill) / 100
        money += accrued_on(fill)
    return money
