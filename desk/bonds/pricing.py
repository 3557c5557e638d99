"""Price, yield and money, to worst, rounded as MSRB Rules G-33 and G-15 require."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal, localcontext

from desk.bonds.daycount import add_months, previous_coupon
from desk.bonds.discounting import ARITHMETIC, redemptions, times, worst_at
from desk.bonds.terms import (
    MAX_RATE,
    MIN_PRICE,
    PAR,
    Bond,
    Call,
    CannotPrice,
    Terms,
    checked_par,
    checked_price,
    checked_rate,
    checked_terms,
)

__all__ = [
    "Bond",
    "Call",
    "CannotPrice",
    "Valuation",
    "accrued_interest",
    "is_seasoned",
    "price_from_yield",
    "principal",
    "yield_from_price",
]

CENT = Decimal("0.01")
THOUSANDTH = Decimal("0.001")
MILLIONTH = Decimal("0.000001")


@dataclass(frozen=True)
class Valuation:
    price: Decimal
    yield_: Decimal
    priced_to: date
    accrued: Decimal  # for 100 of par, to six decimals; `accrued_interest` gives the money


def price_from_yield(bond: Bond, settlement: date | None, yield_: Decimal) -> Valuation:
    """The lowest of the prices to maturity and to each call."""
    with localcontext(ARITHMETIC):
        terms, yield_ = checked_terms(bond, settlement), checked_rate("yield", yield_)
        price, worst = worst_at(terms, yield_)
        if price < MIN_PRICE:
            raise CannotPrice(f"that yield gives a price below {MIN_PRICE}")
        return _valuation(terms, price, yield_, worst.date)


def yield_from_price(bond: Bond, settlement: date | None, price: Decimal) -> Valuation:
    """The lowest of the yields to maturity and to each call."""
    with localcontext(ARITHMETIC):
        terms, price = checked_terms(bond, settlement), checked_price("price", price)
        yields = ((each.yield_at(price), each.date) for each in redemptions(terms))
        yield_, priced_to = min(yields, key=lambda found: found[0])
        if yield_ < 0:
            raise CannotPrice(f"that price gives a yield below zero to {priced_to}")
        if yield_ > MAX_RATE:
            raise CannotPrice(f"no yield up to {MAX_RATE} gives that price")
        return _valuation(terms, price, yield_.copy_abs(), priced_to)


def principal(par: Decimal | int, price: Decimal) -> Decimal:
    with localcontext(ARITHMETIC):
        return (checked_par(par) * checked_price("price", price) / PAR).quantize(CENT, ROUND_HALF_UP)


def accrued_interest(bond: Bond, settlement: date | None, par: Decimal | int) -> Decimal:
    """Accrued interest needs fewer terms than a price: no call, no tender date and no fixed rate."""
    plain = replace(bond, calls=(), tender=bond.tender if bond.ends_on else None, variable_rate=False)
    with localcontext(ARITHMETIC):
        return _accrued(checked_terms(plain, settlement), checked_par(par)).quantize(CENT, ROUND_HALF_UP)


def is_seasoned(dated: date, settlement: date) -> bool:
    """Dated over a year before settlement, so a coupon has probably been paid. A new issue has paid none."""
    return add_months(dated, 12) < settlement


def _valuation(terms: Terms, price: Decimal, yield_: Decimal, priced_to: date) -> Valuation:
    return Valuation(
        price=price.quantize(THOUSANDTH, ROUND_DOWN),
        yield_=yield_.quantize(THOUSANDTH, ROUND_HALF_UP),
        priced_to=priced_to,
        accrued=_accrued(terms, PAR).quantize(MILLIONTH, ROUND_HALF_UP),
    )


def _accrued(terms: Terms, par: Decimal) -> Decimal:
    coupon_date = _coupon_date(terms)
    start = min(_accrues_from(terms, coupon_date), terms.settlement)
    return times(par * terms.coupon / 100, terms.day_count.years(start, terms.settlement, coupon_date, terms.frequency))


def _coupon_date(terms: Terms) -> date:
    """The date that the coupons count from. Maturity is preferred, since it knows whether they fall on month ends."""
    first = terms.first_coupon
    if first and terms.frequency and previous_coupon(terms.ends_on, first, terms.frequency) != first:
        return first
    return terms.ends_on


def _accrues_from(terms: Terms, coupon_date: date) -> date:
    if terms.note_dated:
        return terms.note_dated
    if terms.dated:
        first, settlement = terms.first_coupon, terms.settlement
        if settlement < first if first else not is_seasoned(terms.dated, settlement):
            return terms.dated
    return previous_coupon(coupon_date, terms.settlement, terms.frequency)
