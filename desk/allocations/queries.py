from collections.abc import Iterable

from django.db.models import QuerySet

from desk.allocations.models import Allocation, Line


def standing() -> QuerySet[Allocation]:
    return Allocation.objects.filter(reversed_at=None)


def standing_lines() -> QuerySet[Line]:
    return Line.objects.filter(allocation__reversed_at=None)


def status_of(allocation: Allocation, line_statuses: Iterable[str]) -> str:
    """`reversed`, `rejected`, `mismatched`, `affirmed`, or else `released`."""
    statuses = set(line_statuses)
    if allocation.reversed_at:
        return "reversed"
    if allocation.dealer_state == Allocation.Dealer.REJECTED or Line.Status.REJECTED in statuses:
        return "rejected"
    if Line.Status.MISMATCHED in statuses:
        return "mismatched"
    return "affirmed" if statuses == {Line.Status.AFFIRMED} else "released"
