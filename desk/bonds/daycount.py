"""The municipal calendar: day counts and coupon dates."""

from calendar import isleap, monthrange
from datetime import date
from enum import StrEnum
from fractions import Fraction

DAYS_IN_YEAR = 360
SEMIANNUAL = 2


class DayCount(StrEnum):
    THIRTY_360 = "30/360"
    ACTUAL_360 = "actual/360"
    ACTUAL_365 = "actual/365"
    ACTUAL_ACTUAL = "actual/actual"

    def days(self, start: date, end: date) -> int:
        return days_30_360(start, end) if self is DayCount.THIRTY_360 else (end - start).days

    def years(self, start: date, end: date, coupon_date: date, frequency: int) -> Fraction:
        """Exact, so that half a cent rounds the right way.

        Only actual/actual needs the coupon cycle. With no coupons (a frequency of 0) it goes by calendar years.
        """
        if self is not DayCount.ACTUAL_ACTUAL:
            return Fraction(self.days(start, end), 365 if self is DayCount.ACTUAL_365 else DAYS_IN_YEAR)
        if not frequency:
            return _in_years(end) - _in_years(start)
        return (_periods_left(coupon_date, start, frequency) - _periods_left(coupon_date, end, frequency)) / frequency


def days_30_360(start: date, end: date) -> int:
    """G-33 has no rule for February: its last day is not stretched to the 30th."""
    start_day = min(start.day, 30)
    end_day = min(end.day, 30) if start_day == 30 else end.day
    return (end.year - start.year) * DAYS_IN_YEAR + (end.month - start.month) * 30 + end_day - start_day


def add_months(day: date, months: int) -> date:
    year, month_index = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month_index + 1, min(day.day, monthrange(year, month_index + 1)[1]))


def coupons_left(redemption: date, settlement: date, frequency: int = SEMIANNUAL) -> int:
    """How many coupons fall after settlement, up to and including the redemption date."""
    months = 12 // frequency
    periods = ((redemption.year - settlement.year) * 12 + redemption.month - settlement.month) // months
    return periods if add_months(redemption, -months * periods) <= settlement else periods + 1


def coupon_period(coupon_date: date, day: date, frequency: int = SEMIANNUAL) -> tuple[date, date]:
    """The coupon dates on or before `day`, and after it. Both count from `coupon_date`, so month ends do not drift."""
    months, left = 12 // frequency, coupons_left(coupon_date, day, frequency)
    return add_months(coupon_date, -months * left), add_months(coupon_date, -months * (left - 1))


def previous_coupon(coupon_date: date, day: date, frequency: int = SEMIANNUAL) -> date:
    return coupon_period(coupon_date, day, frequency)[0]


def _periods_left(coupon_date: date, day: date, frequency: int) -> Fraction:
    start, end = coupon_period(coupon_date, day, frequency)
    return coupons_left(coupon_date, day, frequency) - Fraction((day - start).days, (end - start).days)


def _in_years(day: date) -> Fraction:
    return day.year + Fraction((day - date(day.year, 1, 1)).days, 366 if isleap(day.year) else 365)
