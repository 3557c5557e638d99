"""Deals at a glance, for the board and the wall. The number of queries does not grow with the number of deals."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from desk.common import sql
from desk.common.memo import shared
from desk.core.alarms.queries import open_alarms_about
from desk.trading.book import queries
from desk.trading.book.models import Deal, Maturity, Phase, Quote, TaxStatus
from desk.trading.book.passes import pass_statuses
from desk.trading.book.transitions import AT_RISK, LIVE, Status


@dataclass
class Summary:
    deal: Deal
    maturities: int
    # The amounts of the scale. None until it has some.
    size: Decimal | None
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
    # Orders by hand that a repricing has left to be decided.
    repriced: int = 0

    @property
    def live(self) -> int:
        return sum(self.counts[status] for status in LIVE)

    @property
    def live_par(self) -> Decimal:
        return sum((self.par[status] for status in LIVE), Decimal(0))

    @property
    def our_par(self) -> Decimal:
        return self.live_par + self.par[Status.HIT] + self.bought

    @property
    def tax_status(self) -> str:
        return TaxStatus.AMT if self.amt else self.deal.tax_status

    @property
    def needs_a_person(self) -> bool:
        """No filter hides such a deal."""
        return bool(self.alarms or self.unsent or self.repriced or self.passes["queued"])

    @property
    def unsent(self) -> int:
        """By hand, a cancel waits for a person too."""
        return self.counts[Status.QUEUED] + (self.counts[Status.CANCELLING] if self.deal.by_hand else 0)

    @property
    def lost(self) -> int:
        endings = (Status.COVERED, Status.PASSED, Status.EXPIRED, Status.ENDED, Status.TIMED_OUT, Status.LAPSED)
        return sum(self.counts[status] for status in endings)


@shared
def active(now: datetime) -> list[Summary]:
    """The deals that are not closed, or that are closed but still owe us an answer."""
    owing = f"""
        SELECT DISTINCT m.deal_id FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id
        WHERE q.status IN ({sql.listed(AT_RISK)})
    """
    current = f"d.merged_into_id IS NULL AND (d.closes_at > %s OR d.id = ANY(ARRAY({owing})))"
    return summarise(queries.deals_where(current, now), now)


def summarise(deals: list[Deal], now: datetime) -> list[Summary]:
    """Most urgent first."""
    by_id = {deal.pk: deal for deal in deals}
    found = list(_of_maturities(by_id, now))
    summaries = {summary.deal.pk: summary for summary, _ in found}
    for deal_id, stored, on_call_by, due_in, count, par in _quote_totals(list(by_id)):
        status = Status.UNSENT if by_id[deal_id].rules.is_never_sent(stored, on_call_by, due_in, now) else stored
        summaries[deal_id].counts[status] += count
        summaries[deal_id].par[status] += par
    if with_passes := [summary.deal for summary, has_declined in found if has_declined]:
        declined = Maturity.objects.filter(deal__in=with_passes, declined=True).defer("requested").in_bulk()
        for maturity_id, pass_status in pass_statuses(declined.values(), now).items():
            summaries[declined[maturity_id].deal_id].passes[pass_status] += 1
    for deal_id, par in queries.bought_by_deal(by_id).items():
        summaries[deal_id].bought = par
    if by_hand := [one.deal for one in summaries.values() if one.deal.by_hand and one.live]:
        for quote in Quote.objects.filter(maturity__deal__in=by_hand, status__in=LIVE).select_related("maturity"):
            summaries[quote.maturity.deal_id].repriced += quote.needs_deciding
    by_subject = {summary.deal.subject: summary for summary in summaries.values()}
    for alarm in open_alarms_about(list(by_subject)):
        by_subject[alarm.subject].alarms += not alarm.acknowledged_at
    return sorted(summaries.values(), key=lambda summary: (summary.deadline or summary.firm_until, summary.deal.pk))


def _quote_totals(deal_ids: list[int]) -> list[tuple[int, str, str, datetime, int, Decimal]]:
    statement = """
        SELECT m.deal_id, q.status, q.on_call_by, m.due_in, count(*), sum(q.par)
        FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id WHERE m.deal_id = ANY(%s) GROUP BY 1, 2, 3, 4
    """
    return sql.run(statement, deal_ids)


def _of_maturities(deals: dict[int, Deal], now: datetime) -> Iterator[tuple[Summary, bool]]:
    """Each with whether any of its maturities is declined."""
    statement = """
        SELECT deal_id, count(*), sum(par_offered) FILTER (WHERE NOT withdrawn),
            bool_or(requested @> '{"bank_qualified": true}'),
            bool_or(requested @> '{"amt": true}'), bool_or(declined), min(due_in), max(firm_until),
            min(due_in) FILTER (WHERE due_in > %s), min(firm_until) FILTER (WHERE firm_until > %s)
        FROM book_maturity WHERE deal_id = ANY(%s) GROUP BY deal_id
    """
    for deal_id, *terms, declined, first_due, last_firm, next_due, next_firm in sql.run(statement, now, now, [*deals]):
        phase: Phase = "open" if next_due else "firm" if next_firm else "closed"
        count, size, bank_qualified, amt = terms
        times = next_due or first_due, last_firm
        yield Summary(deals[deal_id], count, size, bank_qualified, amt, *times, phase, next_due or next_firm), declined


def mergeable(summaries: list[Summary]) -> dict[int, list[int]]:
    """The ids of deals from one venue with one due-in, which may be the pieces of one sale, by the first of them."""
    groups = defaultdict(list)
    for summary in (one for one in summaries if not one.deal.by_hand):
        groups[summary.deal.venue_id, summary.due_in].append(summary.deal)
    # Deals that traders have given different names are not one sale.
    alike = [group for group in groups.values() if len(group) > 1 and len({one.issuer for one in group} - {""}) < 2]
    return {group[0].pk: [deal.pk for deal in group] for group in alike}
