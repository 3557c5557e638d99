import re
from io import StringIO

import pytest
from django.core.management import call_command
from django.test import Client

from desk.common.errors import Refusal
from desk.core.people.actions import issue_token
from desk.core.people.models import AuditEntry, Token
from tests.support.floor import PASSWORD


def works(token):
    return Client().get("/api/v1/deals", headers={"Authorization": f"Bearer {token}"}).status_code == 200


def command(*arguments):
    call_command("token", "desk1", *arguments, stdout=(printed := StringIO()))
    return printed.getvalue().splitlines()


def test_the_command_names_lists_and_revokes(trader):
    (first,), (second,) = command("--label", "pricing feed"), command()
    assert works(first)
    _, used, unused = (re.split(r"\s{2,}", line.strip()) for line in command("--list"))
    assert (used[2][-1], used[3:], unused[2:]) == ("Z", ["-", "pricing feed"], ["-", "-"])
    command("--revoke", used[0])
    assert (works(first), works(second)) == (False, True)
    command("--revoke", "all")
    assert not works(second)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--revoke", "0"], "no token 0"), (["--revoke", ""], "an id"), (["--label", "a\nb"], "one line")],
)
def test_the_command_says_what_is_wrong(trader, arguments, cause):
    with pytest.raises(Refusal, match=cause):
        command(*arguments)


def test_an_owner_makes_one_with_their_password_sees_its_use_and_revokes_it(trader):
    browser = trader.browser()
    assert browser.post("/security/tokens/new/", {"label": "feed"}).status_code == 422
    token = re.search(
        r"mdk_[\w-]+", browser.post("/security/tokens/new/", {"label": "<b>", "password": PASSWORD}).text
    )[0]
    assert works(token)
    page = browser.get("/security/").text
    assert ("&lt;b&gt;" in page, "<td>127.0.0.1</td>" in page, token in page) == (True, True, False)
    browser.post(f"/security/tokens/{Token.objects.get().pk}/revoke/")
    assert not works(token)


def test_only_an_admin_revokes_someone_elses(trader, admin):
    tokens = [issue_token(username=name) for name in ("desk1", "boss")]
    traders, admins = Token.objects.order_by("pk")
    assert trader.browser().post(f"/security/tokens/{admins.pk}/revoke/").status_code == 404
    admin.browser().post(f"/users/{trader.user.pk}/tokens/{traders.pk}/revoke/")
    assert list(map(works, tokens)) == [False, True]
    assert AuditEntry.objects.get(action="revoke_token").actor == "boss"


def test_a_new_password_leaves_tokens_working_unless_the_admin_revokes_them(trader, admin):
    tokens = [issue_token(username=name) for name in ("desk1", "desk1", "boss")]
    boss, dialog = admin.browser(), f"/users/{trader.user.pk}/"
    assert "Revoke their 2 tokens" in boss.get(dialog).text
    form = {"roles": "trader", "active": "on", "password": "another-long-phrase"}
    boss.post(dialog, form)
    assert all(map(works, tokens))
    boss.post(dialog, form | {"revoke_tokens": "on"})
    assert list(map(works, tokens)) == [False, False, True]


def test_a_token_in_use_costs_one_query_a_call(trader, django_assert_num_queries):
    headers = {"Authorization": f"Bearer {issue_token(username='desk1')}"}
    Client().get("/api/v1/groups", headers=headers)
    with django_assert_num_queries(1):
        assert Client().post("/api/v1/price", {}, "application/json", headers=headers).status_code == 422
