from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db.models import Case, When

from desk.core.live.regions import number_in, region
from desk.core.people import audit
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Line
from desk.posttrade.dealers.messages import Trade
from desk.posttrade.dealers.models import DealerSettlement, Instruction
from desk.posttrade.dealers.queries import (
    changes_under,
    current_confirmations,
    get_allocation,
    instructions,
    last_instruction,
    line_counts,
    lines_of,
    unmatched_confirmations,
)
from desk.posttrade.dealers.trades import deal_of, trade_of
from desk.posttrade.dealers.watch import due_at
from desk.trading.book.models import Deal
from desk.trading.orders.queries import underwriters

# Every push renders the whole region. The ticket and the file have all lines.
MOST_ROWS = 200
MOST_STEPS = 30

State, Status = Instruction.State, Line.Status


@dataclass(frozen=True)
class Waiting:
    instruction: Instruction
    trade: Trade
    counts: dict[str, int]
    is_late: bool

    @property
    def to_tell(self) -> bool:
        return self.instruction.state == State.UNTOLD and not self.instruction.by_fix

    @property
    def can_tick(self) -> bool:
        instruction = self.instruction
        if instruction.refers_to_id and instruction.state == State.UNTOLD:
            return False
        return instruction.is_latest and not instruction.is_withdrawal and instruction.state != State.REJECTED

    @property
    def changes(self) -> list[str]:
        return changes_under(self.instruction)

    @property
    def can_ask(self) -> bool:
        told = self.instruction.by_fix and self.instruction.state != State.UNTOLD
        return self.can_tick and told and self.counts[Status.AFFIRMED] < self.counts["all"]

    @property
    def can_send_again(self) -> bool:
        one = self.instruction
        return one.is_open and one.by_fix and (one.is_rejected or one.state == State.TOLD)

    @property
    def can_agree(self) -> bool:
        one = self.instruction
        return one.is_open and one.by_fix and (one.state != State.ACCEPTED or bool(one.disagreement))


@region("confirmations", "posttrade/dealers/live/confirmations.html", follows=["executions"], bulky=True)
def confirmations(_argument: str, now: datetime) -> dict[str, Any]:
    by_deal: defaultdict[tuple[Venue, Deal | None], list[Waiting]] = defaultdict(list)
    for row in _waiting(list(instructions().filter(is_open=True)), now):
        allocation = row.instruction.allocation
        by_deal[allocation.execution.venue, deal_of(allocation)].append(row)
    settlements = defaultdict(list)
    for settlement in DealerSettlement.objects.filter(stands=True).order_by("-id")[:MOST_ROWS]:
        settlements[settlement.venue_id].append(settlement)
    return {
        "sections": [
            {"venue": venue, "deal": deal, "rows": rows, "untold": sum(row.to_tell for row in rows)}
            for (venue, deal), rows in by_deal.items()
        ],
        "unmatched": unmatched_confirmations().select_related("line")[:MOST_ROWS],
        "unmatched_count": unmatched_confirmations().count(),
        "dealers": [(venue, settlements[venue.pk]) for venue in underwriters().filter(configured=True)],
        "tolerance": settings.CONFIRM_TOLERANCE,
        "confirm_by": f"{settings.CONFIRM_BY:%H:%M}",
    }


@region("allocation", "posttrade/dealers/live/allocation.html", follows=["executions"], bulky=True)
def allocation(argument: str, now: datetime) -> dict[str, Any]:
    found = get_allocation(number_in(argument))
    instruction = last_instruction(found)
    urgency = Case(When(status=Status.AFFIRMED, then=2), When(status=Status.UNCONFIRMED, then=1), default=0)
    lines = list(lines_of(found)[: MOST_ROWS + 1])
    if cut := len(lines) > MOST_ROWS:
        lines = list(lines_of(found).order_by(urgency, "account__code")[:MOST_ROWS])
    confirmed = {one.line_id: one for one in current_confirmations().filter(line__in=lines)}
    return {
        "allocation": found,
        "replacement": getattr(found, "replacement", None),
        "deal": deal_of(found),
        "trade": trade_of(found),
        "row": _waiting([instruction], now)[0] if instruction else None,
        "lines": [(line, confirmed.get(line.pk)) for line in lines],
        "cut": cut,
        "unmatched": unmatched_confirmations().filter(line__allocation=found)[:MOST_ROWS],
        "steps": list(audit.timeline(found.subject).reverse()[:MOST_STEPS])[::-1],
    }


def _waiting(shown: list[Instruction], now: datetime) -> list[Waiting]:
    counts = line_counts([one.allocation_id for one in shown])
    return [
        Waiting(one, trade_of(one.allocation), counts[one.allocation_id], one.is_open and now >= due_at(one))
        for one in shown
    ]
