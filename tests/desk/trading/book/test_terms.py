"""A bond's terms, from FIX or from a trader, in the quote's price, the execution's check and the allocation's money."""

from decimal import Decimal

from desk.trading.book.models import Execution
from desk.trading.book.valuation import value_of
from tests.support import messages
from tests.support.allocating import allocate, approve, open_account, try_allocating
from tests.support.workbench import type_terms, upload_curve

CUSIP = "037833100"
TENDER = "864=1|865=3|866=20320201|867=100"
LONG = {"t541": 20570201, "t236": "3.2"}
NOTE = {"t541": 20270901, "t64": 20270301, "t223": 4}


def buy(desk, price, request=None, terms=None, **report):
    """A million of 5s due 2037, at 3.00, unless `report` says otherwise."""
    report = {"t223": 5, "t541": 20370201, "t873": 20270201, "t64": 20270201, "t236": 3, "t44": price} | report
    sale = desk.sale(**{"t223": report["t223"]} | (request or {}))
    if terms:
        desk.api.ok(f"/deals/{sale.deal}/terms", terms)
    _, order = desk.hit(sale, par="1000000", yield_=str(report["t236"]))
    return sale, desk.fill(sale, **{"t11": order, "t38": 1000000, "t14": 1000000, "t381": None} | report)


def test_the_same_terms_price_the_quote_check_the_fill_and_make_the_money(desk):
    account = open_account(desk)
    cases = [
        ("117.130", "3472.22", {}, {}, {"t873": 20270115, "t64": 20270210}),
        ("108.256", "0", {"t167": "MT", "groups": TENDER}, {}, LONG),
        ("108.256", "0", {"t167": "MT"}, {"tender": {"date": "2032-02-01"}}, LONG),
        ("117.168", "0", {}, {"tender": {"date": "2040-02-01", "price": "100"}}, {}),
        ("105.697", "0", {"t167": "AN"}, {"first_coupon": "2027-08-01"}, {"t541": 20300201}),
        ("100.492", "3068.49", {"t167": "RAN", "t1950": 7}, {}, NOTE),
        ("100.492", "3068.49", {"t167": "RAN"}, {"day_count": "actual/365"}, NOTE),
        ("117.060", "0", {"t1948": 1, "t1949": "Yr"}, {}, {}),
        ("117.060", "0", {}, {"frequency": 1}, {}),
    ]
    for price, accrued, request, terms, report in cases:
        sale, execution = buy(desk, price, request, terms, **report)
        (line,) = allocate(desk, execution, {account: 1000000})["lines"]
        value = value_of(desk.maturity(sale), Decimal(execution["yield"]), Decimal(1000000))
        net = Decimal(price) * 10000 + Decimal(accrued)
        found = (execution["breaks"], value.price, value.cost, Decimal(line["net_money"]))
        assert found == ([], Decimal(price), net, net), (request, terms)


def test_a_tender_bonds_spread_is_to_the_curve_at_its_tender(desk, people):
    upload_curve(people["trader"], {1: "3", 10: "3", 40: "5"})
    sale = desk.sale(t167="MT", groups=TENDER)
    type_terms(people["trader"], sale, ["02/01/2057"])
    assert desk.quote(desk.queued(sale, yield_="3.2"))["spread"] == "20"


def test_a_missing_term_is_a_break_until_it_is_given(desk):
    account = open_account(desk)
    sale, execution = buy(desk, "108.256", {"t167": "MT"}, t873=20251201, **LONG)
    path = f"/executions/{execution['id']}"
    assert execution["breaks"] == ["accrued", "price"]
    approve(desk, execution)
    refusal = try_allocating(desk, execution, {account: 1000000})
    assert (refusal.status_code, "add its first coupon" in refusal.json()["detail"]) == (409, True)
    desk.api.ok(f"/deals/{sale.deal}/terms", {"tender": {"date": "2032-02-01"}, "first_coupon": "2026-06-01"})
    assert desk.api.ok(path)["breaks"] == []
    assert allocate(desk, execution, {account: 1000000})["lines"][0]["accrued"] == "8333.33"


def test_an_impossible_price_or_par_is_a_break_that_no_approval_releases(desk):
    account = open_account(desk)
    for word, changes in [
        ("price", {"t44": 0, "t381": 0}),
        ("price", {"t44": 10**10}),
        ("price", {"t44": None, "t381": "-5"}),
        ("price", {"t44": None, "t381": "9" * 15}),
        ("price", {"t423": 2}),
        ("par", {"t14": "1000000.004"}),
    ]:
        _, execution = buy(desk, "117.168", **changes)
        approve(desk, execution)
        status = try_allocating(desk, execution, {account: 1000000}).status_code
        assert (execution["breaks"], status) == ([word], 409), changes


