"""The figures that follow typing, and sheets in and out."""

import re
from decimal import Decimal
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from desk.sheets.export import to_xlsx
from desk.sheets.scale import read_scale
from desk.trading.book.models import Deal, Execution, Maturity
from desk.trading.book.valuation import value_of
from tests.support import messages
from tests.support.workbench import type_terms, upload_curve

HTMX = {"HX-Request": "true"}


@pytest.fixture
def figures(browse):
    def of_first_row(sale, **cells):
        key = Maturity.objects.get(security_id=sale.security).pk
        form = {f"{name.rstrip('_')}-{key}": text for name, text in cells.items()}
        return browse("trader").post(f"/deals/{sale.deal}/figures/", form).json()["rows"][str(key)]

    return of_first_row


def test_price_cost_and_spread_follow_a_yield_and_the_same_follow_its_spread(desk, people, figures):
    sale = desk.sale()
    type_terms(people["trader"], sale, ["05/15/2026"], settlement_date="05/25/2023", dated_date="05/25/2023")
    upload_curve(people["trader"], {1: "2", 5: "3"})
    by_yield = figures(sale, par="365M", yield_="2.36")
    assert [by_yield[name] for name in ("price", "cost", "spread", "mark")] == ["101.826", "371,665", "-14.0", "*"]
    assert "assuming no calls" in by_yield["detail"]
    assert figures(sale, par="365M", spread="-14 bp") == by_yield


def test_a_typed_call_is_priced_to_only_where_the_request_names_none(desk, people, figures):
    typed = {"settlement_date": "12/09/2024", "call_date": "02/15/2025", "call_price": "par"}
    plain, with_own = desk.sale(t223="5"), desk.sale(t223="5", groups="864=1|865=2|866=20300215|867=100")
    for sale in (plain, with_own):
        type_terms(people["trader"], sale, ["02/15/2035"], **typed)
    assert (figures(plain, yield_="4.159")["price"], figures(plain, yield_="4.159")["mark"]) == ("100.141", "c")
    assert "02/15/2030" in figures(with_own, yield_="4.159")["detail"]


def test_what_cannot_be_priced_says_why(desk, figures):
    assert figures(desk.sale(), yield_="2")["detail"] == "the maturity date and the settlement date are missing"
    assert figures(desk.sale(t167="VRDN"), yield_="2")["detail"] == "its rate is variable"


def test_a_spread_says_what_it_lacks(desk, people, figures):
    sale = desk.sale()
    assert "needs a curve" in figures(sale, spread="5")["problems"]["spread"]
    upload_curve(people["trader"], {1: "2", 5: "3"})
    assert "needs the maturity date" in figures(sale, spread="5")["problems"]["spread"]
    type_terms(people["trader"], sale, ["05/15/2050"])
    assert "does not reach" in figures(sale, spread="5")["problems"]["spread"]
    type_terms(people["trader"], sale, ["05/15/2026"])
    assert "0.25% is 25" in figures(sale, spread="0.25")["problems"]["spread"]
    assert "not the yield that is typed" in figures(sale, spread="5", yield_="2")["problems"]["spread"]


def test_an_uploaded_workbook_is_previewed_with_its_doubts_and_changes_nothing(desk, browse):
    sale = desk.sale(2)
    rows = [["06/01/2030", Decimal(3), "500M"], ["06/01/2031", Decimal(4), "600M"]]
    file = SimpleUploadedFile("scale.xlsx", b"".join(to_xlsx(["Maturity", "Coupon", "Amount"], rows, "Scale")))
    page = browse("trader").post(f"/deals/{sale.deal}/sheet/", {"file": file}).text
    assert "The coupon is 4.000 here and 3.000 in the request" in page
    assert re.findall(r'value="(\d+)" selected', page) == [str(m.pk) for m in Maturity.objects.order_by("id")]
    assert not Maturity.objects.exclude(typed_date=None).exists()


def saved_as_scale(trader, sale, text):
    """Posts the preview's form as it is shown."""
    page = trader.post(f"/deals/{sale.deal}/sheet/", {"text": text}).text
    form = {}
    for name, value in re.findall(r'<input [^>]*?name="([^"]+)"[^>]*? value="([^"]*)"', page):
        form.setdefault(name, []).append(unescape(value))
    for name, options in re.findall(r'(?s)<select name="([^"]+)"(.*?)</select>', page):
        form[name] = re.findall(r'value="([^"]*)" selected', options)
    return trader.post(f"/deals/{sale.deal}/sheet/use/", form | {"purpose": "terms"}, headers=HTMX)


