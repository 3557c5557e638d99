from django.db import connection

from desk.common import clock
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.display.status_label import quote_label
from desk.trading.book.models import Quote
from desk.trading.book.queries import get_quote


def test_a_quote_is_live_from_queued_through_sent_to_accepted_and_shows_not_sent_while_the_link_is_down(desk):
    sale = desk.sale()
    desk.drop_link()
    quote = desk.queued(sale)
    assert quote_label(get_quote(quote), clock.now()).text == "NOT SENT"
    seen = [desk.quote(quote)]
    desk.venue.log_on()
    seen.append(desk.quote(quote))
    desk.report(quote, "297=0")
    seen.append(desk.quote(quote))
    assert [(one["status"], one["live"]) for one in seen] == [("queued", True), ("sent", True), ("accepted", True)]
    assert len(desk.venue.find("35=S")) == 1


def test_a_rejected_quote_gives_the_reason_in_words_and_frees_its_maturity(desk):
    sale = desk.sale()
    quote = desk.sent(sale)
    desk.report(quote, "297=5|300=19")
    shown = desk.quote(quote)
    assert (shown["status"], shown["reason"]) == ("rejected", "Exceeded maximum notional order amount")
    assert desk.bid(sale).status_code == 201


def test_a_quote_still_queued_at_due_in_is_unsent_and_alarmed(desk):
    sale = desk.sale()
    desk.drop_link()
    quote = desk.queued(sale)
    desk.pass_due_in(sale)
    assert (desk.status(quote), desk.alarms(quote)) == ("unsent", {"unsent"})


def test_the_outbox_holds_back_a_late_quote_even_when_no_timer_has_run(desk, monkeypatch):
    monkeypatch.setattr("desk.trading.book.actions.deadlines.pass_deadlines", lambda **_: None)
    sale = desk.sale()
    desk.drop_link()
    quote = desk.queued(sale)
    desk.pass_due_in(sale, timers=False)
    desk.venue.log_on()
    assert (desk.status(quote), desk.venue.find("35=S")) == ("unsent", [])


def test_a_maturity_takes_one_live_quote(desk):
    sale = desk.sale()
    desk.sent(sale)
    assert desk.bid(sale, user="colleague").status_code == 409


def test_par_is_a_positive_multiple_of_the_denomination(desk, people):
    sale = desk.sale()
    assert [desk.bid(sale, par=par).status_code for par in ("0", "-5000", "5000.5", "6000")] == [422] * 4
    set_terms(trader=people["trader"], deal_id=sale.deal, terms={"denomination": "1000"}, by_security={})
    assert desk.bid(sale, par="6000").status_code == 201


def test_a_yield_has_at_most_three_decimals(desk):
    sale = desk.sale()
    assert [desk.bid(sale, yield_=bid).status_code for bid in ("2.3615", "2.361")] == [422, 201]


def test_par_and_yield_go_on_the_wire_in_plain_digits(desk):
    desk.sent(desk.sale(), par="1,000MM", yield_="10.000%")
    assert desk.venue.find("35=S|38=1000000000|632=10")


def test_quote_ids_do_not_come_again_in_a_fresh_database(transactional_db, desk):
    def first_id_of_an_empty_book():
        quote = desk.sent(sale)
        with connection.cursor() as cursor:
            cursor.execute("TRUNCATE book_quote, book_batch RESTART IDENTITY CASCADE")
        return quote

    sale = desk.sale()
    assert first_id_of_an_empty_book() != first_id_of_an_empty_book()


def test_the_quote_type_repeats_the_requests_once_and_is_tradeable_if_it_had_none(desk):
    for asked, sent in ((2, "2"), (1, "1"), (None, "1")):
        quote = desk.sent(desk.sale(t537=asked))
        assert desk.venue.expect(f"117={quote}").all(537) == [sent]


def test_quoting_amending_cancelling_and_passing_are_refused_from_due_in_on_with_no_timer(transactional_db, desk):
    sale = desk.sale(maturities=2)
    quote, free = desk.accepted(sale), sale.securities[1]
    desk.pass_due_in(sale, by=0, timers=False)
    replies = [
        desk.bid(sale, security_id=free),
        desk.bid(sale, replaces=quote),
        desk.api.call(f"/quotes/{quote}/cancel", {}),
        desk.api.call(f"/deals/{sale.deal}/cancel", {}),
        desk.api.call(f"/deals/{sale.deal}/pass", {"security_ids": [free]}),
    ]
    assert [(reply.status_code, "too late" in reply.json()["detail"]) for reply in replies] == [(409, True)] * 5
    assert list(Quote.objects.values_list("status", flat=True)) == ["accepted"]
