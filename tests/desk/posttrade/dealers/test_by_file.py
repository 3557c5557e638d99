"""A dealer without post-trade FIX: the file, the ticket, ticking off, uploads and the deadline."""

import csv
import re
from datetime import UTC, date, datetime
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from desk.posttrade.dealers.models import Confirmation, Instruction
from desk.posttrade.dealers.sheet import read_sheet
from desk.posttrade.dealers.watch import due_at, watch_allocations


def hidden_fields(reply):
    fields = {}
    for name, value in re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', reply.text):
        fields.setdefault(name, []).append(value)
    return fields


def take(paper, allocation, kind="csv"):
    path = f"/confirmations/deals/{allocation.execution.quote.maturity.deal_id}/file/"
    return paper.admin.post(path, hidden_fields(paper.admin.get(path)) | {"format": kind}).content


def marks(content):
    rows = csv.DictReader(content.decode("utf-8-sig").splitlines())
    return [f"{row['Action']} {row['Account']} {row['Copy']}".strip() for row in rows]


def preview(paper, allocation, **source):
    path = f"/confirmations/venues/{allocation.execution.venue_id}/read/"
    return paper.admin.post(path, source, headers={"HX-Request": "true"})


def upload(paper, allocation, **source):
    rows = hidden_fields(preview(paper, allocation, **source))
    return paper.admin.post(f"/confirmations/venues/{allocation.execution.venue_id}/save/", rows)["HX-Trigger"]


def test_the_dealer_counts_as_told_only_once_the_file_is_taken(paper):
    allocation = paper.allocate()
    for page in ("", "file/", "told/"):
        assert paper.admin.get(f"/allocations/{allocation.pk}/{page}").status_code == 200
    assert "DTC 0901" in paper.admin.get(f"/allocations/{allocation.pk}/ticket/").text
    assert paper.state(allocation) == "untold"
    header, first, _ = load_workbook(BytesIO(take(paper, allocation, "xlsx"))).active.rows
    cells = {name.value: cell for name, cell in zip(header, first, strict=True)}
    assert (cells["Net money"].value, cells["Custody account"].value) == (203652, "00123")
    assert (cells["Settlement note"].value, cells["Settlement note"].data_type) == ("=call first", "s")
    assert paper.state(allocation) == "told"
    assert marks(take(paper, allocation)) == ["NEW A COPY", "NEW B COPY"]


def test_the_file_marks_corrections_and_withdrawals_but_not_what_the_dealer_never_had(paper):
    first = paper.allocate()
    second = paper.correct(first, {"A": 365000})
    assert paper.post(second, "told/", ref=first.ref).status_code == 409
    assert marks(take(paper, second)) == ["NEW A"]
    third = paper.correct(second, {"B": 5000, "C": 360000})
    assert marks(take(paper, third)) == ["CANCEL A", "CORRECTION B", "CORRECTION C"]
    paper.break_trade(third)
    assert paper.state(third) == "untold"
    assert "CANCELLED" in paper.admin.get(f"/allocations/{third.pk}/ticket/").text
    assert paper.post(third, "tick-off/").status_code == 409
    assert marks(take(paper, third)) == ["CANCEL B", "CANCEL C"]
    assert not Instruction.objects.filter(is_open=True).exists()


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_our_own_file_comes_back_as_confirmations_and_a_second_upload_changes_nothing(paper, kind):
    allocation = paper.allocate()
    content = take(paper, allocation, kind)
    assert "2 affirmed" in preview(paper, allocation, file=SimpleUploadedFile("x", content)).text
    assert not Confirmation.objects.exists()
    assert "2 affirmed" in upload(paper, allocation, file=SimpleUploadedFile("x", content))
    assert "2 already known" in upload(paper, allocation, file=SimpleUploadedFile("x", content))
    assert paper.lines(allocation) == {"A": "affirmed", "B": "affirmed"}


