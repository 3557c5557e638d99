"""What accounts bought, and the cash that they owe for it."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.db.models.functions import Upper

from desk.allocations.models import Line
from desk.allocations.queries import standing_lines
from desk.records.scope import Scope

_SETTLES_ON = "allocation__execution__settles_on"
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
    """Cash with no known date may fall on any day, so no range leaves it out."""
    days = scope.during(_SETTLES_ON)
    return _of_account(scope).filter(days | Q(**{_SETTLES_ON: None}) if days else Q())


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
    return standing_lines().filter(account=scope.account) if scope.account else standing_lines()
