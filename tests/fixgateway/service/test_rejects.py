"""The venue's Reject(3) and BusinessMessageReject(j) of our own messages."""

import pytest


@pytest.mark.parametrize("reject", ["35=3|45={number}|373=5", "35=j|45={number}|372=S|380=0", "35=j|372=S|379={quote}"])
def test_a_reject_of_a_quote_is_traced_shown_there_and_alarmed(desk, reject):
    quote = desk.sent(desk.sale())
    desk.sent(desk.sale())
    desk.venue.tell(reject.format(number=desk.venue.expect(f"117={quote}")[34], quote=quote) + "|58=no such thing")
    assert "no such thing" in desk.quote(quote)["reason"]
    assert (desk.alarm("message_rejected")["quotes"], desk.quote(quote)["live"]) == ([quote], True)


def test_a_reject_of_a_cancel_leaves_the_quote_standing_whatever_proof_follows(desk):
    quote = desk.accepted(desk.sale())
    desk.venue.echoes = False
    desk.venue.tell(f"35=3|45={desk.cancel(quote)[34]}|373=1")
    desk.prove()
    assert (desk.status(quote), desk.alarms(quote)) == ("accepted", {"message_rejected", "cancel_refused"})


def test_a_reject_of_a_pass_takes_the_pass_back(desk):
    sale = desk.sale()
    desk.api.ok(f"/deals/{sale.deal}/pass", {})
    desk.venue.tell(f"35=j|45={desk.venue.expect('35=AG')[34]}|372=AG|380=0")
    assert (desk.maturities(sale)[0]["declined"], desk.alarm("message_rejected")["deal"]) == (False, sale.deal)


def test_a_reject_that_cannot_be_traced_is_alarmed_and_not_answered(desk):
    desk.venue.tell("35=j|45=999|380=0|58=what")
    assert "what" in desk.alarm("message_rejected")["text"]
    assert desk.venue.find("35=j") == []
