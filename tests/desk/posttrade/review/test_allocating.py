import re
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection, transaction

from desk.portfolio.accounts.actions import change_account
from desk.portfolio.accounts.models import Account
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.review.queries import waiting_ids
from desk.trading.book.models import Execution
from tests.support import messages
from tests.support.allocating import allocate, allocation_of, approve, open_account, trade, try_allocating
from tests.support.locks import waiting_for_a_lock
from tests.support.running import wait_until


@pytest.fixture
def accounts(desk):
    return [open_account(desk, code) for code in "ABC"]


def pars_of(allocation):
    return {line["account"]: int(line["par"]) for line in allocation["lines"]}


def click(admin, steps, page=None):
    """Press a deal's button in the queue, as it was shown on `page`."""
    seen = re.findall(r'name="seen" value="([^"]+)"', page or admin.get("/executions/").text)
    return admin.post("/executions/clear/", {"steps": steps, "seen": seen}, headers={"HX-Request": "true"})


def report_again(desk, execution, security="48={}|22=Y", **changes):
    security = security.format(desk.quote(execution["quote"])["security_id"])
    return desk.execute(security, t37=execution["order_id"], **changes)


def test_the_lines_add_up_to_the_block_to_the_cent(desk, accounts):
    # Ten days' interest on 15,000 is 12.50, and its price comes to 15,273.885.
    execution = trade(desk, bid=15000, t873="20230515", t44="101.8259", t381="15273.89")
    lines = allocate(desk, execution, dict.fromkeys(accounts, 5000))["lines"]
    totals = [sum(Decimal(line[name]) for line in lines) for name in ("principal", "accrued", "net_money")]
    assert totals == [Decimal("15273.89"), Decimal("12.50"), Decimal("15286.39")]
    assert sorted(line["accrued"] for line in lines) == ["4.16", "4.17", "4.17"]


def test_a_bad_allocation_is_refused_with_its_line_and_cause(desk, accounts):
    open_account(desk, "BIG", minimum_piece="100M")
    open_account(desk, "SMALL", most_par_in_a_deal="100M")
    open_account(desk, "NY", only_states=["NY"])
    execution = trade(desk)
    approve(desk, execution)
    cases = [
        ({"A": 200000, "B": 160000}, "5,000 short of the 365,000"),
        ({"A": 200000, "B": 170000}, "5,000 over"),
        ({"A": 362500, "B": 2500}, "line 2: par 2,500 is not a multiple"),
        ({"A": 370000, "B": -5000}, "line 2: par “-5000” is negative"),
        ({"A": 360000, "X": 5000}, "line 2: “X” is no account"),
        ({"A": 360000, "a": 5000}, "line 2: A is on an earlier line"),
        ({"NY": 365000}, "line 1: NY holds only NY bonds, and the deal's state is not known"),
        ({"BIG": 95000, "A": 270000}, "line 1: 95,000 is under BIG's minimum piece"),
        ({"SMALL": 365000}, "line 1: SMALL has only 100,000 available"),
        ({}, "365,000 short"),
    ]
    for pars, cause in cases:
        reply = try_allocating(desk, execution, pars)
        assert (reply.status_code, cause in reply.json()["detail"]) == (422, True), reply.json()
    assert not Allocation.objects.exists()


def test_an_unapproved_or_cancelled_trade_cannot_be_allocated(desk, accounts):
    execution = trade(desk)
    assert "not been approved" in try_allocating(desk, execution, {"A": 365000}).json()["detail"]
    approve(desk, execution)
    cancelled = report_again(desk, execution, t39=4, t14=0)
    for one in (execution, cancelled):
        reply = try_allocating(desk, one, {"A": 365000})
        assert (reply.status_code, "cancelled" in reply.json()["detail"]) == (409, True)


def test_only_a_departure_from_the_statement_needs_a_reason_which_is_kept(desk, accounts):
    first, second = (trade(desk, bid=100000, filled=110000, accounts="A 60, B 40") for _ in range(2))
    assert pars_of(desk.api.ok(f"/executions/{first['id']}/proposal")) == {"A": 65000, "B": 45000}
    allocate(desk, first, {"B": 45000, "A": 65000})
    approve(desk, second)
    assert "written reason" in try_allocating(desk, second, {"A": 70000, "B": 40000}).json()["detail"]
    assert allocate(desk, second, {"C": 110000}, reason="A and B had no cash")["reason"] == "A and B had no cash"


def test_one_click_approves_and_releases_a_deals_clean_executions_and_leaves_the_rest(desk, accounts, browse):
    sale = desk.sale(3)
    resized = trade(desk, sale=sale, bid=100000, filled=110000, accounts="A 60, B 40")
    broken, unnamed = trade(desk, sale=sale, filled=500000, accounts="A"), trade(desk, sale=sale)
    admin = browse("admin")
    page = admin.get("/executions/").text
    assert [click(admin, "approve release", page).status_code for _ in range(2)] == [204, 204]
    assert pars_of(allocation_of(desk, resized)) == {"A": 65000, "B": 45000}
    assert Allocation.objects.count() == 1
    assert [Execution.objects.get(pk=one["id"]).is_approved for one in (broken, unnamed)] == [False, True]


