"""The account and the days that a report covers. What was typed is kept beside what it means."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Q

from desk.accounts.models import Account
from desk.accounts.queries import accounts_by_code
from desk.common.errors import Problem
from desk.common.words import quoted
from desk.sheets.cells import read_date
from desk.sheets.errors import BadCell

LABELS = {"account": "Account", "from": "From", "to": "To"}


@dataclass
class Scope:
    typed: dict[str, str] = field(default_factory=dict)
    account: Account | None = None
    first_day: date | None = None
    last_day: date | None = None
    problems: list[Problem] = field(default_factory=list)

    def during(self, column: str) -> Q:
        bounds = {f"{column}__gte": self.first_day, f"{column}__lte": self.last_day}
        return Q(**{name: day for name, day in bounds.items() if day})

    def refuse(self, name: str, cause: str) -> None:
        self.problems.append(Problem(name, f"{LABELS[name]}: {cause}."))


def read_scope(address: Mapping[str, str]) -> Scope:
    scope = Scope({name: address.get(name, "").strip() for name in LABELS})
    if code := scope.typed["account"]:
        scope.account = accounts_by_code([code]).get(code.upper()) if code.isprintable() else None
        if not scope.account:
            scope.refuse("account", f"there is none with the code {quoted(code)}")
    scope.first_day, scope.last_day = _day(scope, "from"), _day(scope, "to")
    if scope.first_day and scope.last_day and scope.last_day < scope.first_day:
        scope.refuse("to", f"{scope.last_day:%m/%d/%Y} is before From, {scope.first_day:%m/%d/%Y}")
    return scope


def _day(scope: Scope, name: str) -> date | None:
    try:
        return read_date(scope.typed[name])
    except BadCell as error:
        scope.refuse(name, str(error))
        return None
