"""The account and the days that a report covers."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.db.models import Q

from desk.common.words import quoted
from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.queries import accounts_by_code
from desk.reports.records.periods import Period


@dataclass
class Scope(Period):
    account: Account | None = None

    def during(self, column: str) -> Q:
        bounds = {f"{column}__gte": self.first_day, f"{column}__lte": self.last_day}
        return Q(**{name: day for name, day in bounds.items() if day})


def read_scope(address: Mapping[str, str]) -> Scope:
    scope = Scope({name: address.get(name, "").strip() for name in ("account", "from", "to")})
    if code := scope.typed["account"]:
        scope.account = accounts_by_code([code]).get(code.upper()) if code.isprintable() else None
        if not scope.account:
            scope.refuse("account", f"there is none with the code {quoted(code)}")
    scope.read_days()
    return scope