def test_a_click_does_nothing_if_the_proposal_has_changed_since_it_was_shown(desk, accounts, browse):
    trade(desk, accounts="A, B")
    admin = browse("admin")
    page = admin.get("/executions/").text
    Account.objects.filter(code="B").update(is_open=False)
    assert click(admin, "approve release", page).status_code == 409
    assert not Execution.objects.get().is_approved
    click(admin, "approve release")
    assert list(Line.objects.values_list("account__code", "par")) == [("A", 365000)]


def test_an_accounts_most_in_a_deal_counts_all_the_deals_maturities(desk, accounts, browse):
    open_account(desk, "CAPPED", most_par_in_a_deal="75M")
    sale = desk.sale(2)
    fills = [trade(desk, sale=sale, bid=100000, accounts="A, CAPPED") for _ in range(2)]
    click(browse("admin"), "approve release")
    assert [pars_of(allocation_of(desk, fill))["CAPPED"] for fill in fills] == [50000, 25000]


def test_the_odd_bond_goes_round_and_the_rotation_is_recorded(desk, accounts, browse):
    sale = desk.sale(3)
    fills = [trade(desk, sale=sale, bid=5000, accounts=text) for text in ("A, B, C", "C, B, A", "A, B, C")]
    click(browse("admin"), "approve release")
    assert [list(pars_of(allocation_of(desk, fill))) for fill in fills] == [["A"], ["B"], ["C"]]
    assert sorted(Allocation.objects.values_list("rotation", flat=True)) == [0, 1, 2]


def test_a_correction_reverses_and_rebooks(desk, accounts):
    execution = trade(desk)
    first = allocate(desk, execution, {"A": 365000})
    assert try_allocating(desk, execution, {"B": 365000}, reason="Wrong account").status_code == 409
    assert (
        "needs a written reason"
        in try_allocating(desk, execution, {"B": 365000}, replaces=first["id"]).json()["detail"]
    )
    second = allocate(desk, execution, {"B": 365000}, replaces=first["id"], reason="Wrong account")
    assert (second["replaces"], pars_of(allocation_of(desk, execution))) == (first["id"], {"B": 365000})
    old = Allocation.objects.get(ref=first["id"])
    assert (old.reversal_reason, list(old.lines.values_list("account__code", "par"))) == (
        "Wrong account",
        [("A", 365000)],
    )
    assert try_allocating(desk, execution, {"C": 365000}, replaces=first["id"], reason="Stale").status_code == 409


@pytest.mark.parametrize("matched", [True, False])
def test_admins_at_once_make_one_allocation(transactional_db, desk, accounts, matched):
    execution = trade(desk) if matched else desk.execute(messages.instrument("NOBODYS"))
    approve(desk, execution)
    start = threading.Barrier(len(accounts))

    def race(code):
        try:
            start.wait()
            return try_allocating(desk, execution, {code: 365000}).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(len(accounts)) as pool:
        assert sorted(pool.map(race, accounts)) == [201, 409, 409]
    assert Line.objects.count() == 1


@pytest.mark.parametrize(
    "change", [{"t39": 4, "t14": 0}, {"t14": 360000, "t381": "366573.60"}, {"security": "48=OTHER|22=Y"}]
)
def test_a_trade_that_is_cancelled_or_changed_later_has_its_allocation_withdrawn(desk, accounts, change):
    execution = trade(desk)
    allocate(desk, execution, {"A": 365000})
    later = report_again(desk, execution, **change)
    assert allocation_of(desk, execution)["status"] == "reversed"
    assert later["approved_by"] is None
    assert "allocation_withdrawn" in desk.alarms(execution["quote"])


def test_an_edit_of_an_account_that_crosses_a_release_still_raises_its_break(transactional_db, desk, accounts, people):
    execution, account = trade(desk), Account.objects.get(code="A")

    def edit():
        try:
            change_account(admin=people["admin"], account_id=account.pk, typed={"custody_account": "9"})
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        allocate(desk, execution, {"A": 365000})
        editing = pool.submit(edit)
        wait_until("the edit waits or is done", lambda: waiting_for_a_lock() or editing.done())
    editing.result()
    assert allocation_of(desk, execution)["status"] == "changed"


def test_a_second_report_that_only_adds_the_cusip_keeps_its_approval_and_allocation(desk, accounts):
    execution = trade(desk)
    allocation = allocate(desk, execution, {"A": 365000})
    later = report_again(desk, execution, "48=037833100|22=1|454=1|455={}|456=Y")
    assert (later["approved_by"], allocation_of(desk, later)["id"]) == ("admin", allocation["id"])
    assert "allocation_withdrawn" not in desk.alarms()


def test_a_trade_whose_money_cannot_be_worked_out_says_what_is_missing(desk, accounts):
    execution = trade(desk, t873=None)
    approve(desk, execution)
    assert "dated date is missing" in try_allocating(desk, execution, {"A": 365000}).json()["detail"]


def test_a_fill_waits_through_a_second_report_until_it_is_affirmed(desk, accounts):
    first = trade(desk)
    assert waiting_ids() == {first["id"]}
    approve(desk, first)
    assert waiting_ids() == {first["id"]}
    later = report_again(desk, first, "48=037833100|22=1|454=1|455={}|456=Y")
    assert waiting_ids() == {later["id"]}
    allocate(desk, later, {"A": 365000})
    assert waiting_ids() == {later["id"]}
    Line.objects.update(status=Line.Status.AFFIRMED)
    assert waiting_ids() == set()
