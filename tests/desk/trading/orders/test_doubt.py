"""Orders that cannot leave in time, that the venue does not answer, and that a lost link puts in doubt."""

import pytest

from desk.common.errors import Conflict
from desk.core.venues.models import Venue
from desk.trading.orders.actions import delivery, trading
from desk.trading.orders.actions.checking_by_hand import record_check

WORKING = "17=0|150=I|39=0|14=0|151=1000"
UNKNOWN = "37=NONE|17=0|150=I|39=8|14=0|103=5"


def test_an_order_or_replace_that_waited_too_long_never_goes_but_a_cancel_does(bench):
    replaced, canceled = bench.working(), bench.working()
    trading.replace_order(trader=bench.trader, order_id=replaced.id, changes={"price": "11"})
    trading.cancel_order(user=bench.trader, order_id=canceled.id)
    late = bench.queue()
    bench.wait(3600)
    assert bench.order(late)("status", "sent", "open") == ("rejected", False, False)
    assert bench.order(replaced)("status", "price") == ("new", "10.5")
    assert [one.message[35] for one in bench.send(canceled)] == ["F"]
    assert list(bench.venues["alo"].outbox.filter(state="dropped").values_list("kind", flat=True).order_by("id")) == [
        "replace_order",
        "new_order",
    ]
    assert bench.alarms()["order_unsent"].count("never sent") == 2


def test_a_report_about_an_order_that_is_shown_as_queued_stops_it_going_and_makes_its_cancel_real(bench):
    order = bench.queue()
    assert bench.report(order, "150=0|39=0|14=0")("status", "sent") == ("new", True)
    assert bench.send(order) == []
    assert bench.cancel(order).message[35] == "F"


def test_silence_makes_an_order_unverified_with_an_alarm_until_the_venue_answers(bench):
    order = bench.working()
    cancel = bench.cancel(order)
    bench.wait(11)
    assert bench.report(order, "150=F|39=1|14=1|32=1|31=10")["unverified"] == "the venue has not answered"
    bench.wait(6)
    delivery.watch_unverified()
    assert "has not answered" in bench.alarms()["order_unverified"]
    assert bench.report(cancel, "150=6|39=6|14=1")["unverified"] is None
    delivery.watch_unverified()
    assert bench.alarms() == {}


def test_a_day_order_is_not_closed_by_the_clock(bench):
    day, lasting = bench.working(), bench.working(time_in_force="gtc")
    bench.wait(26 * 3600)
    assert bench.order(day)["open"]
    assert "its last day is over" in bench.order(day)["unverified"]
    assert bench.order(lasting)["unverified"] is None


def test_only_a_fresh_answer_verifies_and_it_may_lower_the_total(bench):
    order = bench.working("tokens")
    bench.report(order, "150=I|39=1|14=400|6=10")
    (ask,) = bench.reconnect(order)
    assert bench.report(ask, WORKING, "97=Y")("filled", "unverified") == ("400", "the link was down")
    assert bench.report(ask, WORKING)("filled", "unverified") == ("0", None)


def test_an_answer_with_nothing_left_and_no_ending_leaves_the_order_in_doubt(bench):
    (ask,) = bench.reconnect(bench.working("tokens"))
    assert bench.report(ask, "150=I|39=0|14=0|151=0")("open", "unverified") == (True, "the link was down")


@pytest.mark.parametrize(
    ("report", "why"),
    [
        ("150=F|39=1|14=400|151=0|32=400|31=10", "none of it is left"),
        ("150=B|39=B|14=0|151=0", "none of it is left"),
        ("150=4|39=0|14=0|151=1000|38=1000", "as canceled, and yet as working"),
        ("150=8|39=0|14=0|151=1000", "as rejected, and yet as working"),
    ],
)
def test_a_report_that_both_ends_an_order_and_leaves_it_working_is_asked_about(bench, report, why):
    order = bench.working("tokens")
    assert why in bench.report(order, report)["unverified"]
    assert [one.message[35] for one in bench.send(order)] == ["H"]


