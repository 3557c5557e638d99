"""An admin's limits."""

from collections.abc import Mapping
from decimal import Decimal

from django.db import transaction

from desk.common.changes import announce
from desk.common.errors import Invalid, Problem
from desk.common.numbers import amount
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.trading.book.models import Limit
from desk.trading.book.quoting import typed_values
from desk.trading.book.risk.limits import DEFAULT_DISTANCES

SUBJECT = "limits"

# A kind, and the trader where the limit is one trader's own.
Scope = tuple[Limit.Kind, User | None]


def field_name(scope: Scope) -> str:
    kind, trader = scope
    return f"{kind.value}-{trader.pk}" if trader else kind.value


def label(scope: Scope) -> str:
    kind, trader = scope
    return trader.username if trader else str(kind.label)


@transaction.atomic
def set_limits(*, admin: User, typed: Mapping[Scope, str]) -> None:
    """Set those that are given, all or none. Empty text removes one. Quotes that are already live stay."""
    admin.require(Role.ADMIN)
    amounts, problems = {}, []
    for scope, text in typed.items():
        try:
            amounts[scope] = _read(scope[0], text)
        except typed_values.BadValue as error:
            problems.append(Problem(field_name(scope), f"{label(scope)}: {error}."))
    if problems:
        raise Invalid(problems=problems)
    rows = {(row.kind, row.trader_id): row for row in Limit.objects.select_for_update().order_by("id")}
    for (kind, trader), new in amounts.items():
        row = rows.get((kind, trader.pk if trader else None))
        if (old := row.amount if row else None) == new:
            continue
        if new is not None:
            Limit.objects.update_or_create(kind=kind, trader=trader, defaults={"amount": new})
        elif row:
            row.delete()
        text = f"{label((kind, trader))}: {'none' if new is None else amount(new)}"
        before, after = {"amount": old}, {"amount": new}
        audit.record(actor=admin, action="set_limit", subject=SUBJECT, text=text, before=before, after=after)
    announce(SUBJECT)


def _read(kind: Limit.Kind, text: str) -> Decimal | None:
    if not text.strip():
        return None
    if kind in DEFAULT_DISTANCES:
        distance = typed_values.read_spread(text)
        if distance <= 0 or distance % 1:
            raise typed_values.BadValue("it must be a whole number of basis points, above zero")
        return distance
    # A limit of zero stops all new quotes.
    return typed_values.read_dollars(text, "par") and typed_values.read_par(text, 1)
