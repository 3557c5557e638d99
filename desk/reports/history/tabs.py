"""The four tabs, and what differs between them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet, Sum

from desk.reports.history import exports, queries
from desk.reports.history.filters import Filters
from desk.reports.history.hit_rate import hit_rates
from desk.reports.history.outcomes import DealOutcome, Outcome
from desk.trading.book.models import Quote
from desk.trading.book.transitions import Status

PAGE_ROWS = 100


@dataclass(frozen=True)
class Tab:
    name: str
    label: str
    # The time that the range of dates applies to.
    dated_by: str
    statuses: dict[str, str]
    # From the filters and the page's number, what its template needs.
    contents: Callable[[Filters, str], dict[str, Any]]
    table: Callable[[Filters], exports.Table]
    adds_up: bool = False

    @property
    def template(self) -> str:
        return f"reports/history/{self.name.replace('-', '_')}.html"


def _paged(rows: QuerySet[Any], number: str, noun: str) -> dict[str, Any]:
    """Counts no further than an export may go, so that the work does not grow with the history."""
    paginator = Paginator(rows, PAGE_ROWS)
    count = rows.order_by().values("pk")[: exports.MAX_ROWS + 1].count()
    paginator.count = min(count, exports.MAX_ROWS)
    return {"page": paginator.get_page(number), "noun": noun, "has_more": count > exports.MAX_ROWS}


def _with_totals(paged: dict[str, Any], add_up: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """Of all pages, unless there are more rows than are counted."""
    return paged if paged["has_more"] else paged | {"totals": add_up()}


def _deals(filters: Filters, number: str) -> dict[str, Any]:
    found = queries.deals(filters)
    paged = _paged(found, number, "deal")
    page = paged["page"]
    if page.has_next():
        page.object_list = queries.latest_deals(found, page.end_index())[page.start_index() - 1 :]
    own_quotes = Quote.objects.filter(maturity__deal__in=found.order_by().values("pk"))
    return _with_totals(paged, lambda: queries.totals(own_quotes))


def _quotes(filters: Filters, number: str) -> dict[str, Any]:
    paged = _paged(queries.quotes(filters), number, "quote")
    return _with_totals(paged, lambda: queries.totals(queries.chosen_quotes(filters)))


def _executions(filters: Filters, number: str) -> dict[str, Any]:
    found = queries.executions(filters)
    fills = found.filter(queries.STANDING_FILL)
    return _with_totals(_paged(found, number, "execution"), lambda: fills.aggregate(bought=Sum("par")))


def _hit_rates(filters: Filters, number: str) -> dict[str, Any]:
    rates = hit_rates(filters)
    # As pairs, since a template would take a trader named "items" for the method.
    return {"rates": rates, "groups": [(group, list(tallies.items())) for group, tallies in rates.by.items()]}


_QUOTE_STATUSES = dict(Outcome.choices) | {status.value: status.label.capitalize() for status in Status}
_QUOTE_STATUSES[Status.HIT] = "Hit, awaiting execution"
_EXECUTION_STATUSES = {
    status: status.capitalize() for status in ("filled", "cancelled", "rejected", "expired", queries.SUPERSEDED)
}

TABS = {
    tab.name: tab
    for tab in (
        Tab("deals", "Deals", "Due-in", dict(DealOutcome.choices), _deals, exports.deals),
        Tab("quotes", "Quotes", "Placed", _QUOTE_STATUSES, _quotes, exports.quotes),
        Tab("executions", "Executions", "Received", _EXECUTION_STATUSES, _executions, exports.executions),
        Tab("hit-rate", "Hit rate", "Placed", _QUOTE_STATUSES, _hit_rates, exports.tallies, adds_up=True),
    )
}
