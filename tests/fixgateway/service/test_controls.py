"""What ops do to a session, as the venue sees it."""

import pytest

from desk.common import clock
from desk.common.errors import Conflict, Invalid, NotAllowed
from desk.core.people import audit
from desk.core.venues import sessions
from desk.core.venues.models import JournalEntry, Venue
from desk.core.venues.queries import links
from desk.trading.book.models import Deal
from tests.support import messages
from tests.support.running import wait_until

pytestmark = pytest.mark.usefixtures("transactional_db")


@pytest.fixture
def ops(people):
    return {"user": people["ops"], "venue_name": "beta"}


def log_out(desk, ops):
    sessions.log_out(**ops)
    desk.venue.expect_close()
    wait_until("the link is down", lambda: not Venue.objects.get().logged_on)


def let_in(desk, ops):
    sessions.log_on(**ops)
    Venue.objects.update(gateway_seen_at=(now := clock.now()))
    wait_until("the gateway has looked", lambda: Venue.objects.get().gateway_seen_at > now)


def numbers():
    return Venue.objects.values_list("next_in", "next_out").get()


def test_a_venue_that_is_logged_out_stays_out_and_uses_no_number_until_it_is_let_in(desk, ops):
    quote = desk.accepted(desk.sale())
    desk.api.ok(f"/quotes/{quote}/cancel", {})
    log_out(desk, ops)
    assert [message[35] for message in desk.venue.received if message[35] in "Z5"] == ["Z", "5"]
    assert links(clock.now())[0].note == "Logged out by ops, until someone logs it on"
    before, heard = numbers(), len(desk.venue.received)
    desk.venue.dial()
    desk.venue.send("35=A|98=0|108=30")
    desk.venue.expect_close()
    assert (numbers(), len(desk.venue.received)) == (before, heard)
    let_in(desk, ops)
    desk.venue.log_on()
    desk.reaches(quote, "cancelled")
    assert {"log_out", "log_on"} <= set(audit.timeline("venue:beta").values_list("action", flat=True))


def test_a_resend_that_ops_ask_for_books_nothing_twice(desk, ops):
    desk.sale()
    sessions.ask_for_resend(**ops, first=1)
    desk.venue.expect("35=2|7=1|16=0")
    wait_until("it has come again", JournalEntry.objects.filter(kind="set_aside", message_type="R").exists)
    desk.venue.sync()
    assert (Deal.objects.count(), desk.alarms()) == (1, set())


def test_numbers_set_back_to_one_send_again_what_was_in_doubt(desk, ops):
    quote = desk.sent(desk.sale())
    log_out(desk, ops)
    sessions.set_numbers(**ops, next_in=1, next_out=1)
    let_in(desk, ops)
    desk.venue._sent, desk.venue.next_in = [], 1
    desk.venue.log_on()
    assert desk.venue.find("35=A")[-1].has("34=1")
    desk.venue.expect(f"35=S|97=Y|117={quote}")


def test_raised_numbers_skip_a_message_that_cannot_be_taken(desk, ops):
    log_out(desk, ops)
    skipped = desk.venue.send(messages.request("SKIPPED", messages.entry("A")), lose=True)
    sessions.set_numbers(**ops, next_in=skipped + 1, next_out=50)
    let_in(desk, ops)
    desk.venue.log_on()
    assert desk.venue.find("35=A")[-1].has("34=50")
    assert (Deal.objects.count(), Venue.objects.get().epoch) == (0, 1)


def test_a_cancel_that_raised_numbers_may_have_skipped_goes_again_before_any_proof(desk, ops):
    desk.venue.echoes = False
    desk.cancel(quote := desk.accepted(desk.sale()))
    log_out(desk, ops)
    sessions.set_numbers(**ops, next_in=numbers()[0], next_out=50)
    let_in(desk, ops)
    desk.venue.next_in, desk.venue.echoes = 50, True
    desk.venue.log_on()
    desk.reaches(quote, "cancelled")
    assert len(desk.venue.find(f"35=Z|97=Y|117={quote}")) == 1


def test_a_link_whose_numbers_were_changed_under_it_ends_and_leaves_them(desk):
    Venue.objects.update(next_in=70, next_out=80)
    desk.venue.expect_close()
    assert numbers() == (70, 80)


def test_controls_refuse_with_the_cause(desk, ops, people):
    with pytest.raises(NotAllowed):
        sessions.log_out(user=people["trader"], venue_name="beta")
    with pytest.raises(Conflict, match="Log beta out first"):
        sessions.set_numbers(**ops, next_in=1, next_out=1)
    with pytest.raises(Invalid, match="runs from 1"):
        sessions.set_numbers(**ops, next_in=0, next_out=1)
    with pytest.raises(Invalid, match="first number"):
        sessions.ask_for_resend(**ops, first=99)
    log_out(desk, ops)
    with pytest.raises(Conflict, match="not logged on"):
        sessions.ask_for_resend(**ops, first=1)
