"""The tabs at /records/."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from desk.core.paging import page_of
from desk.posttrade.allocations.models import Allocation, Line
from desk.reports.records import columns, fairness, purchases
from desk.reports.records.scope import Scope, ScopeForm
from desk.reports.report import Report, days_ago

MONTHS_SHOWN = 12


class RecordsReport(Report):
    dated_by = "Traded"
    # How many days back it begins when the address has no dates, so that it does not slow as the years pass.
    usual_days = 90

    def make_form(self) -> ScopeForm:
        return ScopeForm({**({} if "to" in self.address else {"from": days_ago(self.usual_days)}), **self.address})

    def keeps(self, name: str, other: type[Report]) -> bool:
        if name not in self.form.ends or other is type(self):
            return True
        return name in self.address and other.dated_by == self.dated_by

    @property
    def scope(self) -> Scope:
        return Scope(*(self.form.cleaned_data[name] for name in ("account", "from", "to")))


class Purchases(RecordsReport):
    name, label = "purchases", "Purchases"
    template, columns = "reports/records/purchases.html", columns.PURCHASES

    def rows(self) -> QuerySet[Line]:
        return purchases.in_detail(purchases.bought(self.scope))

    def context(self) -> dict[str, Any]:
        lines = purchases.bought(self.scope)
        return {"page": page_of(self.address, purchases.by_account(lines)), "totals": purchases.totals(lines)}


class CashDue(RecordsReport):
    name, label, dated_by, usual_days = "cash", "Cash due", "Settles", 0
    template, columns = "reports/records/cash.html", columns.CASH

    def rows(self) -> list[dict[str, Any]]:
        rows = [*purchases.by_day_and_account(purchases.due(self.scope)), *purchases.unallocated_by_day(self.scope)]
        return sorted(rows, key=lambda row: row["day"] or date.min)

    def context(self) -> dict[str, Any]:
        scope, lines = self.scope, purchases.due(self.scope)
        page, unallocated = (
            page_of(self.address, purchases.by_day_and_account(lines)),
            purchases.unallocated_by_day(scope),
        )
        day_totals = defaultdict(Decimal, purchases.cash_by_day(lines))
        for day in unallocated:
            day_totals[day["day"]] += day["total_net_money"]
        return {
            "page": page,
            "rows": [row | {"day_total": day_totals[row["day"]]} for row in page],
            "unallocated": unallocated,
            "unallocated_days": {day["day"] for day in unallocated},
            "total": sum(day_totals.values()),
            "undated": purchases.undated_cash(scope) if scope.first_day or scope.last_day else 0,
        }


class Fairness(RecordsReport):
    name, label, usual_days = "fairness", "Fairness", 365
    template, columns = "reports/records/fairness.html", columns.FAIRNESS

    def rows(self) -> list[fairness.AccountPeriod]:
        """Each account's row for the whole range, then one for each of its months."""
        return [
            fairness.AccountPeriod(row.account, f"{month:%Y-%m}" if month else "All", outcome)
            for row in fairness.report(self.scope)
            for month, outcome in [(None, row.overall), *row.months.items()]
        ]

    def context(self) -> dict[str, Any]:
        accounts = fairness.report(self.scope)
        page, months = (
            page_of(self.address, accounts),
            sorted({month for row in accounts for month in row.months}, reverse=True),
        )
        return {
            "page": page,
            "rows": [(row, [row.months.get(month) for month in months[:MONTHS_SHOWN]]) for row in page],
            "months": months[:MONTHS_SHOWN],
            "earlier_months": len(months[MONTHS_SHOWN:]),
            "counts": fairness.order_counts(self.scope),
        }


class Departures(RecordsReport):
    name, label = "departures", "Exceptions"
    template, columns = "reports/records/departures.html", columns.DEPARTURES

    def rows(self) -> QuerySet[Allocation]:
        return fairness.departures(self.scope)


TABS = [Purchases, CashDue, Fairness, Departures]
