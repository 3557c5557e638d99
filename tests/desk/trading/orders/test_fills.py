"""Trades, their corrections and cancels, and reports that come twice, late or about no order of ours."""

from decimal import Decimal

import pytest

from desk.trading.orders.models import Fill
from fixgateway.inbound.applying import apply
from fixgateway.inbound.handlers import Journalled
from tests.support.exchange import execution_report

FIRST = "17=T1|150=F|39=1|14=400|32=400|31=10"
SECOND = "17=T2|150=F|39=2|14=1000|32=600|31=11"


def test_the_average_is_the_venues_or_else_worked_out_in_whatever_order_the_trades_come(bench):
    assert bench.report(bench.working(), f"{FIRST}|6=10.01")["average_price"] == "10.01"
    for trades in ((FIRST, SECOND), (SECOND, FIRST)):
        order = bench.working()
        for trade in trades:
            after = bench.report(order, trade)
        assert after("status", "filled", "average_price") == ("filled", "1000", "10.6")
        assert sorted(bench.fills(order)) == [(400, 10), (600, 11)]


def test_a_trade_whose_report_was_lost_counts_until_the_report_comes(bench):
    order = bench.working()
    bench.report(order, f"{SECOND}|6=10.6")
    bench.report(order, "150=B|39=2")
    assert bench.fills(order) == [(600, 11), (400, 10)]
    assert "400 more than the trades" in bench.alarms()["fills_differ"]
    bench.report(order, FIRST)
    assert sorted(Fill.objects.values_list("exec_id", flat=True)) == ["T1", "T2"]


def test_a_lost_trade_has_a_price_only_from_the_venues_average(bench):
    unknown, known = bench.working("tokens"), bench.working("tokens")
    bench.report(unknown, SECOND)
    assert bench.fills(unknown) == [(600, 11), (400, None)]
    bench.report(known, "150=I|39=1|14=400|6=10")
    assert bench.report(known, SECOND)["average_price"] == "10.6"
    assert bench.fills(known) == [(400, 10), (600, 11)]


def test_lost_trades_stay_on_their_own_days_until_their_reports_come(bench):
    def days():
        return {one.trade_date.day: (one.quantity, one.price, one.inferred) for one in Fill.objects.all()}

    order = bench.working("tokens", time_in_force="gtc")
    bench.report(order, "150=I|39=1|14=400|6=10|75=20310101")
    bench.report(order, "150=I|39=1|14=500|6=11|75=20310102")
    assert days() == {1: (400, 10, True), 2: (100, 15, True)}
    bench.report(order, "150=F|39=1|14=500|32=100|31=15|75=20310102")
    assert days() == {1: (400, 10, True), 2: (100, 15, False)}


@pytest.mark.parametrize("header", ["", "43=Y"])
@pytest.mark.parametrize(("quantity", "filled", "price"), [(2000, 800, 5), (500, 200, 20)])
def test_a_split_restates_what_is_filled_and_makes_no_trade(bench, header, quantity, filled, price):
    order = bench.working(time_in_force="gtc")
    bench.report(order, FIRST)
    bench.report(order, f"150=D|378=0|39=1|38={quantity}|44={price}|14={filled}", header)
    after = bench.report(order, f"150=F|39=1|14={filled + 100}|32=100|31={price}")
    assert after("filled", "leaves", "average_price") == (str(filled + 100), str(quantity - filled - 100), str(price))
    assert (bench.fills(order), set(bench.alarms())) == ([(400, 10), (100, price)], {"trade_changed"})
    assert bench.report(order, "150=H|19=T1|39=1|14=100")("filled", "average_price") == ("100", str(price))


@pytest.mark.parametrize("trade", ["14=400|32=lots|31=10", "14=400|32=400|31=cheap", "14=lots|32=400|31=10"])
def test_one_unreadable_number_does_not_hide_a_trade(bench, trade):
    assert bench.report(bench.working(), f"150=F|39=1|{trade}")["filled"] == "400"
    assert "is not a number" in bench.alarms()["odd_message"]


def test_unknown_tags_and_values_cost_no_trade_and_close_no_order(bench):
    order = bench.place()
    assert bench.report(order, "150=F|39=Z|14=1|32=1|31=10|9999=x|851=77")["status"] == "partially_filled"
    assert bench.report(order, "150=Q|39=1|14=1|378=4000")["status"] == "partially_filled"
    assert Fill.objects.get().particulars == {"Liquidity": "code 77", "Not read": "tag 9999 x"}
    assert "OrdStatus(39) is missing or unknown" in bench.alarms()["odd_message"]


