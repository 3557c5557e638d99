import pytest
from django.db import IntegrityError

from desk.portfolio.accounts.actions import set_group
from desk.trading.book.models import Quote, Share, Statement
from tests.support.allocating import open_account
from tests.support.workbench import type_terms


@pytest.fixture
def accounts(desk, people):
    for code in ("A", "B", "007"):
        open_account(desk, code)
    set_group(admin=people["admin"], code="CORE", name="", weights={"A": "3", "B": "1"})


def weights_of(quote):
    return dict(Quote.objects.get(ref=quote).statement.shares.values_list("account__code", "weight"))


@pytest.mark.usefixtures("accounts")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("core", {"A": 3, "B": 1}),
        ("a, 007", {"A": 1, "007": 1}),
        ("A 60%; B: 40", {"A": 60, "B": 40}),
        ("A 250,000, B 1.5MM", {"A": 250000, "B": 1500000}),
    ],
)
def test_a_trader_names_a_group_or_accounts(desk, text, expected):
    assert weights_of(desk.queued(desk.sale(), accounts=text)) == expected


@pytest.mark.usefixtures("accounts")
def test_accounts_that_cannot_be_read_stop_the_quote_and_say_why(desk):
    sale = desk.sale()
    causes = {
        "A, NOBODY": "“NOBODY” is no account or group",
        "CORE, A": "must stand alone",
        "A, a": "twice",
        "A 60, B": "some but not for all",
        "A 0, B 0": "above zero",
        "A lots": "weight “lots”",
        "A 1.5M, B 500K": "for millions write MM",
        "A 60%, B 0.3, 007 10%": "B’s weight “0.3” stands beside “60%”",
        ",": "names none",
    }
    assert {
        text: cause for text, cause in causes.items() if cause not in desk.bid(sale, accounts=text).json()["detail"]
    } == {}


@pytest.mark.usefixtures("accounts")
def test_a_statement_is_kept_as_it_was_made(desk, people):
    quote = desk.queued(desk.sale(), accounts="CORE")
    set_group(admin=people["admin"], code="CORE", name="", weights={"007": "1"})
    assert weights_of(quote) == {"A": 3, "B": 1}
    assert Statement.objects.get().made_at == Quote.objects.get().created_at
    with pytest.raises(IntegrityError, match="append-only"):
        Share.objects.update(weight=9)


@pytest.mark.usefixtures("accounts")
def test_an_amendment_keeps_the_statement_unless_it_makes_a_new_one(desk):
    sale = desk.sale()
    desk.drop_link()
    kept = desk.queued(sale, replaces=desk.queued(sale, accounts="A"))
    changed = desk.queued(sale, replaces=kept, accounts="B")
    assert [desk.quote(quote)["accounts"] for quote in (kept, changed)] == ["A", "B"]


def test_a_quote_with_no_accounts_goes_and_is_marked(desk, browse):
    quote = desk.sent(desk.sale())
    assert desk.quote(quote)["accounts"] is None
    assert "No accounts" in browse("trader").get("/blotter/").text


@pytest.mark.parametrize(
    ("restriction", "cause"),
    [
        ({"only_states": ["NY"]}, "holds only NY bonds, and this is from OH"),
        ({"no_amt": True}, "holds no AMT bonds, and this is one"),
        ({"only_bank_qualified": True}, "holds only bank-qualified bonds"),
        ({"longest_years": 10}, "holds nothing longer than 10 years"),
    ],
)
def test_an_account_that_may_not_hold_the_bond_is_flagged_before_sending(desk, people, restriction, cause):
    sale, code = desk.sale(groups="232=1|233=AMT|234=YES"), open_account(desk, **restriction)
    type_terms(people["trader"], sale, ["06/01/2099"], state="OH", tax_status="exempt")
    assert f"{code} {cause}" in desk.bid(sale, accounts=code).json()["detail"]
    assert desk.bid(sale, accounts=code, confirm=["accounts"]).status_code == 201


@pytest.mark.parametrize(
    ("bound", "cause"),
    [({"minimum_piece": "500M"}, "under its minimum"), ({"most_par_in_a_deal": "100M"}, "over its most")],
)
def test_a_share_that_an_account_cannot_take_is_flagged_before_sending(desk, bound, cause):
    assert cause in desk.bid(desk.sale(), accounts=open_account(desk, **bound)).json()["detail"]
