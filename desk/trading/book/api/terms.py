"""The JSON that sets a deal's terms. A key that is absent leaves its term alone, and null clears it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

from pydantic import Field

from desk.common.api import Body, Text, Typed
from desk.common.errors import Invalid, Problem
from desk.common.words import quoted
from desk.core.people.models import Role, User
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.quoting.repricing import Repricing

# Where a key differs from the name of its term.
_TERMS = {
    "dated": "dated_date",
    "settlement": "settlement_date",
    "maturity": "typed_date",
    "offered": "par_offered",
    "yield": "scale_yield",
    "cusip": "typed_cusip",
    "size": "planned_size",
    "calls": "typed_calls",
}
_KEYS = {term: key for key, term in _TERMS.items()}
_EVENTS = ("call", "tender")


class EventIn(Body):
    date: Text | None = Field(None, examples=["2034-06-01"])
    price: Typed | None = Field(None, examples=["100"])


class MaturityTermsIn(Body):
    security_id: Text
    maturity: Text | None = Field(None, examples=["2046-06-01"])
    offered: Typed | None = Field(None, description="Par.", examples=["2500000"])
    yield_: Typed | None = Field(None, alias="yield", description="The underwriter's.", examples=["3.85"])
    cusip: Text | None = Field(None, examples=[None])


class DealTermsIn(Body):
    issuer: Text | None = None
    underwriter: Text | None = Field(None, description="Where it is not the venue.", examples=[None])
    state: Text | None = Field(None, examples=["MN"])
    rating: Text | None = None
    tax_status: Text | None = Field(None, description="`exempt`, `amt` or `taxable`.", examples=["exempt"])
    dated: Text | None = Field(None, examples=["2026-09-03"])
    settlement: Text | None = Field(None, examples=["2026-09-03"])
    first_coupon: Text | None = Field(None, examples=["2027-06-01"])
    frequency: Typed | None = Field(None, description="Coupons a year; 0 pays at maturity.", examples=["2"])
    day_count: Text | None = Field(None, description="As for `POST /price`.", examples=["30/360"])
    call: EventIn | None = Field(None, description="For the maturities whose request names no call.")
    tender: EventIn | None = Field(None, description="A mandatory tender.", examples=[None])
    denomination: Typed = Field("5000", examples=["5000"])
    size: Typed | None = Field(None, description="Until it has a scale.", examples=[None])
    document: Text | None = Field(None, description="The address of its offering document.", examples=[None])
    owner: Text | None = Field(None, examples=[None])
    note: Text | None = Field(None, examples=[None])
    priority: Text | None = Field(None, description="The priority of orders.", examples=[None])

    def terms(self) -> dict[str, str]:
        """As `set_terms` takes them."""
        given = self.model_dump(exclude_unset=True, include=set(DealTermsIn.model_fields))
        for event in given.keys() & _EVENTS:
            parts = given.pop(event)
            parts = dict.fromkeys(EventIn.model_fields) if parts is None else parts
            given |= {f"{event}_{name}": value for name, value in parts.items()}
        return as_typed(given)


class TermsIn(DealTermsIn):
    maturities: list[MaturityTermsIn] = []
    confirm: list[Literal["price"]] = Field([], description="Needed to change a term that prices a live or hit quote.")

    def save(self, trader: User, deal_id: int) -> None:
        trader.require(Role.TRADER)
        by_security: dict[str, dict[str, str]] = {}
        for line in (one.model_dump(by_alias=True, exclude_unset=True) for one in self.maturities):
            if (security_id := line.pop("security_id")) in by_security:
                raise Invalid(problems=[Problem("security_id", f"{quoted(security_id)} is named twice")])
            by_security[security_id] = as_typed(line)
        with with_keys():
            set_terms(
                trader=trader, deal_id=deal_id, terms=self.terms(), by_security=by_security, confirms=self._confirms
            )

    def _confirms(self, repricing: Repricing) -> bool:
        """A program may supply terms that were missing, in as many calls as it likes."""
        return bool(self.confirm) or not repricing.overwrites


@contextmanager
def with_keys() -> Iterator[None]:
    """A refusal names the API's keys, and not the terms."""
    try:
        yield
    except Invalid as refusal:
        raise Invalid(str(refusal), [replace(p, field=_KEYS.get(p.field, p.field)) for p in refusal.problems]) from None


def as_typed(given: dict[str, Any]) -> dict[str, str]:
    return {_TERMS.get(key, key): value or "" for key, value in given.items()}
