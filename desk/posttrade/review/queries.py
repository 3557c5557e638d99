"""Executions that wait for an admin or a dealer. Each query uses a small index, never the whole history."""

from django.db.models import Exists, F, OuterRef, Q

from desk.posttrade.allocations.models import Line
from desk.posttrade.allocations.queries import current_allocations
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.review.models import Unallocated
from desk.trading.book.models import Execution


def waiting_ids() -> set[int]:
    """Fills that are not yet approved, allocated and affirmed. One with no quote waits only once it is approved."""
    unaffirmed = Line.objects.filter(allocation=OuterRef("pk")).exclude(status=Line.Status.AFFIRMED)
    told = Instruction.objects.filter(is_open=True).values("allocation")
    return _not_yet_cleared() | {
        *current_allocations().filter(Exists(unaffirmed), pk__in=told).values_list("execution", flat=True)
    }


def unallocated_ids() -> set[int]:
    waiting = _not_yet_cleared()
    return waiting - {*current_allocations().filter(execution__in=waiting).values_list("execution", flat=True)}


def _not_yet_cleared() -> set[int]:
    fills = Execution.objects.filter(current=True, status="filled")
    unapproved = fills.filter(Q(approved_by="") | ~Q(approved_breaks__contains=F("breaks")))
    return {
        *unapproved.exclude(quote=None, approved_by="").values_list("id", flat=True),
        *Unallocated.objects.values_list("execution", flat=True),
    }
