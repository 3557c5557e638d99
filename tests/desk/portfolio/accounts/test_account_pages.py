from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from desk.common.errors import Conflict
from desk.core.people import audit
from desk.portfolio.accounts import queries
from desk.portfolio.accounts.actions import add_account, change_account, set_group
from desk.portfolio.accounts.models import Account, Group
from tests.support.forms import shown


@pytest.fixture
def alder(people):
    return add_account(admin=people["admin"], code="A", name="Alder", custodian="Northern")


def opened_form(client, account):
    dialog = client.get(f"/accounts/{account.pk}/edit/")
    return dialog.context["typed"] | shown(dialog)


def test_closing_an_account_is_audited_and_leaves_what_another_admin_changed(browse, people, alder):
    client = browse("admin")
    form = opened_form(client, alder)
    change_account(admin=people["admin"], account_id=alder.pk, typed={"no_amt": "yes"})
    stale = client.post(f"/accounts/{alder.pk}/edit/", form)
    assert (stale.status_code, "was no, and is now yes" in stale.text) == (409, True)
    form = opened_form(client, alder)
    del form["is_open"]
    assert client.post(f"/accounts/{alder.pk}/edit/", form).status_code == 204
    assert Account.objects.values_list("is_open", "no_amt").get() == (False, True)
    entry = audit.timeline(alder.subject).last()
    assert (entry.before["is_open"], entry.after["is_open"]) == (True, False)
    assert "Open: yes → no" in browse("trader").get(f"/accounts/{alder.pk}/").text


def test_a_code_cannot_change(browse, alder):
    client = browse("admin")
    reply = client.post(f"/accounts/{alder.pk}/edit/", opened_form(client, alder) | {"code": "B"})
    assert (reply.status_code, Account.objects.get().code) == (422, "A")


def test_the_list_is_searched_and_paged_in_the_same_few_queries(browse, people, alder, django_assert_max_num_queries):
    Account.objects.bulk_create(Account(code=f"F{number:03}", name="Fund") for number in range(150))
    set_group(admin=people["admin"], code="CORE", name="", weights={"A": "1", "F007": "1"})
    client = browse("ops")

    def codes(**address):
        with django_assert_max_num_queries(25):
            return [account.code for account in client.get("/accounts/", address).context["page"]]

    assert codes(q="core") == ["A", "F007"]
    assert codes(q="north ALD") == ["A"]
    assert codes(q="%") == []
    assert codes(q="fund", page=2) == [f"F{number}" for number in range(100, 150)]
    assert client.get("/accounts/", {"q": "a\x00"}).status_code == 422


def test_a_group_is_added_edited_and_removed_with_its_weights_on_record(browse, people, alder):
    add_account(admin=people["admin"], code="B", name="Birch")
    client = browse("admin")
    assert client.post("/accounts/groups/add/", {"code": "G", "weights": "a 1\r\n\r\nB, 1,500"}).status_code == 204
    group = Group.objects.get()
    assert queries.weights_of(group) == {"A": 1, "B": 1500}
    assert "named twice" in client.post(f"/accounts/groups/{group.pk}/edit/", {"weights": "A 1\nA 2"}).text
    client.post(f"/accounts/groups/{group.pk}/edit/", {"weights": "B\t2"})
    client.post(f"/accounts/groups/{group.pk}/remove/")
    assert not Group.objects.exists()
    assert [(entry.before.get("weights"), entry.after.get("weights")) for entry in audit.timeline(group.subject)] == [
        (None, {"A": "1", "B": "1500"}),
        ({"A": "1", "B": "1500"}, {"B": "2"}),
        ({"B": "2"}, None),
    ]


def test_an_account_and_a_group_that_race_for_a_code_do_not_both_get_it(transactional_db, people, alder):
    start = Barrier(2)

    def attempt(action, **arguments):
        start.wait()
        try:
            return bool(action(admin=people["admin"], name="Racer", **arguments))
        except Conflict:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        for number in range(5):
            account = pool.submit(attempt, add_account, code=f"x{number}")
            group = pool.submit(attempt, set_group, code=f"X{number}", weights={"A": "1"})
            assert account.result() != group.result()
