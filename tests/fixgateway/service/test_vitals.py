"""A link that is open but unwell."""

import errno
from datetime import timedelta

from desk.venues.models import Venue
from fixgateway.engine import session
from fixgateway.service import vitals
from tests.support import messages
from tests.support.running import wait_until


def test_a_silent_venue_is_tested_then_dropped_and_its_quote_stays_live(desk):
    quote = desk.accepted(desk.sale())
    desk.drop_link()
    desk.venue.log_on("98=0|108=1")
    desk.venue.echoes = False
    desk.venue.expect("35=1")
    desk.venue.expect_close()
    wait_until("the link is down", lambda: Venue.objects.get().link_note == "The venue stopped answering")
    assert (desk.status(quote), Venue.objects.get().heartbeat) == ("accepted", 1)


def test_a_quote_that_meets_silence_is_alarmed_until_the_venue_speaks(desk, monkeypatch):
    monkeypatch.setattr(vitals, "SILENT_AFTER_SECONDS", 0.1)
    quote = desk.sent(desk.sale())
    wait_until("it is alarmed", lambda: desk.alarms() == {"link_silent"})
    desk.report(quote, "297=0")
    assert desk.alarms() == set()


def test_a_venue_whose_clock_is_ahead_is_alarmed_until_it_is_put_right(desk):
    desk.venue.tell("35=0", at=messages.from_now(30))
    assert timedelta(seconds=15) < Venue.objects.get().clock_skew <= timedelta(seconds=30)
    assert "due-in comes earlier there" in desk.alarm("clock_skew")["text"]
    for _ in range(5):
        desk.venue.sync()
    assert desk.alarms() == set()


def test_one_delayed_heartbeat_is_not_taken_for_a_wrong_clock(desk):
    desk.venue.tell("35=0", at=messages.from_now(-30))
    assert desk.alarms() == set()


def test_a_session_that_cannot_start_on_a_full_disk_is_alarmed_and_starts_once_there_is_room(desk, monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    desk.drop_link()
    with monkeypatch.context() as patch:
        patch.setattr(session.tempfile, "TemporaryDirectory", full)
        desk.venue.dial()
        desk.venue.send("35=A|98=0|108=30")
        desk.venue.expect_close()
        wait_until("it is alarmed", desk.alarms)
    assert "No space left on device" in desk.alarm("session_fault")["text"]
    desk.venue.log_on()
    desk.accepted(desk.sale())
