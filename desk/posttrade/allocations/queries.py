from collections.abc import Iterable

from django.db.models import QuerySet

from desk.posttrade.allocations.models import Allocation, Line
from desk.trading.book.models import Execution

# The breaks that are about an execution's allocation, and not about its trade.
CHANGED, RESTRICTED = BREAKS = ("allocation", "restriction")


def current_allocations() -> QuerySet[Allocation]:
    return Allocation.objects.filter(reversed_at=None)


def current_lines() -> QuerySet[Line]:
    return Line.objects.filter(allocation__reversed_at=None)


def open_breaks(execution: Execution) -> dict[str, str]:
    """Changes since the execution was allocated that have been neither corrected nor accepted."""
    found = {word: execution.breaks[word] for word in BREAKS if word in execution.breaks}
    return {word: text for word, text in found.items() if execution.approved_breaks.get(word) != text}


def trade_breaks(execution: Execution) -> dict[str, str]:
    return {word: text for word, text in execution.breaks.items() if word not in BREAKS}


def trade_is_approved(execution: Execution) -> bool:
    return bool(execution.approved_by) and trade_breaks(execution).items() <= execution.approved_breaks.items()


def status_of(allocation: Allocation, line_statuses: Iterable[str]) -> str:
    """`reversed`, `changed`, `rejected`, `mismatched`, `affirmed`, or else `released`."""
    statuses = set(line_statuses)
    if allocation.reversed_at:
        return "reversed"
    if open_breaks(allocation.execution):
        return "changed"
    if allocation.dealer_state == Allocation.Dealer.REJECTED or Line.Status.REJECTED in statuses:
        return "rejected"
    if Line.Status.MISMATCHED in statuses:
        return "mismatched"
    return "affirmed" if statuses == {Line.Status.AFFIRMED} else "released"
