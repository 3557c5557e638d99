"""A whole trade against the simulator. The money is worked out here, payment by payment, without the desk's code."""

from datetime import timedelta
from decimal import Decimal

import pytest

from desk.common import clock
from desk.core.venues.models import Venue
from fixgateway.testing.simulator.sales import Plan
from fixgateway.testing.simulator.underwriter import Underwriter
from tests.fixgateway.testing.simulator.test_against_the_desk import Carrier, assert_nothing_is_left_over
from tests.fixgateway.testing.simulator.test_underwriter import read
from tests.support.allocating import allocate, allocation_of, open_account


def days(start, end):
    first = min(start.day, 30)
    last = 30 if end.day == 31 and first == 30 else end.day
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first


def price_to(redemption, settlement, coupon, yield_):
    """The simulator's bonds are redeemed on the 1st or the 15th, so every month has their coupon day."""
    months = redemption.year * 12 + redemption.month - 1
    dates = [redemption.replace(year=m // 12, month=m % 12 + 1) for m in range(months, months - 400, -6)]
    left = sum(date > settlement for date in dates)
    gone, growth = Decimal(days(dates[left], settlement)) / 180, 1 + yield_ / 200
    value = sum(coupon / 2 / growth ** (n - gone) for n in range(1, left + 1)) + 100 / growth ** (left - gone)
    return Decimal(int((value - coupon / 2 * gone) * 1000)) / 1000


@pytest.mark.parametrize("tender", [False, True], ids=["callable", "tender"])
def test_a_bond_goes_from_request_to_affirmed_with_the_right_money(transactional_db, desk, tender):
    Venue.objects.update(post_trade=True)
    now, underwriter = clock.now(), Underwriter()
    plan = Plan(now + timedelta(hours=1), firm_seconds=120, award_after=20, maturities=12, tender=tender)
    carrier = Carrier(desk, underwriter, now)
    carrier.tell(read(underwriter.announce(plan, 1, now)))
    deal = underwriter.sales[0].deal
    bond, (listed,) = deal.maturities[-1], desk.api.items("/deals")
    bid = bond.scale - Decimal("0.4")  # a premium, so the call or the tender is the worst date
    quote = {"security_id": bond.alid, "par": "1000000", "yield": str(bid)}
    desk.api.ok(f"/deals/{listed['id']}/quotes", {"quotes": [quote]})
    carrier.talk()
    carrier.now = plan.award_at + timedelta(seconds=plan.execute_after)
    carrier.tell(read(underwriter.advance(plan.award_at) + underwriter.advance(carrier.now)))

    (execution,) = desk.api.items("/executions")
    price = price_to(bond.par_tender or bond.par_call, deal.settlement, bond.coupon, bid)
    assert (execution["breaks"], Decimal(execution["price"])) == ([], price)
    assert price < price_to(bond.due, deal.settlement, bond.coupon, bid)

    pars = {open_account(desk): 335_000, open_account(desk): int(execution["par"]) - 335_000}
    allocate(desk, execution, pars)
    carrier.talk()
    allocation = allocation_of(desk, execution)
    assert allocation["status"] == "affirmed"
    accrued_days = days(deal.dated, deal.settlement)
    assert (accrued_days > 0) == tender
    for line in allocation["lines"]:
        par = pars[line["account"]]
        assert Decimal(line["principal"]) == par * price / 100
        assert abs(Decimal(line["accrued"]) - par * bond.coupon * accrued_days / 36_000) < Decimal("0.01")
    block = sum(pars.values()) * (price / 100 + bond.coupon * accrued_days / 36_000)
    assert abs(sum(Decimal(line["net_money"]) for line in allocation["lines"]) - block) <= Decimal("0.005")
    assert_nothing_is_left_over(desk)
