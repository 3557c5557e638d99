"""Cancels, and the status reports that may answer them."""

import pytest


@pytest.fixture
def cancelling(desk):
    quote = desk.accepted(desk.sale())
    desk.venue.echoes = False
    desk.cancel(quote)
    return quote


def test_a_quote_cancelled_while_queued_never_goes_out_and_needs_no_cancel(desk):
    sale = desk.sale()
    desk.drop_link()
    quote = desk.queued(sale)
    assert desk.api.ok(f"/quotes/{quote}/cancel", {})["status"] == "cancelled"
    desk.venue.log_on()
    assert desk.venue.find(f"117={quote}") == []


def test_a_cancel_is_delivered_however_late_but_the_quote_stays_live(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.drop_link()
    desk.api.ok(f"/quotes/{quote}/cancel", {})
    desk.pass_due_in(sale)
    desk.venue.log_on()
    assert desk.venue.find(f"35=Z|117={quote}")
    assert (desk.status(quote), desk.alarms(quote)) == ("cancelling", {"cancel_unproven"})


def test_cancelling_twice_sends_one_cancel(desk, cancelling):
    desk.api.ok(f"/quotes/{cancelling}/cancel", {})
    desk.accepted(desk.sale())
    assert len(desk.venue.find("35=Z")) == 1


def test_cancelling_a_deal_sends_a_cancel_for_each_quote_and_never_cancel_all(desk):
    sale = desk.sale(maturities=2)
    quotes = [desk.sent(sale, security_id=security) for security in sale.securities]
    desk.api.ok(f"/deals/{sale.deal}/cancel", {})
    desk.reaches(quotes[1], "cancelled")
    assert [(cancel[117], cancel[298]) for cancel in desk.venue.find("35=Z")] == [(quote, "5") for quote in quotes]


def test_a_late_acceptance_revives_nothing(desk):
    quote = desk.sent(desk.sale())
    desk.venue.echoes = False
    desk.cancel(quote)
    desk.report(quote, "297=0")
    assert desk.status(quote) == "cancelling"
    desk.prove()
    desk.report(quote, "297=0")
    assert desk.status(quote) == "cancelled"


def test_the_first_status_report_answers_the_quote_and_not_its_cancel(desk):
    quote = desk.sent(desk.sale())
    desk.venue.echoes = False
    desk.cancel(quote)
    desk.report(quote, "297=5|300=3")
    assert desk.status(quote) == "rejected"


def test_a_later_unknown_quote_rejection_means_cancelled(desk, cancelling):
    desk.report(cancelling, "297=5|300=5")
    assert (desk.status(cancelling), desk.alarms()) == ("cancelled", set())


def test_any_other_later_rejection_refuses_the_cancel_and_it_can_be_tried_again(desk, cancelling):
    desk.report(cancelling, "297=5|300=11")
    desk.prove()
    assert (desk.status(cancelling), desk.alarms(cancelling)) == ("accepted", {"cancel_refused"})
    desk.venue.echoes = True
    desk.api.ok(f"/quotes/{cancelling}/cancel", {})
    desk.reaches(cancelling, "cancelled")
    assert (len(desk.venue.find("35=Z")), desk.alarms()) == (2, set())


def test_a_refusal_that_comes_after_the_proof_makes_the_quote_live_again(desk, cancelling):
    desk.prove()
    desk.report(cancelling, "297=5|300=4")
    assert (desk.status(cancelling), desk.alarms(cancelling)) == ("accepted", {"cancel_refused"})


def test_a_status_report_that_contradicts_the_first_changes_nothing_and_is_alarmed(desk):
    for first, second, status in (("297=0", "297=5|300=3", "accepted"), ("297=5|300=3", "297=0", "rejected")):
        quote = desk.sent(desk.sale())
        desk.report(quote, first)
        desk.report(quote, second)
        assert (desk.status(quote), desk.alarms(quote)) == (status, {"odd_message"})
