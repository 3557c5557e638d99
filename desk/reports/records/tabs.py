"""The reports at /records/: what each shows on the page, and writes to a file."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.core.paginator import Paginator

from desk.reports.records import exports, fairness, purchases
from desk.reports.records.periods import USUAL_DAYS
from desk.reports.records.scope import Scope

PAGE_SIZE = 100
MONTHS_SHOWN = 12
FAIRNESS_DAYS = 365


@dataclass(frozen=True)
class Tab:
    name: str
    label: str
    dated_by: str
    contents: Callable[[Scope, str], dict[str, Any]]
    table: Callable[[Scope], exports.Table]
    # How many days back the page begins, where the address has no dates.
    days: int = USUAL_DAYS


def _purchases(scope: Scope, page: str) -> dict[str, Any]:
    lines = purchases.bought(scope)
    return {"page": Paginator(purchases.by_account(lines), PAGE_SIZE).get_page(page), "totals": purchases.totals(lines)}


def _cash(scope: Scope, page: str) -> dict[str, Any]:
    lines = purchases.due(scope)
    rows = Paginator(purchases.by_day_and_account(lines), PAGE_SIZE).get_page(page)
    unallocated, day_totals = purchases.unallocated_by_day(scope), defaultdict(Decimal, purchases.cash_by_day(lines))
    for day in unallocated:
        day_totals[day["day"]] += day["total_net_money"]
    return {
        "page": rows,
        "rows": [row | {"day_total": day_totals[row["day"]]} for row in rows],
        "unallocated": unallocated,
        "unallocated_days": {day["day"] for day in unallocated},
        "total": sum(day_totals.values()),
        "undated": purchases.undated_cash(scope) if scope.first_day or scope.last_day else 0,
    }


def _fairness(scope: Scope, page: str) -> dict[str, Any]:
    accounts = fairness.report(scope)
    months = sorted({month for row in accounts for month in row.months}, reverse=True)
    shown = Paginator(accounts, PAGE_SIZE).get_page(page)
    return {
        "page": shown,
        "rows": [(row, [row.months.get(month) for month in months[:MONTHS_SHOWN]]) for row in shown],
        "months": months[:MONTHS_SHOWN],
        "earlier_months": len(months[MONTHS_SHOWN:]),
        "counts": fairness.order_counts(scope),
    }


def _departures(scope: Scope, page: str) -> dict[str, Any]:
    return {"page": Paginator(fairness.departures(scope), PAGE_SIZE).get_page(page)}


TABS = {
    tab.name: tab
    for tab in (
        Tab("purchases", "Purchases", "Traded", _purchases, exports.purchases_table),
        Tab("cash", "Cash due", "Settles", _cash, exports.cash_table, days=0),
        Tab("fairness", "Fairness", "Traded", _fairness, exports.fairness_table, days=FAIRNESS_DAYS),
        Tab("departures", "Departures", "Traded", _departures, exports.departures_table),
    )
}
