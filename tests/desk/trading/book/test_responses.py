"""QuoteResponse(AJ): hits, and the ways in which a venue ends a quote."""

from desk.core.venues.models import JournalEntry


def test_each_response_gives_its_status_and_none_is_live(desk):
    statuses = {1: "hit", 3: "expired", 4: "covered", 6: "passed", 7: "ended", 8: "timed_out"}
    sale = desk.sale(maturities=len(statuses))
    for security, (response, status) in zip(sale.securities, statuses.items(), strict=True):
        quote = desk.sent(sale, security_id=security)
        desk.respond(quote, response)
        assert desk.quote(quote).items() >= {"status": status, "live": False}.items()
    assert desk.alarms() == set()


def test_a_hit_wins_over_any_earlier_status_with_an_alarm_where_the_quote_was_not_live(desk):
    sale = desk.sale(maturities=4)
    quotes = cancelled, rejected, covered, lapsed = [desk.sent(sale, security_id=one) for one in sale.securities]
    desk.cancel(cancelled)
    desk.reaches(cancelled, "cancelled")
    desk.report(rejected, "297=5|300=3")
    desk.respond(covered, 4)
    desk.pass_firm_time(sale)
    desk.reaches(lapsed, "lapsed")
    for quote in quotes:
        desk.respond(quote)
    assert [desk.status(quote) for quote in quotes] == ["hit"] * 4
    assert desk.alarm("hit_not_live")["quotes"] == quotes


def test_no_late_acknowledgement_hit_or_pass_undoes_executed_and_each_is_on_record(desk):
    sale = desk.sale()
    quote = desk.sent(sale)
    order = desk.respond(quote)
    desk.fill(sale, t11=order)
    for late in ("35=AI|297=5|300=4", "35=AI|297=0", f"35=AJ|694=1|11={order}", "35=AJ|694=6"):
        before = len(desk.timeline(quote))
        desk.venue.tell(f"{late}|117={quote}")
        assert (desk.status(quote), len(desk.timeline(quote))) == ("executed", before + 1), late


def test_a_pass_or_a_second_hit_after_a_hit_is_alarmed_and_the_first_hit_stands(desk):
    for response in (6, 1):
        quote, _ = desk.hit(desk.sale())
        desk.respond(quote, response)
        assert (desk.status(quote), desk.alarms(quote)) == ("hit", {"odd_message"})


def test_a_code_that_the_spec_lacks_leaves_the_quote_live_with_an_alarm(desk):
    quote = desk.sent(desk.sale())
    desk.report(quote, "297=10")
    desk.respond(quote, 2)
    assert (desk.status(quote), desk.alarm("odd_message")["text"].count("does not define")) == ("sent", 2)


def test_a_hit_on_a_quote_that_the_desk_never_sent_is_stored_and_alarmed(desk):
    desk.venue.tell("35=AJ|693=1|694=1|117=NOBODY|11=X")
    assert "NOBODY" in desk.alarm("unknown_quote")["text"]
    assert JournalEntry.objects.filter(kind="received", message_type="AJ").count() == 1
