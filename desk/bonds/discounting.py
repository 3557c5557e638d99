"""G-33's formulas, for one redemption date at a time. Nothing here is rounded for display."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache

from desk.bonds.daycount import DAYS_IN_YEAR, DayCount, coupon_period, coupons_left
from desk.bonds.terms import MAX_RATE, Terms

# Callers work in this context, so that no result depends on the thread's own.
ARITHMETIC = Context(prec=34)
INFINITY = Decimal("Infinity")

_NOISE = Decimal("1e-12")
_SLOPE_STEP = Decimal("1e-14")
_CLOSE_ENOUGH = Decimal("1e-17")


@dataclass(frozen=True)
class Redemption:
    """What 100 of par pays its buyer if it is redeemed on one date."""

    date: date
    price: Decimal
    interest: Decimal  # in each payment
    accrued: Decimal
    years_to_first: Fraction
    # The rest matter only where there are several payments.
    payments: int = 1
    frequency: int = 0
    days_to_first: int = 0
    days_in_period: int = 0

    def price_at(self, yield_: Decimal) -> Decimal:
        return _without_noise(self.value_at(yield_) - self.accrued)

    def value_at(self, yield_: Decimal) -> Decimal:
        """The price with accrued interest."""
        if self.payments == 1:
            return (self.price + self.interest) / (1 + times(yield_ / 100, self.years_to_first))
        return self._compounded(_daily_discount(yield_, self.frequency, self.days_in_period))

    def yield_at(self, price: Decimal) -> Decimal:
        """Infinite, with the fitting sign, where the yield is below zero or above MAX_RATE."""
        value = price + self.accrued
        excess = _without_noise(self.price + self.interest * self.payments - value)
        if excess < 0:
            return -INFINITY
        if self.payments > 1:
            return _without_noise(self._solve(value))
        if self.years_to_first <= 0:  # 30/360 can leave no days between two dates
            return INFINITY
        return _without_noise(times(excess / value * 100, 1 / self.years_to_first))

    def _compounded(self, daily_discount: Decimal) -> Decimal:
        discount = daily_discount**self.days_in_period
        last = discount ** (self.payments - 1)
        annuity = (1 - last * discount) / (1 - discount) if abs(1 - discount) > _CLOSE_ENOUGH else self.payments
        return daily_discount**self.days_to_first * (self.interest * annuity + self.price * last)

    def _solve(self, value: Decimal) -> Decimal:
        """Newton's method on one day's discount, which needs only whole powers: fractional ones are slow in Decimal.

        The value is convex in it, so the steps from a yield of zero close in from one side.
        """
        if self.value_at(MAX_RATE) > value:
            return INFINITY
        daily_discount, step = Decimal(1), INFINITY
        while step > _CLOSE_ENOUGH:
            here = self._compounded(daily_discount)
            slope = (self._compounded(daily_discount + _SLOPE_STEP) - here) / _SLOPE_STEP
            step = (here - value) / slope
            daily_discount -= step
        return 100 * self.frequency * (daily_discount**-self.days_in_period - 1)


def redemptions(terms: Terms) -> list[Redemption]:
    return [_redemption(terms, day, price) for day, price in terms.redemptions]


def worst_at(terms: Terms, yield_: Decimal) -> tuple[Decimal, Redemption]:
    """The lowest price and the redemption that gives it. A tie goes to maturity."""
    return min(((each.price_at(yield_), each) for each in redemptions(terms)), key=lambda priced: priced[0])


def times(number: Decimal, fraction: Fraction) -> Decimal:
    return number * fraction.numerator / fraction.denominator


def _redemption(terms: Terms, day: date, price: Decimal) -> Redemption:
    settlement, count, frequency = terms.settlement, terms.day_count, terms.frequency
    if terms.note_dated:
        life, gone = (count.years(terms.note_dated, end, day, frequency) for end in (day, settlement))
        return Redemption(day, price, times(terms.coupon, life), times(terms.coupon, gone), life - gone)
    # Published prices take the first period as a regular one, whatever the dated date and first coupon are.
    start, end = coupon_period(day, settlement, frequency)
    days_in_period = DAYS_IN_YEAR // frequency if count is DayCount.THIRTY_360 else count.days(start, end)
    days_to_first = days_in_period - count.days(start, settlement)
    return Redemption(
        date=day,
        price=price,
        interest=terms.coupon / frequency,
        accrued=times(terms.coupon, count.years(start, settlement, day, frequency)),
        years_to_first=Fraction(days_to_first, days_in_period * frequency),
        payments=coupons_left(day, settlement, frequency),
        frequency=frequency,
        days_to_first=days_to_first,
        days_in_period=days_in_period,
    )


@lru_cache(maxsize=256)  # each of a bond's calls asks for the same one
def _daily_discount(yield_: Decimal, frequency: int, days: int) -> Decimal:
    """One day's share of a period's discount. Each of Newton's steps doubles the digits of the float's first guess."""
    with localcontext(ARITHMETIC):
        growth = 1 + yield_ / (100 * frequency)
        root = Decimal(float(growth) ** (-1 / days))
        for _ in range(2):
            root += root * (1 - growth * root**days) / days
        return root


def _without_noise(value: Decimal) -> Decimal:
    """Round off the last digits, or an exact 100 computed as 99.999… would be truncated to 99.999."""
    return value.quantize(_NOISE) if value.is_finite() else value
