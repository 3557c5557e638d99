"""Replaces and cancels, and the races between them and trades."""

import pytest

from desk.common.errors import Conflict, Invalid
from desk.trading.orders.actions import trading
from desk.trading.orders.models import Request


def chain(order):
    return list(Request.objects.filter(order=order.id).order_by("id").values_list("kind", "outcome"))


def test_an_order_keeps_its_terms_until_the_venue_agrees_and_each_request_names_the_last_accepted(bench):
    order = bench.place()
    assert bench.report(order, "150=A|39=A|14=0")["status"] == "pending_new"
    assert bench.report(order, "150=0|39=0|14=0")("status", "order_id") == ("new", f"X{order.id}")
    first = bench.replace(order, price="11")
    assert bench.report(first, "150=E|39=E|14=0|44=11")("status", "price") == ("pending_replace", "10.5")
    with pytest.raises(Conflict, match="waiting for the answer to a replace"):
        bench.replace(order, price="12")
    assert bench.report(first, "150=5|39=0|14=0")("status", "price", "cl_ord_id") == ("new", "11", first.ref)
    refused = bench.replace(order, quantity="2000")
    assert bench.refuse(refused, "39=0|102=1101")("status", "quantity", "reason") == (
        *("new", "1000"),
        "Replace refused: it is over the aggregate exposure limit",
    )
    cancel = bench.cancel(order)
    assert [one.message[41] for one in (first, refused, cancel)] == [order.ref, first.ref, first.ref]
    assert bench.report(cancel, "150=6|39=6|14=0")["status"] == "pending_cancel"
    assert bench.report(cancel, "150=4|39=4|14=0")("status", "leaves", "reason") == ("canceled", "0", "")
    assert [outcome for _, outcome in chain(order)] == ["accepted", "accepted", "refused", "accepted"]
    assert bench.alarms() == {}


@pytest.mark.parametrize("refusal", ["35=9|39=0|102=1007", "35=8|17=R|150=8|39=8|103=1007"])
def test_a_refused_cancel_leaves_the_order_working_and_is_alarmed(bench, refusal):
    order = bench.working()
    cancel = bench.cancel(order)
    bench.tell("alo", f"{refusal}|11={cancel.ref}|41={order.ref}")
    assert bench.order(order)("status", "reason") == ("new", "Cancel refused: the symbol is halted")
    assert "still stands" in bench.alarms()["order_cancel_refused"]


def test_a_fill_that_crosses_a_cancel_is_booked_and_the_refusal_is_no_news(bench):
    order = bench.working()
    cancel = bench.cancel(order)
    assert bench.report(order, "150=F|39=6|14=400|32=400|31=10")("status", "filled") == ("pending_cancel", "400")
    assert bench.report(order, "150=F|39=6|14=1000|32=600|31=10")["status"] == "filled"
    assert bench.refuse(cancel, "39=2|102=0")["status"] == "filled"
    assert bench.alarms() == {}


def test_a_fill_reported_after_the_cancel_is_booked(bench):
    order = bench.working()
    bench.report(bench.cancel(order), "150=4|39=4|14=0")
    assert bench.report(order, "150=F|39=1|14=400|32=400|31=10")("status", "filled") == ("canceled", "400")


@pytest.mark.parametrize(("status", "shown"), [("4", "canceled"), ("C", "expired"), ("2", "new")])
def test_a_refusal_ends_an_order_by_its_status_but_fills_none(bench, status, shown):
    after = bench.refuse(bench.cancel(bench.working()), f"39={status}|102=0")
    assert (after["status"], bool(after["unverified"])) == (shown, shown == "new")


def test_a_cancel_behind_a_replace_names_it_and_goes_again_if_the_replace_is_refused(bench):
    order = bench.working()
    replace = bench.replace(order, price="11")
    cancel = bench.cancel(order)
    assert cancel.message[41] == replace.ref
    bench.refuse(replace)
    assert bench.refuse(cancel, "39=8|102=1")["status"] == "pending_cancel"
    (again,) = bench.send(order)
    assert again.message.has(f"35=F|41={order.ref}")
    assert bench.report(again, "150=4|39=4|14=0")["status"] == "canceled"
    assert bench.alarms() == {}


def test_a_cancel_follows_a_replace_that_the_venue_was_still_working_on(bench):
    order = bench.working()
    replace = bench.replace(order, quantity="2000")
    bench.refuse(bench.cancel(order), "39=E|102=3")
    assert ("replace", "pending") in chain(order)
    (second,) = bench.send(order)
    assert second.message[41] == order.ref
    bench.report(replace, "150=5|39=0|14=0")
    assert bench.refuse(second, "39=8|102=1")["open"]
    assert bench.send(order)[0].message.has(f"35=F|41={replace.ref}|38=2000")


