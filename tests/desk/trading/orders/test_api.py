from desk.core.venues.models import Venue
from tests.support.exchange import TICKET


def test_the_routes_keep_json_numbers_exact_and_name_each_fault(api):
    Venue.objects.create(name="tokens", profile="digital-assets", logged_on=True)
    Venue.objects.create(name="beta", profile="alphaledger")
    body = b"""{"venue": "tokens", "symbol": "X", "side": "buy", "type": "limit", "quantity": 1e-18,
                "price": 123456.123456789012345678, "all_or_none": true}"""
    order = api.ok("/orders", body, headers={"Idempotency-Key": "one"})
    assert (order["quantity"], order["price"]) == ("0.000000000000000001", "123456.123456789012345678")
    assert (order["filled"], order["leaves"], order["terms"]["all_or_none"]) == ("0", order["quantity"], "yes")
    assert api.ok("/orders", body, headers={"Idempotency-Key": "one"})["id"] == order["id"]

    for changes in ({"venue": "beta"}, {"colour": "red"}, {"text": "a\x01b"}, {"quantity": True}, {"typed": "x"}):
        reply = api.call("/orders", {"venue": "tokens"} | TICKET | changes)
        assert (reply.status_code, [one["field"] for one in reply.json()["problems"]]) == (422, list(changes))
    for changes in ({"text": "\x00"}, {"text": ["a"]}, {"\ud800": "a"}, {"quantity": 10**400}):
        assert api.call("/orders", {"venue": "tokens"} | TICKET | changes).status_code == 422
    assert api.call(f"/orders/{order['id']}/replace", {"venue": "beta", "price": "2"}).status_code == 422
    for empty in (None, "", " "):
        for route, body in {"/orders": {"venue": "tokens"} | TICKET, f"/orders/{order['id']}/replace": {}}.items():
            reply = api.call(route, body | {"price": "2", "quantty": empty, "account": empty})
            assert (reply.status_code, [one["field"] for one in reply.json()["problems"]]) == (422, ["quantty"])
    assert {api.call(route).status_code for route in ("/orders/0", f"/orders/{10**30}", "/fills?order=0")} == {404}

    assert [one["id"] for one in api.items("/orders?open=true&venue=tokens")] == [order["id"]]
    (canceled,) = api.ok("/orders/cancel-all", {}, user="ops")["items"]
    assert (canceled["status"], canceled["sent"]) == ("canceled", False)
    assert api.items("/orders?open=true") == api.items("/fills") == []
