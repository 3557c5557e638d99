"""Every route and every socket topic, with every role and with none."""

import asyncio
import re

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from desk.core.live import regions
from desk.core.people.second_factor import set_required
from tests.desk.site.access import BODIES, PUBLIC, VALUES, WATCHERS, WRITERS
from tests.support import messages
from tests.support.sockets import admits

ROLES = {"trader", "ops", "admin", "viewer"}
# Every role may read these, and only some write to them.
LISTS = {r"api/v1/(accounts|groups|executions/\d+/allocation)": {"admin"}, "api/v1/orders": {"trader"}}
LISTS |= {"api/v1/deals": {"trader"}}
LISTS |= {"api/v1/curves": {"trader", "admin"}, "api/v1/halts": {"trader", "ops", "admin"}}


def routes(patterns=None, prefix=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield prefix + str(pattern.pattern)


@pytest.fixture
def paths(desk, people):
    sale = desk.sale()
    quote = desk.accepted(sale)
    execution = desk.execute(messages.instrument("NOBODYS"))
    values = {
        "deal_id": sale.deal,
        "ref": quote,
        "quote_id": quote,
        "execution_id": execution["id"],
        "alarm_id": desk.api.items("/alarms")[0]["id"],
        "user_id": people["colleague"].pk,
        "list_id": 1,
        "job_id": 1,
        "account_id": desk.api.ok("/accounts", {"code": "ONE", "name": "One"}, user="admin")["id"],
        "group_id": desk.api.ok("/groups", {"code": "ALL", "weights": {"ONE": 1}}, user="admin")["id"],
        "venue_id": 1,
        "confirmation_id": 1,
        "allocation_id": 1,
        "topic": "board",
        "venue_name": "beta",
        **VALUES,
    }
    return sorted({re.sub(r"<(?:\w+:)?(\w+)>", lambda m: str(values[m[1]]), r) for r in set(routes()) - PUBLIC})


def answers(client, path, headers):
    body = BODIES.get(path.rsplit("/", 1)[-1], {})
    kind = {"content_type": "application/json"} if path.startswith("api/") else {}
    replies = {
        "GET": client.get(f"/{path}", headers=headers),
        "POST": client.post(f"/{path}", body, headers=headers, **kind),
    }
    return {method: reply for method, reply in replies.items() if reply.status_code != 405}


def test_nothing_answers_without_a_sign_in_or_a_token_or_a_required_second_factor(paths, people, browse):
    set_required(admin=people["admin"], required=True)
    enrol = "security/second-factor/"
    for client, detour, walk in (Client(), "/sign-in/", paths), (browse("admin"), f"/{enrol}", set(paths) - {enrol}):
        for path in walk:
            for reply in answers(client, path, {}).values():
                assert reply.status_code == 401 or reply.get("Location", "").startswith(detour), path


def test_a_sign_in_is_no_token_and_a_token_is_no_sign_in(api, browse):
    assert browse("admin").get("/api/v1/deals").status_code == 401
    assert Client().get("/board/", headers={"Authorization": f"Bearer {api.tokens['admin']}"}).status_code == 302


@pytest.mark.parametrize("role", sorted(ROLES))
def test_each_role_can_do_only_its_own_work(transactional_db, paths, desk, browse, role):
    client, token = browse(role), {"Authorization": f"Bearer {desk.api.tokens[role]}"}
    for path in paths:
        allowed = next((roles for pattern, roles in WRITERS.items() if re.fullmatch(pattern, path)), None)
        for method, reply in answers(client, path, token).items():
            if writers := next((roles for pattern, roles in LISTS.items() if re.fullmatch(pattern, path)), None):
                allowed = writers if method == "POST" else ROLES
            assert allowed or method == "GET", f"{path} writes, so say who may use it"
            assert reply.status_code < 500, (method, path)
            assert (reply.status_code == 403) == (role not in (allowed or ROLES)), (method, path, reply.status_code)


def test_a_user_with_no_role_can_read_nothing(paths, desk, browse, people):
    client, token = browse("ops"), {"Authorization": f"Bearer {desk.api.tokens['ops']}"}
    people["ops"].roles = []
    people["ops"].save()
    for path in set(paths) - {"password/"}:
        assert {reply.status_code for reply in answers(client, path, token).values()} == {403}, path


def test_each_topic_is_open_to_its_own_roles_by_socket_and_by_polling(transactional_db, people, browse):
    people["colleague"].roles = []
    people["colleague"].save()
    clients = {name: browse(name) for name in people} | {"nobody": Client()}
    expected = {topic: WATCHERS.get(topic, ROLES) for topic in regions.names() if topic != "jobs"}
    expected[f"jobs.{people['ops'].pk}"] = {"ops"}

    async def by_socket():
        return {topic: {name for name in clients if await admits(clients[name], topic)} for topic in expected}

    def by_polling(topic):
        return {name for name in clients if clients[name].get(f"/live/{topic}").status_code not in (401, 403)}

    assert asyncio.run(by_socket()) == expected
    assert {topic: by_polling(topic) for topic in expected} == expected
    set_required(admin=people["admin"], required=True)
    assert [asyncio.run(admits(client, "status")) for client in (clients["admin"], browse("admin"))] == [True, False]


def test_a_form_from_another_site_is_refused(paths, desk, people):
    client = Client(enforce_csrf_checks=True)
    client.force_login(people["trader"])
    quote = desk.accepted(desk.sale())
    assert client.post(f"/quotes/{quote}/cancel/").status_code == 403
    for path in paths + sorted(route for route in PUBLIC if route.startswith("sign-") and "<" not in route):
        assert path.startswith("api/") or "earlier sign-in" in client.post(f"/{path}").text, path
    assert desk.status(quote) == "accepted"
