"""What changes after an allocation is released becomes a break, and then a correction."""

import csv
from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection, transaction
from django.db.migrations import Migration
from django.db.models import F

from desk.core.alarms.queries import open_alarms
from desk.portfolio.accounts.actions import change_account, import_sheet
from desk.portfolio.accounts.models import Account
from desk.portfolio.accounts.sheet import read_sheet
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.dealers.watch import watch_allocations
from desk.posttrade.review.queries import waiting_ids
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.actions.merging import merge_deals
from desk.trading.book.models import Execution
from tests.support import messages
from tests.support.allocating import allocate, allocation_of, approve, open_account, trade, try_allocating
from tests.support.forms import shown

PARS = {"A": 200000, "B": 165000}


class Released:
    """365,000 for A and B, by file. The report has no dates, so the deal's give ten days' interest."""

    def __init__(self, bench, year=2023):
        self.bench, self.sale = bench, bench.sale(2)
        open_account(bench, "A", dtc_participant="0901", custody_account="00123", only_states=["MN"], no_amt=True)
        open_account(bench, "B", most_par_in_a_deal="200M")
        self.set_terms(state="MN", tax_status="exempt", dated_date=f"5/15/{year}", settlement_date=f"5/25/{year}")
        self.execution = trade(bench, sale=self.sale, t64=None, t873=None, t541=f"{year + 3}0515")
        self.route = f"/executions/{self.execution['id']}"
        self.allocation = Allocation.objects.get(ref=allocate(bench, self.execution, PARS)["id"])

    def set_terms(self, **terms):
        set_terms(trader=self.bench.people["trader"], deal_id=self.sale.deal, terms=terms, by_security={})

    def edit(self, code, **typed):
        change_account(admin=self.bench.people["admin"], account_id=Account.objects.get(code=code).pk, typed=typed)

    def relink(self):
        quote = self.bench.accepted(self.sale, security_id=self.sale.securities[1])
        self.bench.api.ok(f"{self.route}/link", {"quote": quote}, user="admin")

    def changes(self):
        return " ".join(allocation_of(self.bench, self.execution)["changes"])

    def correct(self, pars=PARS):
        replaces = allocation_of(self.bench, self.execution)["id"]
        return try_allocating(self.bench, self.execution, pars, replaces=replaces, reason="It changed")

    def keep(self, note="Agreed with the dealer"):
        return self.bench.api.call(f"{self.route}/keep", {"note": note}, user="admin")

    def post(self, action, **data):
        return self.bench.admin.post(f"/allocations/{Allocation.objects.latest('id').pk}/{action}", data)

    def upload(self, text):
        dialog = f"/confirmations/venues/{self.allocation.execution.venue_id}"
        preview = self.bench.admin.post(f"{dialog}/read/", {"text": text})
        return self.bench.admin.post(f"{dialog}/save/", {"upload": preview.context["upload"]()})["HX-Trigger"]

    def file(self, *columns):
        reply = self.post("file/", ref=Instruction.objects.get(is_latest=True).ref, format="csv")
        assert reply.status_code == 200, reply.text
        rows = csv.DictReader(reply.content.decode("utf-8-sig").splitlines())
        return [" ".join(row[column] for column in columns).strip() for row in rows]


@pytest.fixture
def released(bench):
    return Released(bench)


def alarm():
    watch_allocations()
    return open_alarms().filter(kind="allocation_changed").values_list("text", flat=True).first()


def test_each_change_is_a_break_and_an_alarm_and_never_reaches_a_copy(bench):
    released = Released(bench, year=2097)
    columns = ("Settlement date", "Accrued", "DTC participant", "Custody account", "Security ID")
    original = released.file(*columns)
    assert original[0].startswith("2097-05-25 166.67 0901 00123")
    released.post("tick-off/")
    sheet = read_sheet("Code,Name,DTC participant\nA,Account A,0997\n")
    cases = [
        (lambda: released.edit("A", custody_account="9"), "allocation", "custody account went from “00123” to “9”"),
        (lambda: import_sheet(admin=bench.people["admin"], sheet=sheet), "allocation", "“0901” to “0997”"),
        (lambda: released.edit("B", minimum_piece="170M"), "allocation", "under its minimum piece"),
        (lambda: released.set_terms(settlement_date="6/4/2097"), "allocation", "is 06/04/2097, not 05/25/2097"),
        (lambda: released.set_terms(dated_date="5/20/2097"), "allocation", "interest is 152.08, not 304.17"),
        (lambda: released.set_terms(dated_date=""), "allocation", "can no longer be worked out"),
        (released.relink, "allocation", "it fills quote"),
        (lambda: released.set_terms(state="WI"), "restriction", "A holds only MN bonds, and this is from WI"),
        (lambda: released.set_terms(tax_status="amt"), "restriction", "A holds no AMT bonds"),
        (lambda: bench.request_again(released.sale, groups="232=1|233=AMT|234=Y"), "restriction", "A holds no AMT"),
        (lambda: released.edit("B", is_open="no"), "restriction", "B is closed"),
        (lambda: released.edit("B", most_par_in_a_deal="100M"), "restriction", "B has 165,000 of this deal"),
    ]
    for change, word, text in cases:
        with transaction.atomic():
            assert (alarm(), waiting_ids()) == (None, set())
            change()
            assert word in bench.api.ok(released.route)["breaks"], text
            approve(bench, released.execution)
            assert (text in released.changes(), text in alarm()) == (True, True), released.changes()
            assert allocation_of(bench, released.execution)["status"] == "changed"
            assert waiting_ids() == {released.execution["id"]}
            assert released.file(*columns) == original
            transaction.set_rollback(True)


