from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from desk.trading.book.actions.deals import set_terms
from desk.trading.book.models import Deal, Maturity, Quote
from desk.trading.book.risk.exposure import cash_due, exposure_by, exposure_of
from desk.trading.book.risk.open_exposure import Worth, quotes_at_risk, revalue
from desk.trading.book.valuation import DEAL_TERMS, MATURITY_TERMS
from tests.support import messages
from tests.support.workbench import type_terms

BEFORE_SETTLEMENT = datetime(2023, 5, 20, tzinfo=UTC)


def priced_sale(desk, people, settles="05/25/2023"):
    """3% due 05/15/2026, which at 2.36 is 101.826 on 05/25/2023."""
    sale = desk.sale()
    type_terms(people["trader"], sale, ["05/15/2026"], settlement_date=settles, dated_date=settles)
    return sale


def test_a_quote_counts_at_the_top_of_its_variance(desk, people):
    desk.accepted(priced_sale(desk, people))
    held = exposure_of(quotes_at_risk())
    assert (held.par, held.cost, held.unpriced) == (401500, Decimal("408831.39"), 0)
    # Modified duration is about 2.83 years, on a value of 409,166 with accrued interest.
    assert Decimal(115) < held.dv01 < Decimal(117)


def test_a_quote_that_cannot_be_priced_counts_at_par_and_the_pages_say_so(desk, browse):
    sale = desk.sale()
    desk.accepted(sale)
    held = exposure_of(quotes_at_risk())
    assert (held.par, held.cost, held.unpriced) == (401500, 401500, 1)
    for path in ("/exposure/", f"/deals/{sale.deal}/"):
        assert "1 quote cannot be priced" in browse("trader").get(path).text
    assert "1 unpriced" in browse("ops").get("/wall/").text


def test_each_trader_has_their_own_and_what_is_over_counts_for_nobody(desk):
    desk.accepted(desk.sale(), par="100000")
    desk.accepted(desk.sale(), par="200000", user="colleague")
    desk.respond(desk.accepted(desk.sale()), 6)
    by_trader = exposure_by(lambda quote: quote.trader, quotes_at_risk())
    assert [(name, held.par) for name, held in by_trader.items()] == [("colleague", 220000), ("trader", 110000)]


def test_cash_moves_from_possible_to_bought_and_goes_when_it_settles(desk, people):
    def due(now=BEFORE_SETTLEMENT):
        return [(cash.day, cash.bought, cash.if_hit.cost) for cash in cash_due(quotes_at_risk(), now)]

    sale = priced_sale(desk, people)
    desk.accepted(desk.sale(), par="100000")
    order = desk.respond(desk.accepted(sale))
    assert due() == [(date(2023, 5, 25), 0, Decimal("408831.39")), (None, 0, 110000)]
    desk.execute(messages.instrument(sale.security), t11=order)
    assert due() == [(date(2023, 5, 25), Decimal("371664.90"), 0), (None, 0, 110000)]
    assert due(datetime(2023, 5, 27, tzinfo=UTC)) == [(None, 0, 110000)]


CHANGED_TERMS = {
    "frequency": 1,
    "day_count": "actual/360",
    "tender_date": date(2024, 5, 15),
    "tender_price": 101,
    "dated_date": date(2023, 5, 20),
    "first_coupon": date(2023, 5, 15),
    "settlement_date": date(2023, 6, 8),
    "call_date": date(2024, 11, 15),
    "call_price": Decimal("100.5"),
    "typed_calls": "11/15/2024 at 100",
    "typed_date": date(2025, 8, 1),
    "final_date": date(2025, 8, 1),
    "final_dated_date": date(2023, 5, 20),
    "final_settlement_date": date(2023, 6, 8),
}


@pytest.mark.parametrize("term", CHANGED_TERMS)
def test_a_stored_worth_follows_each_term_that_it_rests_on(desk, people, term):
    desk.accepted(sale := priced_sale(desk, people))
    Deal.objects.update(dated_date=date(2023, 4, 1))
    if term.startswith("call"):
        Deal.objects.update(call_date=date(2025, 5, 15), call_price=100)
    if term == "tender_price":
        Deal.objects.update(tender_date=date(2025, 5, 15))
    revalue(Maturity.objects.all())
    (before,), change = quotes_at_risk(), {term: str(CHANGED_TERMS[term])}
    if term.startswith("final"):
        tag = {"final_date": "t541", "final_dated_date": "t873", "final_settlement_date": "t64"}[term]
        usual = {"t541": f"{Maturity.objects.get().matures_on:%Y%m%d}", "t873": "20230401", "t64": "20230525"}
        Quote.objects.update(status="hit", order_ref="FILLED")
        desk.fill(sale, t11="FILLED", **usual | {tag: f"{CHANGED_TERMS[term]:%Y%m%d}"})
        Quote.objects.update(status="accepted")
    else:
        own, each = (change, {}) if term in DEAL_TERMS else ({}, {sale.security: change})
        set_terms(trader=people["trader"], deal_id=sale.deal, terms=own, by_security=each)
    (after,) = quotes_at_risk()
    assert before.worth != after.worth == Worth.of(Maturity.objects.get(), Decimal(401500), Decimal("2.36"))
    assert set(CHANGED_TERMS) == {*DEAL_TERMS, *MATURITY_TERMS}
