"""People who place, replace and cancel in the same moment."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import transaction

from desk.core.venues import actions as venues
from desk.core.venues.models import Venue
from desk.trading.orders.actions.trading import place_order
from desk.trading.orders.models import Order
from tests.desk.trading.book.test_races import on_its_own_connection
from tests.support.exchange import TICKET
from tests.support.locks import waiting_for_a_lock
from tests.support.peer import PATIENCE_SECONDS
from tests.support.running import wait_until

pytestmark = pytest.mark.usefixtures("transactional_db")

KEY = {"Idempotency-Key": "once"}


def at_once(*calls):
    """Their status codes, sorted. All are begun before any can have the venue."""
    with ThreadPoolExecutor(len(calls)) as pool, transaction.atomic():
        venues.lock(Venue.objects.get(name="alo").pk)
        futures = [pool.submit(on_its_own_connection, call) for call in calls]
        wait_until("all are waiting", lambda: waiting_for_a_lock() >= len(calls), PATIENCE_SECONDS)
    return sorted(future.result() for future in futures)


def test_one_key_makes_one_order_even_in_a_race_or_a_halt(exchange):
    assert at_once(*[lambda: exchange.ticket(headers=KEY)] * 3) == [201] * 3
    exchange.alo.expect("35=D")
    assert exchange.ticket(headers=KEY, quantity="7").status_code == 422
    exchange.api.ok("/halts", {})
    assert exchange.ticket(headers=KEY).json()["id"] == Order.objects.get().pk
    exchange.alo.sync()
    assert len(exchange.alo.find("35=D")) == 1


def test_one_key_for_two_venues_at_once_is_refused_for_the_second(exchange, people):
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        place_order(trader=people["trader"], venue_name="alo", ticket=TICKET, key="once")
        second = pool.submit(on_its_own_connection, lambda: exchange.ticket("tokens", headers=KEY))
        wait_until("the second waits", waiting_for_a_lock, PATIENCE_SECONDS)
    assert (second.result(), Order.objects.count()) == (422, 1)
    assert exchange.ticket("tokens", headers=KEY, user="colleague").status_code == 201


def test_of_two_replaces_or_two_cancels_at_once_one_is_sent(exchange):
    order = exchange.working()

    def asking(what, user, **body):
        return lambda: exchange.api.call(f"/orders/{order.id}/{what}", body, user=user)

    assert at_once(asking("replace", "trader", price="11"), asking("replace", "colleague", price="12")) == [200, 409]
    replace = exchange.alo.expect("35=G")
    assert asking("replace", "colleague", price=replace[44])().status_code == 200
    assert at_once(asking("cancel", "trader"), asking("cancel", "ops")) == [200, 200]
    assert asking("replace", "trader", price="13")().status_code == 409
    exchange.alo.sync()
    assert [(one[35], one[41]) for one in exchange.alo.received if one[35] in "FG"] == [
        ("G", order.ref),
        ("F", replace[11]),
    ]


def test_cancel_all_reaches_ones_own_or_all_even_at_a_venue_that_has_left_the_file(exchange):
    mine, theirs, elsewhere = exchange.working(), exchange.working(user="colleague"), exchange.working("tokens")

    def canceled(**body):
        return {one["id"] for one in exchange.api.ok("/orders/cancel-all", body)["items"]}

    assert (canceled(venue="alo", own=True), exchange.status(theirs)) == ({mine.id}, "new")
    Venue.objects.filter(name="tokens").update(configured=False)
    assert canceled() == {mine.id, theirs.id, elsewhere.id}
    assert exchange.status(elsewhere) == "pending_cancel"
