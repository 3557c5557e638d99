"""A Logon with ResetSeqNumFlag(141)."""

from dataclasses import replace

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
    assert application_messages(desk.venue) == [("S", unanswered, "Y"), ("Z", unproven, "Y")]
    desk.prove()
    assert desk.status(unproven) == "cancelled"


def test_a_duplicate_rejection_of_the_copy_means_that_the_venue_has_the_quote(desk):
    quote = desk.sent(desk.sale())
    reset(desk)
    desk.report(quote, "297=5|300=6")
    assert (desk.status(quote), desk.alarms()) == ("accepted", set())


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


def test_new_comp_ids_count_as_a_reset(desk):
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
    assert (desk.status(quote), desk.alarms(quote)) == ("sent", {"odd_message"})
