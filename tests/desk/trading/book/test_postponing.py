"""A request that comes again with a new due-in."""

from datetime import timedelta

from desk.trading.book.actions.deadlines import coming_deadlines
from tests.support.messages import from_now


def test_the_old_timers_no_longer_count_live_quotes_stay_live_and_traders_are_asked_to_look(desk):
    old, new = from_now(600), from_now(7200)
    sale = desk.sale(due_in=old)
    quote = desk.accepted(sale)
    assert coming_deadlines(timedelta(days=1)) == [old]
    desk.request_again(sale, due_in=new)
    assert coming_deadlines(timedelta(days=1)) == [new]
    assert (desk.status(quote), desk.alarms(quote)) == ("accepted", {"postponed"})
    assert "Due-in is now" in desk.api.ok(f"/deals/{sale.deal}")["notice"]


def test_lapsed_quotes_count_as_live_again_and_can_be_cancelled(desk):
    for place, status in ((desk.sent, "sent"), (desk.accepted, "accepted")):
        sale = desk.sale()
        quote = place(sale)
        desk.pass_firm_time(sale)
        desk.reaches(quote, "lapsed")
        desk.request_again(sale, due_in=from_now(600))
        assert desk.status(quote) == status
    desk.cancel(quote)
    desk.reaches(quote, "cancelled")


def test_a_quote_that_the_venue_ended_stays_ended(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.respond(quote, 3)
    desk.request_again(sale, due_in=from_now(7200))
    assert (desk.status(quote), desk.alarms()) == ("expired", set())


def test_a_cancel_that_missed_the_old_due_in_goes_again(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.venue.echoes = False
    desk.cancel(quote)
    desk.pass_due_in(sale)
    desk.request_again(sale, due_in=from_now(600))
    desk.venue.expect(f"35=Z|97=Y|117={quote}")
    desk.prove()
    assert desk.status(quote) == "cancelled"


def test_an_unanswered_quote_may_be_resent_until_the_new_due_in(desk):
    sale = desk.sale()
    quote = desk.sent(sale)
    desk.pass_due_in(sale)
    desk.request_again(sale, due_in=from_now(600))
    assert [message[117] for message in desk.venue.ask_again(1) if message[35] == "S"] == [quote]
    assert "unanswered" not in desk.alarms()
