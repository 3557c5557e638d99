from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from desk.common.errors import Invalid
from desk.core.people.models import AuditEntry
from desk.portfolio.accounts import queries
from desk.portfolio.accounts.actions import add_account, change_account, import_sheet, set_group
from desk.portfolio.accounts.fields import values_of
from desk.portfolio.accounts.import_plan import plan_import
from desk.portfolio.accounts.models import Account, Group, Member
from desk.portfolio.accounts.sheet import read_sheet


@pytest.fixture
def admin(people):
    return people["admin"]


@pytest.fixture
def load(admin):
    return lambda source: import_sheet(admin=admin, sheet=read_sheet(source))


def everything():
    accounts = [values_of(account) for account in queries.accounts()]
    return accounts, [(group.code, group.name, queries.weights_of(group)) for group in queries.groups()]


def test_a_preview_shows_old_beside_new_and_stores_nothing_until_it_is_saved(browse, load):
    load("Code,Name,Custodian\nA,Alder,Northern\nB,Birch,Northern")
    admin, text = browse("admin"), "Code\tName\na\tAlder Trust\nB\tBirch\n007\t<b>Bond</b>"
    preview = admin.post("/accounts/import/", {"text": text})
    plan = preview.context["plan"]
    assert [change.differences for change in plan.changed] == [[("Name", "Alder", "Alder Trust")]]
    assert (list(map(str, plan.new)), list(map(str, plan.same))) == (["007"], ["B"])
    assert b"&lt;b&gt;Bond" in preview.content
    assert Account.objects.count() == 2

    for _ in range(2):
        form = {"upload": preview.context["upload"](), "digest": plan.digest}
        assert admin.post("/accounts/import/save/", form).status_code == 204
    assert set(Account.objects.values_list("code", "custodian")) == {("007", ""), ("A", "Northern"), ("B", "Northern")}
    (entry,) = AuditEntry.objects.filter(action="change_account")
    assert (entry.before["name"], entry.after["name"]) == ("Alder", "Alder Trust")


def test_a_preview_that_is_no_longer_true_is_not_saved(browse, admin):
    account = add_account(admin=admin, code="A", name="Alder")
    client = browse("admin")
    preview = client.post("/accounts/import/", {"file": SimpleUploadedFile("a.csv", b"Code,Name\nA,Ash")}).context
    change_account(admin=admin, account_id=account.pk, typed={"name": "Aspen"})
    reply = client.post("/accounts/import/save/", {"upload": preview["upload"](), "digest": preview["plan"].digest})
    assert (reply.status_code, Account.objects.get().name) == (409, "Aspen")


def test_a_blank_cell_clears_its_field_and_an_unknown_column_is_named(load):
    load("Code,Name,Minimum piece,No AMT\nA,Alder,25M,yes")
    sheet = "Code,Min piece,Colour\nA,,green"
    load(sheet)
    assert Account.objects.values_list("minimum_piece", "no_amt").get() == (None, True)
    assert read_sheet(sheet).notes == ["Columns that were not read: “Colour”."]


def test_a_sheet_adds_to_groups_and_leaves_their_other_members(load):
    load("Code,Name,Group,Weight\nA,Alder,CORE,1\nB,Birch,core,2\nB,,LONG,33.333")
    load("Code,Name,Group,Weight\nA,Alder,Core,\nC,Cedar,Core,40%")
    load("Code,Group,Weight\nA,CORE,5")
    groups = {code: {key: float(weights[key]) for key in weights} for code, _, weights in everything()[1]}
    assert groups == {"CORE": {"A": 5, "B": 2, "C": 40}, "LONG": {"B": 33.333}}


def test_a_bad_row_is_named_and_stops_the_whole_sheet(load):
    load("Code,Name,Group,Weight\n00123,Alder,CORE,1")
    before = everything()
    for bad, cause in [
        ("B B,Birch", "Code “B B” must be"),
        ("B,", "Name is missing"),
        ("B,Bi\x01rch", "control"),
        ("B,Birch,lots", "Minimum piece “lots” is not an amount"),
        ("ok,Other", "Name differs from row 2"),
        ("core,Birch", "core is the code of a group"),
        ("B,Birch,,OK,1", "group OK has the code of an account"),
        ("B,Birch,,CORE", "needs a weight"),
        ("B,Birch,,,5", "no group"),
        ("B,Birch,,NEW,0", "above zero"),
        ("123,Alder", "00123 without its leading zeros"),
        ("1.23E+11,Birch", "turned into a number by Excel"),
    ]:
        with pytest.raises(Invalid) as refusal:
            load(f"Code,Name,Minimum piece,Group,Weight\nOK,Fine\n{bad}")
        assert [(problem.row, cause in problem.text) for problem in refusal.value.problems] == [("Row 3", True)], bad
    assert everything() == before


def test_a_row_that_looks_like_a_header_is_an_account(load):
    assert len(load("Code,Name,Custodian\nA,Account 1,Custodian 1\nB,Account 2,Custodian 2").new) == 2


def test_a_workbooks_codes_may_be_numbers_or_text_with_leading_zeros(load):
    workbook, file = Workbook(), BytesIO()
    for row in (["Code", "Name"], [123, "Alder"], ["0045", "Birch"]):
        workbook.active.append(row)
    workbook.save(file)
    assert list(map(str, load(file.getvalue()).new)) == ["123", "0045"]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_imports_back_unchanged_even_into_an_empty_desk(browse, admin, load, kind):
    custody = {"custodian": "N/A", "dtc_participant": "0901", "custody_account": "000-12", "settlement_note": "a;b, c*"}
    limits = {"minimum_piece": "25000", "only_states": "MN, WI", "longest_years": "9", "most_par_in_a_deal": "1MM"}
    add_account(admin=admin, code="007", name='=SUM(1) "Ñu"', no_amt="yes", **custody, **limits)
    add_account(admin=admin, code="1/2", name="'t Hooft (1)", is_open="no")
    add_account(admin=admin, code="NA", name="Total", custody_account="12,500")
    add_account(admin=admin, code="Total", name="Total")
    set_group(admin=admin, code="01", name="First", weights={"007": "1.125", "1/2": "0"})
    set_group(admin=admin, code="G", name="", weights={"007": "1,250,000"})
    before, file = everything(), browse("ops").get(f"/accounts/export.{kind}").content
    assert not plan_import(read_sheet(file)).has_changes
    for model in (Member, Group, Account):
        model.objects.all().delete()
    load(file)
    assert everything() == before


def test_two_thousand_accounts_are_added_and_changed_in_a_few_queries(load, django_assert_max_num_queries):
    for word in ("Fund", "Trust"):
        rows = "".join(f"{number:05},{word} {number},G{number % 20},{number + len(word)}\n" for number in range(2000))
        with django_assert_max_num_queries(12):
            load(f"Code,Name,Group,Weight\n{rows}")
        assert Account.objects.filter(name__startswith=word, memberships__isnull=False).count() == 2000


def test_a_headings_unit_applies_to_the_amounts_that_have_none():
    sheet = read_sheet("Code,Name,Minimum piece (000s),Max par ($MM)\nA,Alder,25,2\nB,Birch,10M,500K")
    limits = [(one.values["minimum_piece"], one.values["most_par_in_a_deal"]) for one in sheet.accounts.values()]
    assert limits == [(25_000, 2_000_000), (10_000, 500_000)]
