"""Deals at a glance, for the board and the wall. The number of queries does not grow with the number of deals."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from django.db.models import Count, Max, Min, Q, Sum

from desk.alarms.queries import unacknowledged
from desk.book import queries
from desk.book.models import Deal, Maturity, Phase, Quote
from desk.book.transitions import AT_RISK, LIVE, Status


@dataclass
class Summary:
    deal: Deal
    maturities: int
    declined: int
    bank_qualified: bool
    amt: bool
    due_in: datetime
    firm_until: datetime
    phase: Phase
    # The end of the phase; None once it is closed.
    deadline: datetime | None
    counts: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    par: defaultdict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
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


def active(now: datetime) -> list[Summary]:
    """The deals that are not closed, or that are closed but still owe us an answer."""
    owing = set(Quote.objects.filter(status__in=AT_RISK).values_list("maturity__deal", flat=True))
    return summarise(list(queries.deals().filter(Q(closes_at__gt=now) | Q(pk__in=owing))), now)


def summarise(deals: list[Deal], now: datetime) -> list[Summary]:
    """Most urgent first."""
    by_id = {deal.pk: deal for deal in deals}
    summaries = {summary.deal.pk: summary for summary in _of_maturities(by_id, now)}
    quotes = Quote.objects.filter(maturity__deal__in=by_id).values_list("maturity__deal", "status")
    for deal_id, status, count, par in quotes.annotate(Count("id"), Sum("par")):
        summaries[deal_id].counts[status], summaries[deal_id].par[status] = count, par
    for deal_id, par in queries.bought_by_deal(deals).items():
        summaries[deal_id].bought = par
    by_subject = {summary.deal.subject: summary for summary in summaries.values()}
    for subject in unacknowledged().filter(subject__in=by_subject).values_list("subject", flat=True):
        by_subject[subject].alarms += 1
    return sorted(summaries.values(), key=lambda summary: (summary.deadline or summary.firm_until, summary.deal.pk))


def _of_maturities(deals: dict[int, Deal], now: datetime) -> list[Summary]:
    rows = (
        Maturity.objects.filter(deal__in=deals)
        .values("deal")
        .annotate(
            count=Count("id"),
            declined_count=Count("id", filter=Q(declined=True)),
            bank_qualified=Count("id", filter=Q(requested__bank_qualified=True)),
            amt=Count("id", filter=Q(requested__amt=True)),
            first_due_in=Min("due_in"),
            last_firm_until=Max("firm_until"),
            next_due_in=Min("due_in", filter=Q(due_in__gt=now)),
            next_firm_until=Min("firm_until", filter=Q(firm_until__gt=now)),
        )
    )
    return [
        Summary(
            deal=deals[row["deal"]],
            maturities=row["count"],
            declined=row["declined_count"],
            bank_qualified=bool(row["bank_qualified"]),
            amt=bool(row["amt"]),
            due_in=row["next_due_in"] or row["first_due_in"],
            firm_until=row["last_firm_until"],
            phase="open" if row["next_due_in"] else "firm" if row["next_firm_until"] else "closed",
            deadline=row["next_due_in"] or row["next_firm_until"],
        )
        for row in rows
    ]


def mergeable(summaries: list[Summary]) -> list[list[Summary]]:
    """Groups of deals from one venue with one due-in, which may be the pieces of one sale."""
    groups = defaultdict(list)
    for summary in summaries:
        groups[summary.deal.venue_id, summary.due_in].append(summary)
    # Deals that traders have given different names are not one sale.
    return [group for group in groups.values() if len(group) > 1 and len({s.deal.issuer for s in group} - {""}) < 2]
