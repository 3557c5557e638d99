"""Many messages in one read."""

import time

import pytest

from desk.core.venues.models import Failure, JournalEntry
from desk.trading.book.models import Deal
from fixgateway.engine.session import Session
from fixgateway.inbound import applying
from tests.support import messages

pytestmark = pytest.mark.usefixtures("transactional_db")


def burst(desk, texts):
    desk.venue.write(b"".join(desk.venue.numbered(text, desk.venue.send(text, lose=True)) for text in texts))


def requests(count):
    return [messages.request(f"BURST{number}", messages.entry(f"S{number}")) for number in range(count)]


@pytest.fixture
def together(monkeypatch):
    """The length of each run of several messages that was applied as one."""
    lengths, real = [], applying.apply_together

    def counting(venue, run):
        if (applied := real(venue, run)) and len(run) > 1:
            lengths.append(len(run))
        return applied

    monkeypatch.setattr(applying, "apply_together", counting)
    return lengths


def test_a_cancel_goes_out_in_the_middle_of_a_slow_burst_and_the_burst_is_whole(desk, monkeypatch):
    quote, receive = desk.accepted(desk.sale()), Session.receive

    def slowly(session, message):
        time.sleep(0.05)
        return receive(session, message)

    monkeypatch.setattr(Session, "receive", slowly)
    burst(desk, requests(60))
    desk.cancel(quote)
    desk.reaches(quote, "cancelled")
    types = list(
        JournalEntry.objects.filter(message_type__in=["R", "Z"]).order_by("id").values_list("message_type", flat=True)
    )
    assert (types.count("R"), types[-1]) == (61, "R")


def test_new_requests_are_stored_together_in_order_and_one_for_a_quoted_security_is_still_alarmed(desk, together):
    quote = desk.accepted(sale := desk.sale())
    burst(desk, [*requests(70), messages.request("AGAIN", messages.entry(sale.security)), *requests(80)[70:]])
    desk.venue.sync()
    stored = Deal.objects.order_by("id").values_list("first_request", "maturities__security_id")[1:]
    expected = [(f"BURST{number}", f"S{number}") for number in range(80)]
    assert list(stored) == [*expected[:70], ("AGAIN", sale.security), *expected[70:]]
    assert sum(together) > 40
    assert "came again in request AGAIN" in desk.alarm("requested_again")["text"]
    assert desk.alarms(quote) == {"requested_again"}


@pytest.mark.parametrize(
    ("odd_one", "deals", "alarms"),
    [
        (messages.request("BURST1", messages.entry("S1", t223="4.00")), 5, set()),
        (messages.request("BAD", messages.entry("X", t1914=None)), 5, {"message_failed"}),
        (messages.request("ODD", messages.entry("X", t223="abc")), 6, {"odd_message"}),
    ],
    ids=["repeated", "unreadable", "odd"],
)
def test_one_unusual_request_in_a_burst_is_treated_as_if_it_came_alone(desk, odd_one, deals, alarms):
    burst(desk, [*requests(5)[:3], odd_one, *requests(5)[3:]])
    desk.venue.sync()
    assert (Deal.objects.count(), desk.alarms()) == (deals, alarms)
    assert len(desk.venue.find("35=j")) == Failure.objects.count() == ("message_failed" in alarms)


def test_acceptances_are_stored_together_and_revive_nothing(desk, together):
    sale = desk.sale(maturities=4)
    quotes = [desk.sent(sale, security_id=security) for security in sale.securities]
    desk.venue.echoes = False
    desk.cancel(quotes[1])
    desk.report(quotes[2], "297=5|300=1")
    burst(desk, [f"35=AI|117={quote}|297=0" for quote in quotes])
    desk.venue.sync()
    assert [desk.status(quote) for quote in quotes] == ["accepted", "cancelling", "rejected", "accepted"]
    assert (together, desk.timeline(quotes[0])[-1]) == ([4], "Working at the venue")
    burst(desk, [f"35=AI|117={quotes[0]}|297=0", f"35=AI|117={quotes[1]}|297=5|300=5", "35=AI|117=NOBODY|297=0"])
    desk.venue.sync()
    assert (desk.status(quotes[1]), together) == ("cancelled", [4])
    assert "unknown_quote" in desk.alarms()


def test_passes_on_several_deals_are_stored_together_and_a_hit_among_them_is_kept(desk, together):
    quotes = [desk.accepted(desk.sale()) for _ in range(6)]
    hit = f"1|11=ORDER|{messages.instrument(desk.quote(quotes[3])['security_id'])}|54=2"
    responses = zip(quotes, [4, 6, 4, hit, 4, 6], strict=True)
    burst(desk, [f"35=AJ|693=A{quote}|117={quote}|694={response}" for quote, response in responses])
    desk.venue.sync()
    assert [desk.status(quote) for quote in quotes] == ["covered", "passed", "covered", "hit", "covered", "passed"]
    assert (together, desk.alarms()) == ([3, 2], set())
