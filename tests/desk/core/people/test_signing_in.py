import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import time, timedelta
from io import StringIO
from time import sleep

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.core.management import call_command
from django.db import connection
from django.db.models import F
from django.utils import timezone

from desk.common.errors import Invalid
from desk.core.people import password_queue, rates
from desk.core.people.actions import set_access
from desk.core.people.addresses import counted_as
from desk.core.people.models import AuditEntry, User
from tests.support.codes import code_for
from tests.support.floor import PASSWORD


def guess(person, times=5, **how):
    return [person.try_password("a-guess", **how).status_code for _ in range(times)]


def test_five_wrong_passwords_lock_that_name_at_that_address_only(trader, admin, is_in):
    at_work = trader.try_password().client
    assert guess(trader) == [200, 200, 200, 200, 429]
    refused = trader.try_password()
    assert (refused.status_code, is_in(refused.client)) == (429, False)
    assert "Try again in 15 minutes" in refused.text
    assert 800 < int(refused["Retry-After"]) <= 900
    assert is_in(at_work)
    assert is_in(trader.try_password(address="192.0.2.2").client)
    assert is_in(admin.try_password().client)
    assert AuditEntry.objects.get(action="lock").after["address"] == "192.0.2.1"


def test_guesses_sent_together_get_no_more_tries(transactional_db, trader, monkeypatch):
    def slowly(*given, check=User.check_password):
        sleep(0.1)  # as the real hasher is
        return check(*given)

    def one_guess(_):
        with closing(connection):
            return trader.try_password("a-guess").status_code

    monkeypatch.setattr(User, "check_password", slowly)
    with ThreadPoolExecutor(12) as crowd:
        assert sorted(crowd.map(one_guess, range(12))) == [200] * 4 + [429] * 8
    assert AuditEntry.objects.filter(action="wrong_password").count() == 5


def test_a_password_that_waits_its_turn_holds_no_connection_and_no_other_address(
    transactional_db, trader, is_in, monkeypatch
):
    monkeypatch.setattr(password_queue, "WAIT_SECONDS", 0)
    with password_queue.password_turn("192.0.2.1"):
        with pytest.raises(rates.TooOften, match="waiting to be checked"), password_queue.password_turn("192.0.2.1"):
            pass
        assert connection.connection is None
        assert [trader.try_password(address=f"192.0.2.{n}").status_code for n in (1, 2)] == [429, 302]
        with password_queue.password_turn("192.0.2.3"):
            assert trader.try_password(address="192.0.2.2").status_code == 429
    assert is_in(trader.try_password().client)


def test_other_spellings_of_a_name_get_no_more_tries(trader):
    names = ["desk1", "DESK1", " desk1 ", "\uff44esk1", "de\u017fk1"]
    assert [trader.try_password("a-guess", name=name).status_code for name in names][-1] == 429


@pytest.mark.parametrize("name", ["nobody", "x" * 2000], ids=["unknown", "long"])
def test_a_name_that_nobody_has_is_treated_alike(trader, name):
    assert guess(trader, name=name) == [200, 200, 200, 200, 429]


def test_a_lock_cools_off_and_a_sign_in_clears_the_count(trader, is_in):
    guess(trader)
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=15))
    for _ in range(2):
        guess(trader, 4)
        assert is_in(trader.try_password().client)


def test_wrong_codes_count_from_every_address_and_cool_off(trader, is_in):
    trader.enrol()
    assert [trader.try_code("0", address=f"192.0.2.{n}").status_code for n in range(5)] == [200, 200, 200, 200, 429]
    assert "Too many wrong codes" in trader.try_code(code_for(trader.key, 1), address="192.0.2.9").text
    User.objects.update(wrong_code_at=F("wrong_code_at") - timedelta(minutes=15))
    assert is_in(trader.try_code(code_for(trader.key, 1)).client)


def test_an_admin_sees_both_kinds_of_lock_and_lifts_them(trader, admin, is_in):
    trader.enrol()
    for _ in range(5):
        trader.try_code("0")
    guess(trader)
    boss = admin.browser()
    assert "Locked out" in boss.get("/users/").text
    assert boss.get(f"/users/{trader.user.pk}/security/").text.count("Locked out") == 2
    boss.post(f"/users/{trader.user.pk}/unlock/")
    assert is_in(trader.try_code(code_for(trader.key, 1)).client)
    assert AuditEntry.objects.get(action="unlock").actor == "boss"


