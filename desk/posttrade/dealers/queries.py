from django.db.models import Count, Q, QuerySet

from desk.common.errors import NotFound
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.allocations.queries import open_breaks
from desk.posttrade.dealers.models import Confirmation, Instruction
from desk.posttrade.dealers.trades import WITH_TRADE

Verdict = Confirmation.Verdict


def get_allocation(allocation_id: int) -> Allocation:
    if not (allocation := Allocation.objects.select_related(*WITH_TRADE).filter(pk=allocation_id).first()):
        raise NotFound(f"There is no allocation {allocation_id}.")
    return allocation


def get_venue(venue_id: int) -> Venue:
    if not (venue := Venue.objects.filter(pk=venue_id).first()):
        raise NotFound(f"There is no venue {venue_id}.")
    return venue


def instructions() -> QuerySet[Instruction]:
    return Instruction.objects.select_related(*(f"allocation__{path}" for path in WITH_TRADE)).order_by("id")


def instructions_to(venue: Venue) -> QuerySet[Instruction]:
    return instructions().filter(allocation__execution__venue=venue)


def instructions_in_deal(deal_id: int) -> QuerySet[Instruction]:
    return instructions().filter(allocation__execution__quote__maturity__deal=deal_id)


def in_order_of_force(allocation: Allocation) -> QuerySet[Instruction]:
    """The last speaks for the allocation. A withdrawal of an overtaken instruction may be newer, and does not."""
    return Instruction.objects.filter(allocation=allocation).order_by("is_latest", "id")


def last_instruction(allocation: Allocation) -> Instruction | None:
    if instruction := in_order_of_force(allocation).last():
        instruction.allocation = allocation
    return instruction


def held_by_dealer(instruction: Instruction | None) -> Instruction | None:
    """The instruction that the dealer now holds. A dropped or rejected one leaves the previous in force."""
    while instruction and instruction.state in (Instruction.State.DROPPED, Instruction.State.REJECTED):
        instruction = instruction.refers_to
    return None if instruction and instruction.is_withdrawal else instruction


def changes_under(instruction: Instruction) -> list[str]:
    """Changes since the allocation's release that still need a correction."""
    allocation = instruction.allocation
    return [] if allocation.reversed_at or instruction.is_withdrawal else [*open_breaks(allocation.execution).values()]


def lines_of(allocation: Allocation) -> QuerySet[Line]:
    return allocation.lines.select_related("account").order_by("account__code")


def line_counts(allocation_ids: list[int]) -> dict[int, dict[str, int]]:
    """For each allocation: how many lines it has of each status, and in `all`."""
    counts = {status: Count("id", filter=Q(status=status)) for status in Line.Status.values}
    rows = Line.objects.filter(allocation__in=allocation_ids).values("allocation").annotate(all=Count("id"), **counts)
    return {row["allocation"]: dict(row) for row in rows}


def current_confirmations() -> QuerySet[Confirmation]:
    """At most one for each line."""
    return Confirmation.objects.filter(stands=True, verdict__in=[Verdict.AFFIRMED, Verdict.MISMATCHED])


def unmatched_confirmations() -> QuerySet[Confirmation]:
    return Confirmation.objects.filter(stands=True, verdict=Verdict.UNMATCHED).select_related("venue").order_by("id")
