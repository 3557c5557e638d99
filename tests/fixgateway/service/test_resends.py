"""What the desk sends again when the venue asks, and what it holds back."""

from desk.core.venues.models import Venue


def kinds(messages):
    return [message[35] for message in messages if message[35] != "4"]


def test_a_restart_keeps_the_numbers_and_makes_true_resends(transactional_db, desk):
    quote = desk.sent(desk.sale())
    first = desk.venue.expect("35=S")
    desk.restart()
    expected = desk.venue.next_in
    desk.venue.log_on()
    assert int(desk.venue.find("35=A")[-1][34]) == expected
    assert (desk.venue.find("35=2"), Venue.objects.get().epoch) == ([], 1)
    (again,) = [message for message in desk.venue.ask_again(1) if message[35] != "4"]
    assert again.has(f"35=S|34={first[34]}|122={first[52]}|117={quote}")
    assert again.partition("|131=")[2].rpartition("10=")[0] == first.partition("|131=")[2].rpartition("10=")[0]


def test_gaps_in_both_directions_close_at_one_logon(desk):
    first, second = desk.sent(desk.sale()), desk.sent(desk.sale())
    desk.drop_link()
    desk.venue.next_in = int(desk.venue.expect(f"117={second}")[34])
    desk.venue.send(f"35=AI|117={first}|297=0")
    desk.venue.log_on()
    assert desk.venue.expect("35=S|43=Y")[117] == second
    assert desk.status(first) == "accepted"


def test_a_quote_is_gap_filled_from_due_in_on_and_keeps_its_status_with_an_alarm(desk):
    sale = desk.sale()
    quote = desk.sent(sale)
    desk.pass_due_in(sale)
    (fill,) = desk.venue.ask_again(int(desk.venue.expect("35=S")[34]))
    assert fill.has("35=4|123=Y")
    assert (desk.status(quote), desk.alarms(quote)) == ("sent", {"unanswered"})


def test_a_quote_is_gap_filled_once_its_cancel_was_asked_for(desk):
    desk.cancel(desk.sent(desk.sale()))
    assert kinds(desk.venue.ask_again(1)) == ["Z"]


def test_a_cancel_is_resent_however_late(desk):
    sale = desk.sale()
    desk.venue.echoes = False
    desk.cancel(desk.accepted(sale))
    desk.pass_firm_time(sale)
    assert kinds(desk.venue.ask_again(1)) == ["Z"]


def test_a_quote_is_not_resent_after_a_due_in_that_was_brought_forward(desk):
    sale = desk.sale()
    desk.report(desk.sent(sale), "297=5|300=3")
    desk.sent(sale)
    desk.request_again(sale, t1914="20230512-06:00:00")
    assert kinds(desk.venue.ask_again(1)) == []
