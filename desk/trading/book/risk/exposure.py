"""What the desk would own if every quote that can still trade were filled at the top of its variance."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TypeVar

from django.db.models import QuerySet

from desk.common import clock
from desk.trading.book import queries
from desk.trading.book.models import Quote
from desk.trading.book.risk.open_exposure import QuotesAtRisk, Worth
from desk.trading.book.transitions import AT_RISK

Key = TypeVar("Key", bound=Hashable)


@dataclass
class Exposure:
    quotes: int = 0
    par: Decimal = Decimal(0)
    cost: Decimal = Decimal(0)
    dv01: Decimal = Decimal(0)
    # Quotes that cannot be priced. They cost their par and have no DV01 here, and every page says so.
    unpriced: int = 0

    def add(self, worth: Worth, quotes: int = 1) -> None:
        self.quotes += quotes
        self.par += worth.par
        self.cost += worth.cost
        self.dv01 += worth.dv01 or 0
        self.unpriced += quotes if worth.dv01 is None else 0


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


def exposure_of(quotes: Iterable[QuotesAtRisk]) -> Exposure:
    exposure = Exposure()
    for quote in quotes:
        exposure.add(quote.worth, quote.quotes)
    return exposure


def exposure_by(key: Callable[[QuotesAtRisk], Key], quotes: Iterable[QuotesAtRisk]) -> dict[Key, Exposure]:
    """Largest first."""
    groups: defaultdict[Key, Exposure] = defaultdict(Exposure)
    for quote in quotes:
        groups[key(quote)].add(quote.worth, quote.quotes)
    return dict(sorted(groups.items(), key=lambda pair: -pair[1].par))


def cash_due(quotes: Iterable[QuotesAtRisk], now: datetime) -> list[CashDue]:
    """Cash by settlement date, including unsettled purchases. An unknown date comes last."""
    if_hit = exposure_by(lambda quote: quote.worth.settles_on, quotes)
    bought = queries.unsettled_cash(clock.market_date(now))
    days = sorted({*if_hit, *bought}, key=lambda day: day or date.max)
    return [CashDue(day, bought[day], if_hit.get(day, Exposure())) for day in days]
