"""An admin's limits and reference prices at an exchange. Orders that are already open stay."""

from collections.abc import Mapping
from decimal import Decimal

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import Invalid, Problem
from desk.common.numbers import amount
from desk.orders import fields
from desk.orders.dialects import DIALECTS
from desk.orders.limits.models import Limit, ReferencePrice
from desk.people import audit
from desk.people.models import Role, User
from desk.venues import actions as venues
from desk.venues.models import Venue

SUBJECT = "order_limits"
_NUMBER = fields.number("amount", "Amount")

# A kind, and the trader where the limit is one trader's own.
Scope = tuple[Limit.Kind, User | None]


def field_name(scope: Scope) -> str:
    kind, trader = scope
    return f"{kind.value}-{trader.pk}" if trader else kind.value


def label(scope: Scope) -> str:
    kind, trader = scope
    return f"Open value of {trader}" if trader else str(kind.label)


@transaction.atomic
def set_limits(*, admin: User, venue: Venue, typed: Mapping[Scope, str]) -> None:
    """Set those that are given, all or none. Empty text removes one, and 0 stops all new orders."""
    admin.require(Role.ADMIN)
    amounts, problems = {}, []
    for scope, text in typed.items():
        try:
            amounts[scope] = Decimal(0) if text.strip() == "0" else _read(text)
        except ValueError as error:
            problems.append(Problem(field_name(scope), f"{label(scope)}: {error}."))
    if problems:
        raise Invalid(problems=problems)
    venues.lock(venue.pk)
    for (kind, trader), new in amounts.items():
        rows = Limit.objects.filter(venue=venue, kind=kind, trader=trader)
        if (old := rows.values_list("amount", flat=True).first()) == new:
            continue
        rows.delete()
        if new is not None:
            Limit.objects.create(venue=venue, kind=kind, trader=trader, amount=new)
        _record(admin, "set_order_limit", f"{label((kind, trader))} at {venue}", old, new)


@transaction.atomic
def set_reference_price(*, admin: User, venue: Venue, symbol: str, typed: str) -> None:
    """Empty text removes it."""
    admin.require(Role.ADMIN)
    if not (symbol := symbol.strip()):
        raise Invalid(problems=[Problem("symbol", "symbol is missing")])
    field = "symbol"
    try:
        symbol = DIALECTS[venue.profile].fields[field].read(symbol)
        field = "price"
        new = _read(typed)
    except ValueError as error:
        raise Invalid(problems=[Problem(field, f"{field} {error}")]) from None
    venues.lock(venue.pk)
    rows = ReferencePrice.objects.filter(venue=venue, symbol=symbol)
    if (old := rows.values_list("price", flat=True).first()) is None and new is None:
        raise Invalid(problems=[Problem("price", f"price is missing, and {symbol} has none to remove")])
    rows.delete()
    if new is not None:
        ReferencePrice.objects.create(venue=venue, symbol=symbol, price=new, set_at=clock.now())
    _record(admin, "set_reference_price", f"Reference price of {symbol} at {venue}", old, new)


def _read(text: str) -> Decimal | None:
    return Decimal(_NUMBER.read(text.strip())) if text.strip() else None


def _record(admin: User, action: str, what: str, old: Decimal | None, new: Decimal | None) -> None:
    before, after = ({"amount": None if one is None else amount(one)} for one in (old, new))
    text = f"{what}: {after['amount'] or 'none'}"
    audit.record(actor=admin, action=action, subject=SUBJECT, text=text, before=before, after=after)
    announce(SUBJECT)
