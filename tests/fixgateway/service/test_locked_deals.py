"""A lock on one deal delays only that deal, whose messages keep their order."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
from django.db import connection

from desk.common import clock, sql
from desk.core.venues.models import Waiting
from desk.ops.wall.sweep import sweep
from desk.trading.book.actions import delivery, quoting
from desk.trading.book.actions.deal_locks import avoiding
from desk.trading.book.actions.work import working_on
from desk.trading.book.models import Deal, Quote
from fixgateway.door.connection import Connection
from tests.support import messages
from tests.support.locks import locked, waiting_for_a_lock
from tests.support.running import wait_until

pytestmark = pytest.mark.usefixtures("transactional_db")


def test_other_deals_trade_on_and_its_own_messages_follow_in_order_even_after_a_restart(desk):
    held, free = desk.sale(), desk.sale()
    quote = desk.sent(held)
    with locked(Deal, held.deal):
        desk.report(quote, "297=0")
        order = desk.respond(quote)
        desk.cancel(other := desk.accepted(free))
        desk.reaches(other, "cancelled")
        desk.restart()
        desk.venue.log_on()
        desk.venue.tell(messages.execution(messages.instrument(held.security), t11=order))
        Waiting.objects.update(since=clock.now() - timedelta(seconds=6))
        sweep()
        assert (desk.status(quote), desk.alarms()) == ("sent", {"messages_waiting"})
    desk.reaches(quote, "executed")
    assert [text.split()[0].strip(":") for text in desk.timeline(quote)][2:4] == ["Working", "Hit"]
    sweep()
    assert (Waiting.objects.count(), desk.alarms()) == (0, set())


def test_a_proof_does_not_overtake_a_hit_that_is_waiting_for_the_deal(desk):
    quote = desk.accepted(sale := desk.sale())
    desk.venue.echoes = False
    desk.cancel(quote)
    with locked(Deal, sale.deal):
        desk.respond(quote)
        desk.prove()
    desk.reaches(quote, "hit")
    assert not any("read it before due-in" in text for text in desk.timeline(quote))


def test_a_reset_is_recovered_from_at_once_on_every_other_deal(desk):
    held, free = desk.sale(), desk.sale()
    waiting, other = desk.sent(held), desk.sent(free)
    with locked(Deal, held.deal):
        desk.drop_link()
        desk.venue.log_on(reset=True)
        desk.venue.expect(f"35=S|97=Y|117={other}")
        later = desk.accepted(desk.sale())
        assert desk.status(later) == "accepted"
    desk.venue.expect(f"35=S|97=Y|117={waiting}")
    assert set(Quote.objects.exclude(doubt="").values_list("ref", flat=True)) == {waiting, other}


def test_a_quote_leaves_a_deal_that_is_locked_again_the_moment_it_is_free(desk):
    sale, over = desk.sale(), threading.Event()
    desk.drop_link()
    quote = desk.queued(sale)

    def keep_busy():
        with closing(connection):
            while not over.is_set():
                with working_on(sale.deal, "test"):
                    sql.run("SELECT pg_sleep(0.3)")

    with ThreadPoolExecutor() as pool:
        busy = pool.submit(keep_busy)
        try:
            desk.venue.log_on()
            desk.venue.expect(f"35=S|117={quote}")
        finally:
            over.set()
    assert busy.result() is None


def test_a_deal_that_was_passed_over_is_tried_again_before_anything_more_is_read(desk, monkeypatch):
    held, free, steps = desk.sale(), desk.sale(), []
    desk.drop_link()
    late, _ = desk.queued(held), desk.queued(free)
    claim, read = delivery.claim_outbox, Connection.read

    def claiming(**named):
        if steps.count("claim"):
            steps.append("claim")
            return claim(**named)
        with avoiding([held.deal]):
            steps.append("claim")
            return claim(**named)

    monkeypatch.setattr(delivery, "claim_outbox", claiming)
    monkeypatch.setattr(Connection, "read", lambda self: steps.append("read") or read(self))
    desk.venue.log_on()
    desk.venue.expect(f"35=S|117={late}")
    assert steps[steps.index("claim") + 1] == "claim"


def test_calls_that_wait_for_one_deal_leave_room_for_another(desk):
    held, free = desk.sale(), desk.sale()

    def bid():
        with closing(connection):
            return desk.bid(held).status_code

    with ThreadPoolExecutor(quoting.PLACED_AT_ONCE) as pool, locked(Deal, held.deal):
        waiting = [pool.submit(bid) for _ in range(quoting.PLACED_AT_ONCE)]
        wait_until("a call waits", waiting_for_a_lock)
        desk.sent(free)
    assert sorted(call.result() for call in waiting) == [201] + [409] * (quoting.PLACED_AT_ONCE - 1)