def test_a_pasted_sheet_is_matched_by_account_and_a_mismatch_is_ticked_off_only_with_a_note(paper):
    allocation = paper.allocate()
    take(paper, allocation)
    refusal = preview(paper, allocation, text="Account,Par,Net money\nA,200000,lots\nB,,1\n").json()["detail"]
    assert re.search(r"Row 2: Net money .*\nRow 3: Par is empty", refusal)
    text = "Account,Par,Net money\na,200M,203652\nB,165000,168112.90\nZ,5000,1\nA,200000,203652\n"
    assert "1 affirmed, 1 mismatched, 2 unmatched" in upload(paper, allocation, text=text)
    assert "4 already known" in upload(paper, allocation, text=text)
    assert set(paper.alarms()) == {"allocation_disputed", "unmatched_confirmation"}
    paper.post(allocation, "tick-off/")
    tick = f"tick-off/?line={allocation.lines.get(account__code='B').pk}"
    assert paper.post(allocation, tick).status_code == 422
    assert paper.lines(allocation)["B"] == "mismatched"
    assert paper.post(allocation, tick, note="Corrected on paper").status_code == 204
    assert set(paper.alarms()) == {"unmatched_confirmation"}


def test_bare_figures_affirm_only_what_was_told_and_status_and_side_count(paper):
    allocation = paper.allocate()
    assert "1 unmatched" in upload(paper, allocation, text="Account,Par,Net money\nA,200000,203652\n")
    assert (paper.state(allocation), paper.lines(allocation)["A"]) == ("untold", "unconfirmed")
    take(paper, allocation)
    for rows, status in [
        (["New,Rejected,BUY"], "mismatched"),
        ([",DK,"], "mismatched"),
        ([",OK,SELL"], "mismatched"),
        ([",Confirmed,Buy"], "affirmed"),
        ([",Cancelled,"], "mismatched"),
        (["CANCEL,,", "NEW,,"], "affirmed"),
        (["NEW,,", "CANCEL,,"], "mismatched"),
    ]:
        text = "Account,Par,Net money,Action,Status,Side\n" + "".join(f"A,200000,203652,{row}\n" for row in rows)
        upload(paper, allocation, text=text)
        assert paper.lines(allocation)["A"] == status, rows


def test_confirmations_of_the_original_do_not_show_that_a_correction_was_told(paper):
    first = paper.allocate()
    take(paper, first)
    second = paper.correct(first, {"A": 200000, "C": 165000})
    upload(paper, second, text="Account,Par,Net money\nA,200000,203652\n")
    assert paper.state(second) == "untold"


def test_what_is_late_has_one_alarm_for_its_deal_which_clears_itself(paper):
    sale = paper.desk.sale(maturities=2)
    first, second = paper.allocate(sale=sale), paper.allocate(sale=sale)
    assert paper.alarms() == {}
    paper.wait_out_grace()
    paper.post(first, "told/", ref=first.ref)
    causes = [line.rpartition(": ")[2] for line in paper.alarms()["allocation_unanswered"].split("\n")]
    assert causes == ["not every account is confirmed.", "the dealer has not been told."]
    for allocation in (first, second):
        paper.post(allocation, "tick-off/")
    assert paper.alarms() == {}
    assert paper.story(first)[-1] == "Ticked off 2 lines as confirmed"
    paper.post(first, f"untick/?line={first.lines.first().pk}")
    assert first.ref in paper.alarms()["allocation_unanswered"]


def test_the_deadline_is_four_in_new_york_on_trade_date(paper):
    instruction = paper.allocate().instructions.get()
    instruction.created_at = datetime(2023, 1, 1, tzinfo=UTC)
    assert due_at(instruction) == datetime(2023, 5, 17, 20, tzinfo=UTC)
    instruction.allocation.execution.trade_date = date(2023, 12, 1)
    assert due_at(instruction) == datetime(2023, 12, 1, 21, tzinfo=UTC)


def test_watching_an_idle_desk_takes_five_queries(db, django_assert_num_queries):
    with django_assert_num_queries(5):
        watch_allocations()


def test_undoing_the_only_tick_leaves_the_dealer_untold(paper):
    allocation = paper.allocate({"A": 365000})
    paper.post(allocation, "tick-off/")
    assert paper.state(allocation) == "accepted"
    paper.post(allocation, f"untick/?line={allocation.lines.get().pk}")
    assert marks(take(paper, allocation)) == ["NEW A"]


def test_par_is_in_the_unit_that_its_heading_names():
    (stated,) = read_sheet("Account,Par (000s),Net money\nA,365,371664.90").stated
    assert stated.par == 365_000
