"""The municipal calendar: 30/360 days and semiannual coupon dates."""

from calendar import monthrange
from datetime import date

DAYS_IN_YEAR = 360
DAYS_IN_PERIOD = 180


def days_30_360(start: date, end: date) -> int:
    """G-33 has no rule for February: its last day is not stretched to the 30th."""
    start_day = min(start.day, 30)
    end_day = min(end.day, 30) if start_day == 30 else end.day
    return (end.year - start.year) * DAYS_IN_YEAR + (end.month - start.month) * 30 + end_day - start_day


def add_months(day: date, months: int) -> date:
    year, month_index = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month_index + 1, min(day.day, monthrange(year, month_index + 1)[1]))


def coupons_left(redemption: date, settlement: date) -> int:
    """How many coupons fall after settlement, up to and including the redemption date."""
    periods = ((redemption.year - settlement.year) * 12 + redemption.month - settlement.month) // 6
    return periods if add_months(redemption, -6 * periods) <= settlement else periods + 1


def previous_coupon(redemption: date, settlement: date) -> date:
    """The last coupon date on or before settlement. It is counted from redemption, so month ends do not drift."""
    return add_months(redemption, -6 * coupons_left(redemption, settlement))
