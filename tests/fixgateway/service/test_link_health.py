"""A link that is open but unwell."""

import errno
import math
from datetime import timedelta
from types import SimpleNamespace

import pytest

from desk.common import clock
from desk.core.alarms.queries import open_alarms
from desk.core.venues.models import Venue
from desk.core.venues.queries import links
from desk.trading.book.actions.deadlines import due_in_is_near
from fixgateway.engine import session
from fixgateway.service import link_health
from fixgateway.service.unanswered import Unanswered
from tests.fixgateway.testing.drill.messages import message
from tests.support import messages
from tests.support.peer import fix_time
from tests.support.running import wait_until


def test_a_silent_venue_is_tested_then_dropped_and_its_quote_stays_live(transactional_db, desk):
    quote = desk.accepted(desk.sale())
    desk.drop_link()
    desk.venue.log_on("98=0|108=1")
    desk.venue.echoes = False
    desk.venue.expect("35=1")
    desk.venue.expect_close()
    wait_until("the link is down", lambda: Venue.objects.get().link_note == "The venue stopped answering")
    assert (desk.status(quote), Venue.objects.get().heartbeat) == ("accepted", 1)


def test_a_venue_that_talks_but_does_not_answer_is_alarmed_and_not_up_until_it_answers(
    transactional_db, desk, monkeypatch
):
    monkeypatch.setattr(link_health, "SILENT_AFTER_SECONDS", 0.1)
    monkeypatch.setattr(link_health, "PROBE_AFTER_SECONDS", 0.05)
    desk.venue.echoes = False
    quote = desk.sent(desk.sale())
    wait_until("it is alarmed", lambda: desk.venue.tell("35=0") and desk.alarms() == {"link_silent"})
    desk.sale()
    assert (desk.alarms(), links(clock.now())[0].state) == ({"link_silent"}, "NOT ANSWERING")
    assert not Venue.objects.get().is_up(clock.now())
    monkeypatch.setattr(link_health, "PROBE_AFTER_SECONDS", 60)
    desk.prove()
    assert (desk.alarms(), links(clock.now())[0].state, desk.status(quote)) == (set(), "connected", "sent")


def test_near_a_due_in_an_idle_link_that_has_died_is_found_before_its_heartbeat_is_due(
    transactional_db, desk, monkeypatch
):
    desk.accepted(desk.sale())
    assert not due_in_is_near(Venue.objects.get(), link_health.NEAR_DUE_IN)
    desk.sale(due_in=messages.from_now(300))
    desk.venue.echoes = False
    for name in ("IDLE_PROBE_SECONDS", "SILENT_AFTER_SECONDS"):
        monkeypatch.setattr(link_health, name, 0.1)
    wait_until("it is not answering", lambda: links(clock.now())[0].state == "NOT ANSWERING")
    assert desk.venue.find("35=1")[0][112].startswith("proof-")


@pytest.mark.parametrize(
    ("ours", "theirs", "waiting_since"),
    [
        (["S 117=A"], ["0", "1 112=A", "R 131=A", "AI 117=B"], 0),
        (["S 117=A", "S 117=B"], ["AI 117=A"], 1),
        (["S 117=A", "S 117=B"], ["AI 117=B"], 0),
        (["S 117=A", "Z 117=A"], ["AI 117=A"], 1),
        (["Z 117=A", "1 112=T", "S 117=B"], ["0 112=T"], 2),
        (["Z 117=A", "1 112=T"], ["0 112=never-asked"], 0),
        (["1 112=swallowed", "1 112=T"], ["0 112=T"], math.inf),
        (["S 117=A", "1 112=swallowed"], ["AJ 117=A"], math.inf),
        (["D 11=A", "F 11=B"], ["8 11=A", "8 11=A"], 1),
        (["G 11=A", "0", "AG 131=R"], ["9 11=A"], math.inf),
    ],
)
def test_only_an_answer_or_an_echo_shows_that_a_message_was_read(ours, theirs, waiting_since):
    unanswered = Unanswered()
    for moment, text in enumerate(ours):
        unanswered.say(message(*text.split()), moment)
    for text in theirs:
        unanswered.hear(message(*text.split()))
    assert unanswered.since == waiting_since


@pytest.mark.django_db
@pytest.mark.parametrize(("emptied", "expected"), [(False, set()), (True, {"link_silent", "clock_skew"})])
def test_a_backlog_of_ours_is_not_blamed_on_the_venue(monkeypatch, emptied, expected):
    """For six seconds the gateway either falls behind or keeps up. Then it reads heartbeats that are five old."""
    now = SimpleNamespace(monotonic=lambda: now.seconds, seconds=0)
    monkeypatch.setattr(link_health, "time", now)
    venue, signs = Venue.objects.create(name="beta", logged_on=True), link_health.LinkHealth(30)
    signs.note_read(emptied=True)
    signs.say([message("S", "117=A")])
    for now.seconds in range(1, 7):
        signs.note_read(emptied=emptied)
    for _ in range(5):
        signs.hear(message("0", f"52={fix_time(messages.from_now(-5))}"))
    signs.record(venue)
    assert {alarm.kind for alarm in open_alarms()} == expected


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


def test_a_session_that_cannot_start_for_want_of_files_is_alarmed_and_starts_once_there_is_room(
    transactional_db, desk, monkeypatch
):
    def full(*_):
        raise OSError(errno.EMFILE, "Too many open files")

    desk.drop_link()
    with monkeypatch.context() as patch:
        patch.setattr(session.socket, "create_server", full)
        desk.venue.dial()
        desk.venue.send("35=A|98=0|108=30")
        desk.venue.expect_close()
        wait_until("it is alarmed", desk.alarms)
    assert "Too many open files" in desk.alarm("session_fault")["text"]
    desk.venue.log_on()
    desk.accepted(desk.sale())