def test_an_unattended_screen_gives_no_more_tries_and_no_try_is_stored(trader):
    browser, form = trader.browser(), dict.fromkeys(["old_password", "new_password1", "new_password2"], "a-guess")
    assert [browser.post("/password/", form).status_code for _ in range(5)][-1] == 429
    guess(trader)
    assert "a-guess" not in str([list(AccessAttempt.objects.values()), list(AuditEntry.objects.values())])


def test_one_address_cannot_try_name_after_name(trader, monkeypatch, is_in):
    monkeypatch.setattr(rates, "PASSWORDS_A_MINUTE", 3)
    assert [trader.try_password(name=f"user{n}").status_code for n in range(4)] == [200, 200, 200, 429]
    assert is_in(trader.try_password(address="192.0.2.2").client)


@pytest.mark.parametrize(
    ("host", "counted"),
    [("2001:db8:1:2:3::4", "2001:db8:1:2::"), ("::ffff:192.0.2.1", "192.0.2.1"), ("::1", "::1"), ("?", "0.0.0.0")],
)
def test_how_an_address_is_counted(host, counted):
    assert counted_as(host) == counted


@pytest.mark.parametrize("page", ["https://other.example/", "//other.example", "/\\other.example", "/a\nb", "board"])
def test_a_sign_in_leads_only_to_our_pages(trader, page):
    assert trader.try_password(next=page)["Location"] == "/"


def test_a_new_password_signs_out_the_other_browsers(trader, is_in):
    here, there, new = trader.browser(), trader.browser(), "another-long-phrase"
    form = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    assert "differ" in here.post("/password/", form | {"new_password2": "x"}).text
    here.post("/password/", form)
    assert (is_in(here), is_in(there), is_in(trader.try_password(new).client)) == (True, False, True)


def test_letting_a_user_back_in_does_not_revive_their_sign_ins(trader, admin, is_in):
    browser = trader.browser()
    for active in (False, True):
        set_access(admin=admin.user, user_id=trader.user.pk, roles=["trader"], active=active)
    assert not is_in(browser)


def test_a_sign_in_ends_at_night(trader):
    browser = trader.try_password().client
    browser.get("/security/second-factor/")  # which writes to the session
    ends = timezone.localtime(Session.objects.get().expire_date)
    assert (ends.date() - timezone.localdate(), ends.time()) == (timedelta(days=14), time(3))


def test_a_password_from_an_admin_lifts_the_lock(trader, admin, is_in):
    guess(trader)
    form = {"roles": "trader", "active": "on", "password": "another-long-phrase"}
    admin.browser().post(f"/users/{trader.user.pk}/", form)
    assert is_in(trader.try_password(form["password"]).client)
    assert not AuditEntry.objects.filter(action="set_access")


def test_the_audit_page_says_whose_password_was_tried_to_admins_only(trader, admin):
    guess(trader)
    page = admin.browser().get("/console/audit/", {"q": "desk1"}).text
    assert page.count("Wrong password for desk1") == 5
    assert "Locked desk1 at 192.0.2.1" in page
    assert f'href="/users/{trader.user.pk}/security/"' in page
    assert trader.browser().get("/console/audit/").context["page"].rows == []


def test_a_password_from_the_command_line_is_audited_and_ends_sign_ins_and_locks(trader, is_in, monkeypatch):
    browser = trader.browser()
    guess(trader)
    monkeypatch.setattr(sys, "stdin", StringIO("another-long-phrase\r\n"))
    call_command("changepassword", "DESK1", stdout=StringIO())
    assert (is_in(browser), is_in(trader.try_password("another-long-phrase").client)) == (False, True)
    assert AuditEntry.objects.get(action="set_password").actor == "command line"


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("", "No password"), ("short\n", "too short"), ("caf\udce9-au-lait\n", "not UTF-8"), ("a\0long-phrase", "NUL")],
)
def test_a_bad_password_from_the_command_line_changes_nothing(trader, is_in, monkeypatch, typed, cause):
    monkeypatch.setattr(sys, "stdin", StringIO(typed))
    with pytest.raises(Invalid, match=cause):
        call_command("changepassword", "desk1")
    assert is_in(trader.try_password().client)
