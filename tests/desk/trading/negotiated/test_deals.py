from datetime import timedelta
from html.parser import HTMLParser

import pytest

from desk.common import clock
from desk.core.people.models import User
from desk.hosting.local.demo.clients import open_demo_accounts
from desk.hosting.local.demo.negotiated import enter_demo_deals
from desk.trading.book.models import Deal, ScaleVersion
from desk.trading.negotiated.example import example_wire
from tests.desk.trading.negotiated.conftest import DEAL, LINES, TODAY
from tests.support import messages

UNTIL = messages.from_now(7200).replace(second=0)


def fields_of(page):
    """What the form would post as it stands."""
    found, selects = {}, []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            own = dict(attributes)
            selects.extend([own.get("name")] * (tag == "select"))
            if tag == "option" and "selected" in own:
                found[selects[-1]] = [own["value"]]
            elif (
                tag == "input" and "name" in own and (own.get("type") not in ("checkbox", "radio") or "checked" in own)
            ):
                found.setdefault(own["name"], []).append(own.get("value") or "")

    Reader().feed(page)
    return found


@pytest.fixture
def paste(browse):
    trader = browse("trader")

    def preview_and_save(text, address="/deals/wire/", **changes):
        preview = trader.post(address, {"text": text}, headers={"HX-Request": "true"})
        assert preview.status_code == 200, preview.text
        saved = trader.post(f"{address}save/", fields_of(preview.text) | changes, headers={"HX-Request": "true"})
        assert saved.status_code < 300, saved.text
        return " ".join(preview.text.split())

    return preview_and_save


def test_a_wire_makes_a_deal_and_a_later_one_a_version(api, paste, browse):
    paste(wire := example_wire("Elm County, Ohio", UNTIL))
    paste(wire)
    (deal,) = [api.ok(f"/deals/{one['id']}") for one in api.items("/deals")]
    first, last = deal["maturities"][0], deal["maturities"][-1]
    stated = [deal[key] for key in ("venue", "state", "rating", "priority", "size")]
    assert stated == ["Made-up Securities", "OH", "Aa2 / AA", "1. Net Designated; 2. Member", "24825000"]
    assert (first["takedown"], last["takedown"], first["calls"], len(last["calls"])) == ("0.1", "0.375", [], 1)
    assert (first["due_in"], ScaleVersion.objects.count()) == (UNTIL.strftime("%Y-%m-%dT%H:%M:%SZ"), 1)

    later = example_wire("Elm County, Ohio", UNTIL, lower_by=3, years=16).replace(
        "1,200M     5.00%", "1,300M     4.00%"
    )
    later = "\n".join(line for line in later.splitlines() if "1,265M" not in line and not line.startswith("RE:"))
    preview = paste(later, withdraw="on")
    assert all(text in preview for text in ("-3 bp", "coupon was 5.000, +100,000", ">new<", "leaves out 5.000%"))
    now = api.ok(f"/deals/{deal['id']}")["maturities"]
    assert (len(now), now[0]["coupon"], [one["withdrawn"] for one in now[:3]]) == (16, "4", [False, True, False])
    versions = browse("viewer").get(f"/deals/{deal['id']}/versions/").text
    assert all(text in versions for text in ("3.530", "3.500", "withdrawn", "PRIORITY OF ORDERS"))
    assert "EARLIER WIRE" in browse("trader").post("/deals/wire/", {"text": wire}).text


def test_a_new_coupon_leaves_the_order_to_be_decided_and_is_a_break_if_it_is_not(sale):
    sale.given()
    sale.api.ok(f"{sale.path}/scale", {"maturities": [LINES[2] | {"coupon": "4"}]})
    assert sale.allot("500M").json()["executions"][0]["breaks"] == ["terms"]


