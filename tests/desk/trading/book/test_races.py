"""Two people, or a person and the gateway, at one deal in the same moment."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from django.db import connection

from desk.trading.book.actions import quoting
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.actions.work import working_on
from desk.trading.book.models import Quote
from tests.support import messages
from tests.support.locks import waiting_for_a_lock
from tests.support.peer import PATIENCE_SECONDS
from tests.support.running import wait_until

pytestmark = pytest.mark.usefixtures("transactional_db")


def on_its_own_connection(call):
    try:
        return call().status_code
    finally:
        connection.close()


@contextmanager
def racing(sale, *calls):
    """Holds the deal until every call waits for it. The list has their status codes once the block has ended."""
    codes = []
    in_separate_processes = patch.object(quoting, "_by_deal", SimpleNamespace(setdefault=lambda _, line: line))
    with in_separate_processes, ThreadPoolExecutor(len(calls)) as pool:
        with working_on(sale.deal, "test"):
            futures = [pool.submit(on_its_own_connection, call) for call in calls]
            wait_until("all are waiting", lambda: waiting_for_a_lock() >= len(calls), PATIENCE_SECONDS)
            yield codes
        codes += sorted(future.result() for future in futures)


def race(sale, *calls):
    with racing(sale, *calls) as codes:
        return codes


def test_of_two_traders_who_quote_at_once_one_is_refused(desk):
    sale = desk.sale()
    assert race(sale, lambda: desk.bid(sale), lambda: desk.bid(sale, user="colleague")) == [201, 409]


def test_of_two_traders_who_amend_at_once_one_is_refused(desk):
    sale = desk.sale()
    old = desk.accepted(sale)
    codes = race(sale, lambda: desk.bid(sale, replaces=old), lambda: desk.bid(sale, replaces=old, user="colleague"))
    desk.reaches(old, "cancelled")
    assert (codes, len(desk.venue.find("35=Z")), len(desk.venue.find("35=S"))) == ([201, 409], 1, 2)


def test_a_double_click_places_one_quote(desk):
    sale = desk.sale()
    assert race(sale, *[lambda: desk.bid(sale, headers={"Idempotency-Key": "k"})] * 2) == [201, 201]
    assert Quote.objects.count() == 1


def test_due_in_is_judged_after_the_wait_for_the_deal(desk):
    sale = desk.sale()
    with racing(sale, lambda: desk.bid(sale)) as codes:
        desk.pass_due_in(sale, by=0, timers=False)
    assert codes == [409]


def test_a_cancel_that_wins_the_deal_from_the_gateway_keeps_the_quote_off_the_wire(desk):
    sale = desk.sale()
    desk.drop_link()
    quote = desk.queued(sale)
    with working_on(sale.deal, "test"):
        desk.venue.dial()
        desk.venue.send("35=A|98=0|108=30")
        desk.venue.expect("35=A", count=2)
        desk.api.ok(f"/quotes/{quote}/cancel", {})
    desk.venue.sync()
    assert (desk.status(quote), desk.venue.find(f"117={quote}")) == ("cancelled", [])


def test_typing_terms_while_the_venue_corrects_a_fill_does_not_deadlock(desk, people):
    sale = desk.sale()
    _, order = desk.hit(sale)
    desk.fill(sale, t37="O", t11=order)
    with working_on(sale.deal, "test"):
        desk.venue.send(messages.execution(messages.instrument(sale.security), t37="O", t14=360000))
        wait_until("the gateway waits", waiting_for_a_lock, PATIENCE_SECONDS)
        set_terms(trader=people["trader"], deal_id=sale.deal, terms={"dated_date": "2023-05-01"}, by_security={})
    desk.venue.sync()
    (execution,) = desk.api.items("/executions")
    assert (execution["par"], "terms" in execution["breaks"]) == ("360000", True)


def test_quotes_wait_their_turn_with_no_connection_while_a_cancel_goes(desk, monkeypatch):
    monkeypatch.setattr(quoting, "_placing", line := threading.Semaphore(0))
    monkeypatch.setattr(quoting, "WAIT_SECONDS", 0)
    sale = desk.sale(2)
    refused = desk.bid(sale)
    assert (refused.status_code, connection.connection, Quote.objects.count()) == (429, None, 0)
    line.release()
    quote = desk.accepted(sale)
    monkeypatch.setattr(quoting, "WAIT_SECONDS", PATIENCE_SECONDS)
    with ThreadPoolExecutor() as pool:
        with line:
            waiting = pool.submit(on_its_own_connection, lambda: desk.bid(sale, security_id=sale.securities[1]))
            desk.cancel(quote)
            assert not waiting.done()
        assert waiting.result() == 201
