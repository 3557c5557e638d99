import pytest

from tests.support import messages


def test_a_deal_shows_what_the_request_said(desk):
    calls = "864=2|865=2|866=20330601|867=100|865=4|866=20300601|867=100|232=1|233=AMT|234=NO"
    sale = desk.sale(groups=calls)
    (maturity,) = desk.maturities(sale)
    expected = {"coupon": "3", "phase": "open", "amt": False, "bank_qualified": None, "variance": None, "quote": None}
    assert {name: maturity[name] for name in expected} == expected
    assert maturity["calls"] == [{"date": "2033-06-01", "price": "100"}]
    assert maturity["due_in"].endswith("Z")


def test_lists_are_newest_first_and_paged(desk):
    deals = [desk.sale().deal for _ in range(3)]
    page = desk.api.ok("/deals?limit=1&offset=1")
    assert ([deal["id"] for deal in page["items"]], page["count"]) == ([deals[1]], 3)
    assert [deal["id"] for deal in desk.api.items("/deals")] == deals[::-1]


def test_a_batch_with_one_bad_line_places_nothing_and_names_the_line(desk):
    sale = desk.sale(2)
    lines = [
        {"security_id": name, "par": par, "yield": "2.5"}
        for name, par in zip(sale.securities, ("5000", "1"), strict=True)
    ]
    reply = desk.api.call(f"/deals/{sale.deal}/quotes", {"quotes": lines})
    assert reply.status_code == 422
    assert reply.json()["detail"] == f"{sale.securities[1]}: par 1 is not a multiple of the denomination, 5,000"
    assert desk.api.items("/quotes") == []


def test_the_same_key_gives_the_same_answer_and_sends_nothing_even_after_due_in(desk):
    sale, key = desk.sale(), {"Idempotency-Key": "once"}
    first = desk.bid(sale, headers=key)
    desk.venue.expect("35=S")
    desk.pass_due_in(sale)
    again = desk.bid(sale, headers=key)
    assert (again.status_code, again.json()) == (201, first.json())
    desk.venue.sync()
    assert len(desk.venue.find("35=S")) == 1


def test_a_key_cannot_be_used_for_other_quotes(desk):
    sale, key = desk.sale(), {"Idempotency-Key": "once"}
    desk.bid(sale, headers=key)
    reply = desk.bid(sale, headers=key, par="5000")
    assert (reply.status_code, "idempotency key" in reply.json()["detail"]) == (422, True)


def test_a_refused_batch_does_not_use_up_its_key(desk):
    sale, key = desk.sale(), {"Idempotency-Key": "once"}
    assert desk.bid(sale, headers=key, par="1").status_code == 422
    assert desk.bid(sale, headers=key).status_code == 201


def test_json_numbers_are_taken_exactly(desk):
    sale = desk.sale()
    body = b'{"quotes": [{"security_id": "%s", "par": 365000, "yield": 2.675}]}' % sale.security.encode()
    (quote,) = desk.api.ok(f"/deals/{sale.deal}/quotes", body)["quotes"]
    assert (quote["par"], quote["yield"]) == ("365000", "2.675")


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b"{", 422, "not readable JSON"),
        (b"[]", 422, "must be an object"),
        (b"[" * 100_000, 422, "not readable JSON"),
        (b"", 422, "required"),
        ({}, 422, "quotes: Field required"),
        ({"quotes": []}, 422, "nothing to send"),
        ({"quotes": [{"security_id": "A", "par": "5000"}]}, 422, "quotes[0].yield: Field required"),
        ({"quotes": [{"security_id": "A", "par": True, "yield": "2"}]}, 422, "quotes[0].par"),
        ({"quotes": [{"security_id": "A", "par": "5000", "yield": "2", "replace": "x"}]}, 422, "quotes[0].replace"),
        ({"quotes": [{"security_id": "\x00", "par": "5000", "yield": "2"}]}, 422, "NUL"),
        pytest.param(b" " * 5_000_000, 413, "larger than", id="huge"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body_is_refused_with_its_cause(desk, body, status, cause):
    reply = desk.api.call(f"/deals/{desk.sale().deal}/quotes", body)
    assert reply.status_code == status
    assert cause in reply.json()["detail"]


def test_what_does_not_exist_is_404_and_a_bad_query_is_422(api):
    missing = ["/deals/1", f"/deals/{10**30}", "/quotes/x", "/quotes/%00", "/executions/1", "/nothing"]
    bad = ["/deals?limit=0", "/deals?offset=x", "/deals?request=%00", "/alarms?quote=%00", "/quotes?status=x"]
    replies = {route: api.call(route) for route in missing + bad}
    assert {route: reply.status_code for route, reply in replies.items()} == dict.fromkeys(
        missing, 404
    ) | dict.fromkeys(bad, 422)
    assert all(reply.json()["detail"] for reply in replies.values())


def test_a_pass_needs_no_body(desk):
    sale = desk.sale()
    assert desk.api.ok(f"/deals/{sale.deal}/pass", b"")["maturities"][0]["declined"] is True


def test_only_an_orders_latest_report_is_listed_unless_more_are_asked_for(desk):
    security = messages.instrument("NOBODYS")
    first, second = desk.execute(security, t37="SAME"), desk.execute(security, t37="SAME", t14=400000)
    assert [execution["id"] for execution in desk.api.items("/executions")] == [second["id"]]
    assert [execution["id"] for execution in desk.api.items("/executions?superseded=true")] == [
        second["id"],
        first["id"],
    ]
