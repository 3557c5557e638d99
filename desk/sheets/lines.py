"""A line of a scale, and the desk's own price for it, held to the price that the sheet states."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from desk.bonds.pricing import price_from_yield
from desk.bonds.terms import PAR, Bond, Call, CannotPrice
from desk.sheets import dates
from desk.sheets.calls import Calls
from desk.sheets.errors import BadCell
from desk.sheets.terms import DealTerms

# Sheets round where the desk truncates.
PRICE_TOLERANCE = Decimal("0.001")

_DOLLAR_PRICE = re.compile(
    rf"approx\W{{1,9}}price\s+(?:(?P<to>pt\w)\s+(?P<date>{dates.DATE_IN_TEXT})\s+)?(?P<price>\d{{1,3}}\.\d{{1,6}})",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ScaleLine:
    row: int
    maturity: date | None = None
    coupon: Decimal | None = None
    yield_: Decimal | None = None
    par: Decimal | None = None
    # In basis points.
    spread: Decimal | None = None
    identifier: str = ""
    # The sheet's dollar price.
    stated_price: Decimal | None = None
    # The calls before maturity. Empty if it cannot be called; None if the sheet does not say.
    calls: Calls | None = None
    # The desk's own, settling on the dated date where the sheet gives no other.
    price: Decimal | None = None
    # Those of its series.
    terms: DealTerms = field(default_factory=DealTerms)

    @property
    def price_differs(self) -> bool:
        if self.price is None or self.stated_price is None or (self.stated_price, self.yield_) == (PAR, self.coupon):
            return False
        return abs(self.price - self.stated_price) > PRICE_TOLERANCE


def priced(line: ScaleLine, terms: DealTerms, remarks: str) -> ScaleLine:
    """`remarks` is the text under the line, where a wire gives its dollar price and the call that it is priced to."""
    line = replace(line, terms=terms)
    if stated := _DOLLAR_PRICE.search(remarks):
        line = replace(line, stated_price=Decimal(stated["price"]))
        if not stated["to"] and _is_priced_past_its_call(line):
            line = replace(line, calls=())
        elif (stated["to"] or "").upper() == "PTC":
            line = _with_call_on(line, stated["date"])
    if line.calls and not all(call.price for call in line.calls):
        # A call with no price is at par only if that gives the sheet's own price.
        at_par = replace(line, calls=tuple(Call(call.date, call.price or PAR) for call in line.calls))
        at_par = replace(at_par, price=_price(at_par))
        if at_par.price and at_par.stated_price and not at_par.price_differs:
            return at_par
    return replace(line, price=_price(line))


def _with_call_on(line: ScaleLine, text: str) -> ScaleLine:
    with suppress(BadCell):
        day = dates.full_date(text)
        if day and day not in [call.date for call in line.calls or ()]:
            return replace(line, calls=(Call(day, None),))
    return line


def _is_priced_past_its_call(line: ScaleLine) -> bool:
    """A callable premium bond would be priced to its call, so one that is not cannot be called."""
    if not (
        line.calls
        and line.calls[0].date
        and line.coupon
        and line.yield_
        and line.stated_price
        and line.yield_ < line.coupon
    ):
        return False
    called, uncalled = _price(line), _price(replace(line, calls=()))
    if called and uncalled:
        return abs(uncalled - line.stated_price) < abs(called - line.stated_price)
    return all(call.price == PAR for call in line.calls)


def _price(line: ScaleLine) -> Decimal | None:
    terms = line.terms
    if line.yield_ is None:
        return None
    is_tendered = terms.tender_date and line.maturity and terms.tender_date < line.maturity
    tender = Call(terms.tender_date, terms.tender_price) if is_tendered else None
    bond = Bond(line.maturity, line.coupon, dated=terms.dated, calls=line.calls or (), tender=tender)
    try:
        return price_from_yield(bond, terms.settlement or terms.dated, line.yield_).price
    except CannotPrice:
        return None