def test_thirty_three_digits_add_up_exactly(bench):
    most, least = "999999999999999.999999999999999999", "0.000000000000000001"
    order = bench.working("tokens", quantity=most, price=least)
    after = bench.report(order, f"150=F|39=1|14={least}|32={least}|31={least}")
    assert after("filled", "leaves", "average_price") == (least, f"{most[:-1]}8", least)
    assert bench.report(order, f"150=F|39=2|32={most[:-1]}8|31={least}")("status", "filled") == ("filled", most)


def test_an_order_in_cash_is_filled_only_when_the_venue_says_so(bench):
    order = bench.working("tokens", quantity="", cash_quantity="5")
    assert bench.report(order, "150=F|39=1|14=50|151=0|32=50|31=0.05")("open", "leaves") == (True, None)
    assert bench.report(order, "150=F|39=2|14=100|151=0|32=50|31=0.05")("status", "filled") == ("filled", "100")


def test_a_correction_does_not_revive_a_canceled_order_in_cash(bench):
    order = bench.working("tokens", quantity="", cash_quantity="100")
    bench.report(order, "17=T|150=F|39=1|14=4|151=0|32=4|31=10")
    bench.report(order, "150=4|39=1|14=4|151=0")
    assert bench.report(order, "150=G|19=T|39=1|14=4|151=0|31=9")("status", "average_price") == ("canceled", "9")


def test_an_order_stays_open_while_the_venue_says_that_some_is_left(bench):
    after = bench.report(bench.working(), "150=F|39=1|38=2000|14=1000|151=1000|32=1000|31=10")
    assert after("status", "leaves") == ("partially_filled", "1000")


@pytest.mark.parametrize("header", ["", "43=Y", "97=Y"])
def test_a_repeat_books_nothing_twice_even_on_another_day_or_after_its_trade_was_canceled(bench, header):
    order = bench.working()
    for again in (FIRST, FIRST, f"{FIRST}|75=20310101"):
        assert bench.report(order, again, header)["filled"] == "400"
    assert (bench.fills(order), bench.alarms()) == ([(400, 10)], {})
    bench.report(order, "150=H|19=T1|39=0|14=0")
    assert bench.report(order, FIRST, header)["filled"] == "0"


def test_an_exec_id_may_return_on_another_day_but_within_one_is_alarmed(bench):
    order = bench.working(time_in_force="gtc")
    bench.report(order, FIRST)
    other = "17=T1|150=F|39=1|14=500|32=100|31=10"
    assert bench.report(order, other)("filled", "unverified") == ("400", "two different reports had one ExecID")
    assert "The first stays booked" in bench.alarms()["repeat_differs"]
    assert bench.report(order, f"{other}|75=20310101")["filled"] == "500"


def test_a_trade_is_corrected_corrected_again_and_canceled(bench):
    order = bench.working()
    bench.report(order, FIRST)
    assert bench.report(order, "17=C1|150=G|19=T1|39=1|14=300|32=300|31=10")["filled"] == "300"
    assert bench.report(order, "17=C2|150=G|19=C1|39=1|14=300|31=9.5")["average_price"] == "9.5"
    assert bench.fills(order) == [(300, Decimal("9.5"))]
    assert bench.report(order, "150=H|19=C2|39=0|14=0")("status", "filled", "average_price") == ("new", "0", "0")
    assert bench.alarms().keys() == {"trade_changed"}
    assert "trade of 400 at 10 corrected to 300 at 10" in bench.alarms()["trade_changed"]


@pytest.mark.parametrize(
    ("says", "status"),
    [
        ("39=1|151=600", "partially_filled"),
        ("39=1|151=0", "canceled"),
        ("39=9|151=600", "suspended"),
        ("39=3|151=600", "done_for_day"),
    ],
)
def test_a_filled_order_whose_trade_is_canceled_stands_as_the_venue_says(bench, says, status):
    order = bench.working(time_in_force="gtc")
    bench.report(order, FIRST)
    bench.report(order, SECOND)
    assert bench.report(order, f"150=H|19=T2|14=400|{says}")("status", "filled") == (status, "400")
    assert ("order_reopened" in bench.alarms()) == (status != "canceled")
    assert bench.send(order) == []


