"""What accounts bought, and the cash that they owe for it."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Upper

from desk.posttrade.allocations.models import Line
from desk.posttrade.allocations.queries import current_allocations, current_lines
from desk.reports.records.scope import Scope
from desk.trading.book.models import Execution
from desk.trading.book.queries import SET_ASIDE

_SETTLES_ON = "allocation__settles_on"
_TRADE_DATE = "allocation__execution__trade_date"
_SUMS = {
    "purchases": Count("id"),
    "unaffirmed": Count("id", filter=~Q(status=Line.Status.AFFIRMED)),
    "total_par": Sum("par"),
    "total_principal": Sum("principal"),
    "total_accrued": Sum("accrued"),
    "total_net_money": Sum("net_money"),
}


def bought(scope: Scope) -> QuerySet[Line]:
    return _of_account(scope).filter(scope.during(_TRADE_DATE))


def due(scope: Scope) -> QuerySet[Line]:
    return _of_account(scope).filter(scope.during(_SETTLES_ON))


def undated(scope: Scope) -> QuerySet[Line]:
    """No range of days counts these, so a page shows them apart."""
    return _of_account(scope).filter(**{_SETTLES_ON: None})


def unallocated_by_day(scope: Scope) -> list[dict[str, Any]]:
    """Rows like those of `by_day_and_account`, for the fills that are no account's yet."""
    days = _unallocated(scope).filter(scope.during("settles_on")).values(day=F("settles_on"))
    sums = days.annotate(purchases=Count("id"), total_par=Sum("par"), total_net_money=Sum("cash"))
    blanks = dict.fromkeys(("code", "custodian", "custody_account", "total_principal", "total_accrued"))
    return [
        {**blanks, **row, "name": "Not yet allocated", "unaffirmed": row["purchases"]}
        for row in sums.order_by(F("day").asc(nulls_first=True))
    ]


def undated_cash(scope: Scope) -> Decimal:
    allocated = undated(scope).aggregate(cash=Sum("net_money", default=0))
    unallocated = _unallocated(scope).filter(settles_on=None).aggregate(cash=Sum("cash", default=0))
    return Decimal(allocated["cash"] + unallocated["cash"])


def totals(lines: QuerySet[Line]) -> dict[str, Any]:
    return lines.aggregate(**_SUMS)


def by_account(lines: QuerySet[Line]) -> QuerySet[Line, Any]:
    accounts = lines.values("account", code=F("account__code"), name=F("account__name"))
    return accounts.annotate(**_SUMS).order_by(Upper("account__code"))


def by_day_and_account(lines: QuerySet[Line]) -> QuerySet[Line, Any]:
    named = {name: F(f"account__{name}") for name in ("code", "name")}
    days = lines.values("account", "custodian", "custody_account", day=F(_SETTLES_ON), **named).annotate(**_SUMS)
    return days.order_by(F("day").asc(nulls_first=True), Upper("account__code"), "custodian", "custody_account")


def cash_by_day(lines: QuerySet[Line]) -> dict[date | None, Decimal]:
    return dict(lines.values_list(_SETTLES_ON).annotate(Sum("net_money")))


def in_detail(lines: QuerySet[Line]) -> QuerySet[Line]:
    """Newest first. Executions are fetched apart, since thousands of lines may share one."""
    related = ("allocation__execution__venue", "allocation__execution__quote__maturity__deal")
    newest_first = lines.order_by(f"-{_TRADE_DATE}", "-allocation", Upper("account__code"))
    return newest_first.select_related("account").prefetch_related(*related)


def _of_account(scope: Scope) -> QuerySet[Line]:
    return current_lines().filter(account=scope.account) if scope.account else current_lines()


def _unallocated(scope: Scope) -> QuerySet[Execution]:
    if scope.account:
        return Execution.objects.none()
    fills = Execution.objects.filter(~SET_ASIDE, current=True, status="filled")
    return fills.exclude(Exists(current_allocations().filter(execution=OuterRef("pk"))))