@pytest.mark.parametrize(
    ("changes", "status", "cause"),
    [
        ({"dealer": " "}, 422, "Name the dealer"),
        ({"issuer": ""}, 422, "Name the issuer"),
        ({"state": "Atlantis"}, 422, "not a state"),
        ({"document": "javascript:alert(1)"}, 422, "not a web address"),
        ({"due_in": "2091-01-01T10:00:00Z"}, 422, "within a year"),
        ({"maturities": [{"maturity": "soon", "coupon": "5"}]}, 422, "maturity 1: date “soon”"),
        ({"maturities": [LINES[0] | {"coupon": "500"}]}, 422, "coupon must be"),
        ({"maturities": [LINES[0] | {"calls": [{"date": "2028-12-01"}]}]}, 422, "price"),
        ({"maturities": LINES * 200}, 422, "at most 500"),
        ({"issuer": "ELM  COUNTY", "dealer": "Another & Co."}, 409, "already deal"),
    ],
)
def test_a_bad_deal_names_its_cause_and_leaves_nothing(sale, api, changes, status, cause):
    reply = api.call("/deals", DEAL | {"issuer": "Oak", "dealer": "New Dealer", "maturities": LINES} | changes)
    assert (reply.status_code, cause in reply.json()["detail"]) == (status, True), reply.json()
    assert (Deal.objects.count(), len(api.items("/dealers"))) == (1, 1)


def test_a_calendars_deals_are_joined_to_their_wire_and_their_request(desk, api, paste, browse):
    request = desk.sale()
    day = clock.market_date(desk.maturity(request).due_in)
    calendar = f"Issuer,Size ($MM),Date,Link,Note\nElm Co,25.5,{TODAY},example.com/pos,Like it\nOak Falls,8,{day},,\n"
    paste(calendar.replace("Elm Co,", "Elm County,"), "/deals/calendar/")
    assert "2 deals, 0 of them new" in paste(calendar.replace("Elm Co,", "ELM COUNTY,"), "/deals/calendar/")
    oak, elm = [one for one in api.items("/deals") if one["is_planned"]]
    trader = browse("trader")
    assert (elm["size"], "It may be here" in trader.get("/board/").text) == ("25500000", True)
    assert "Paste its wire" in trader.get(f"/deals/{elm['id']}/").text

    paste(example_wire("County of Elm, Ohio", UNTIL))
    assert "Join Oak Falls" in trader.get(f"/deals/{request.deal}/").text
    trader.post(f"/deals/{oak['id']}/join/", {"to": request.deal})
    joined = api.ok(f"/deals/{elm['id']}")
    assert (joined["document"], joined["note"], len(joined["maturities"])) == ("https://example.com/pos", "Like it", 15)
    assert (api.ok(f"/deals/{request.deal}")["issuer"], len(api.items("/deals"))) == ("Oak Falls", 2)


def test_details_move_the_period_and_a_deal_with_no_live_order_leaves_the_board(sale, browse):
    trader, order = browse("trader"), sale.order()
    form = fields_of(trader.get(f"{sale.path}/details/").text)
    later = (clock.now() + timedelta(days=3)).astimezone(clock.MARKET_ZONE).strftime("%Y-%m-%dT%H:%M")
    trader.post(f"{sale.path}/details/", form | {"due_in": later, "dealer": "Right Dealer"})
    assert (sale.api.ok(sale.path)["venue"], sale.alarms_after(days=2)) == ("Right Dealer", [])
    assert trader.post(f"{sale.path}/take-off/").status_code == 409
    sale.api.ok(f"/quotes/{order}/cancel", {})
    trader.post(f"{sale.path}/take-off/")
    assert {one["phase"] for one in sale.api.ok(sale.path)["maturities"]} == {"closed"}


def test_the_demo_has_a_deal_at_each_stage(people, browse):
    open_demo_accounts(people["admin"])
    for _ in range(2):
        enter_demo_deals(User.objects.get(username="colleague"))
    board = browse("trader").get("/board/").text
    assert [board.count(text) for text in ("3 NOT GIVEN", "2 REPRICED", "Bought 700,000", "Made-up College<")] == [
        1
    ] * 4
