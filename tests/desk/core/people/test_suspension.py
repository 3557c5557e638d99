"""Access after a restore."""

import io

import pytest
from django.core.management import call_command
from django.test import Client

from desk.core.people.actions import add_user, issue_token, revoke_token
from desk.core.people.suspension import suspend_everyone

PASSWORD = "made-up-walnut-harbour-7"
HERE = {"Host": "localhost:8000"}


@pytest.fixture
def restored(db, settings):
    """By name, a user and their token's secret."""
    settings.ALLOWED_HOSTS = ["testserver", "localhost"]
    users = {name: add_user(admin=None, username=name, roles=[name], password=PASSWORD) for name in ("admin", "trader")}
    found = {name: (user, issue_token(username=name)) for name, user in users.items()}
    suspend_everyone()
    return found


def call(secret, method="GET", route="/orders", headers=HERE, **more):
    reply = Client().generic(method, f"/api/v1{route}", headers=headers | {"Authorization": f"Bearer {secret}"}, **more)
    return reply.status_code


def sign_in(name):
    client = Client()
    return client, client.post("/sign-in/", {"username": name, "password": PASSWORD})


def test_a_suspended_token_only_reads_and_only_on_the_desks_own_machine(restored):
    _, secret = restored["trader"]
    assert call(secret) == 200
    assert {
        call(secret, "POST", "/orders/cancel-all"),
        call(secret, REMOTE_ADDR="192.0.2.1"),
        call(secret, headers={}),
        call(secret, headers=HERE | {"X-Forwarded-Proto": "https"}),
    } == {401}
    assert call(issue_token(username="trader"), "POST", "/orders/cancel-all") == 200


def test_the_command_line_lets_an_admin_in_who_confirms_each_user_and_token(restored):
    trader, secret = restored["trader"]
    assert "munidesk unlock admin" in sign_in("admin")[1].text
    call_command("unlock", "admin", stdout=io.StringIO())
    admin, _ = sign_in("admin")
    assert ">Suspended<" in admin.get("/users/").text
    assert sign_in("trader")[1].status_code == 200
    admin.post(f"/users/{trader.pk}/unlock/")
    assert (sign_in("trader")[1].status_code, call(secret, headers={})) == (302, 401)
    confirm = f"/users/{trader.pk}/tokens/{trader.tokens.get().pk}/confirm/"
    assert sign_in("trader")[0].post(confirm).status_code == 403
    assert admin.post(confirm).status_code == 204
    assert call(secret, "POST", "/orders/cancel-all", headers={}) == 200
    revoke_token(by=None, user=trader, token_id=trader.tokens.get().pk)
    assert admin.post(confirm).status_code == 409


def test_the_command_line_lists_and_confirms_a_token(restored):
    admin, secret = restored["admin"]
    call_command("token", "admin", "--list", stdout=(listing := io.StringIO()))
    assert "(suspended)" in listing.getvalue()
    call_command("token", "admin", "--confirm", str(admin.tokens.get().pk), stdout=io.StringIO())
    assert (call(secret, headers={}), call(restored["trader"][1], headers={})) == (200, 401)
