from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from tests.desk.trading.negotiated.conftest import Sale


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
