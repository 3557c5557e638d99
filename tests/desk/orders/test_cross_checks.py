"""Reports that go against the order's own terms."""

import pytest


@pytest.mark.parametrize(
    ("side", "fields", "alarm"),
    [
        ("buy", "39=1|14=400|32=400|31=10.51", "traded 400 at 10.51, which is worse than its limit of 10.5."),
        ("sell", "39=1|14=400|32=400|31=10.49", "traded 400 at 10.49, which is worse than its limit of 10.5."),
        ("buy", "39=1|14=400|32=400|31=0", "traded 400 at 0, which is no price."),
        ("buy", "39=2|14=1200|32=1200|31=10.5", "is filled by 1200, which is more than was ordered."),
        ("buy", "39=2|14=400|32=400|31=10.5", "is called filled by the venue, with only 400 traded."),
    ],
)
def test_a_trade_against_the_terms_is_booked_and_alarmed_once(bench, side, fields, alarm):
    order = bench.working(side=side)
    bench.report(order, f"150=F|54=|{fields}")
    bench.report(order, f"150=I|54=|{fields}")
    assert len(bench.fills(order)) == 1
    assert list(bench.alarms().values()) == [f"Order {order.id} ({side} 1000 ACME at 10.5) {alarm}"]


def test_a_trade_may_follow_a_replace_that_is_not_yet_answered(bench):
    larger, smaller = bench.working(), bench.working()
    bench.replace(larger, quantity="2000", price="12")
    bench.replace(smaller, quantity="400")
    bench.report(larger, "150=F|39=1|14=1500|32=1500|31=12")
    bench.report(smaller, "150=F|39=2|14=400|32=400|31=10.5")
    assert bench.alarms() == {}


def test_an_old_limit_holds_only_for_trades_that_were_made_under_it(bench):
    order = bench.working()
    replace = bench.replace(order, price="9")
    bench.report(replace, "150=5|39=1|14=100|44=9")
    bench.report(order, "17=T|150=F|39=1|14=100|32=100|31=10.5")
    bench.report(replace, "150=G|19=T|39=1|14=100|31=10.4")
    assert "odd_message" not in bench.alarms()
    bench.report(replace, "150=F|39=1|14=200|32=100|31=10.5")
    assert "worse than its limit of 9." in bench.alarms()["odd_message"]
