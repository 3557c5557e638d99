"""What a trader decides by, on the deal's page, in the API and in Excel."""

import csv
import io

import pytest

from tests.support import messages
from tests.support.workbench import type_terms, upload_curve

HTMX = {"HX-Request": "true"}


@pytest.fixture
def sale(desk, people):
    """Two 3s at 2.36. Only the request for the longer one names a call."""
    request, (short, long) = messages.unique("REQ"), [messages.unique("ALM") for _ in range(2)]
    callable_ = messages.entry(long).replace("|537=", "|864=1|865=2|866=20300515|867=100|537=")
    desk.venue.tell(messages.request(request, messages.entry(short), callable_))
    sale = type(desk.sale())(desk.api.items(f"/deals?request={request}")[0]["id"], request, [short, long])
    terms = {"dated_date": "2023-05-25", "settlement_date": "2023-05-25", "state": "MN", "rating": "Aa2"}
    each = {"scale_yield": "2.36", "par_offered": "2MM"}
    type_terms(people["trader"], sale, ["2026-05-15", "2036-05-15"], each=each, underwriter="Example & Co.", **terms)
    upload_curve(people["trader"], {1: "2.2", 30: "2.2"})
    return sale


def cells(desk, sale, **typed):
    return {f"{name}-{desk.maturity(sale).pk}": text for name, text in typed.items()}


def test_the_scale_is_priced_before_anything_is_typed_and_shared_terms_stand_once(desk, sale, browse):
    page = browse("viewer").get(f"/deals/{sale.deal}/").text
    assert all(text in page for text in (">101.826<", ">+16.0<", ">4,000,000<", ">None<", ">05/15/30 at 100<"))
    assert (page.count("variance ±10%"), "Unknown" in page, ">Var.<" in page) == (1, False, False)

    listed, deal = desk.api.items(f"/deals?request={sale.request}")[0], desk.api.ok(f"/deals/{sale.deal}")
    for shown in listed, deal:
        assert [shown[key] for key in ("underwriter", "state", "rating", "size")] == [
            "Example & Co.",
            "MN",
            "Aa2",
            "4000000",
        ]
    assert [deal["maturities"][0][key] for key in ("price", "spread", "calls")] == ["101.826", "16", []]

    file = browse("trader").post(f"/deals/{sale.deal}/orders/", {"format": "csv"}).content.decode("utf-8-sig")
    short, long = csv.DictReader(io.StringIO(file))
    assert [short[name] for name in ("Scale amount", "Scale", "Scale price", "Par")] == [
        "2000000",
        "2.360",
        "101.826",
        "",
    ]
    assert (short["Calls"], long["Calls"]) == ("None", "05/15/30 at 100")


def test_typed_rows_add_their_risk_less_that_of_the_quotes_that_they_replace(desk, sale, browse):
    def figures():
        return browse("trader").post(f"/deals/{sale.deal}/figures/", cells(desk, sale, par="100M") | level).json()

    level = cells(desk, sale, **{"yield": "2.36"})
    assert (figures()["added"][:2], figures()["rows"][str(desk.maturity(sale).pk)]["mark"]) == (
        ["+110,000", "+112,009"],
        "",
    )
    desk.accepted(sale, par="300000")
    assert figures()["added"][0] == "-220,000"


def test_the_review_counts_once_the_accounts_that_get_nothing(desk, sale, browse):
    for code, only in (("A", []), ("B", ["CA"]), ("C", [])):
        desk.api.ok("/accounts", {"code": code, "name": code, "only_states": only}, user="admin")
    ids = [desk.maturity(sale).pk, desk.maturity(sale).pk + 1]
    typed = {f"{name}-{pk}": text for pk in ids for name, text in (("par", "15M"), ("yield", "2.36"))}
    trader = browse("trader")
    review = trader.post(f"/deals/{sale.deal}/review/", typed | {"for": "A, B, C"}, headers=HTMX).text
    assert (review.count("B holds only CA bonds"), "1 account cannot take its share" in review) == (1, True)

    lines = {"security_id": sale.securities, "par": ["15000"] * 2, "yield": ["2.36"] * 2, "replaces": [""] * 2}
    told = trader.post(f"/deals/{sale.deal}/recipients/", lines | {"accounts": ["A, B, C"] * 2}).text
    assert (told.count("</span> 15,000"), "1 account gets none" in told) == (2, True)


def test_an_accounts_cap_counts_its_share_of_the_deals_other_quotes(desk, sale, browse):
    for code, most in (("A", "100M"), ("B", None)):
        desk.api.ok("/accounts", {"code": code, "name": code, "most_par_in_a_deal": most}, user="admin")
    desk.accepted(sale, par="200000", accounts="A, B")
    line = {"security_id": sale.securities[1], "par": "200000", "yield": "2.36", "replaces": "", "accounts": "A, B"}
    told = browse("trader").post(f"/deals/{sale.deal}/recipients/", line).text
    assert ("B</span> 200,000" in told, "1 account gets none" in told) == (True, True)


@pytest.mark.parametrize(
    ("sought", "kind"),
    [
        ("lake elm", "Deal"),
        ("037833", "Bond"),
        ("037833100", "Bond"),
        ("elm/1", "Account"),
        ("{quote}", "Quote"),
        ("{request}", "Deal"),
    ],
)
def test_the_search_finds_each_kind_of_thing(desk, sale, browse, sought, kind):
    desk.api.ok(
        f"/deals/{sale.deal}/terms",
        {"issuer": "Elm <Lake>", "maturities": [{"security_id": sale.security, "cusip": "037833100"}]},
    )
    desk.api.ok("/accounts", {"code": "ELM/1", "name": "One"}, user="admin")
    sought = sought.format(quote=desk.queued(sale).lower(), request=sale.request)
    found = browse("viewer").get("/search/", {"q": sought}).text
    assert (found.count('class="tag"'), f">{kind}<" in found, "<Lake>" in found) == (1, True, False)
