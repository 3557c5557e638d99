"""G-33's formulas, for one redemption date at a time. Nothing here is rounded for display."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from decimal import Context, Decimal, localcontext

from desk.bonds.daycount import DAYS_IN_PERIOD, DAYS_IN_YEAR, coupons_left, days_30_360, previous_coupon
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
    payments: int
    interest: Decimal  # in each payment
    days_to_first: int
    accrued: Decimal

    def price_at(self, yield_: Decimal) -> Decimal:
        return _without_noise(self.value_at(yield_) - self.accrued)

    def value_at(self, yield_: Decimal) -> Decimal:
        """The price with accrued interest."""
        if self.payments == 1:
            return (self.price + self.interest) / (1 + yield_ / 100 * self.days_to_first / DAYS_IN_YEAR)
        return self._compounded(_daily_discount(yield_))

    def yield_at(self, price: Decimal) -> Decimal:
        """Infinite, with the fitting sign, where the yield is below zero or above MAX_RATE."""
        value = price + self.accrued
        excess = _without_noise(self.price + self.interest * self.payments - value)
        if excess < 0:
            return -INFINITY
        if self.payments > 1:
            return _without_noise(self._solve(value))
        if self.days_to_first <= 0:  # 30/360 can leave no days between two dates
            return INFINITY
        return _without_noise(excess / value * DAYS_IN_YEAR / self.days_to_first * 100)

    def _compounded(self, daily_discount: Decimal) -> Decimal:
        discount = daily_discount**DAYS_IN_PERIOD
        last = discount ** (self.payments - 1)
        annuity = (1 - last * discount) / (1 - discount) if abs(1 - discount) > _CLOSE_ENOUGH else self.payments
        return daily_discount**self.days_to_first * (self.interest * annuity + self.price * last)

    def _solve(self, value: Decimal) -> Decimal:
        """Newton's method on one day's discount, which needs only whole powers: fractional ones are slow in Decimal.

        The value is convex in it, so the steps from a yield of zero close in from one side.
        """
        if self._compounded(_STEEPEST_DAILY_DISCOUNT) > value:
            return INFINITY
        daily_discount, step = Decimal(1), INFINITY
        while step > _CLOSE_ENOUGH:
            here = self._compounded(daily_discount)
            slope = (self._compounded(daily_discount + _SLOPE_STEP) - here) / _SLOPE_STEP
            step = (here - value) / slope
            daily_discount -= step
        return 200 * (daily_discount**-DAYS_IN_PERIOD - 1)


def redemptions(terms: Terms) -> list[Redemption]:
    return [_redemption(terms, day, price) for day, price in terms.redemptions]


def worst_at(terms: Terms, yield_: Decimal) -> tuple[Decimal, Redemption]:
    """The lowest price and the redemption that gives it. A tie goes to maturity."""
    return min(((each.price_at(yield_), each) for each in redemptions(terms)), key=lambda priced: priced[0])


def _redemption(terms: Terms, day: date, price: Decimal) -> Redemption:
    if terms.note_dated:
        start, payments, days_in_period = terms.note_dated, 1, days_30_360(terms.note_dated, day)
    else:
        # Published prices take the first period as a regular one, whatever the dated date and first coupon are.
        start, payments = previous_coupon(day, terms.settlement), coupons_left(day, terms.settlement)
        days_in_period = DAYS_IN_PERIOD
    days_accrued = days_30_360(start, terms.settlement)
    return Redemption(
        date=day,
        price=price,
        payments=payments,
        interest=terms.coupon * days_in_period / DAYS_IN_YEAR,
        days_to_first=days_in_period - days_accrued,
        accrued=terms.coupon * days_accrued / DAYS_IN_YEAR,
    )


def _daily_discount(yield_: Decimal) -> Decimal:
    """The 180th root of a period's discount. Each of Newton's steps doubles the digits of the float's first guess."""
    with localcontext(ARITHMETIC):
        growth = 1 + yield_ / 200
        root = Decimal(float(growth) ** (-1 / DAYS_IN_PERIOD))
        for _ in range(2):
            root += root * (1 - growth * root**DAYS_IN_PERIOD) / DAYS_IN_PERIOD
        return root


def _without_noise(value: Decimal) -> Decimal:
    """Or an exact 100, computed as 99.999…, would be truncated to 99.999."""
    return value.quantize(_NOISE) if value.is_finite() else value


_STEEPEST_DAILY_DISCOUNT = _daily_discount(MAX_RATE)
