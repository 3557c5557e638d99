from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from django.db import connection

from desk.trading.book.models import Execution
from tests.desk.trading.negotiated.conftest import DEAL, TODAY, Sale
from tests.desk.trading.negotiated.test_deals import fields_of


@pytest.mark.parametrize(
    ("par", "line", "status", "breaks"),
    [
        ("500M", {}, "executed", []),
        ("200M", {"yield": "3.05"}, "executed", []),
        ("505M", {}, "executed", ["par"]),
        ("500M", {"yield": "2.99"}, "executed", ["yield"]),
        ("500M", {"yield": "5"}, "executed", []),
        ("0", {}, "passed", None),
    ],
)
def test_only_more_par_or_less_yield_is_a_break_and_a_repeat_books_nothing(sale, par, line, status, breaks):
    order = sale.given()
    first, again = (sale.allot(par, user=user, **line).json()["executions"] for user in ("trader", "colleague"))
    assert ([one["breaks"] for one in first], again) == ([] if breaks is None else [breaks], first)
    assert (sale.statuses(order), sale.allot("100M").status_code, sale.api.items("/alarms")) == ([status], 409, [])


@pytest.mark.parametrize(
    ("par", "more", "status", "cause"),
    [
        ("12,345", {}, 422, "multiple of the denomination"),
        ("-5000", {}, 422, "negative"),
        (None, {}, 422, "needs a par"),
        ("100M", {"cusip": "037833101"}, 422, "not a valid CUSIP"),
        ("100M", {"day": "2099-01-01"}, 422, "in the future"),
        ("100M", {"security_id": "NOBODYS"}, 422, "not a maturity"),
        ("100M", {"place": 0}, 409, "NOT GIVEN"),
        ("100M", {"place": 1}, 409, "no order of ours"),
    ],
)
def test_a_bad_allotment_names_its_cause_and_books_nothing(sale, par, more, status, cause):
    order, _ = sale.given(), sale.order(0)
    reply = sale.allot(par, **more)
    assert (reply.status_code, cause in reply.json()["detail"], sale.statuses(order)) == (status, True, ["accepted"])


def test_a_correction_reverses_the_allocation_and_every_entry_stays_on_record(sale, api, browse):
    order = sale.given()
    (first,) = sale.allot("200M", cusip="037833100").json()["executions"]
    api.ok("/accounts", {"code": "A", "name": "A"}, user="admin")
    api.ok(f"/executions/{first['id']}/approve", {}, user="admin")
    booked = api.ok(f"/executions/{first['id']}/allocation", {"lines": [{"account": "A", "par": "200M"}]}, user="admin")
    assert (first["price"], booked["lines"][0]["net_money"]) == ("105.697", "211394.00")
    assert [one["id"] for one in api.items(f"/allocations?day={first['trade_date']}")] == [booked["id"]]

    (second,) = sale.allot("250M", reason="Misheard").json()["executions"]
    assert (second["cusip"], second["breaks"], api.items("/allocations")) == ("037833100", [], [])
    record = browse("viewer").get(f"/orders/{second['id']}/").text
    assert all(text in record for text in ("New deal", "Correction of an allotment", "Misheard", "Given to the dealer"))
    assert "Allotment" in browse("ops").get("/console/journal/", {"q": order}).text
    for par, status, bought in (
        ("0", "passed", []),
        ("100M", "executed", ["100000"]),
        (None, "accepted", []),
        ("5M", "executed", ["5000"]),
    ):
        assert sale.allot(par, reason="Again").status_code == 201
        fills = [one["par"] for one in api.items("/executions") if one["status"] == "filled"]
        assert (sale.statuses(order), fills) == ([status], bought)
    assert ">1.0%<" in browse("viewer").get("/history/?show=hit-rate").text.replace(" ", "")


def test_an_allotment_goes_to_the_order_that_the_dealer_has(sale):
    old = sale.given()
    never_given = sale.order(replaces=old, par="1MM")
    assert sale.allot("500M").json()["executions"][0]["quote"] == old
    assert sale.statuses(old, never_given) == ["executed", "cancelled"]


def test_two_people_at_once_make_one_deal_and_one_trade(transactional_db, api):
    def twice(act):
        def run(_):
            try:
                return act()
            finally:
                connection.close()

        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(run, range(2)))

    sale, same = twice(lambda: Sale(api))
    sale.given()
    assert [reply.status_code for reply in twice(lambda: sale.allot("200M"))] == [201, 201]
    assert (same.id, len(api.items("/deals")), len(api.items("/executions?superseded=true"))) == (sale.id, 1, 1)


HTMX = {"HX-Request": "true"}


def test_a_pasted_line_is_refused_if_its_price_is_not_its_yields_or_it_may_be_booked_already(sale, browse):
    def pasted(text):
        return browse("trader").post(f"{sale.path}/allotments/read/", {"text": text}, headers=HTMX).text

    order = sale.given()
    assert "a yield of 3.000 gives 105.697" in pasted("2031 250M @ 105.820")
    assert fields_of(pasted("2031 250M @ 105.697"))[f"par-{order}"] == ["250,000"]
    assert "The scale has 3.000" in pasted("2031 250M 5.000")
    sale.allot("250M")
    sale.given(par="300M")
    assert "fits more than one order" in pasted("2031 5s: 250M of your 500M at 3.00")


def test_correcting_one_row_leaves_another_days_allotment_alone(sale, browse):
    trader, earlier = browse("trader"), date.fromisoformat(TODAY) - timedelta(days=3)
    first, second = sale.given(0), sale.given(1)
    (kept,) = sale.allot("200M", 0, day=str(earlier)).json()["executions"]
    sale.allot("200M", 1)
    form = fields_of(trader.get(f"{sale.path}/allotments/", headers=HTMX).text)
    trader.post(f"{sale.path}/allotments/", form | {f"par-{second}": "100M", "reason": "Misheard"}, headers=HTMX)
    fills = {one.quote.ref: one for one in Execution.objects.filter(current=True)}
    assert (fills[first].pk, fills[first].trade_date) == (kept["id"], earlier)
    assert (fills[second].par, str(fills[second].trade_date)) == (100_000, TODAY)


def test_a_text_is_recorded_though_an_order_in_it_was_allotted_meanwhile(sale, browse):
    trader, old = browse("trader"), sale.given()
    change, other = sale.order(replaces=old, par="1MM"), sale.order(0)
    form = fields_of(trader.get(f"{sale.path}/give/", headers=HTMX).text)
    sale.allot("500M")
    trader.post(f"{sale.path}/give/", form | {"spoke_to": "Sales"}, headers=HTMX)
    assert sale.statuses(old, change, other) == ["executed", "cancelling", "accepted"]


def test_an_allotment_of_a_cancelled_order_is_booked_and_alarmed(sale, api):
    order = sale.given()
    api.ok(f"/quotes/{order}/cancel", {})
    sale.give()
    assert (sale.allot("0").status_code, sale.statuses(order)) == (201, ["cancelled"])
    (execution,) = sale.allot("500M").json()["executions"]
    assert execution["quote"] == order
    assert "hit_not_live" in [one["kind"] for one in api.items("/alarms")]


@pytest.mark.parametrize("due_in", ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59-12:00"])
def test_a_plan_for_an_absurd_day_is_refused(api, due_in):
    assert "within a year" in api.call("/deals", DEAL | {"due_in": due_in}).json()["detail"]
