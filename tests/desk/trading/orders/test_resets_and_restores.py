"""A sequence reset or a restore may hide trades, and a restore may hide a replace."""

from datetime import timedelta
from decimal import Decimal

import pytest

from desk.common import clock
from desk.common.errors import Conflict, Invalid
from desk.core.venues.models import Venue
from desk.hosting.backup.mark_unverified import doubt_orders
from desk.ops.emergency import orders as kill_switch
from desk.trading.orders.actions import delivery
from desk.trading.orders.actions.checking_by_hand import record_check
from desk.trading.orders.positions import positions
from tests.desk.trading.orders.bench import region_html

RESET, RESTORE = "the sequence numbers were reset", "the desk was restored from a backup"
REPLACED = "150=5|39=0|14=0|151=2000|38=2000|44=11"


def incomplete(days=0, **only):
    today = clock.market_date(clock.now())
    return {one.symbol: one.incomplete for one in positions(today + timedelta(days=days), today, **only)}


def reset(bench, order):
    delivery.recover_from_reset(venue=bench.venues[order.venue])
    return bench.send(order)


def restore(days_old=0):
    Venue.objects.update(heard_at=clock.now() - timedelta(days=days_old))
    doubt_orders("restore")


def test_a_position_is_incomplete_after_a_reset_until_the_venue_gives_a_fresh_total(bench):
    order = bench.working("tokens")
    bench.working(symbol="OTHER")
    (ask,) = reset(bench, order)
    assert (ask.message[35], incomplete()) == ("H", {"ACME": RESET, "OTHER": ""})
    assert f'{RESET}">INCOMPLETE' in region_html("positions")
    bench.report(order, "150=F|39=1|14=100|32=100|31=10", "97=Y")
    assert incomplete()["ACME"] == RESET
    assert bench.report(ask, "150=I|39=1|14=400|151=600|6=10")("filled", "unverified") == ("400", None)
    assert incomplete()["ACME"] == ""


def test_an_order_that_closes_with_no_total_leaves_its_position_incomplete_until_someone_checks(bench):
    order = bench.working("tokens")
    (ask,) = reset(bench, order)
    assert not bench.report(ask, "37=NONE|150=I|39=8|14=0|103=5")["open"]
    delivery.watch_unverified()
    assert "may lack trades" in bench.alarms()["order_unverified"]
    assert (incomplete(), incomplete(days=1)) == ({"ACME": RESET}, {})
    assert "Record a check" in region_html("order", order.id)
    record_check(user=bench.trader, order_id=order.id, working=False, filled="1,000", average_price="10.25")
    delivery.watch_unverified()
    assert (bench.order(order)["status"], bench.fills(order)) == ("filled", [(1000, Decimal("10.25"))])
    assert (incomplete(), "order_unverified" in bench.alarms()) == ({"ACME": ""}, False)


def test_a_check_needs_a_total_that_can_be_true_and_the_lost_report_books_nothing_twice(bench):
    order = bench.working()
    bench.report(order, "150=F|39=1|14=100|32=100|31=10")
    reset(bench, order)
    for filled in ("", "lots", "99", "1001"):
        with pytest.raises(Invalid):
            record_check(user=bench.trader, order_id=order.id, working=True, filled=filled)
    record_check(user=bench.trader, order_id=order.id, working=True, filled="400")
    assert bench.fills(order) == [(100, 10), (300, None)]
    bench.report(order, "150=F|39=1|14=400|32=300|31=9", "97=Y")
    assert bench.fills(order) == [(100, 10), (300, 9)]


def test_every_symbol_is_incomplete_from_the_backups_day_to_the_next_logon(bench):
    order = bench.working()
    restore(days_old=1)
    assert [incomplete(days, symbol="ANY") for days in (-2, -1, 1)] == [{}, {"ANY": RESTORE}, {"ANY": RESTORE}]
    bench.reconnect(order)
    bench.report(order, "150=F|39=1|14=1|32=1|31=10")
    assert (incomplete(venue="alo"), incomplete(1, venue="alo", symbol="ANY")) == ({"ACME": RESTORE}, {})
    assert "INCOMPLETE at alo, tokens" in region_html("positions")


@pytest.mark.parametrize("stop_first", [True, False])
@pytest.mark.parametrize(
    ("venue", "told", "header"),
    [
        ("alo", [f"11=B|41={{ref}}|{REPLACED}", f"11=C|41=B|{REPLACED}"], "43=Y"),
        ("alo", ["150=4|39=4|14=0", f"37=NEW|11=C|41={{ref}}|{REPLACED}"], "43=Y"),
        ("alo", ["11=C|150=F|39=1|14=1|32=1|31=11|38=2000|44=11"], ""),
        ("tokens", ["11=C|150=I|39=0|14=0|151=2000|38=2000|44=11"], ""),
    ],
)
def test_the_kill_switch_cancels_an_order_that_was_replaced_after_the_backup(bench, venue, told, header, stop_first):
    order = bench.working(venue)
    restore()
    if stop_first:
        kill_switch.stop(bench.venues[venue], "ops")
        bench.send(order)
    for fields in told:
        after = bench.report(order, fields.format(ref=order.ref), header)
    assert after("open", "cl_ord_id", "quantity", "price") == (True, "C", "2000", "11")
    if not stop_first:
        kill_switch.stop(bench.venues[venue], "ops")
    (cancel,) = bench.send(order)
    assert cancel.message.has("35=F|41=C|38=2000")
    assert bench.report(cancel, "37=|150=4|39=4")["status"] == "canceled"


def test_a_refusal_that_names_the_venues_cl_ord_id_brings_a_cancel_under_it(bench):
    order = bench.working()
    restore()
    bench.tell("alo", f"35=9|37=X{order.id}|11={bench.cancel(order).ref}|41=B|39=0|434=1|102=2")
    assert bench.send(order)[0].message.has("35=F|41=B")


def test_a_refused_cancel_goes_again_by_order_id_alone_and_only_once(bench):
    order = bench.working("tokens")
    restore()
    bench.refuse(bench.cancel(order), "39=8|102=1")
    (again,) = bench.send(order)
    assert (again.message[35], again.message[41], again.message[37]) == ("F", "", f"X{order.id}")
    bench.tell("tokens", f"35=9|37=NONE|11={again.ref}|39=8|434=1|102=1")
    assert (bench.order(order)["open"], bench.send(order)) == (True, [])
    assert "order_cancel_refused" in bench.alarms()


def test_where_the_venue_says_nothing_the_order_stays_open_and_a_person_gives_its_cl_ord_id(bench):
    order, other = bench.working(), bench.working()
    restore()
    with pytest.raises(Conflict, match="may have been replaced"):
        bench.replace(order, price="11")
    assert bench.refuse(bench.cancel(order), "39=8|102=1")("open", "unverified") == (True, RESTORE)
    record_check(user=bench.trader, order_id=order.id, working=True, filled="0", ref="B")
    assert bench.send(order)[0].message.has("35=F|41=B")
    with pytest.raises(Invalid, match="cannot be a new ClOrdID"):
        record_check(user=bench.trader, order_id=other.id, working=True, filled="0", ref="B")


def test_without_a_restore_a_strange_cl_ord_id_on_a_trade_renames_nothing(bench):
    order = bench.working()
    assert bench.report(order, "11=THEIRS|150=F|39=1|14=1|32=1|31=10")("filled", "cl_ord_id") == ("1", order.ref)
