"""Deals at a glance, for the board and the wall. The number of queries does not grow with the number of deals."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Max, Min, Q, QuerySet, Sum

from desk.common.memo import shared
from desk.common.prepared import Among, prepared
from desk.core.alarms.queries import unacknowledged
from desk.trading.book import queries
from desk.trading.book.models import Deal, Maturity, Phase, Quote
from desk.trading.book.passes import pass_statuses
from desk.trading.book.transitions import AT_RISK, LIVE, Status, missed_due_in


@dataclass
class Summary:
    deal: Deal
    maturities: int
    bank_qualified: bool
    amt: bool
    due_in: datetime
    firm_until: datetime
    phase: Phase
    # The end of the phase; None once it is closed.
    deadline: datetime | None
    counts: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    par: defaultdict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    # How many maturities have a pass of each status.
    passes: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    bought: Decimal = Decimal(0)
    alarms: int = 0

    @property
    def live(self) -> int:
        return sum(self.counts[status] for status in LIVE)

    @property
    def live_par(self) -> Decimal:
        return sum((self.par[status] for status in LIVE), Decimal(0))

    @property
    def lost(self) -> int:
        endings = (Status.COVERED, Status.PASSED, Status.EXPIRED, Status.ENDED, Status.TIMED_OUT, Status.LAPSED)
        return sum(self.counts[status] for status in endings)


@shared
def active(now: datetime) -> list[Summary]:
    """The deals that are not closed, or that are closed but still owe us an answer."""
    return summarise(_active_deals(now, _owing()), now)


def summarise(deals: list[Deal], now: datetime) -> list[Summary]:
    """Most urgent first."""
    by_id = {deal.pk: deal for deal in deals}
    summaries = {summary.deal.pk: summary for summary in _of_maturities(by_id, now)}
    for deal_id, stored, on_call_by, due_in, count, par in _quote_totals(list(by_id)):
        status = Status.UNSENT if missed_due_in(stored, on_call_by, due_in, now) else stored
        summaries[deal_id].counts[status] += count
        summaries[deal_id].par[status] += par
    declined = {maturity.pk: maturity for maturity in _declined(list(by_id))}
    for maturity_id, pass_status in pass_statuses(declined.values(), now).items():
        summaries[declined[maturity_id].deal_id].passes[pass_status] += 1
    for deal_id, par in queries.bought_by_deal(by_id).items():
        summaries[deal_id].bought = par
    by_subject = {summary.deal.subject: summary for summary in summaries.values()}
    for subject in _alarmed(list(by_subject)):
        by_subject[subject].alarms += 1
    return sorted(summaries.values(), key=lambda summary: (summary.deadline or summary.firm_until, summary.deal.pk))


@prepared
def _owing() -> QuerySet[Quote, int]:
    return Quote.objects.filter(status__in=AT_RISK).values_list("maturity__deal", flat=True).distinct()


@prepared
def _active_deals(now: datetime, owing: list[int]) -> QuerySet[Deal]:
    return queries.deals().filter(Q(closes_at__gt=now) | Q(Among(F("id"), owing))).order_by()


@prepared
def _quote_totals(deal_ids: list[int]) -> QuerySet[Quote, tuple[int, str, str, datetime, int, Decimal]]:
    quotes = Quote.objects.filter(Among(F("maturity__deal"), deal_ids))
    return quotes.values_list("maturity__deal", "status", "on_call_by", "maturity__due_in").annotate(
        Count("id"), Sum("par")
    )


@prepared
def _declined(deal_ids: list[int]) -> QuerySet[Maturity]:
    declined = Maturity.objects.filter(Among(F("deal"), deal_ids), declined=True)
    return declined.only("deal", "request", "security_id", "declined")


@prepared
def _alarmed(subjects: list[str]) -> QuerySet[Any, str]:
    return unacknowledged().filter(Among(F("subject"), subjects)).values_list("subject", flat=True)


@prepared
def _maturity_totals(deal_ids: list[int], now: datetime) -> QuerySet[Maturity, Any]:
    return (
        Maturity.objects.filter(Among(F("deal"), deal_ids))
        .values("deal")
        .annotate(
            count=Count("id"),
            bank_qualified=Count("id", filter=Q(requested__bank_qualified=True)),
            amt=Count("id", filter=Q(requested__amt=True)),
            first_due_in=Min("due_in"),
            last_firm_until=Max("firm_until"),
            next_due_in=Min("due_in", filter=Q(due_in__gt=now)),
            next_firm_until=Min("firm_until", filter=Q(firm_until__gt=now)),
        )
    )


def _of_maturities(deals: dict[int, Deal], now: datetime) -> list[Summary]:
    return [
        Summary(
            deal=deals[row["deal"]],
            maturities=row["count"],
            bank_qualified=bool(row["bank_qualified"]),
            amt=bool(row["amt"]),
            due_in=row["next_due_in"] or row["first_due_in"],
            firm_until=row["last_firm_until"],
            phase="open" if row["next_due_in"] else "firm" if row["next_firm_until"] else "closed",
            deadline=row["next_due_in"] or row["next_firm_until"],
        )
        for row in _maturity_totals(list(deals), now)
    ]


def mergeable(summaries: list[Summary]) -> list[list[Summary]]:
    """Groups of deals from one venue with one due-in, which may be the pieces of one sale."""
    groups = defaultdict(list)
    for summary in summaries:
        groups[summary.deal.venue_id, summary.due_in].append(summary)
    # Deals that traders have given different names are not one sale.
    return [group for group in groups.values() if len(group) > 1 and len({s.deal.issuer for s in group} - {""}) < 2]