def test_a_correction_cancels_the_old_terms_and_books_the_new(released):
    released.file()
    released.set_terms(settlement_date="6/4/2023")
    released.edit("A", custody_account="9")
    assert "not been approved" in released.correct().json()["detail"]
    approve(released.bench, released.execution)
    assert released.correct().status_code == 201
    assert (released.changes(), alarm()) == ("", None)
    assert "still holds" in released.post("tick-off/").json()["detail"]
    assert released.file("Action", "Settlement date", "Accrued", "Custody account") == [
        "CANCEL 2023-05-25 166.67 00123",
        "CANCEL 2023-05-25 137.50",
        "CORRECTION 2023-06-04 316.67 9",
        "CORRECTION 2023-06-04 261.25",
    ]
    assert released.post("tick-off/").status_code == 204


def test_a_correction_that_changes_nothing_is_refused_and_the_affirmations_stand(released):
    released.post("tick-off/")
    assert "nothing to correct" in released.correct().json()["detail"]
    assert allocation_of(released.bench, released.execution)["status"] == "affirmed"
    for page in (
        f"{released.route}/",
        f"/orders/{released.execution['id']}/",
        f"/allocations/{released.allocation.pk}/",
    ):
        assert "Correct…" in released.bench.admin.get(page).text, page


def test_a_change_holds_back_the_file_until_it_is_undone_or_kept(released):
    released.edit("A", custody_account="9")
    assert released.post("file/", ref=released.allocation.ref, format="csv").status_code == 409
    assert "Do not send" in released.bench.admin.get(f"/allocations/{released.allocation.pk}/ticket/").text
    assert Instruction.objects.get().state == "untold"
    released.edit("A", custody_account="00123")
    assert released.changes() == ""
    released.edit("A", custody_account="8")
    dialog = released.bench.admin.get(f"{released.route}/keep/")
    released.edit("A", custody_account="9")
    assert released.bench.admin.post(f"{released.route}/keep/", shown(dialog) | {"note": "Seen"}).status_code == 409
    assert released.keep(" ").status_code == 422
    assert released.keep().json()["status"] == "released"
    assert (alarm(), released.file("Custody account")[0]) == (None, "00123")
    released.edit("A", custody_account="7")
    assert "“7”" in alarm()


def test_a_restricted_account_cannot_keep_the_bond(released):
    released.set_terms(state="WI")
    assert released.keep().status_code == 409
    assert "holds only MN" in released.correct().json()["detail"]
    assert released.correct({open_account(released.bench): 365000}).status_code == 201
    assert alarm() is None


def test_once_settled_an_account_may_move_but_the_deals_terms_still_count(released):
    released.post("tick-off/")
    Allocation.objects.update(released_at=F("released_at") - timedelta(days=2))
    released.edit("A", custody_account="9", is_open="no")
    released.set_terms(rating="AA")
    assert released.changes() == ""
    released.set_terms(state="WI")
    assert "A holds only MN" in released.changes()
    assert released.keep().json()["status"] == "affirmed"
    released.set_terms(rating="AAA")
    assert released.changes() == ""


def test_merging_deals_counts_towards_a_cap_and_one_correction_clears_both(bench):
    open_account(bench, "A", most_par_in_a_deal="400M")
    due_in = messages.from_now(3600)
    sales = [bench.sale(due_in=due_in) for _ in range(2)]
    fills = [trade(bench, sale=sale) for sale in sales]
    first, _ = (allocate(bench, fill, {"A": 365000}) for fill in fills)
    merge_deals(trader=bench.people["trader"], deal_ids=[sale.deal for sale in sales])
    assert alarm().count("A has 730,000 of this deal") == 2
    allocate(bench, fills[0], {open_account(bench): 365000}, replaces=first["id"], reason="Over its cap")
    assert alarm() is None


def test_a_break_follows_its_allocation_to_a_later_report(released):
    released.edit("A", custody_account="9")
    again = {"t37": released.execution["order_id"], "t64": None, "t873": None}
    released.execution = released.bench.fill(released.sale, **again)
    assert "custody account" in released.changes()