@pytest.mark.parametrize(("kind", "acknowledged"), [("I", True), ("8", True), ("8", False)])
def test_the_refusal_of_a_status_request_closes_no_order(bench, kind, acknowledged):
    order = bench.working("tokens") if acknowledged else bench.place("tokens")
    (ask,) = bench.reconnect(order)
    after = bench.report(ask, f"17=0|150={kind}|39=8|14=0|151=0|103=2|790={ask.message[790]}")
    assert after("open", "unverified") == (True, "the link was down")
    assert (after["reason"], bench.send(order)) == ("Status request refused: the exchange is closed", [])


def test_the_answer_shows_up_a_lost_replace_or_cancel_even_behind_a_trade(bench):
    replaced, canceled = bench.working("tokens"), bench.working("tokens")
    bench.replace(replaced, price="11")
    bench.cancel(canceled)
    bench.reconnect(replaced)
    for order in (replaced, canceled):
        bench.report(order, "150=F|39=1|14=1|32=1|31=10")
        bench.report(order, "150=I|39=1|14=1|44=10.5")
    assert bench.order(replaced)("status", "reason") == ("partially_filled", "The venue did not act on the replace")
    assert [one.message[35] for one in bench.send(canceled)] == ["F"]


def test_an_answer_with_the_terms_of_a_replace_shows_that_it_took_effect(bench):
    order = bench.working("tokens")
    replace = bench.replace(order, price="11")
    (ask,) = bench.reconnect(order)
    assert bench.report(ask, f"{WORKING}|44=11")("status", "cl_ord_id") == ("new", replace.ref)


@pytest.mark.parametrize("heard", [True, False])
@pytest.mark.parametrize("acknowledged", [True, False])
def test_an_unknown_name_is_asked_about_again_under_that_of_the_replace(bench, heard, acknowledged):
    order = bench.working("tokens") if acknowledged else bench.place("tokens")
    replace = bench.replace(order, price="11")
    (ask,) = bench.reconnect(order)
    if heard:
        bench.report(replace, "150=5|39=0|14=0", "43=Y")
    assert bench.report(ask, UNKNOWN)["open"]
    (again,) = bench.send(order)
    assert again.message.has(f"35=H|11={replace.ref}")
    assert not bench.report(again, UNKNOWN)["open"]


def test_an_order_that_never_arrived_is_closed_and_comes_back_if_it_did(bench):
    order = bench.place("tokens")
    (ask,) = bench.reconnect(order)
    assert bench.report(ask, UNKNOWN)("status", "reason") == ("rejected", "it never arrived there")
    assert bench.report(order, "150=A|39=A|14=0")["open"]
    assert "order_reopened" in bench.alarms()


def test_where_the_venue_cannot_be_asked_a_person_checks_and_the_venue_may_overrule_them(bench):
    there, gone = bench.working(), bench.working()
    bench.cancel(there)
    assert bench.reconnect(there) == []
    record_check(user=bench.trader, order_id=there.id, working=True, filled="0")
    record_check(user=bench.trader, order_id=gone.id, working=False, filled="0", note="by telephone")
    assert bench.order(there)("status", "unverified") == ("pending_cancel", None)
    assert [one.message[35] for one in bench.send(there)] == ["F"]
    assert bench.order(gone)("status", "reason") == ("canceled", "checked with the venue by trader: by telephone")
    with pytest.raises(Conflict, match="has spoken"):
        record_check(user=bench.trader, order_id=there.id, working=False, filled="0")
    assert bench.report(gone, "150=F|39=1|14=1|32=1|31=10")["status"] == "partially_filled"


def test_a_rejection_that_names_no_message_closes_nothing_and_doubts_what_it_may_mean(bench):
    answered, waiting = bench.working(), bench.place()
    bench.tell("alo", "35=j|372=D|380=4")
    assert bench.order(answered)["unverified"] is None
    assert bench.order(waiting)["status"] == "pending_new"
    assert "Application not available" in bench.order(waiting)["unverified"]
    assert "message_rejected" in bench.alarms()


def test_a_venue_with_another_profile_is_sent_no_replace_and_no_question(bench):
    order = bench.working("tokens")
    Venue.objects.filter(name="tokens").update(profile="alo")
    assert bench.reconnect(order) == []
    assert bench.order(order)["unverified"] == "the venue's profile has been changed"
    with pytest.raises(Conflict, match="no longer has the profile"):
        bench.replace(order, price="11")
