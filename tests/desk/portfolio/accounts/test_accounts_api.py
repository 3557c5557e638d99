import pytest

from desk.portfolio.accounts.models import Account


def test_an_account_needs_only_a_code_and_a_name(api):
    reply = api.call("/accounts", {"code": "00123", "name": "Smith Trust"}, user="admin")
    assert reply.status_code == 201
    assert api.items("/accounts") == [reply.json()]
    assert (reply.json()["code"], reply.json()["is_open"], reply.json()["minimum_piece"]) == ("00123", True, None)


def test_restrictions_come_back_as_they_are_kept(api):
    given = {"minimum_piece": 25000, "only_states": ["wi", "New York"], "no_amt": True, "longest_years": 15}
    account = api.ok("/accounts", {"code": "A", "name": "A", "dtc_participant": "901"} | given, user="admin")
    assert [account[name] for name in (*given, "dtc_participant")] == ["25000", ["NY", "WI"], True, 15, "0901"]


def test_accounts_and_groups_share_their_codes_in_any_case(api):
    api.ok("/accounts", {"code": "Smith", "name": "Smith"}, user="admin")
    api.ok("/groups", {"code": "Core", "weights": {"SMITH": "1.5"}}, user="admin")
    for code in ("SMITH", "core"):
        assert api.call("/accounts", {"code": code, "name": "x"}, user="admin").status_code == 409
        assert api.call("/groups", {"code": code, "weights": {"Smith": 1}}, user="admin").status_code == 409
    assert [group["weights"] for group in api.items("/groups?code=CORE")] == [{"Smith": "1.5"}]


def test_a_bad_value_is_refused_with_its_cause(api):
    for bad, cause in [
        ({"code": "-A"}, "starting with a letter or digit"),
        ({"code": "A" * 33}, "up to 32"),
        ({"name": " "}, "Name is missing"),
        ({"name": "A\x0179=B"}, "control"),
        ({"custodian": "A\nB"}, "line break"),
        ({"only_states": ["XX"]}, "“XX” is not a state"),
        ({"minimum_piece": "0"}, "above zero"),
        ({"minimum_piece": "50M", "most_par_in_a_deal": "25M"}, "50,000 is above"),
        ({"longest_years": "2.5"}, "whole years"),
        ({"no_ant": True}, "no_ant"),
    ]:
        reply = api.call("/accounts", {"code": "A", "name": "A"} | bad, user="admin")
        assert (reply.status_code, cause in reply.json()["detail"]) == (422, True), reply.json()
    assert not Account.objects.exists()


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ({"A": "0"}, "above zero"),
        ({"A": "-1"}, "A: weight “-1” is negative"),
        ({"A": "1", "a": "2"}, "A is named twice"),
        ({"B": "1"}, "no account “B”"),
    ],
)
def test_a_group_with_bad_weights_is_refused(api, weights, cause):
    api.ok("/accounts", {"code": "A", "name": "A"}, user="admin")
    assert cause in api.call("/groups", {"code": "G", "weights": weights}, user="admin").json()["detail"]
    assert api.items("/groups") == []


def test_an_update_keeps_what_is_absent_and_clears_what_is_null(api):
    api.ok("/accounts", {"code": "A/1", "name": "One", "minimum_piece": 25000, "no_amt": True}, user="admin")
    changed = api.ok("/accounts/a/1", {"minimum_piece": None, "only_states": ["MN"]}, user="admin")
    assert [changed[key] for key in ("name", "minimum_piece", "no_amt", "only_states")] == ["One", None, True, ["MN"]]
    for code, body, status in (("A/1", {"name": None}, 422), ("A/1", {"code": "B"}, 422), ("B", {}, 404)):
        assert api.call(f"/accounts/{code}", body, user="admin").status_code == status