def test_an_order_that_comes_back_is_canceled_if_that_was_the_last_wish(bench):
    order = bench.working()
    cancel = bench.cancel(order)
    bench.report(order, "17=T|150=F|39=2|14=1000|32=1000|31=10")
    bench.refuse(cancel, "39=2|102=0")
    assert bench.report(order, "150=H|19=T|39=0|14=0|151=1000")["status"] == "pending_cancel"
    assert bench.send(order)[0].message.has(f"35=F|41={order.ref}")


def test_the_cancel_of_a_trade_that_the_desk_lacks_is_alarmed(bench):
    order = bench.working()
    bench.report(order, FIRST)
    assert bench.report(order, "150=H|19=OTHER|39=0|14=0")["filled"] == "400"
    assert "the desk has no such trade" in bench.alarms()["fills_differ"]


def test_a_replayed_trade_cancel_corrects_the_total_and_revives_nothing(bench):
    order = bench.working()
    bench.report(order, FIRST)
    failed = bench.journal("alo", execution_report(order, "150=H|19=T1|39=0|14=0|151=1000"))
    bench.report(order, "150=F|39=1|14=300|32=300|31=12")
    bench.report(order, "150=4|39=4|14=300")
    assert apply(failed.venue, Journalled.of(failed)) is None
    assert bench.order(order)("status", "filled", "average_price") == ("canceled", "300", "12")


def test_a_report_about_an_unknown_order_is_kept_once_and_alarmed(bench):
    yesterdays = bench.working()
    bench.report(yesterdays, "150=C|39=C|14=0")
    for _ in range(2):
        bench.tell("alo", f"35=8|37=X{yesterdays.id}|11=STRANGER|55=ACME|54=2|{FIRST}")
    bench.tell("alo", "35=9|37=NONE|11=A|41=B|39=8|434=1")
    assert list(Fill.objects.values_list("order", "symbol", "side", "quantity")) == [(None, "ACME", "sell", 400)]
    assert "trade, sell 400 at 10 ACME" in bench.alarms()["unknown_order"]
    assert "refused a change to" in bench.alarms()["unknown_order"]


def test_one_venues_report_cannot_touch_anothers_order(bench):
    order = bench.working()
    bench.tell("tokens", execution_report(order, "150=4|39=4|14=0"))
    assert (bench.order(order)["status"], set(bench.alarms())) == ("new", {"unknown_order"})


def test_a_report_with_another_symbol_is_booked_and_alarmed(bench):
    assert bench.report(bench.working(), f"55=OTHER|{FIRST}")["filled"] == "400"
    assert "OTHER" in bench.alarms()["odd_message"]


BUST = "17=B|150=H|19=T1|39=0|14=0|151=1000"
CORRECTION = "17=C1|150=G|19=T1|39=1|14=300|151=700|32=300|31=9"
AGAIN = "17=C2|150=G|19=C1|39=1|14=200|151=800|32=200|31=8"


@pytest.mark.parametrize("header", ["", "97=Y"])
@pytest.mark.parametrize(
    ("reports", "fills"),
    [
        ((BUST, FIRST), []),
        ((CORRECTION, FIRST), [(300, 9)]),
        ((CORRECTION, AGAIN, FIRST), [(200, 8)]),
        ((FIRST, AGAIN, CORRECTION), [(200, 8)]),
        ((CORRECTION, BUST.replace("T1", "C1"), FIRST), []),
    ],
)
def test_a_change_that_overtakes_its_trade_applies_when_the_trade_comes(bench, reports, fills, header):
    order = bench.working()
    for report in reports * 2:
        after = bench.report(order, report, header)
    assert (bench.fills(order), after["open"]) == (fills, True)
    assert int(after["filled"]) == sum(quantity for quantity, _ in fills)
    assert "trade of 400 at 10" in bench.alarms()["trade_changed"]


def test_a_resent_trade_does_not_bring_back_the_total_from_before_a_bust(bench):
    order = bench.working()
    bench.report(order, "150=H|19=T1|39=1|14=600|151=400")
    bench.report(order, SECOND, "97=Y")
    assert bench.report(order, FIRST, "97=Y")("status", "filled") == ("partially_filled", "600")
    assert bench.fills(order) == [(600, 11)]


def test_a_waiting_bust_takes_no_new_trade_of_a_later_day_and_waits_for_an_unknown_order_too(bench):
    order = bench.working(time_in_force="gtc")
    bench.report(order, f"{BUST}|75=20310101")
    assert bench.report(order, f"{FIRST}|75=20310102")["filled"] == "400"
    for report in (BUST, FIRST):
        bench.tell("alo", f"35=8|37=Z|11=STRANGER|55=ACME|54=2|{report}")
    assert Fill.objects.get(order=None).canceled