@pytest.mark.parametrize("says", ["434=1", "41={}"])
def test_a_refusal_with_no_cl_ord_id_is_of_the_request_that_it_describes(bench, says):
    order = bench.working("tokens")
    replace = bench.replace(order, price="11")
    bench.cancel(order)
    bench.tell("tokens", f"35=9|37=X{order.id}|39=E|102=2|{says.format(replace.ref)}")
    assert chain(order)[1:] == [("replace", "pending"), ("cancel", "refused"), ("cancel", "pending")]


def test_an_unknown_order_is_closed_only_when_no_replace_can_have_renamed_it(bench):
    renamed, gone = bench.working(), bench.working()
    for order, first_answer in ((renamed, "39=0|102=1041"), (gone, "39=8|102=1")):
        bench.replace(order, price="11")
        bench.refuse(bench.cancel(order), first_answer)
        bench.refuse(bench.send(order)[0], "39=8|102=1")
    assert bench.order(renamed)("open", "unverified") == (True, "a replace may have taken effect unheard")
    assert bench.order(gone)("status", "reason") == ("canceled", "the venue no longer knows it")
    assert bench.alarms().keys() == {"order_cancel_refused", "fills_differ"}


def test_a_replace_that_never_left_is_dropped_by_a_cancel(bench):
    order = bench.working()
    trading.replace_order(trader=bench.trader, order_id=order.id, changes={"price": "11"})
    trading.cancel_order(user=bench.trader, order_id=order.id)
    assert [(one.message[35], one.message[41]) for one in bench.send(order)] == [("F", order.ref)]


def test_a_trade_under_the_new_name_shows_that_the_replace_took_effect(bench):
    replace = bench.replace(bench.working(), quantity="2000")
    after = bench.report(replace, "150=F|39=1|14=1000|32=1000|31=10|38=2000")
    assert after("status", "quantity", "cl_ord_id") == ("partially_filled", "2000", replace.ref)


def test_a_larger_replace_reopens_an_order_that_filled_meanwhile(bench):
    order = bench.working()
    replace = bench.replace(order, quantity="1500")
    bench.report(order, "150=F|39=2|14=1000|32=1000|31=10")
    assert bench.report(replace, "150=5|39=1|14=1000|38=1500")("status", "leaves") == ("partially_filled", "500")


def test_late_reports_from_earlier_in_the_chain_neither_close_the_order_nor_bring_back_its_terms(bench):
    order = bench.working()
    first = bench.replace(order, quantity="1500")
    bench.report(first, "150=F|39=1|14=1001|32=1|31=10")
    second = bench.replace(order, quantity="3000")
    bench.report(second, "150=5|39=1|14=1001|38=3000")
    bench.report(first, "150=5|39=1|14=1001|38=1500")
    assert bench.report(order, "150=F|39=2|14=1000|32=1000|31=10")("quantity", "open") == ("3000", True)
    bench.report(bench.cancel(order), "150=4|39=4|14=1001")
    assert bench.report(second, "150=5|39=1|14=1001|38=3000")["status"] == "canceled"


def test_the_venue_may_cancel_restate_or_expire_an_order_unasked(bench):
    canceled = bench.report(bench.working(), "11=|150=4|39=4|14=0|378=6")
    assert canceled("status", "reason") == ("canceled", "by the venue, unasked: trading was halted")
    restated = bench.report(bench.working(), "150=D|39=0|14=0|378=0|38=2000|44=5.25")
    assert restated("quantity", "price", "reason") == ("2000", "5.25", "Changed by the venue: a corporate action")
    assert bench.report(bench.working(), "150=3|39=3|14=0")["status"] == "expired"


def test_a_cancel_of_only_a_part_leaves_the_rest_working(bench):
    after = bench.report(bench.working(), "150=4|39=0|14=0|151=700|38=700|378=5")
    assert after("status", "quantity", "unverified") == ("new", "700", None)


def test_a_dialect_with_no_status_for_an_ending_is_read_by_the_kind_of_report(bench):
    assert bench.report(bench.place("tokens"), "150=8|39=0|151=1000|103=1")["status"] == "rejected"
    assert bench.report(bench.working("tokens"), "150=4|39=0|151=0")["status"] == "canceled"
    cancel = bench.cancel(bench.working("tokens"))
    assert bench.report(cancel, "150=4|39=0|151=1000")["status"] == "canceled"
    assert bench.report(cancel, "150=I|39=0|151=0|14=0")["status"] == "canceled"


@pytest.mark.parametrize("status", ["0", "8"])
def test_the_refusal_of_a_second_copy_does_not_close_the_first(bench, status):
    after = bench.report(bench.working(), f"150=8|39={status}|103=6")
    assert after["status"] == "new"
    assert "duplicate" in after["unverified"]


def test_a_replace_is_refused_for_a_market_order_at_alo_and_below_what_is_filled(bench):
    with pytest.raises(Invalid, match="does not replace a market order"):
        bench.replace(bench.working(type="market", price=""), quantity="5")
    order = bench.working()
    bench.report(order, "150=F|39=1|14=400|32=400|31=10")
    with pytest.raises(Invalid, match="more than the 400 that is filled"):
        bench.replace(order, quantity="400")
