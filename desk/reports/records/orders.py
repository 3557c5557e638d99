"""Gathers one order: its reports, its quote with those that it replaced, and its allocations."""

from dataclasses import dataclass

from desk.common.errors import NotFound
from desk.posttrade.allocations.models import Allocation
from desk.trading.book.models import Execution, Quote


@dataclass(frozen=True)
class OrderRecord:
    # The current report.
    execution: Execution
    # Each list is oldest first.
    reports: list[Execution]
    quotes: list[Quote]
    allocations: list[Allocation]

    @property
    def quote(self) -> Quote | None:
        return self.quotes[-1] if self.quotes else None

    @property
    def subjects(self) -> list[str]:
        return [quote.subject for quote in self.quotes] + [report.subject for report in self.reports]


def get_order(execution_id: int) -> OrderRecord:
    """Any of an order's reports gives the whole order."""
    executions = Execution.objects.select_related("venue", "quote")
    if not (asked := executions.filter(pk=execution_id).first()):
        raise NotFound(f"There is no execution {execution_id}.")
    alike = executions.filter(venue=asked.venue, order_id=asked.order_id).order_by("entry", "id")
    reports = [report for report in alike if _is_same_order(report, asked)]
    execution = next((report for report in reversed(reports) if report.current), reports[-1])
    allocations = Allocation.objects.filter(execution__in=reports).select_related("replaces").order_by("id")
    return OrderRecord(execution, reports, _amended(execution), list(allocations))


def _is_same_order(one: Execution, other: Execution) -> bool:
    """A venue may reuse an OrderID, so two current reports belong to two orders."""
    if one.current and other.current:
        return one == other
    if one.order_ref == other.order_ref or not (one.order_ref and other.order_ref):
        return True
    return one.quote_id == other.quote_id and (bool(one.quote_id) or one.security_name == other.security_name)


def _amended(execution: Execution) -> list[Quote]:
    if not execution.quote:
        return []
    related = Quote.objects.select_related("trader", "statement", "maturity__deal", "maturity__request")
    by_id: dict[int | None, Quote] = {quote.pk: quote for quote in related.filter(maturity=execution.quote.maturity_id)}
    chain = [by_id[execution.quote_id]]
    while earlier := by_id.get(chain[0].replaces_id):
        chain.insert(0, earlier)
    return chain
