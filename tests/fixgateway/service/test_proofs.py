"""A proof is a TestRequest that the venue has echoed."""

from desk.common import clock
from desk.trading.book.display.status_label import quote_label
from desk.trading.book.queries import get_quote


def test_a_cancel_is_for_one_quote_and_is_followed_by_a_proof(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.venue.echoes = False
    cancel = desk.cancel(quote)
    assert cancel.has(f"131={sale.request}|298=5")
    assert int(desk.venue.expect("35=1")[34]) > int(cancel[34])
    assert (desk.status(quote), desk.quote(quote)["live"]) == ("cancelling", True)
    desk.prove()
    assert (desk.status(quote), desk.quote(quote)["live"]) == ("cancelled", False)


def test_a_proof_is_asked_for_again_while_it_is_wanted(desk):
    quote = desk.accepted(desk.sale())
    desk.venue.echoes = False
    desk.cancel(quote)
    desk.venue.tell(f"35=0|112={desk.venue.expect('35=1', count=2)[112]}")
    assert desk.status(quote) == "cancelled"


def test_neither_a_heartbeat_nor_a_proof_asked_for_before_the_cancel_proves_it(desk):
    first, second = desk.accepted(desk.sale()), desk.accepted(desk.sale())
    desk.venue.echoes = False
    desk.cancel(first)
    earlier = desk.venue.expect("35=1")[112]
    desk.cancel(second)
    for heartbeat in ("35=0", "35=0|112=made-up", f"35=0|112={earlier}"):
        desk.venue.tell(heartbeat)
    assert (desk.status(first), desk.status(second)) == ("cancelled", "cancelling")


def test_a_proof_after_due_in_leaves_the_quote_cancelling_with_an_alarm(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.venue.echoes = False
    desk.cancel(quote)
    desk.pass_due_in(sale)
    desk.prove()
    assert (desk.status(quote), desk.alarms(quote)) == ("cancelling", {"cancel_unproven"})


def test_after_the_firm_time_a_quote_is_live_with_its_outcome_unknown_until_a_proof(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.venue.echoes = False
    desk.pass_firm_time(sale, by=60)
    assert (desk.quote(quote)["live"], desk.alarms()) == (True, {"outcome_unknown"})
    assert quote_label(get_quote(quote), clock.now()).text == "Outcome unknown"
    desk.prove()
    assert (desk.status(quote), desk.quote(quote)["live"], desk.alarms()) == ("lapsed", False, set())


def test_a_proof_asked_for_before_the_firm_time_ended_lapses_nothing(desk):
    sale, other = desk.sale(), desk.accepted(desk.sale())
    quote = desk.accepted(sale)
    desk.venue.echoes = False
    desk.cancel(other)
    earlier = desk.venue.expect("35=1")[112]
    desk.pass_firm_time(sale, by=0)
    desk.venue.tell(f"35=0|112={earlier}")
    assert (desk.status(other), desk.status(quote)) == ("cancelled", "accepted")


def test_an_echo_behind_a_lost_hit_proves_nothing_until_the_hit_is_in(desk):
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.venue.send(f"35=AJ|693=1|694=1|117={quote}|11=X", lose=True)
    desk.pass_firm_time(sale)
    desk.reaches(quote, "hit")
    assert not [line for line in desk.timeline(quote) if "Lapsed" in line]
