"""An admin's limits and reference prices at an exchange. Orders that are already open stay."""

import re
from collections.abc import Mapping
from decimal import Decimal

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import Invalid, Problem
from desk.common.numbers import amount
from desk.common.words import quoted
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import actions as venues
from desk.core.venues.models import Venue
from desk.trading.book.quoting.typed_values import BadValue, read_dollars
from desk.trading.orders import fields
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.limits.market import limit_currency
from desk.trading.orders.limits.models import Limit, LimitCurrency, ReferencePrice

SUBJECT = "order_limits"
_NUMBER = fields.number("amount", "Amount", or_zero=True)

# A kind, and the trader where the limit is one trader's own.
Scope = tuple[Limit.Kind, User | None]


def field_name(scope: Scope) -> str:
    kind, trader = scope
    return f"{kind.value}-{trader.pk}" if trader else kind.value


def label(scope: Scope) -> str:
    kind, trader = scope
    return f"Open value of {trader}" if trader else str(kind.label)


@transaction.atomic
def set_limits(*, admin: User, venue: Venue, typed: Mapping[Scope, str], currency: str = "") -> list[str]:
    """Set those that are given, all or none, and say what changed. Empty text removes one, and 0 stops new orders."""
    admin.require(Role.ADMIN)
    amounts, problems = {}, []
    for scope, text in typed.items():
        try:
            amounts[scope] = _read(text, "the limit")
        except BadValue as error:
            problems.append(Problem(field_name(scope), f"{label(scope)}: {error}."))
    if (currency := currency.strip().upper()) and not re.fullmatch("[A-Z0-9]{2,12}", currency):
        problems.append(Problem("currency", f"Currency: {quoted(currency)} is not a code such as USD or USDT."))
    if problems:
        raise Invalid(problems=problems)
    venues.lock(venue.pk)
    changes = []
    if currency and (was := limit_currency(venue)) not in ("", currency):
        LimitCurrency.objects.update_or_create(venue=venue, defaults={"code": currency})
        changes.append(_record(admin, "set_order_limit", f"Currency of the limits at {venue}", was, currency))
    for (kind, trader), new in amounts.items():
        rows = Limit.objects.filter(venue=venue, kind=kind, trader=trader)
        if (old := rows.values_list("amount", flat=True).first()) == new:
            continue
        rows.delete()
        if new is not None:
            Limit.objects.create(venue=venue, kind=kind, trader=trader, amount=new)
        changes.append(_record(admin, "set_order_limit", f"{label((kind, trader))} at {venue}", old, new))
    return changes


@transaction.atomic
def set_reference_price(*, admin: User, venue: Venue, symbol: str, typed: str) -> str:
    """Says what changed. Empty text removes it. A symbol's case does not matter."""
    admin.require(Role.ADMIN)
    if not (symbol := symbol.strip()):
        raise Invalid(problems=[Problem("symbol", "symbol is missing")])
    try:
        symbol = DIALECTS[venue.profile].fields["symbol"].read(symbol)
    except ValueError as error:
        raise Invalid(problems=[Problem("symbol", f"symbol {error}")]) from None
    try:
        new = _read(typed, "price")
    except BadValue as error:
        raise Invalid(problems=[Problem("price", str(error))]) from None
    if new == 0:
        raise Invalid(problems=[Problem("price", "price must be above zero")])
    venues.lock(venue.pk)
    rows = ReferencePrice.objects.filter(venue=venue, symbol__iexact=symbol)
    if (old := rows.values_list("price", flat=True).first()) is None and new is None:
        raise Invalid(problems=[Problem("price", f"price is missing, and {symbol} has none to remove")])
    rows.delete()
    if new is not None:
        ReferencePrice.objects.create(venue=venue, symbol=symbol, price=new, set_at=clock.now())
    return _record(admin, "set_reference_price", f"Reference price of {symbol} at {venue}", old, new)


def _read(text: str, name: str) -> Decimal | None:
    """As the ticket reads a number, since tokens run finer and larger than dollars do, or else as dollars."""
    if not (text := text.strip()):
        return None
    try:
        return Decimal(_NUMBER.read(text))
    except ValueError:
        return read_dollars(text, name)


def _record(admin: User, action: str, what: str, old: Decimal | str | None, new: Decimal | str | None) -> str:
    before, after = ({"amount": amount(one) if isinstance(one, Decimal) else one} for one in (old, new))
    text = f"{what}: {after['amount'] or 'none'}"
    audit.record(actor=admin, action=action, subject=SUBJECT, text=text, before=before, after=after)
    announce(SUBJECT)
    return text