def test_undoing_a_tick_brings_back_what_the_dealer_said(released):
    released.file()
    released.upload("Account,Par,Net money\nA,200000,1\n")
    Line.objects.filter(account__code="B").update(status="rejected", note="Unknown account")
    before = allocation_of(released.bench, released.execution)
    assert [line["status"] for line in before["lines"]] == ["mismatched", "rejected"]
    for action in ("tick-off", "untick") * 2:
        for line in Line.objects.all():
            assert released.post(f"{action}/?line={line.pk}", note="On paper").status_code == 204
    assert allocation_of(released.bench, released.execution) == before
    assert released.allocation.lines.get(account__code="A").confirmations.get(stands=True).source == "sheet"


def test_a_sheet_that_confirms_both_the_original_and_its_correction_lists_the_original(released):
    released.file()
    released.correct({open_account(released.bench, "C"): 365000})
    released.file()
    lines = Line.objects.filter(account__code__in="AC").values_list("ref", "account__code", "par", "net_money")
    text = "\n".join(["Line ID,Account,Par,Net money", *(",".join(map(str, line)) for line in lines)])
    assert "1 affirmed, 1 unmatched" in released.upload(text)
    assert f"{released.allocation.ref} was reversed" in released.bench.admin.get("/confirmations/").text


def test_a_duplicate_is_set_aside_with_its_allocation(bench):
    sale = bench.sale()
    quote, order = bench.hit(sale)
    real, twin = bench.fill(sale, t11=order), bench.fill(sale, t11=order)
    allocate(bench, twin, {open_account(bench): 365000})
    for _ in range(2):
        aside = bench.api.ok(f"/executions/{twin['id']}/set-aside", {"note": "Booked twice"}, user="admin")
    assert (aside["quote"], allocation_of(bench, twin)["status"]) == (None, "reversed")
    assert (bench.api.ok(f"/executions/{real['id']}")["breaks"], bench.status(quote)) == ([], "executed")
    assert waiting_ids() == {real["id"]}
    assert bench.api.call(f"/executions/{real['id']}/set-aside", {"note": "Both"}, user="admin").status_code == 409


def test_an_approved_fill_that_cannot_be_released_is_left_and_can_be_set_aside(bench):
    execution = bench.execute(messages.instrument("NOBODYS"), t873=None)
    approve(bench, execution)
    assert "or set it aside" in try_allocating(bench, execution, {open_account(bench): 365000}).json()["detail"]
    assert "Set aside…" in bench.admin.get("/executions/").text
    assert bench.admin.post(f"/executions/{execution['id']}/set-aside/", {"note": "Not ours"}).status_code == 204
    assert (waiting_ids(), bench.alarms()) == (set(), set())


def test_cash_due_has_unallocated_fills_and_no_range_counts_an_undated_one(released):
    bench = released.bench
    trade(bench, sale=released.sale, bid=100000, t64=None, t873=None)
    trade(bench, bid=10000, t64=None)
    may = {"show": "cash", "from": "5/25/2023", "to": "5/25/2023"}
    rows = csv.DictReader(bench.admin.get("/records/export.csv", may).content.decode("utf-8-sig").splitlines())
    cash = {row["Name"]: row["Cash due"] for row in rows}
    assert cash == {"Account A": "203818.67", "Account B": "168150.40", "Not yet allocated": "101909.33"}
    page = bench.admin.get("/records/", may).text
    assert ("473,878.40" in page, "Another 10,182.60 has no settlement date" in page) == (True, True)
    assert "484,061.00" in bench.admin.get("/records/", may | {"from": "", "to": ""}).text


def test_a_stored_allocation_gets_what_it_was_released_on_from_the_audit_trail(bench):
    released = Released(bench, year=2097)

    def stored():
        lines = Line.objects.order_by("id").values_list("dtc_participant", "custody_account")
        return list(lines), Allocation.objects.values_list("settles_on", "released_on").get()

    before = stored()
    released.edit("A", custody_account="8")
    released.edit("A", custody_account="9")
    released.set_terms(settlement_date="6/4/2097")
    released.relink()
    Line.objects.update(dtc_participant="", custody_account="")
    Allocation.objects.update(settles_on=None, released_on={})
    Execution.objects.update(breaks={})
    migration = import_module("desk.posttrade.allocations.migrations.0003_fill_released_terms")
    connection.cursor().execute(migration.COPY_CUSTODY)
    migration.fill(apps, None)
    assert stored() == before
    assert "changed since" in alarm()


def test_an_upgrade_flags_an_allocation_whose_money_an_earlier_version_got_wrong(released):
    right = Execution.objects.get().cash
    Line.objects.filter(account__code="A").update(accrued=F("accrued") - 100, net_money=F("net_money") - 100)
    Execution.objects.update(cash=0)
    emit_post_migrate_signal(0, False, "default", plan=[])
    assert released.changes() == ""
    emit_post_migrate_signal(0, False, "default", plan=[(Migration("0002", "book"), False)])
    assert "accrued interest is 304.17, not 204.17" in released.changes()
    assert Execution.objects.get().cash == right
