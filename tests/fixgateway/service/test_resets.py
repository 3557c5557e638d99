"""Sequence resets: by a Logon with ResetSeqNumFlag(141), by a SequenceReset, or by ops."""

from dataclasses import replace

import pytest

from desk.common import clock
from desk.core.people.models import User
from desk.core.venues import sessions
from desk.core.venues.models import Venue
from desk.ops.emergency.sheet import line_of
from desk.ops.wall.sweep import sweep
from desk.trading.book.actions import delivery
from desk.trading.book.display.status_label import quote_label
from desk.trading.book.models import Quote
from desk.trading.book.queries import get_quote
from tests.support.peer import Peer


def reset(desk):
    desk.drop_link()
    desk.venue.received.clear()
    desk.venue.log_on(reset=True)


def application_messages(peer):
    return [(message[35], message[117], message[97]) for message in peer.received if message[117]]


def test_unanswered_quotes_and_unproven_cancels_go_again_as_possible_resends(desk):
    sale = desk.sale(maturities=4)
    unanswered, proven, unproven, answered = (desk.sent(sale, security_id=security) for security in sale.securities)
    desk.report(answered, "297=0")
    desk.cancel(proven)
    desk.reaches(proven, "cancelled")
    desk.venue.echoes = False
    desk.cancel(unproven)
    reset(desk)
    assert desk.venue.received[0].has("35=A|34=1|141=Y")
    assert application_messages(desk.venue) == [("Z", unproven, "Y"), ("S", unanswered, "Y")]
    desk.prove()
    assert desk.status(unproven) == "cancelled"


def test_a_duplicate_rejection_of_the_copy_means_that_the_venue_has_the_quote(desk):
    quote = desk.sent(desk.sale())
    reset(desk)
    desk.report(quote, "297=5|300=6")
    assert (desk.status(quote), desk.alarms()) == ("accepted", {"quote_unverified"})


def test_a_duplicate_rejection_of_a_first_copy_is_a_rejection(desk):
    quote = desk.sent(desk.sale())
    desk.report(quote, "297=5|300=6")
    assert desk.status(quote) == "rejected"


def test_no_copy_goes_from_due_in_on(desk):
    sale = desk.sale()
    quote = desk.sent(sale)
    desk.pass_due_in(sale)
    reset(desk)
    assert (application_messages(desk.venue), desk.status(quote)) == ([], "sent")


def test_a_reset_on_a_live_connection_starts_both_numbers_again(desk):
    quote = desk.sent(desk.sale())
    desk.venue.received.clear()
    desk.venue.greet(reset=True)
    assert desk.venue.received[0].has("35=A|34=1|141=Y")
    assert application_messages(desk.venue) == [("S", quote, "Y")]


def test_a_resend_after_a_reset_holds_nothing_from_before_it(desk):
    desk.accepted(desk.sale())
    reset(desk)
    for _ in range(5):
        desk.venue.sync()
    assert {message[35] for message in desk.venue.ask_again(1)} == {"4"}


def test_new_comp_ids_count_as_a_reset(transactional_db, desk):
    quote = desk.accepted(desk.sale())
    desk.venue.echoes = False
    desk.cancel(quote)
    desk.settings = [replace(desk.settings[0], their_comp_id="RENAMED")]
    desk.restart()
    desk.venue = Peer(desk.venue.port, "RENAMED")
    desk.venue.log_on()
    assert application_messages(desk.venue) == [("Z", quote, "Y")]


def test_after_a_reset_has_lost_an_acceptance_the_refusal_of_a_cancel_is_not_taken_for_a_rejection(desk):
    quote = desk.sent(desk.sale())
    desk.venue.echoes = False
    desk.cancel(quote)
    reset(desk)
    for _ in range(2):
        desk.report(quote, "297=5|300=11")
        assert desk.status(quote) == "accepted"
    assert "cancel_refused" in desk.alarms(quote)


def test_a_copy_that_comes_too_late_says_nothing_of_the_first(desk):
    quote = desk.sent(desk.sale())
    reset(desk)
    desk.report(quote, "297=5|300=4")
    assert (desk.status(quote), desk.alarms(quote)) == ("sent", {"odd_message", "quote_unverified"})


def skip_numbers(desk):
    desk.venue.send("35=4|36=1000")
    desk.venue._sent += [("35=0", "")] * (1000 - desk.venue.next_out)
    desk.venue.sync()


