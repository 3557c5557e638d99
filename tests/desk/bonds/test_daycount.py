from datetime import date

import pytest

from desk.bonds.daycount import coupons_left, days_30_360, previous_coupon

day = date.fromisoformat


@pytest.mark.parametrize(
    ("start", "end", "days"),
    [
        ("2020-02-28", "2020-03-31", 33),
        ("2020-02-29", "2020-03-31", 32),
        ("2020-01-31", "2020-03-31", 60),
        ("2020-01-30", "2020-03-31", 60),
        ("2020-01-29", "2020-03-31", 62),
        ("2020-01-31", "2021-02-01", 361),
    ],
)
def test_days_are_30_360_with_no_february_rule(start, end, days):
    assert days_30_360(day(start), day(end)) == days


def test_coupon_dates_at_a_month_end_do_not_drift():
    assert previous_coupon(day("2024-10-31"), day("2023-12-15")) == day("2023-10-31")
    assert previous_coupon(day("2030-08-31"), day("2024-03-01")) == day("2024-02-29")


def test_a_coupon_on_the_settlement_date_goes_to_the_seller():
    assert coupons_left(day("2031-01-01"), day("2021-01-01")) == 20
    assert coupons_left(day("2031-01-02"), day("2021-01-01")) == 21
