"""Executions that wait for an admin or a dealer. Each query uses a small index, never the whole history."""

from django.db.models import F, Q

from desk.posttrade.allocations.models import Line
from desk.posttrade.allocations.queries import current_lines
from desk.posttrade.review.models import Unallocated
from desk.trading.book.models import Execution


def waiting_ids() -> set[int]:
    """Fills that are not yet approved, allocated and affirmed. One with no quote waits only once it is approved."""
    fills = Execution.objects.filter(current=True, status="filled")
    unapproved = fills.filter(Q(approved_by="") | ~Q(approved_breaks__contains=F("breaks")))
    unaffirmed = current_lines().exclude(status=Line.Status.AFFIRMED)
    return {
        *unapproved.exclude(quote=None, approved_by="").values_list("id", flat=True),
        *Unallocated.objects.values_list("execution", flat=True),
        *unaffirmed.values_list("allocation__execution", flat=True).distinct(),
    }