def raise_next_in(desk):
    """With the link held down, so that only the sweep can show it."""
    ops = {"user": User.objects.get(username="ops"), "venue_name": "beta"}
    desk.drop_link()
    sessions.log_out(**ops)
    desk.venue.send("35=0", lose=True)
    sessions.set_numbers(**ops, next_in=desk.venue.next_out, next_out=Venue.objects.get().next_out)
    sweep()
    assert "quote_unverified" in desk.alarms()
    assert "has not logged on since" in record(desk, Quote.objects.first().ref, "stands").json()["detail"]
    sessions.log_on(**ops)
    desk.restart()
    desk.venue.log_on()


def record(desk, quote, agreed):
    return desk.api.call("/telephone/record", {"agreed": {quote: agreed}, "spoke_to": "the syndicate desk"}, user="ops")


def unverified(desk, *quotes):
    return [bool(desk.quote(quote)["unverified"]) for quote in quotes]


@pytest.mark.parametrize("lose_messages", [reset, skip_numbers, raise_next_in])
def test_what_was_open_is_unverified_and_cannot_lapse(transactional_db, desk, lose_messages):
    sale = desk.sale(maturities=2)
    before = desk.accepted(sale)
    lose_messages(desk)
    after = desk.accepted(sale, security_id=sale.securities[1])
    desk.pass_firm_time(sale, by=60)
    desk.reaches(after, "lapsed")
    assert (desk.status(before), unverified(desk, before, after)) == ("accepted", [True, False])
    assert desk.alarms(before) == {"quote_unverified"}
    assert quote_label(get_quote(before), clock.now()).text == "Outcome unknown, UNVERIFIED"
    assert not delivery.proof_wanted(venue=Venue.objects.get())
    assert "firm time is over" in record(desk, before, "stands").json()["detail"]
    record(desk, before, "lost")
    assert (desk.status(before), unverified(desk, before), desk.alarms(before)) == ("passed", [False], set())


def test_the_venues_next_word_settles_an_unverified_quote(desk):
    sale = desk.sale(maturities=5)
    unanswered = desk.sent(sale, security_id=sale.securities[4])
    filled, hit, covered, cancelled = (desk.accepted(sale, security_id=one) for one in sale.securities[:4])
    order = desk.respond(filled)
    reset(desk)
    quotes = (unanswered, filled, hit, covered, cancelled)
    desk.respond(filled, order=order)  # a repeated hit does not say whether its fill was lost
    assert all(unverified(desk, *quotes))
    assert line_of(get_quote(hit), clock.now()).likely("ops", clock.now()) == "stands"
    desk.report(unanswered, "297=0")
    desk.fill(sale, t11=order)
    desk.respond(hit)
    desk.respond(covered, 4)
    desk.cancel(cancelled)
    desk.reaches(cancelled, "cancelled")
    assert (any(unverified(desk, *quotes)), desk.alarms()) == (False, set())


def test_a_call_settles_what_the_venue_does_not(desk):
    sale = desk.sale(maturities=3)
    stands, hit, forgotten = (desk.accepted(sale, security_id=one) for one in sale.securities)
    desk.venue.echoes = False
    desk.cancel(forgotten)
    desk.pass_due_in(sale)
    desk.venue.echoes = True
    reset(desk)
    desk.report(forgotten, "297=5|300=5")  # which a venue may also say of a quote that it has hit
    lines = desk.api.ok("/telephone/sheets/beta")["lines"]
    assert [line["part"] for line in lines] == ["cancel", "unverified", "unverified"]
    assert line_of(get_quote(hit), clock.now()).likely("ops", clock.now()) is None
    for _ in range(2):
        assert [record(desk, *said).status_code for said in ((stands, "stands"), (hit, "hit"))] == [200, 200]
    assert desk.timeline(stands)[-2:] == [
        "Unverified: the sequence numbers were reset",
        "Verified by telephone: with the syndicate desk",
    ]
    desk.pass_firm_time(sale)
    desk.reaches(stands, "lapsed")
    assert [desk.status(hit), desk.status(forgotten)] == ["hit", "cancelling"]
    assert unverified(desk, stands, hit, forgotten) == [False, False, True]


def test_a_bid_taken_by_telephone_before_due_in_needs_no_second_call(desk):
    quote = desk.sent(desk.sale())
    reset(desk)
    assert record(desk, quote, "taken").json()["quotes"][0]["unverified"] is None
