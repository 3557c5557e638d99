"""The admin's queue: by deal, each execution beside its quote, with what it is waiting for."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count

from desk.core.jobs.queries import worker_is_running
from desk.core.live.regions import region
from desk.core.people.models import Role
from desk.posttrade.allocations.models import Allocation
from desk.posttrade.allocations.planning import deal_of
from desk.posttrade.allocations.queries import current_allocations, status_of
from desk.posttrade.review.models import Proposal
from desk.posttrade.review.proposals import fingerprint, refresh_proposals
from desk.posttrade.review.queries import waiting_ids
from desk.trading.book import queries
from desk.trading.book.models import Deal, Execution, Quote
from desk.trading.book.quote_alarms import execution_is_overdue
from desk.trading.book.transitions import Status

QUEUE_ROWS = 300
FINISHED_ROWS = 15


@dataclass
class Row:
    execution: Execution
    allocation: Allocation | None = None
    status: str = ""
    accounts: int = 0
    proposal: Proposal | None = None
    seen: str = ""

    @property
    def is_clean(self) -> bool:
        return bool(self.proposal) and not self.execution.is_approved and not self.execution.breaks

    @property
    def is_proposed(self) -> bool:
        return bool(self.proposal and self.proposal.accounts)


@dataclass
class Section:
    deal: Deal | None
    rows: list[Row] = field(default_factory=list)
    # Hits that have no execution yet, each with whether that is now a break.
    awaited: list[tuple[Quote, bool]] = field(default_factory=list)

    @property
    def clean(self) -> int:
        return sum(row.is_clean for row in self.rows)

    @property
    def clean_and_proposed(self) -> int:
        return sum(row.is_clean and row.is_proposed for row in self.rows)

    @property
    def releasable(self) -> int:
        return sum(row.execution.is_approved and row.is_proposed for row in self.rows)

    @property
    def needs_us(self) -> bool:
        return any(row.status != "released" or not row.execution.is_approved for row in self.rows)


@region(
    "review",
    "posttrade/review/live/queue.html",
    follows=["executions", "deal", "proposals"],
    roles=[Role.ADMIN, Role.VIEWER],
    bulky=True,
)
def review(_argument: str, now: datetime) -> dict[str, Any]:
    if not worker_is_running():
        refresh_proposals()
    current, waiting = queries.executions().filter(current=True), waiting_ids()
    unfinished = list(current.filter(pk__in=sorted(waiting)[-QUEUE_ROWS - 1 :]))
    sections: dict[Deal | None, Section] = {}
    for row in _rows(unfinished[:QUEUE_ROWS]):
        deal = deal_of(row.execution)
        sections.setdefault(deal, Section(deal)).rows.append(row)
    for quote in queries.quotes().filter(status=Status.HIT)[:QUEUE_ROWS]:
        deal = quote.maturity.deal
        sections.setdefault(deal, Section(deal)).awaited.append((quote, execution_is_overdue(quote, now)))
    finished = list(current.exclude(pk__in=waiting).exclude(quote=None, settled_by="", approved_by="")[:FINISHED_ROWS])
    return {
        "unmatched": queries.unmatched_executions()[:QUEUE_ROWS],
        "sections": sorted(sections.values(), key=lambda section: section.needs_us)[::-1],
        "more": bool(unfinished[QUEUE_ROWS:]),
        "finished": Section(None, _rows(finished)[::-1]),
    }


def _rows(executions: list[Execution]) -> list[Row]:
    """Oldest first, which is the order in which a whole deal is released."""
    rows = {execution.pk: Row(execution) for execution in sorted(executions, key=lambda execution: execution.pk)}
    summarised = current_allocations().annotate(
        accounts=Count("lines"), statuses=ArrayAgg("lines__status", distinct=True)
    )
    for allocation in summarised.filter(execution__in=rows):
        row = rows[allocation.execution_id]
        allocation.execution = row.execution
        row.allocation, row.accounts, row.status = (
            allocation,
            allocation.accounts,
            status_of(allocation, allocation.statuses),
        )
    for proposal in Proposal.objects.filter(execution__in=[pk for pk, row in rows.items() if not row.allocation]):
        row = rows[proposal.pk]
        row.proposal, row.seen = proposal, fingerprint(row.execution, proposal.split)
    return list(rows.values())
