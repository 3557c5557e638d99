from datetime import timedelta

from desk.trading.book.actions.deals import set_terms
from desk.trading.book.models import Deal, Maturity
from tests.support import messages
from tests.support.messages import from_now
from tests.support.peer import fix_time


def coupon(desk, sale):
    return desk.maturity(sale).terms.coupon


def test_due_in_and_firm_time_belong_to_each_maturity(desk):
    early, late = from_now(600), from_now(1200)
    desk.venue.tell(messages.request("Q", messages.entry("A", early, t1629=90, t1916=0), messages.entry("B", late)))
    assert list(Maturity.objects.order_by("id").values_list("due_in", "firm_until")) == [
        (early, early + timedelta(seconds=90)),
        (late, late + timedelta(hours=1)),
    ]


def test_the_phase_follows_the_clock_with_no_timer(desk):
    sale = desk.sale()
    maturity, tick = desk.maturity(sale), timedelta(microseconds=1)
    moments = [maturity.due_in - tick, maturity.due_in, maturity.firm_until - tick, maturity.firm_until]
    assert [maturity.phase(moment) for moment in moments] == ["open", "firm", "firm", "closed"]
    desk.pass_due_in(sale, timers=False)
    assert desk.maturities(sale)[0]["phase"] == "firm"


def test_each_new_request_id_starts_a_deal(desk):
    due_in = from_now(600)
    many, one = desk.sale(maturities=3, due_in=due_in), desk.sale(due_in=due_in)
    assert many.deal != one.deal
    assert [shown["security_id"] for shown in desk.maturities(many)] == many.securities


def test_the_same_request_id_adds_maturities_and_updates_them(desk):
    sale = desk.sale(maturities=2)
    desk.venue.tell(messages.request(sale.request, messages.entry(sale.security, t223="4.25"), messages.entry("NEW")))
    assert [float(shown["coupon"]) for shown in desk.maturities(sale)] == [4.25, 3, 3]
    assert (Deal.objects.count(), desk.alarms()) == (1, set())


def test_an_update_that_is_silent_on_a_term_keeps_it(desk):
    sale = desk.sale()
    before = desk.maturity(sale).terms
    desk.venue.tell(f"35=R|131={sale.request}|146=1|48={sale.security}|1914={fix_time(before.due_in)}|1629=3600")
    assert desk.maturity(sale).terms == before


def test_a_changed_coupon_or_call_under_a_live_quote_is_alarmed(desk):
    for change in ({"t223": "4.00"}, {"groups": "864=1|865=2|866=20300601|867=100"}):
        sale = desk.sale()
        quote = desk.accepted(sale)
        desk.request_again(sale)
        assert desk.alarms(quote) == set()
        desk.request_again(sale, **change)
        assert (desk.status(quote), desk.alarms(quote)) == ("accepted", {"terms_changed"})


def test_a_security_with_a_live_quote_under_a_new_request_id_is_alarmed(desk):
    sale = desk.sale(maturities=2)
    quote = desk.accepted(sale)
    desk.venue.tell(messages.request("UNQUOTED", messages.entry(sale.securities[1])))
    assert desk.alarms() == set()
    desk.venue.tell(messages.request("QUOTED", messages.entry(sale.security)))
    assert desk.alarms(quote) == {"requested_again"}


def test_an_older_request_replayed_never_overwrites_a_newer_one(desk):
    sale, earlier = desk.sale(), from_now(-60)
    desk.request_again(sale, t223="4")
    replays = [{"header": f"43=Y|122={fix_time(earlier)}"}, {"at": earlier}, {"header": "97=Y"}, {"header": "43=Y"}]
    for replay in replays:
        desk.request_again(sale, **replay)
        assert coupon(desk, sale) == 4, replay
    assert desk.alarms() == {"odd_message"}


def test_a_return_to_earlier_terms_is_taken_even_when_it_comes_as_a_resend(desk):
    sale = desk.sale()
    desk.request_again(sale, t223="4")
    desk.drop_link()
    desk.venue.send(messages.request(sale.request, messages.entry(sale.security, desk.maturity(sale).due_in)))
    desk.venue.log_on()
    assert coupon(desk, sale) == 3


def test_a_request_has_no_issuer_date_or_size_and_a_trader_can_quote_and_add_them_later(desk, people):
    sale = desk.sale()
    quote = desk.accepted(sale)
    assert (desk.maturities(sale)[0]["maturity"], desk.maturities(sale)[0]["par_offered"]) == (None, None)
    typed = {sale.security: {"typed_date": "06/01/2034", "par_offered": "500,000"}}
    set_terms(trader=people["trader"], deal_id=sale.deal, terms={"issuer": "Town"}, by_security=typed)
    deal = desk.api.ok(f"/deals/{sale.deal}")
    (shown,) = deal["maturities"]
    assert (deal["issuer"], shown["maturity"], shown["quote"]["id"]) == ("Town", "2034-06-01", quote)
    assert float(shown["par_offered"]) == 500_000


def test_no_calls_in_a_request_shows_as_unknown(desk, browse):
    page = browse("trader").get(f"/deals/{desk.sale().deal}/").content.decode()
    assert "calls unknown" in page
    assert "non-callable" not in page.lower()


def test_a_request_after_its_due_in_is_stored_in_the_phase_that_the_clock_gives(desk):
    sales = [desk.sale(due_in=from_now(-seconds)) for seconds in (60, 7200)]
    assert [desk.maturities(sale)[0]["phase"] for sale in sales] == ["firm", "closed"]


def test_the_deal_says_what_its_request_states_and_the_page_leaves_out(desk, browse):
    stipulations = "232=12|" + "|".join(f"233=S{number}|234=Y" for number in range(12))
    page = browse("trader").get(f"/deals/{desk.sale(t228='0.5', groups=stipulations).deal}/").text
    assert "S7 Y · 4 more in the journal · not read: Factor(228)" in page