def test_a_wires_terms_calls_and_cusips_reach_the_deal_and_its_prices(desk, browse):
    sale, trader = desk.sale(3, t223="5"), browse("trader")
    wire = (
        "RE: $ 1,500,000*\nASH COUNTY\nWATER AUTHORITY\n(Ash County, Ohio)\nDATED:01/01/2021\n"
        "01/01/2031  500M  5.00%  1.00\n  (Approx. $ Price 137.974)\n01/01/2040  500M  5.00%  2.00\n"
        "$500,000 5% Term Bonds due January 1, 2045, to yield 4.9%, CUSIP 999007 KA4\n"
        "CALL FEATURES: Optional call in 01/01/2029 @ 102, declining to par on 01/01/2031"
    )
    assert saved_as_scale(trader, sale, wire).status_code == 204
    deal, maturities = Deal.objects.get(), list(Maturity.objects.order_by("id"))
    assert (deal.issuer, deal.state, str(deal.settlement_date)) == ("ASH COUNTY WATER AUTHORITY", "OH", "2021-01-01")
    assert [m.typed_calls for m in maturities] == ["none", *["01/01/2029 @ 102; 01/01/2031 @ 100"] * 2]
    assert [m.typed_cusip for m in maturities] == ["", "", "999007KA4"]
    values = [value_of(m, m.scale_yield, m.par_offered) for m in maturities]
    assert [(str(value.priced_to), value.assumes_no_calls) for value in values] == [
        ("2031-01-01", False),
        ("2029-01-01", False),
        ("2031-01-01", False),
    ]
    assert values[0].price == Decimal("137.974")

    saved_as_scale(trader, sale, "Maturity,Par\n01/01/2031,600M")
    assert Maturity.objects.get(par_offered=600_000).typed_calls == "none"
    saved_as_scale(trader, sale, "Maturity,Par\n01/01/2031,600M\nCallable 1/1/29 at par")
    assert Maturity.objects.get(par_offered=600_000).typed_calls == ""
    refusal = saved_as_scale(trader, sale, "Maturity,Par\n01/01/2040,600M\nCallable 1/1/29 at 102, declining to par")
    assert [problem["field"] for problem in refusal.json()["problems"]] == ["typed_calls"]


def test_a_request_for_one_series_of_a_wire_gets_that_series_terms(desk, browse):
    sale = desk.sale(t223="4")
    wire = (
        "Series A (Taxable)\nDated 1/1/21\n01/01/2031  500M  5.00%  1.00\nOptional call in 1/1/28 @ 100\n"
        "Series B (AMT)\nDated 2/1/21\n01/01/2033  300M  4.00%  1.50\nOptional call in 1/1/29 @ 101"
    )
    saved_as_scale(browse("trader"), sale, wire)
    terms = Deal.objects.values_list("tax_status", "dated_date__month", "call_date__year", "call_price").get()
    assert terms == ("amt", 2, 2029, 101)


def test_the_traders_corrections_to_a_preview_are_what_is_saved(desk, browse):
    sale, trader = desk.sale(2), browse("trader")
    first, second = Maturity.objects.order_by("id")
    form = {
        "purpose": "terms",
        "line": ["1", "2"],
        "date-1": "06/01/2031",
        "par-1": "600M",
        "date-2": "06/01/2030",
        "state": "Ohio",
    }

    def use(**more):
        return trader.post(f"/deals/{sale.deal}/sheet/use/", form | more, headers=HTMX)

    assert {problem["row"] for problem in use(**{"to-1": first.pk, "to-2": first.pk}).json()["problems"]} == {"1", "2"}
    swapped = {"to-1": second.pk, "to-2": first.pk}
    assert [(p["row"], p["field"]) for p in use(**swapped, **{"par-2": "x"}).json()["problems"]] == [
        ("2", "par_offered")
    ]
    assert Deal.objects.get().state == ""
    use(**swapped)
    assert [(m["maturity"], m["par_offered"]) for m in desk.maturities(sale)] == [
        ("2030-06-01", None),
        ("2031-06-01", "600000"),
    ]
    assert Deal.objects.get().state == "OH"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_exported_orders_read_back_and_a_venues_formula_stays_text(desk, browse, kind):
    desk.venue.tell(messages.request("R", messages.entry("=1+1"), messages.entry("SECOND")))
    deal, second = Deal.objects.get(), Maturity.objects.get(security_id="SECOND")
    desk.api.ok(f"/deals/{deal.pk}/quotes", {"quotes": [{"security_id": "=1+1", "par": "5000", "yield": "2.5"}]})
    typed = {f"par-{second.pk}": "1.5MM", f"yield-{second.pk}": "2.675", "format": kind}
    content = browse("trader").post(f"/deals/{deal.pk}/orders/", typed).content
    lines = [(line.identifier, line.par, line.yield_) for line in read_scale(content).lines]
    assert lines == [("=1+1", 5000, Decimal("2.5")), ("SECOND", 1500000, Decimal("2.675"))]
    assert b"\n=" not in content or kind == "xlsx"


def test_a_merged_request_that_repeats_a_security_becomes_its_own_deal_again(desk, browse):
    due_in = messages.from_now(600)
    first, second = desk.sale(due_in=due_in), desk.sale(due_in=due_in)
    browse("trader").post("/deals/merge/", {"deal": [first.deal, second.deal]})
    desk.venue.tell(messages.request(second.request, messages.entry(first.security, due_in)))
    (own,) = desk.api.items(f"/deals?request={second.request}")
    assert [m["security_id"] for m in desk.maturities(first)] == first.securities
    assert [m["security_id"] for m in desk.api.ok(f"/deals/{own['id']}")["maturities"]] == [
        second.security,
        first.security,
    ]


def test_bare_years_take_the_deals_due_day_or_else_ask_for_it(desk, people, browse):
    sale = desk.sale()

    def preview():
        return browse("trader").post(f"/deals/{sale.deal}/sheet/", {"text": "Year,Par\n2030,$500000"}, headers=HTMX)

    assert "due day" in preview().json()["detail"]
    type_terms(people["trader"], sale, ["08/15/2030"])
    assert preview().context["rows"][0].match.how == "date"


def test_a_resized_fill_costs_what_was_bought(desk, people, figures):
    sale = desk.sale()
    type_terms(people["trader"], sale, ["05/15/2026"], settlement_date="05/25/2023", dated_date="05/25/2023")
    desk.hit(sale)
    desk.fill(sale, t14="400000", t381=None)
    execution = Execution.objects.get()
    assert (execution.par, execution.quote.par) == (400_000, 365_000)
    assert figures(sale)["cost"] == f"{execution.cash:,.0f}"
