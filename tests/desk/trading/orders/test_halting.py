from concurrent.futures import ThreadPoolExecutor

from django.db import transaction

from desk.core.venues.halts import HELD_KINDS
from desk.ops.emergency.actions import finish_halts
from desk.trading.orders.actions.trading import place_order
from fixgateway.flows import OUTBOUND
from tests.desk.ops.emergency.test_switch import halt, halt_and_die, resume, stages
from tests.desk.trading.book.test_races import on_its_own_connection
from tests.support.exchange import TICKET, Asked
from tests.support.locks import waiting_for_a_lock
from tests.support.peer import PATIENCE_SECONDS
from tests.support.running import wait_until


def stages_of(exchange, *orders):
    found = stages(exchange)
    return [found.get(str(order.id)) for order in orders]


def test_a_halt_holds_back_every_kind_of_message_that_adds_risk():
    assert set(HELD_KINDS) == {kind for kind, outbound in OUTBOUND.items() if outbound.timed}


def test_it_cancels_open_orders_and_lists_what_became_of_each(exchange, browse):
    orders = gone, refused, filled, silent = [exchange.working() for _ in range(4)]
    earlier, elsewhere = exchange.working(), exchange.working("tokens")
    exchange.report(exchange.cancel(earlier), "150=4|39=4|14=0")
    assert "cancels 4 orders" in browse("ops").get("/halt/throw/").text
    halt(exchange, venue="alo")
    cancels = {one: Asked(one.id, "alo", exchange.alo.expect(f"35=F|41={one.ref}")) for one in orders}
    exchange.fill(gone, 40)
    exchange.report(cancels[gone], "150=4|39=4|14=40")
    exchange.refuse(cancels[refused])
    exchange.fill(filled, 1000)
    assert stages_of(exchange, *orders, earlier, elsewhere) == [
        "cancelled",
        "standing",
        "binding",
        "waiting",
        None,
        None,
    ]
    page = browse("ops").get("/halt/").text
    assert all(
        said in page for said in ("40 filled", "Still working", "Cancel refused", f"/orders/direct/{silent.id}/")
    )
    assert exchange.ticket().status_code == 409
    assert exchange.api.call(f"/orders/{refused.id}/replace", {"price": "11"}).status_code == 409
    exchange.place("tokens")
    halt(exchange, venue="alo")
    exchange.alo.expect(f"35=F|41={refused.ref}", count=2)
    resume(exchange, venue="alo")
    exchange.place()


def test_what_was_queued_never_goes_even_if_the_switch_dies_and_trading_resumes(transactional_db, exchange):
    for throw in (halt, halt_and_die):
        order = exchange.working()
        exchange.drop_link()
        exchange.stop()
        queued = exchange.ticket().json()
        exchange.api.ok(f"/orders/{order.id}/replace", {"price": "11"})
        throw(exchange)
        resume(exchange)
        exchange.start()
        exchange.alo.log_on()
        exchange.alo.expect(f"35=F|41={order.ref}")
        assert exchange.api.ok(f"/orders/{queued['id']}")["status"] == "canceled"
        assert exchange.alo.find(f"11={queued['cl_ord_id']}") + exchange.alo.find("35=G") == []


def test_an_order_that_is_committing_as_the_switch_is_thrown_never_goes(transactional_db, exchange, people):
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        order = place_order(trader=people["trader"], venue_name="alo", ticket=TICKET)
        thrown = pool.submit(on_its_own_connection, lambda: exchange.api.call("/halts", {}))
        wait_until("the halt stands", lambda: exchange.api.ok("/halts")["halts"], PATIENCE_SECONDS)
        wait_until("the venue is waited for", waiting_for_a_lock, PATIENCE_SECONDS)
    assert thrown.result() == 200
    exchange.alo.sync()
    assert (stages(exchange), exchange.alo.find("35=D")) == ({str(order.pk): "cancelled"}, [])


def test_the_sweep_cancels_what_was_missed_or_reopens_and_leaves_a_refusal_to_a_person(exchange):
    orders = reopened, refused = exchange.working(), exchange.working()
    halt_and_die(exchange)
    first, second = (Asked(one.id, "alo", exchange.alo.expect(f"35=F|41={one.ref}")) for one in orders)
    exchange.report(first, "150=4|39=4|14=0")
    exchange.refuse(second)
    exchange.report(reopened, "150=D|39=0|14=0|378=8")
    finish_halts()
    finish_halts()
    exchange.alo.sync()
    assert [one[41] for one in exchange.alo.find("35=F")] == [reopened.ref, refused.ref, reopened.ref]
    assert stages_of(exchange, *orders) == ["waiting", "standing"]


def test_an_exchanges_sheet_has_its_cancels_then_its_open_orders_and_nothing_to_place(exchange, browse):
    working, canceled = exchange.working(), exchange.working()
    replace = exchange.replace(working, price="11")
    exchange.drop_link()
    exchange.api.ok(f"/orders/{canceled.id}/cancel", {})
    queued = exchange.ticket().json()
    lines = exchange.api.ok("/telephone/sheets/alo")["orders"]
    assert [(one["part"], one["order"]["id"]) for one in lines] == [("cancel", canceled.id), ("open", working.id)]
    page = browse("ops").get("/telephone/").text
    assert all(said in page for said in (working.ref, replace.ref, f"X{canceled.id}", "Cancel unanswered"))
    assert not any(said in page for said in (queued["cl_ord_id"], "Take onto the call", "nothing to telephone"))
