"""A turn's bytes leave only after its commit, and a Quote only while there is time."""

import threading
import time
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.db import OperationalError

from desk.core.venues import actions as venues
from desk.core.venues import models
from desk.core.venues.models import JournalEntry, Venue
from desk.trading.book.models import Deal
from fixgateway.door import connection
from tests.support import messages
from tests.support.peer import PATIENCE_SECONDS

pytestmark = pytest.mark.usefixtures("transactional_db")


@pytest.fixture
def before_commit(monkeypatch):
    """`before_commit("S", act)` calls `act` once, as the last step of the turn that journals such a message."""

    def arrange(message_type, act):
        real, done = venues.set_numbers, []

        def set_numbers(**numbers):
            real(**numbers)
            if not done and JournalEntry.objects.filter(message_type=message_type).exists():
                done.append(True)
                act()

        monkeypatch.setattr(venues, "set_numbers", set_numbers)

    return arrange


def lose_the_database():
    raise OperationalError("the server has gone")


def start_again(desk):
    desk.venue.expect_close()
    desk.thread.join(PATIENCE_SECONDS)
    assert isinstance(desk.crash, OperationalError)
    desk.crash = None
    desk.start(desk.gateway)


def test_no_byte_of_a_turn_that_fails_to_commit_leaves_and_the_quote_then_goes_once(desk, before_commit):
    sale = desk.sale()
    before_commit("S", lose_the_database)
    heard = len(desk.venue.received)
    quote = desk.queued(sale)
    start_again(desk)
    assert (desk.venue.received[heard:], desk.status(quote)) == ([], "queued")
    desk.venue.log_on()
    assert [(message[117], message[43]) for message in desk.venue.find("35=S")] == [(quote, "")]


def test_a_message_whose_turn_fails_to_commit_is_not_consumed(desk, before_commit):
    before_commit("R", lose_the_database)
    number = desk.venue.send(messages.request("Q", messages.entry("A")))
    start_again(desk)
    assert (Venue.objects.get().next_in, Deal.objects.count()) == (number, 0)
    desk.venue.log_on()
    assert Deal.objects.count() == 1


def test_a_quote_whose_due_in_passes_during_the_commit_never_leaves(desk, before_commit, monkeypatch):
    sale = desk.sale()
    slow_commit = threading.Event()
    later = SimpleNamespace(monotonic=lambda: time.monotonic() + (7200 if slow_commit.is_set() else 0))
    monkeypatch.setattr(connection, "time", later)
    before_commit("S", slow_commit.set)
    quote = desk.queued(sale)
    desk.venue.expect_close()
    desk.pass_due_in(sale)
    desk.venue.log_on()
    desk.venue.expect("35=4|123=Y")
    assert desk.venue.find("35=S") == []
    assert (desk.status(quote), desk.alarms(quote)) == ("sent", {"unanswered"})


def test_a_quote_with_too_little_time_left_to_leave_is_not_begun_and_costs_no_link(desk, monkeypatch):
    monkeypatch.setattr(models, "TIME_TO_LEAVE", timedelta(hours=2))
    sale = desk.sale()
    quote = desk.queued(sale)
    desk.venue.sync()
    desk.pass_due_in(sale)
    desk.venue.sync()
    assert (desk.venue.find("35=S"), desk.status(quote)) == ([], "unsent")
