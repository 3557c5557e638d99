"""The wall's two lists: sales that are coming due, and quotes that are binding."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from desk.trading.book.display.summaries import Summary
from desk.trading.book.models import Deal
from desk.trading.book.risk.open_exposure import QuotesAtRisk
from desk.trading.book.transitions import Status

# Sales in which we have nothing at stake only fill the list up to this, but the soonest few are always shown.
COMING_DUE_ROWS, SOONEST_UNQUOTED = 8, 2


def par_of(quotes: Iterable[QuotesAtRisk]) -> Decimal:
    return sum((quote.par for quote in quotes), Decimal(0))


@dataclass(frozen=True)
class Sale:
    """An open deal, with its live quotes that are not yet due."""

    summary: Summary
    quotes: list[QuotesAtRisk]
    link_up: bool

    @property
    def par(self) -> Decimal:
        return par_of(self.quotes)

    @property
    def unsent_par(self) -> Decimal:
        return par_of(quote for quote in self.quotes if quote.status == Status.QUEUED)

    @property
    def cancelling(self) -> int:
        return sum(alike.quotes for alike in self.quotes if alike.status == Status.CANCELLING)

    @property
    def matters(self) -> bool:
        return bool(self.quotes)

    @property
    def is_stuck(self) -> bool:
        """With the link up, a message is queued only for a moment, which must not reorder the wall."""
        if self.link_up:
            return any(quote.on_call_by for quote in self.quotes)
        return any(quote.status != Status.ACCEPTED for quote in self.quotes)


def coming_due(active: list[Summary], not_due: list[QuotesAtRisk], now: datetime) -> tuple[list[Sale], int]:
    """The stuck sales, the others that matter, then the rest, each soonest first. Also how many were left off."""
    by_deal = defaultdict(list)
    for quote in not_due:
        by_deal[quote.deal.pk].append(quote)
    sales = [Sale(one, by_deal[one.deal.pk], one.deal.venue.is_up(now)) for one in active if one.phase == "open"]
    sales.sort(key=lambda sale: (not sale.is_stuck, not sale.matters))
    shown = sales[: max(COMING_DUE_ROWS, sum(sale.matters for sale in sales) + SOONEST_UNQUOTED)]
    return shown, len(sales) - len(shown)


@dataclass(frozen=True)
class FirmQuotes:
    """One deal's binding quotes that end at one time."""

    deal: Deal
    firm_until: datetime
    quotes: list[QuotesAtRisk]

    @property
    def par(self) -> Decimal:
        return par_of(self.quotes)

    @property
    def due_in(self) -> datetime:
        return min(quote.due_in for quote in self.quotes)

    @property
    def in_doubt(self) -> int:
        return sum(alike.quotes for alike in self.quotes if alike.status != Status.ACCEPTED or alike.doubt)

    @property
    def not_given(self) -> int:
        return self.in_doubt if self.deal.by_hand else 0

    @property
    def count(self) -> int:
        return sum(alike.quotes for alike in self.quotes)


def commitments(binding: list[QuotesAtRisk]) -> list[FirmQuotes]:
    groups = defaultdict(list)
    for quote in binding:
        groups[quote.firm_until, quote.deal.pk].append(quote)
    return [FirmQuotes(quotes[0].deal, until, quotes) for (until, _), quotes in sorted(groups.items())]
