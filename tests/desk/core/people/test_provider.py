from datetime import timedelta

import pytest
from allauth.socialaccount.providers.openid_connect.views import OpenIDConnectOAuth2Adapter
from django.test import Client

from desk.common import clock
from desk.common.environment import Environment
from desk.common.errors import Refusal
from desk.core.alarms.queries import open_alarms
from desk.core.people.actions import issue_token
from desk.core.people.models import Identity, User
from desk.hosting.local.network import free_loopback_port
from desk.hosting.monitoring.background import check_users
from tests.support.provider import running_provider


@pytest.fixture(scope="module")
def running():
    with running_provider() as provider:
        yield provider


@pytest.fixture
def provider(running, people, monkeypatch):
    for name, value in running.environment.items():
        monkeypatch.setenv(name, value)
    return running


def sign_in(provider, sub, *, finish_in=None, **choice):
    """The browser, and the desk's answer to its return from the provider."""
    client = Client()
    there = client.get("/sign-in/firm/?next=/blotter/")["Location"]
    assert "code_challenge=" in there
    back = provider.call("POST", there, data={"sub": sub, **choice}).headers["Location"]
    return client, (finish_in or client).get(back)


def check_again():
    Identity.objects.update(checked_at=clock.now() - timedelta(hours=1))
    check_users()


def test_roles_follow_the_groups_and_a_removal_ends_pages_and_tokens(provider, api):
    provider.employ("1", "ada", "Muni Desk", "Canteen")
    browser, reply = sign_in(provider, "1")
    assert (reply["Location"], User.objects.get(username="ada").roles) == ("/blotter/", ["trader"])
    token = issue_token(username="ada")

    provider.employ("1", "ada", "Compliance", "Operations")
    check_again()
    assert User.objects.get(username="ada").roles == ["admin", "viewer"]
    assert (browser.get("/users/").status_code, api.call("/deals", user=token).status_code) == (200, 200)

    provider.remove("1")
    check_again()
    assert (browser.get("/board/").status_code, api.call("/deals", user=token).status_code) == (302, 403)
    assert not open_alarms().exists()


def test_a_provider_that_is_down_raises_an_alarm_and_takes_no_access_until_the_night(provider, api, monkeypatch):
    provider.employ("2", "bea", "Muni Desk")
    browser, token = sign_in(provider, "2")[0], issue_token(username="bea")
    with monkeypatch.context() as patch:
        patch.setenv("MUNIDESK_OIDC_URL", f"http://127.0.0.1:{free_loopback_port()}")
        check_again()
        assert ([alarm.kind for alarm in open_alarms()], browser.get("/board/").status_code) == (["provider_down"], 200)
        assert "cannot be reached" in Client().get("/sign-in/firm/").text
        User.objects.filter(username="bea").update(vouched_until=clock.now())
        assert (browser.get("/board/").status_code, api.call("/deals", user=token).status_code) == (403, 403)
    check_again()
    assert (browser.get("/board/").status_code, open_alarms().exists()) == (200, False)


@pytest.mark.parametrize(
    ("name", "groups", "how", "said"),
    [
        ("cal", ["Canteen"], {}, "none of the groups"),
        ("ADMIN", ["Operations"], {}, "already has a user named admin"),
        ("two words", ["Muni Desk"], {}, "must be 1 to 64"),
        ("cal", ["Muni Desk"], {"action": "deny"}, "declined"),
        ("cal", ["Muni Desk"], {"finish_in": Client()}, "another browser"),
    ],
)
def test_a_refused_sign_in_says_why_and_adds_nobody(provider, people, name, groups, how, said):
    provider.employ("3", name, *groups)
    browser, reply = sign_in(provider, "3", **how)
    assert said in reply.text
    assert (browser.get("/board/").status_code, User.objects.count(), Identity.objects.count()) == (302, len(people), 0)


def test_an_admin_hands_a_user_over_and_can_then_only_disable_them(provider, people, browse):
    edit, form = f"/users/{people['ops'].pk}/", {"roles": ["ops"], "active": "on"}
    assert browse("admin").post(edit, form | {"hand_over": "on"}).status_code == 204
    waiting = User.objects.get(username="ops")
    assert (waiting.has_usable_password(), waiting.vouched_until > clock.now()) == (False, True)
    provider.employ("4", "ops", "Muni Desk")
    assert sign_in(provider, "4")[1].status_code == 302
    provider.employ("5", "ops", "Operations")
    assert "already has a user" in sign_in(provider, "5")[1].text
    for refused in form, {"roles": ["trader"], "active": "on", "password": "correct-horse-battery"}:
        assert browse("admin").post(edit, refused).status_code == 409
    assert browse("admin").post(edit, {"roles": ["trader"]}).status_code == 204
    assert "disabled" in sign_in(provider, "4")[1].text

    assert browse("admin").post(edit, {"roles": ["trader"], "active": "on", "hand_over": "on"}).status_code == 204
    assert (sign_in(provider, "5")[1].status_code, Identity.objects.get().sub) == (302, "5")
    people["admin"].set_password("correct-horse-battery")
    people["admin"].save()
    own = {"roles": ["admin"], "active": "on", "hand_over": "on"}
    assert "last admin with a password" in browse("admin").post(f"/users/{people['admin'].pk}/", own).text


@pytest.mark.parametrize(("at_sign_in", "status", "alarms"), [(False, 200, ["provider_down"]), (True, 302, [])])
def test_a_refresh_without_groups_ends_access_only_if_it_would_have_listed_them(
    provider, monkeypatch, at_sign_in, status, alarms
):
    real, listing = OpenIDConnectOAuth2Adapter.complete_login, [at_sign_in]

    def complete_login(*given, **named):
        login = real(*given, **named)
        if not listing:
            login.account.extra_data.pop("id_token", None)
        if not (listing and listing.pop()):
            del login.account.extra_data["userinfo"]["groups"]
        return login

    monkeypatch.setattr(OpenIDConnectOAuth2Adapter, "complete_login", complete_login)
    provider.employ("8", "eve", "Muni Desk")
    browser, _ = sign_in(provider, "8")
    check_again()
    assert (browser.get("/board/").status_code, [alarm.kind for alarm in open_alarms()]) == (status, alarms)


def test_a_token_takes_a_fresh_sign_in(provider, monkeypatch):
    provider.employ("6", "dee", "Muni Desk")
    browser = sign_in(provider, "6")[0]
    assert "mdk_" in browser.post("/security/tokens/new/", {"label": "Excel"}).text
    monkeypatch.setattr("desk.core.people.sign_ins.FRESH_FOR", timedelta(0))
    assert browser.post("/security/tokens/new/", {"label": "Excel"}).status_code == 403


@pytest.mark.parametrize(("name", "text"), [("URL", "http://idp.example"), ("ROLES", "boss=All"), ("ROLES", "trader")])
def test_a_bad_setting_is_named(monkeypatch, name, text):
    monkeypatch.setenv(f"MUNIDESK_OIDC_{name}", text)
    with pytest.raises(Refusal, match=f"MUNIDESK_OIDC_{name}"):
        getattr(Environment(), f"MUNIDESK_OIDC_{name}")
