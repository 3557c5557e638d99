"""An admin's limits and reference prices at an exchange. Orders that are already open stay."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.db import transaction

from desk.common import clock
from desk.common.errors import Invalid, Problem
from desk.common.words import quoted
from desk.core.forms import Text
from desk.core.people.models import Role, User
from desk.core.venues import actions as venues
from desk.core.venues.models import Venue
from desk.trading.book.quoting.typed_values import BadValue, read_dollars
from desk.trading.book.risk.limit_editor import LimitForm, record_change
from desk.trading.orders import fields
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.limits.market import limit_currency
from desk.trading.orders.limits.models import Limit, LimitCurrency, ReferencePrice

SUBJECT = "order_limits"
_NUMBER = fields.number("amount", "Amount", or_zero=True)


class OrderLimitForm(LimitForm):
    kinds, audit_subject, audit_action = Limit.Kind, SUBJECT, "set_order_limit"
    currency = Text()

    def __init__(self, venue: Venue, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(Limit.objects.all(), data, venue=venue)
        self.venue = venue

    def parse(self, kind: str, text: str) -> Decimal:
        return _read(text, "the limit") or Decimal(0)

    def describe(self, name: str) -> str:
        return f"Open value of {trader}" if (trader := self.scopes[name][1]) else super().describe(name)

    def clean_currency(self) -> str:
        if (code := str(self.cleaned_data["currency"]).strip().upper()) and not re.fullmatch("[A-Z0-9]{2,12}", code):
            raise forms.ValidationError(f"Currency: {quoted(code)} is not a code such as USD or USDT.")
        return code

    @transaction.atomic
    def save(self, admin: User) -> list[str]:
        venues.lock(self.venue.pk)
        changes, code = super().save(admin), self.cleaned_data["currency"]
        if code and (was := limit_currency(self.venue)) not in ("", code):
            LimitCurrency.objects.update_or_create(venue=self.venue, defaults={"code": code})
            what = f"Currency of the limits at {self.venue}"
            changes.insert(0, record_change(admin, self.audit_action, SUBJECT, what, was, code))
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
    return record_change(admin, "set_reference_price", SUBJECT, f"Reference price of {symbol} at {venue}", old, new)


def _read(text: str, name: str) -> Decimal | None:
    """Read as a ticket's number, since tokens need more digits than dollars; failing that, as dollars."""
    if not (text := text.strip()):
        return None
    try:
        return Decimal(_NUMBER.read(text))
    except ValueError:
        return read_dollars(text, name)
