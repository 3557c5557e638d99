"""Reports that go against the order's own terms."""

import pytest

from tests.desk.trading.orders.bench import region_html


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


@pytest.mark.parametrize(
    ("venue", "terms", "fields", "alarm"),
    [
        ("alo", {}, "44=10.6", "with the price 10.6, not 10.5."),
        ("alo", {}, "38=900", "with the quantity 900, not 1000."),
        ("alo", {}, "40=1", "with the type “market”, not limit."),
        ("alo", {}, "59=1", "with the time in force “gtc”, not day."),
        ("alo", {"account": "7"}, "1=8", "with the account “8”, not 7."),
        ("alo", {}, "453=1|448=other|447=D|452=36", "with the entering trader “other”, not trader."),
        ("alo", {}, "151=1200", "with 0 filled and 1200 left, which is not its quantity."),
        ("tokens", {"currency": "USD"}, "15=EUR", "with the currency “EUR”, not USD."),
        ("tokens", {"all_or_none": "true"}, "18=6", "with the all or none “no”, not yes."),
        ("alo", {"account": "7", "symbol": "bolt"}, "55=BOLT|1=007|44=10.500|38=1000.0|40=2|59=0|151=1000", None),
        ("tokens", {"type": "stop_limit", "stop_price": "10"}, "40=2|99=10", None),
    ],
)
def test_each_term_that_a_report_states_is_compared(bench, venue, terms, fields, alarm):
    bench.report(bench.place(venue, **terms), f"150=0|39=0|14=0|{fields}")
    assert [text.partition("was reported ")[2] for text in bench.alarms().values()] == ([alarm] if alarm else [])


@pytest.mark.parametrize(("average", "differs"), [("10.33", False), ("10.3333333333333339", False), ("10.35", True)])
def test_the_venues_average_is_compared_with_its_trades(bench, average, differs):
    order = bench.working()
    bench.report(order, "150=F|39=1|14=200|32=200|31=10.25")
    bench.report(order, f"150=F|39=1|14=300|32=100|31=10.5|6={average}")
    assert ("fills_differ" in bench.alarms()) == differs


def test_what_cannot_be_compared_is_shown_as_not_checked(bench):
    order = bench.working()
    bench.report(order, "150=F|39=1|14=1|32=1|31=10|1=77|9999=<b>|119=10.02")
    page = region_html("order", order.id)
    assert "<dt>Account</dt><dd>77</dd>" in page.partition("not checked")[2]
    assert "<dt>Settlement amount</dt><dd>10.02</dd>" in page
    assert "Not read: tag 9999 &lt;b&gt;" in page
    assert bench.alarms() == {}
