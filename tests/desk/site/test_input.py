"""Unknown keys and long texts, on every route at once."""

import json
import re
import tracemalloc
from urllib.parse import urlencode

import pytest
from django.test import Client

from desk.common.errors import Invalid, Problem
from desk.core.people.actions import add_user, issue_token
from desk.sheets.limits import USUAL
from desk.site.api import PREFIX, api
from tests.desk.site.access import PUBLIC
from tests.desk.site.test_access import routes

SCHEMA = api.get_openapi_schema(path_prefix=PREFIX)
MODELS = SCHEMA["components"]["schemas"]
# The venue's dialect refuses the keys that it does not know.
OPEN_BODIES = {"OrderIn", "ChangesIn"}


@pytest.fixture
def caller(db):
    """Holds every role, on the pages and in the API."""
    user = add_user(admin=None, username="all", roles=["trader", "ops", "admin"], password=None)
    client = Client(headers={"Authorization": f"Bearer {issue_token(username='all')}"})
    client.force_login(user)
    return client


def models_in(node):
    for name in re.findall(r'schemas/(\w+)"', json.dumps(node)):
        yield name
        yield from models_in(MODELS[name])


def least(node):
    """A value of the right shape, which need not make sense."""
    if "$ref" in node:
        return least(MODELS[node["$ref"].rpartition("/")[2]])
    if choices := node.get("anyOf") or node.get("allOf"):
        return least(choices[0])
    if node["type"] == "object":
        return {key: least(node["properties"][key]) for key in node.get("required", ())}
    text = "2030-01-01" if node.get("format") == "date" else node.get("enum", ["1"])[0]
    return {"array": [], "string": text, "boolean": False}.get(node["type"], 1)


def operations():
    for path, methods in SCHEMA["paths"].items():
        for method, operation in methods.items():
            body = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema")
            needed = [one for one in operation["parameters"] if one["in"] == "query" and one["required"]]
            query = urlencode({one["name"]: least(one["schema"]) for one in needed})
            yield method.upper(), re.sub(r"{\w+}", "1", path) + f"?{query}", body


def test_every_model_in_a_body_forbids_unknown_keys():
    used = {name for _, _, body in operations() for name in models_in(body) if MODELS[name]["type"] == "object"}
    assert {name for name in used if MODELS[name].get("additionalProperties") is not False} == OPEN_BODIES


def test_every_route_names_an_unknown_key_or_a_long_text_and_refuses_it(caller):
    def refusal(method, path, body):
        reply = caller.generic(method, path, json.dumps(body), "application/json")
        assert reply.status_code == 422, (method, path, reply.text)
        return reply.json()["detail"]

    for method, path, schema in operations():
        body = least(schema) if schema else {}
        assert "mine" in refusal(method, f"{path}&mine=1", body), path
        assert "limit is 2,000" in refusal(method, path, body | {"deep": [{"note": "x" * 2001}]}), path
        if not OPEN_BODIES & set(models_in(schema)):
            assert "mine" in refusal(method, path, body | {"mine": True}), path


def test_a_key_that_comes_twice_is_refused(caller):
    for reply in (
        caller.get("/api/v1/orders?venue=a&venue=b"),
        caller.post("/api/v1/orders/cancel-all", '{"own": true, "own": false}', "application/json"),
    ):
        assert (reply.status_code, "twice" in reply.text) == (422, True)


def test_every_form_refuses_a_long_text_before_it_acts(caller):
    pages = {route for route in routes() if not route.startswith("api/")} - PUBLIC | {"sign-in/"}
    for path in (re.sub(r"<[^>]*>", "1", route) for route in pages):
        reply = caller.post(f"/{path}", {"note": "x" * 2001}, headers={"HX-Request": "true"})
        assert (reply.status_code, "limit is 2,000" in reply.text) == (422, True), path
    for form, cause in [({"accounts-7": "x" * 64_001}, "limit is 64,000"), ({"x" * 201: ""}, "longer than 200")]:
        assert cause in caller.post("/users/add/", form).text


def test_a_paste_may_be_as_large_as_a_file_but_only_after_a_sign_in(caller):
    def paste(client, size):
        return client.post("/curve/read/", {"text": "x" * size, "as_of": "2030-01-01"}).text

    assert "larger than" not in paste(caller, USUAL.bytes)
    assert "larger than 4 MB" in paste(caller, USUAL.bytes + 1)
    assert "larger than 4,194,304" in paste(Client(), USUAL.bytes)


@pytest.mark.parametrize(("lines", "cause"), [(1, "quotes[0].confirm[0]"), (20, "more than 160,000 values")])
def test_a_body_full_of_faults_costs_little_memory(caller, lines, cause):
    body = json.dumps({"quotes": [{"confirm": [0] * 20_000}] * lines})
    tracemalloc.start()
    try:
        reply = caller.post("/api/v1/deals/1/quotes", body, "application/json")
        assert tracemalloc.get_traced_memory()[1] < 30 * 2**20
    finally:
        tracemalloc.stop()
    assert (reply.status_code, cause in reply.text, len(reply.text) < 5000) == (422, True, True)


def test_a_refusal_says_its_first_problems_and_counts_the_rest():
    assert str(Invalid(problems=[Problem("par", "bad")] * 1020)) == "bad; " * 20 + "and 1,000 more"