def test_each_term_that_a_report_states_is_compared(desk):
    sale = desk.sale(groups="864=1|865=2|866=20300515|867=100")
    _, order = desk.hit(sale)
    agreeing = {"t15": "USD", "t6": "101.826", "t31": 0, "t32": 365000, "t159": 0, "t118": "371664.90", "t228": 1}
    for changes, breaks in [
        (agreeing, []),
        ({"t423": 9, "t44": "2.36"}, []),
        ({"t423": 9, "t44": "2.46"}, ["yield"]),
        ({"t235": "AFTERTAX"}, ["yield"]),
        ({"t31": "101.9"}, ["price"]),
        ({"t44": "1O1.826"}, ["price"]),
        ({"t541": None, "t64": "25 May"}, ["terms"]),
        ({"t15": "USD", "t120": "EUR"}, ["currency"]),
        ({"t54": 5}, ["side"]),
        ({"t460": 3}, ["security"]),
        ({"t151": 5000}, ["par"]),
        ({"t38": 500000}, ["par"]),
        ({"t32": 370000}, ["par"]),
        ({"t159": "304.17"}, ["accrued"]),
        ({"t118": "371764.90"}, ["net"]),
        ({"t12": 100}, ["net"]),
        ({"t167": "REV"}, ["terms"]),
        ({"t1946": 2}, ["price", "terms"]),
        ({"t1948": 1, "t1949": "Yr"}, ["price"]),
        ({"t1948": 5, "t1949": "Mo"}, ["terms"]),
        ({"t1950": 12}, ["price"]),
        ({"t864": 1, "t865": 2, "t866": 20310515, "t867": 100}, ["terms"]),
        ({"t873": 20230601}, ["terms"]),
        ({"t75": 20230526}, ["terms"]),
    ]:
        assert desk.fill(sale, t37="O", t11=order, **changes)["breaks"] == breaks, changes
    desk.fill(sale, t37="O", t11=order, t238=5)
    assert Execution.objects.get(current=True).report.unread == (238,)


def test_a_bid_on_a_request_for_something_else_needs_confirming(desk):
    for changes, words in [
        ({"t54": 1}, "side is buy"),
        ({"t15": "EUR"}, "currency is EUR"),
        ({"t460": 3}, "product is code 3"),
        ({"t692": 1}, "price type is percent of par"),
    ]:
        sale = desk.sale(**changes)
        assert words in desk.bid(sale).json()["detail"]
        assert desk.bid(sale, confirm=["request"]).status_code == 201
    assert desk.alarms() == {"odd_message"}
    sale = desk.sale()
    quote = desk.accepted(sale)
    desk.venue.tell(f"35=AJ|694=1|117={quote}|{messages.instrument(sale.security)}|54=1")
    assert (desk.status(quote), desk.alarms(quote)) == ("hit", {"odd_message"})


def test_a_requests_own_dates_are_read_and_a_new_day_count_is_alarmed(desk):
    sale = desk.sale(t541=20260515, t873=20230501)
    assert desk.maturities(sale)[0].items() >= {"maturity": "2026-05-15", "dated": "2023-05-01"}.items()
    quote = desk.accepted(sale)
    desk.request_again(sale, t541=20260515, t873=20230501, t1950=6, header="97=Y")
    assert desk.alarms(quote) == {"terms_changed"}


def test_the_api_sets_terms_all_or_none_and_keeps_what_is_absent(transactional_db, desk):
    sale = desk.sale()
    path, line = f"/deals/{sale.deal}/terms", {"security_id": sale.security}
    terms = {"issuer": "Town", "state": "MN", "dated": "2027-01-15", "frequency": 0, "day_count": "actual/360"}
    terms |= {"tender": {"date": "2032-02-01", "price": "100.5"}}
    scale = {"maturity": "2057-02-01", "offered": "5000000", "yield": "3.2", "cusip": CUSIP}
    desk.api.ok(path, terms | {"maturities": [line | scale]})
    for bad, cause in [
        ({"dated": "soon"}, "soon"),
        ({"frequency": 5}, "frequency"),
        ({"day_count": "30/365"}, "day count"),
        ({"maturities": [line | {"cusip": "037833101"}]}, "not a valid CUSIP"),
        ({"maturities": [line, line]}, "twice"),
        ({"maturities": [{"security_id": "X"}]}, "not a maturity"),
        ({"datd": "2027-01-15"}, "datd"),
    ]:
        reply = desk.api.call(path, {"issuer": "Other"} | bad)
        assert (reply.status_code, cause in reply.json()["detail"]) == (422, True), reply.json()
    deal = desk.api.ok(path, {"settlement": "2027-02-10"})
    assert deal.items() >= (terms | {"settlement": "2027-02-10"}).items()
    assert deal["maturities"][0].items() >= scale.items()
    cleared = {"tender": None, "frequency": None, "state": None}
    assert desk.api.ok(path, cleared).items() >= cleared.items()
