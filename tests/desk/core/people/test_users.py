from io import StringIO

import pytest
from django.core.management import call_command, execute_from_command_line
from django.test import Client

from desk.common.errors import Conflict, Invalid, Refusal
from desk.core.people.actions import add_user, set_access
from desk.core.people.demo import claim_database
from desk.core.people.models import AuditEntry, Token, User

pytestmark = pytest.mark.django_db


def add(name, *roles, password=None):
    return add_user(admin=None, username=name, roles=roles, password=password)


def test_the_commands_add_a_user_with_several_roles_and_print_a_token_that_is_not_stored():
    call_command("adduser", "desk1", "--role", "admin", "--role", "trader", stdout=StringIO())
    call_command("token", "desk1", stdout=(printed := StringIO()))
    token = printed.getvalue().splitlines()[-1]
    assert User.objects.get().roles == ["trader", "admin"]
    assert Client().get("/api/v1/deals", headers={"Authorization": f"Bearer {token}"}).status_code == 200
    assert token not in str(list(Token.objects.values()))


def test_djangos_way_to_add_an_admin_names_ours():
    with pytest.raises(Refusal, match="adduser NAME --role admin"):
        execute_from_command_line(["munidesk", "createsuperuser", "--noinput", "--username", "boss"])


def test_a_name_is_taken_in_any_case():
    add("desk1", "ops")
    with pytest.raises(Conflict, match="already a user"):
        add("DESK1", "ops")


@pytest.mark.parametrize(
    ("name", "roles", "password", "cause"),
    [
        ("a b", ["ops"], None, "letters"),
        ("a", [], None, "one role"),
        ("a", ["boss"], None, "not a role"),
        ("a", ["ops"], "short", "too short"),
    ],
)
def test_a_bad_user_is_refused_with_the_cause(name, roles, password, cause):
    with pytest.raises(Invalid, match=cause):
        add(name, *roles, password=password)


def test_the_last_admin_cannot_step_down():
    admin = add("only", "admin")
    with pytest.raises(Conflict, match="last admin"):
        set_access(admin=admin, user_id=admin.pk, roles=["trader"], active=True)


def test_a_change_of_roles_is_audited_with_before_and_after():
    admin, user = add("boss", "admin"), add("desk1", "ops")
    set_access(admin=admin, user_id=user.pk, roles=["trader"], active=True)
    entry = AuditEntry.objects.get(action="set_access")
    assert (entry.actor, entry.before["roles"], entry.after["roles"]) == ("boss", ["ops"], ["trader"])


def test_a_real_desk_has_no_demo_sign_in_even_for_a_user_of_the_same_name():
    claim_database(demo=False)
    add("trader", "trader")
    assert Client().post("/sign-in/demo/trader/").status_code == 404
    assert "demo" not in Client().get("/sign-in/").text


def test_the_demo_signs_in_with_one_click():
    claim_database(demo=True)
    assert Client().post("/sign-in/demo/ops/", follow=True).request["PATH_INFO"] == "/wall/"


@pytest.mark.parametrize("demo", [True, False])
def test_demo_data_and_real_data_never_mix(demo):
    claim_database(demo=demo)
    with pytest.raises(Conflict, match="its own --data folder"):
        claim_database(demo=not demo)


def test_a_database_that_has_users_is_not_made_a_demo():
    add("desk1", "ops")
    with pytest.raises(Conflict, match="real desk"):
        claim_database(demo=True)
