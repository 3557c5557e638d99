"""What a maturity is worth at a yield, from the terms that the venue and the traders have given."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from desk.bonds import risk, security_types
from desk.bonds.pricing import Bond, Call, CannotPrice, accrued_interest, price_from_yield, principal
from desk.book.models import Maturity


@dataclass(frozen=True)
class Value:
    price: Decimal
    priced_to: date
    duration: Decimal
    # Principal and accrued interest.
    cost: Decimal
    dv01: Decimal
    assumes_no_calls: bool


def bond_of(maturity: Maturity, security_type: str = "") -> Bond:
    """`security_type` is an execution's, which wins over the request's."""
    terms, deal = maturity.terms, maturity.deal
    security_type = security_type or terms.security_type
    if security_types.is_variable_rate(security_type) or terms.coupon_type == "floating rate":
        raise CannotPrice("its rate is variable")
    calls = tuple(Call(call.date, call.price) for call in terms.calls)
    return Bond(
        maturity.matures_on,
        terms.coupon,
        dated=maturity.final_dated_date or deal.dated_date,
        first_coupon=deal.first_coupon,
        calls=calls or ((Call(deal.call_date, deal.call_price),) if deal.call_date else ()),
        pays_at_maturity=security_types.pays_at_maturity(security_type),
    )


def value_of(maturity: Maturity, yield_: Decimal, par: Decimal) -> Value:
    """Raises CannotPrice, which says what is missing."""
    return _value(bond_of(maturity), maturity.settles_on, yield_, par)


# Exposure values every live quote after each change to any of them.
@lru_cache(maxsize=20_000)
def _value(bond: Bond, settlement: date | None, yield_: Decimal, par: Decimal) -> Value:
    priced = price_from_yield(bond, settlement, yield_)
    return Value(
        price=priced.price,
        priced_to=priced.priced_to,
        duration=risk.modified_duration(bond, settlement, yield_),
        cost=principal(par, priced.price) + accrued_interest(bond, settlement, par),
        dv01=risk.dv01(bond, settlement, yield_, par),
        assumes_no_calls=not bond.calls,
    )
