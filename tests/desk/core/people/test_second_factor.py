import re
from base64 import b32encode
from io import StringIO

import pytest
from allauth.mfa.models import Authenticator
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.test import Client

from desk.core.people import authenticator
from desk.core.people.actions import issue_token, set_password
from desk.core.people.models import AuditEntry
from desk.core.people.views import signing_in
from tests.support.codes import code_for
from tests.support.floor import PASSWORD

HTMX = {"HX-Request": "true"}


def test_a_password_alone_no_longer_signs_in(trader, is_in):
    trader.enrol()
    reply = trader.try_password(next="/blotter/")
    assert reply["Location"] == "/sign-in/code/"
    assert not is_in(reply.client)
    assert reply.client.post("/sign-in/code/", {"code": code_for(trader.key, 1)})["Location"] == "/blotter/"
    assert is_in(reply.client)


def test_a_code_alone_does_not_either(trader, is_in):
    trader.enrol()
    assert not is_in(Client().post("/sign-in/code/", {"code": code_for(trader.key, 1)}).client)


def test_a_code_works_once_and_only_about_now(trader, is_in):
    trader.enrol()
    fresh = code_for(trader.key, 1)
    codes = [code_for(trader.key, 3), code_for(trader.key, -1), "", "١٢٣٤٥٦", f"{fresh[:3]} {fresh[3:]}", fresh]
    assert [is_in(trader.try_code(code).client) for code in codes] == [False, False, False, False, True, False]


def test_a_recovery_code_works_once_until_new_ones_are_made(trader, is_in):
    browser = trader.enrol()
    first, second, third, *rest = trader.recovery_codes
    assert len(rest) == 7
    assert [is_in(trader.try_code(code).client) for code in (first.lower().replace("-", ""), first)] == [True, False]
    renewed = browser.post("/security/recovery-codes/", {"password": PASSWORD, "code": second}, headers=HTMX)
    new = re.findall(r'<code class="line">([^<]+)', renewed.text)[0]
    assert [is_in(trader.try_code(code).client) for code in (third, new)] == [False, True]


@pytest.mark.parametrize("slip", [{"password": "not-mine"}, {"new_code": "12345"}])
def test_enrolling_takes_the_password_and_a_code_and_a_slip_keeps_the_key(trader, slip):
    browser = trader.enrol(**slip)
    assert not Authenticator.objects.exists()
    assert trader.key in browser.get("/security/second-factor/").text


def test_enrolling_signs_out_the_other_browsers(trader, is_in):
    other = trader.browser()
    assert (is_in(trader.enrol()), is_in(other)) == (True, False)


def test_moving_to_another_app_or_turning_it_off_takes_a_present_code(trader, is_in):
    browser = trader.enrol()
    spare = trader.recovery_codes[0]
    trader.enrol(browser)
    assert not trader.recovery_codes
    trader.enrol(browser, code=spare)
    form = {"password": PASSWORD, "code": spare}
    assert browser.post("/security/second-factor/off/", form, headers=HTMX).status_code == 422
    assert browser.post("/security/second-factor/off/", form | {"code": code_for(trader.key, 1)}).status_code == 204
    assert is_in(trader.try_password().client)


def test_the_database_alone_gives_no_secret_away(trader):
    def stored():
        return str([list(Authenticator.objects.values()), [one.get_decoded() for one in Session.objects.all()]])

    browser = trader.enrol(password="not-mine")
    while_enrolling = stored()
    trader.enrol(browser)
    everything = (while_enrolling + stored()).upper().replace("-", "")
    for secret in (trader.key, *trader.recovery_codes):
        assert re.sub("[ -]", "", secret) not in everything


def test_recovery_codes_outlive_the_secret_key(trader, settings, is_in):
    trader.enrol()
    settings.SECRET_KEY = "of the desk that the backup was restored on"
    assert "secret key has changed" in trader.try_code(code_for(trader.key, 1)).text
    assert is_in(trader.try_code(trader.recovery_codes[0]).client)


def test_a_half_finished_sign_in_ends_with_time_or_with_the_password(trader, admin, is_in, monkeypatch):
    trader.enrol()
    before_the_reset = trader.try_password().client
    set_password(admin=admin.user, user=trader.user, password=PASSWORD)
    monkeypatch.setattr(signing_in, "CODE_WITHIN_SECONDS", -1)
    for browser in (before_the_reset, trader.try_password().client):
        assert not is_in(browser.post("/sign-in/code/", {"code": trader.recovery_codes[0]}).client)


def test_once_it_is_required_a_user_must_enrol_first_and_cannot_turn_it_off(trader, admin, is_in):
    admin.enrol().post("/users/second-factor/", {"required": "yes"})
    browser, token = trader.try_password().client, issue_token(username="desk1")
    entry = AuditEntry.objects.get(action="require_second_factor")
    assert (entry.actor, entry.before, entry.after) == ("boss", {"required": False}, {"required": True})
    assert browser.get("/board/")["Location"] == "/security/second-factor/"
    assert browser.get("/live/board").status_code == 401
    assert Client().get("/api/v1/deals", headers={"Authorization": f"Bearer {token}"}).status_code == 200
    assert trader.browser().post("/sign-out/")["Location"] == "/sign-in/"
    assert is_in(trader.enrol(browser))
    form = {"password": PASSWORD, "code": trader.recovery_codes[0]}
    assert browser.post("/security/second-factor/off/", form).status_code == 409


def test_requiring_it_takes_nobody_from_their_work_unless_the_admin_says_so(trader, admin, is_in):
    at_work, boss = trader.try_password().client, admin.enrol()
    boss.post("/users/second-factor/", {"required": "yes"})
    later = trader.try_password().client
    assert (is_in(at_work), is_in(later)) == (True, False)
    for required in ("no", "yes"):
        boss.post("/users/second-factor/", {"required": required})
        assert is_in(later)
    boss.post("/users/second-factor/", {"required": "yes", "at_once": "on"})
    assert [is_in(browser) for browser in (at_work, later, boss)] == [False, False, True]


def test_the_codes_are_those_of_rfc_6238(monkeypatch):
    monkeypatch.setattr(authenticator.time, "time", lambda: 1111111109)
    assert authenticator.step_of("081804", b32encode(b"12345678901234567890").decode()) == 0x23523EC


@pytest.mark.parametrize("by", ["boss", "command line"])
def test_a_reset_removes_it_and_signs_the_user_out(trader, admin, is_in, by):
    browser = trader.enrol()
    if by == "boss":
        admin.browser().post(f"/users/{trader.user.pk}/second-factor/reset/")
    else:
        call_command("unlock", "DESK1", "--reset-second-factor", stdout=StringIO())
    assert (is_in(browser), is_in(trader.try_password().client)) == (False, True)
    assert AuditEntry.objects.get(action="reset_second_factor").actor == by
