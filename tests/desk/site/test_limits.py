import json

import pytest
from django.test import Client

from desk.core.people import rates
from desk.core.people.actions import issue_token


@pytest.fixture
def throttle(settings, monkeypatch):
    """Allows that many more requests. The window is so long that a slow machine cannot outlast it."""

    def to(requests):
        settings.RATE_LIMIT = settings.UNSIGNED_RATE_LIMIT = 1
        monkeypatch.setattr(rates, "WINDOW_SECONDS", 600)
        rates.counts.reset()
        hit = rates._limiter.hit
        monkeypatch.setattr(rates._limiter, "hit", lambda limit, key: hit(limit, key, cost=600 // requests))

    yield to
    rates.counts.reset()


def test_each_token_user_and_unsigned_address_has_its_own_allowance(api, browse, throttle):
    pages, second = browse("trader"), issue_token(username="trader")
    throttle(2)
    callers = [
        lambda: api.call("/deals"),
        lambda: api.call("/deals", user=second),
        lambda: pages.get("/live/board"),
        lambda: Client().get("/sign-in/"),
        lambda: Client(REMOTE_ADDR="192.0.2.1").get("/api/v1/deals", headers={"Authorization": "Bearer wrong"}),
    ]
    for call in callers:
        *allowed, refused = call(), call(), call()
        assert 429 not in [reply.status_code for reply in allowed]
        assert (refused.status_code, 0 < int(refused["Retry-After"]) <= 600) == (429, True)
    assert "Try again in" in api.call("/deals").json()["detail"]


def test_a_caller_who_is_over_the_limit_can_still_cancel(desk, browse, throttle):
    sales = desk.sale(), desk.sale()
    by_api, by_page = map(desk.accepted, sales)
    pages = browse("trader")
    throttle(1)
    assert [desk.api.call("/deals").status_code for _ in range(2)] == [200, 429]
    assert [pages.get("/board/").status_code for _ in range(2)] == [200, 429]
    assert pages.get(f"/deals/{sales[1].deal}/cancel/").status_code == 200
    assert pages.post(f"/quotes/{by_page}/cancel/").status_code == 204
    assert desk.api.call(f"/quotes/{by_api}/cancel", {}).status_code == 200


def test_which_paths_are_never_limited():
    free = ["/api/v1/orders/7/cancel", "/orders/cancel-all/", "/halt/", "/halt/beta/lift/", "/api/v1/halts"]
    limited = ["/api/v1/deals/1/quotes", "/halted/", "/api/v1/haltsx", "/cancelled/", "/deals/1/halt/"]
    assert [path for path in free + limited if rates.withdraws_risk(path)] == free


def test_a_request_that_is_too_large_deep_or_long_is_told_which(api, browse):
    def nested(depth):
        return b'{"a":' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}"

    for body, cause in [
        (nested(17), "more than 16 levels"),
        (nested(100_000), "more than 16 levels"),
        (json.dumps({"calls": [0] * 50_001}).encode(), "more than 50,000 items"),
        (nested(16), "Extra inputs"),
    ]:
        reply = api.call("/price", body)
        assert (reply.status_code, cause in reply.json()["detail"]) == (422, True)
    reply = api.call(f"/deals?request={'x' * 16_384}")
    assert (reply.status_code, "query is longer" in reply.json()["detail"]) == (413, True)
    crowded = browse("trader").post("/password/", "a=1&" * 20_001, "application/x-www-form-urlencoded")
    assert (crowded.status_code, "too many fields" in crowded.text) == (413, True)
