"""The calculator: a price from a yield, or a yield from a price, for terms that the caller gives."""

import datetime as dt
from decimal import Decimal

from django.http import HttpRequest
from ninja import Router
from pydantic import BaseModel, ConfigDict, Field

from desk.bonds import pricing, risk, security_types
from desk.bonds.daycount import DayCount
from desk.bonds.terms import AT_MATURITY
from desk.common.api import Body, Day, Figure, Text, WholeNumber
from desk.common.errors import Invalid
from desk.common.numbers import plain, rate
from desk.common.words import quoted

router = Router(by_alias=True)


class CallIn(Body):
    date: Day | None = Field(None, examples=["2034-06-01"])
    price: Figure | None = Field(None, examples=["100"])


class PriceIn(Body):
    settlement: Day | None = Field(None, description="Required.", examples=["2026-09-03"])
    maturity: Day | None = Field(None, description="Required.", examples=["2046-06-01"])
    coupon: Figure | None = Field(None, description="Required.", examples=["5"])
    yield_: Figure | None = Field(None, alias="yield", description="Give this or `price`.", examples=["3.85"])
    price: Figure | None = Field(None, examples=[None])
    dated: Day | None = Field(None, description="Required for a note that pays at maturity.", examples=[None])
    first_coupon: Day | None = Field(None, examples=[None])
    calls: list[CallIn] | None = Field(None, description="Calls in whole.")
    tender: CallIn | None = Field(None, description="A mandatory tender, at par unless said.", examples=[None])
    frequency: WholeNumber | None = Field(None, description="Coupons a year: 2 unless said.", examples=[None])
    day_count: DayCount | None = Field(None, description="30/360 unless said.", examples=[None])
    par: Figure | None = Field(None, description="Adds the amounts in dollars.", examples=["365000"])
    security_type: Text | None = Field(None, description="A code such as `GO` or `RAN`.", examples=["GO"])
    pays_at_maturity: bool | None = Field(None, description="Overrides what the type implies.", examples=[None])


class PriceOut(BaseModel):
    model_config = ConfigDict(populate_by_name=True)

    price: str
    yield_: str = Field(alias="yield")
    priced_to: dt.date
    accrued: str = Field(description="For 100 of par.")
    modified_duration: str = Field(description="In years.")
    assumes_no_calls: bool = Field(description="No call was given, so a real one could make the price lower.")
    dv01: str | None = Field(None, description="In dollars, as are the three below. Null without `par`.")
    principal: str | None = None
    accrued_interest: str | None = None
    net_money: str | None = None


@router.post("/price", response=PriceOut, tags=["pricing"])
def price(request: HttpRequest, body: PriceIn) -> PriceOut:
    """For every role. Prices to worst by MSRB Rule G-33, and stores nothing."""
    try:
        return _answer(body)
    except pricing.CannotPrice as cause:
        raise Invalid(f"Cannot price: {cause}.") from None


def _answer(asked: PriceIn) -> PriceOut:
    bond = _bond(asked)
    # The figure that was given keeps all its decimals, so that the money is that of the price asked about.
    if asked.yield_ is not None and asked.price is None:
        found = pricing.price_from_yield(bond, asked.settlement, asked.yield_)
        price, yield_ = found.price, asked.yield_.copy_abs()
    elif asked.price is not None and asked.yield_ is None:
        found = pricing.yield_from_price(bond, asked.settlement, asked.price)
        price, yield_ = asked.price, found.yield_
    else:
        raise pricing.CannotPrice("give exactly one of yield and price")
    answer = {
        "price": rate(price),
        "yield": rate(yield_),
        "priced_to": found.priced_to,
        "accrued": plain(found.accrued),
        "modified_duration": rate(risk.modified_duration(bond, asked.settlement, yield_)),
        "assumes_no_calls": not bond.calls,
    }
    money = {} if asked.par is None else _money(bond, asked.settlement, price, yield_, asked.par)
    return PriceOut.model_validate(answer | money)


def _bond(asked: PriceIn) -> pricing.Bond:
    code, at_maturity = (asked.security_type or "").strip(), asked.pays_at_maturity
    if security_types.is_variable_rate(code):
        raise pricing.CannotPrice(f"a {security_types.describe(code).lower()} has no fixed coupon")
    if code and not security_types.is_known(code) and at_maturity is None and asked.frequency is None:
        raise pricing.CannotPrice(f"the security_type {quoted(code)} is unknown; correct it, or give pays_at_maturity")
    if None not in (at_maturity, asked.frequency) and at_maturity != (asked.frequency == AT_MATURITY):
        raise pricing.CannotPrice("frequency and pays_at_maturity contradict each other")
    tender = asked.tender or (CallIn.model_validate({}) if security_types.has_mandatory_tender(code) else None)
    return pricing.Bond(
        asked.maturity,
        asked.coupon,
        asked.dated,
        asked.first_coupon,
        calls=[pricing.Call(call.date, call.price) for call in asked.calls or []],
        pays_at_maturity=at_maturity is None and security_types.pays_at_maturity(code),
        tender=pricing.Call(tender.date, tender.price) if tender else None,
        frequency=AT_MATURITY if at_maturity else asked.frequency,
        day_count=asked.day_count or DayCount.THIRTY_360,
    )


def _money(
    bond: pricing.Bond, settlement: dt.date | None, price: Decimal, yield_: Decimal, par: Decimal
) -> dict[str, str]:
    principal, interest = pricing.principal(par, price), pricing.accrued_interest(bond, settlement, par)
    dollars = {
        "dv01": risk.dv01(bond, settlement, yield_, par),
        "principal": principal,
        "accrued_interest": interest,
        "net_money": principal + interest,
    }
    return {name: plain(amount, 2) for name, amount in dollars.items()}
