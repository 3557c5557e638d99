"""The desk's orders against the simulator's exchanges, with no socket between them."""

from datetime import timedelta

import pytest
from django.db import transaction

from desk.common import clock
from desk.hosting.backup.mark_unverified import doubt_orders
from desk.ops.emergency import orders as kill_switch
from desk.trading.orders.models import Fill
from fixgateway.protocol.wire import parse
from fixgateway.testing.simulator.exchange.exchange import Exchange
from fixgateway.testing.simulator.exchange.slips import Slips
from tests.support.peer import Peer

TICKETS = {
    "alo": {"symbol": "ACME", "quantity": "3000", "account": "7", "max_floor": "500", "time_in_force": "gtc"},
    "tokens": {"symbol": "NIM/USD", "quantity": "30.5", "currency": "USD", "handling": "manual", "client_id": "C1"},
}
PRICES = {"alo": ("48", "51"), "tokens": ("2400", "2550")}


def converse(bench, exchange, order, *sent):
    """Until neither side has more to say."""
    waiting = [*sent, *bench.send(order)]
    while waiting:
        message = parse(Peer(0).numbered(waiting.pop(0).message, 1, ""))
        hear(bench, order, exchange.answer(message, clock.now()))
        waiting += bench.send(order)


def hear(bench, order, said):
    for one in said:
        bench.tell(order.venue, "|".join(f"{tag}={value}" for tag, value in [(35, one.type), *one.body]))


@pytest.mark.parametrize("venue", TICKETS)
def test_a_true_exchange_raises_no_alarm_about_terms_or_totals(bench, venue):
    exchange = Exchange(profile=bench.venues[venue].profile, seed=1, slips=Slips(0.5))
    resting, crossing = PRICES[venue]
    for number in range(3):
        order = bench.queue(venue, price=resting, **TICKETS[venue])
        converse(bench, exchange, order)
        converse(bench, exchange, order, bench.replace(order, price=crossing))
        hear(bench, order, exchange.advance(clock.now() + timedelta(seconds=10 * number + 10)))
    assert Fill.objects.count() == len(exchange.trades) > 1
    assert bench.alarms().keys() <= {"trade_changed"}, bench.alarms()


@pytest.mark.parametrize("asks_first", [True, False])
def test_the_kill_switch_reaches_an_order_whose_replace_a_restore_lost(bench, asks_first):
    exchange = Exchange(profile="digital-assets")
    order = bench.queue("tokens", price="2400", **TICKETS["tokens"])
    converse(bench, exchange, order)
    with transaction.atomic():
        converse(bench, exchange, order, bench.replace(order, price="2410"))
        transaction.set_rollback(True)
    doubt_orders("restore")
    assert (bench.order(order)["price"], len(exchange.open_orders[0].refs)) == ("2400", 2)
    if asks_first:
        converse(bench, exchange, order, *bench.reconnect(order))
        assert bench.order(order)("price", "unverified") == ("2410", None)
    kill_switch.stop(bench.venues["tokens"], "ops")
    converse(bench, exchange, order)
    assert (exchange.open_orders, bench.order(order)["status"]) == ([], "canceled")
