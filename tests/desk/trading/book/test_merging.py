import pytest

from desk.common.errors import Conflict
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.actions.merging import merge_deals, undo_merge
from desk.trading.book.actions.work import working_on_quote
from desk.trading.book.models import Deal, Quote
from tests.support.messages import from_now


def test_the_board_offers_to_merge_only_deals_with_the_same_due_in(desk, browse):
    due_in, trader = from_now(600), browse("trader")
    desk.sale(due_in=due_in)
    desk.sale()
    assert b"/deals/merge/" not in trader.get("/board/").content
    desk.sale(due_in=due_in)
    assert b"/deals/merge/" in trader.get("/board/").content


def test_a_merged_deal_keeps_its_quotes_and_alarms_and_answers_each_request_under_its_own_id(desk, people):
    due_in = from_now(600)
    first, second = desk.sale(due_in=due_in), desk.sale(due_in=due_in)
    quote = desk.accepted(second)
    desk.request_again(second, t223="4")
    merge_deals(trader=people["trader"], deal_ids=[second.deal, first.deal])
    assert [deal["id"] for deal in desk.api.items("/deals")] == [first.deal]
    assert desk.alarm("terms_changed")["deal"] == first.deal
    assert desk.cancel(quote)[131] == second.request
    desk.reaches(quote, "cancelled")
    desk.api.ok(f"/deals/{second.deal}/pass", {})
    for sale in (first, second):
        assert desk.venue.expect(f"35=AG|131={sale.request}").all(48) == sale.securities


def test_deals_with_different_due_ins_are_not_merged(desk, people):
    deals = [desk.sale(due_in=from_now(seconds)).deal for seconds in (600, 1200)]
    with pytest.raises(Conflict, match="same due-in"):
        merge_deals(trader=people["trader"], deal_ids=deals)
    assert Deal.objects.filter(merged_into=None).count() == 2


def test_undoing_a_merge_gives_each_deal_its_quotes_and_its_own_terms_back(desk, people):
    due_in, trader = from_now(600), people["trader"]
    sales = first, second, third = [desk.sale(due_in=due_in) for _ in range(3)]
    quote = desk.accepted(third)
    set_terms(trader=trader, deal_id=second.deal, terms={"issuer": "Elm County", "state": "MN"}, by_security={})
    merge_deals(trader=trader, deal_ids=[second.deal, third.deal])
    merge_deals(trader=trader, deal_ids=[first.deal, second.deal])
    set_terms(trader=trader, deal_id=first.deal, terms={"state": "WI"}, by_security={})
    read_before = Quote.objects.select_related("maturity").get()

    undo_merge(trader=trader, deal_id=first.deal)
    deals = Deal.objects.filter(merged_into=None).order_by("id")
    assert list(deals.values_list("issuer", "state")) == [("", "WI"), ("Elm County", "MN"), ("", "")]
    assert [desk.maturity(sale).deal_id for sale in sales] == [sale.deal for sale in sales]
    with working_on_quote(read_before, trader) as (work, _):
        assert work.deal.pk == third.deal
    assert desk.cancel(quote)[131] == third.request
    with pytest.raises(Conflict, match="No other deal"):
        undo_merge(trader=trader, deal_id=first.deal)
