"""Messages that the venue's numbers show to be missing, or that come out of sequence."""

import pytest

from desk.core.venues.models import JournalEntry
from tests.support.peer import fix_time


def hit(quote):
    return f"35=AJ|693=1|694=1|117={quote}|11=ORDER"


def answer_no_resend_request(desk, monkeypatch):
    monkeypatch.setattr(desk.venue, "_resend", lambda first: None)


def test_a_lost_message_is_asked_for_and_all_are_applied_once_and_in_order(desk):
    quote = desk.sent(desk.sale())
    lost = desk.venue.send(f"35=AI|117={quote}|297=0", lose=True)
    desk.venue.tell(hit(quote))
    assert desk.venue.find(f"35=2|7={lost}")
    assert desk.timeline(quote)[2:] == ["Working at the venue", "Hit by the venue: order ORDER"]
    assert desk.alarms() == set()


def test_what_the_venue_sent_while_the_link_was_down_arrives_after_the_next_logon(desk):
    quote = desk.accepted(desk.sale())
    desk.drop_link()
    desk.venue.send(hit(quote))
    desk.venue.log_on()
    assert desk.status(quote) == "hit"


def test_a_reject_behind_a_lost_hit_does_not_hide_the_gap(desk):
    quote = desk.accepted(desk.sale())
    desk.venue.send(hit(quote), lose=True)
    desk.venue.tell("35=3|45=1|58=odd")
    assert (desk.status(quote), desk.alarms()) == ("hit", {"message_rejected"})


def test_a_logout_behind_a_lost_hit_does_not_hide_the_gap(desk):
    quote = desk.accepted(desk.sale())
    desk.venue.send(hit(quote), lose=True)
    desk.venue.send("35=5")
    desk.venue.expect_close()
    desk.venue.log_on()
    assert desk.status(quote) == "hit"


@pytest.mark.parametrize("kind", ["123=Y|", ""], ids=["gap fill", "sequence reset"])
def test_a_hit_that_waits_ahead_of_a_gap_is_applied_when_the_venue_skips_past_it(desk, monkeypatch, kind):
    quote = desk.accepted(desk.sale())
    answer_no_resend_request(desk, monkeypatch)
    lost = desk.venue.send("35=0", lose=True)
    desk.venue.send(hit(quote))
    desk.venue.expect("35=2")
    assert desk.status(quote) == "accepted"
    desk.venue.write(desk.venue.numbered(f"35=4|{kind}36={desk.venue.next_out}", lost, f"43=Y|122={fix_time()}"))
    desk.venue.sync()
    assert (desk.status(quote), desk.alarms()) == ("hit", {"session_fault"})


def test_a_hit_that_waits_ahead_of_a_gap_survives_a_restart_and_a_reset(transactional_db, desk, monkeypatch):
    quote = desk.accepted(desk.sale())
    answer_no_resend_request(desk, monkeypatch)
    desk.venue.send("35=0", lose=True)
    desk.venue.send(hit(quote))
    desk.venue.expect("35=2")
    desk.restart()
    desk.venue.log_on(reset=True)
    assert desk.status(quote) == "hit"


def test_a_true_duplicate_is_journalled_and_changes_nothing(desk):
    quote = desk.accepted(desk.sale())
    number = desk.venue.tell(hit(quote))
    before = desk.timeline(quote)
    desk.venue.write(desk.venue.numbered(hit(quote), number, f"43=Y|122={fix_time()}"))
    desk.venue.sync()
    assert sorted(JournalEntry.objects.filter(message_type="AJ").values_list("kind", flat=True)) == [
        "received",
        "set_aside",
    ]
    assert (desk.timeline(quote), desk.alarms()) == (before, set())


def test_a_new_message_under_a_used_number_ends_the_session_but_is_applied(desk):
    quote = desk.accepted(desk.sale())
    desk.venue.write(desk.venue.numbered(hit(quote), 2))
    desk.venue.expect_close()
    assert "too low" in desk.venue.expect("35=5")[58]
    assert (desk.status(quote), desk.alarms()) == ("hit", {"session_fault"})
