"""Exposure beside its limits."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from desk.common.memo import shared
from desk.core.live.regions import number_in, region
from desk.core.people.models import AuditEntry
from desk.trading.book import queries
from desk.trading.book.models import Limit
from desk.trading.book.risk.exposure import Exposure, cash_due, exposure_by, exposure_of
from desk.trading.book.risk.limit_editor import SUBJECT as LIMITS
from desk.trading.book.risk.limit_editor import has_par_limits, waived_by
from desk.trading.book.risk.limits import Limits, all_limits
from desk.trading.book.risk.open_exposure import quotes_at_risk

AUDIT_ROWS = 12


@dataclass(frozen=True)
class Usage:
    name: str
    exposure: Exposure
    limit: Decimal | None
    bought: Decimal = Decimal(0)
    deal_id: int | None = None

    @property
    def room(self) -> Decimal | None:
        return None if self.limit is None else self.limit - self.exposure.par - self.bought

    @property
    def over(self) -> Decimal:
        return max(-(self.room or Decimal(0)), Decimal(0))


@region("exposure", "trading/book/live/exposure.html", follows=["deal", "executions", LIMITS])
def exposure(_argument: str, now: datetime) -> dict[str, Any]:
    quotes, rows = quotes_at_risk(), list(Limit.objects.select_related("trader"))
    limits, by_deal = Limits.of(rows), exposure_by(lambda quote: quote.deal, quotes)
    bought = queries.bought_by_deal(deal.pk for deal in by_deal)
    return {
        "desk": [Usage("The desk", exposure_of(quotes), limits.desk)],
        "traders": [
            Usage(trader, held, Limits.of(rows, trader_id).trader)
            for (trader_id, trader), held in exposure_by(lambda quote: (quote.trader_id, quote.trader), quotes).items()
        ],
        "deals": [Usage(deal.name, held, limits.deal, bought[deal.pk], deal.pk) for deal, held in by_deal.items()],
        "cash": cash_due(quotes, now),
        "limits": limits,
        "own_limits": [row for row in rows if row.trader],
        "timeline": list(AuditEntry.objects.filter(subject=LIMITS).order_by("-id")[:AUDIT_ROWS])[::-1],
    }


@region("unlimited", "trading/book/live/unlimited.html", follows=[LIMITS])
def unlimited(_argument: str, _now: datetime) -> dict[str, Any]:
    return {"unlimited": not (has_par_limits() or waived_by())}


@region("risk", "trading/book/live/risk.html", follows=["deal", LIMITS], can_wait=True)
def risk(argument: str, _now: datetime) -> dict[str, Any]:
    """The deal page's panel. Its argument is the deal's id and the trader's."""
    deal_id, _, trader_id = argument.partition("-")
    (deal, bought), trader = _deal_and_bought(number_in(deal_id)), number_in(trader_id)
    by_deal, by_trader, desk, rows = _totals()
    limits = Limits.of(rows, trader)
    return {
        "usages": [
            Usage("This deal", by_deal.get(deal, Exposure()), limits.deal, bought),
            Usage("Mine", by_trader.get(trader, Exposure()), limits.trader),
            Usage("The desk", desk, limits.desk),
        ],
        "limits": limits,
    }


@shared
def _deal_and_bought(deal_id: int) -> tuple[int, Decimal]:
    deal = queries.get_deal(deal_id)
    return deal.pk, queries.bought_by_deal([deal.pk])[deal.pk]


@shared
def _totals() -> tuple[dict[int, Exposure], dict[int, Exposure], Exposure, list[Limit]]:
    """Each trader has a panel of their own, and every change redraws them all."""
    quotes = quotes_at_risk()
    by_deal, by_trader = exposure_by(lambda one: one.deal.pk, quotes), exposure_by(lambda one: one.trader_id, quotes)
    return by_deal, by_trader, exposure_of(quotes), all_limits()
