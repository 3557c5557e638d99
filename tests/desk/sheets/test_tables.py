import time
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from desk.sheets.cells import read_amount, read_text, read_yes_no
from desk.sheets.curve import read_curve
from desk.sheets.errors import BadSheet
from desk.sheets.scale import read_scale
from desk.sheets.tables import read_table

ACCOUNTS = {"code": ["Code", "Account"], "name": ["Name", "Account Name"], "minimum": ["Minimum"], "amt": ["AMT"]}


def accounts(source):
    table = read_table(source, ACCOUNTS, ["code"])
    readers = {"code": read_text, "name": read_text, "minimum": read_amount, "amt": read_yes_no}
    return [tuple(values.values()) for values in table.values(readers)]


@pytest.mark.parametrize(
    "sheet",
    [
        'Account,Account Name,Minimum,AMT\n007,"Okafor, Ada",25M,yes\nTOTAL,Total Return Fund,,N',
        "Client list\n\nAMT?\tCODE\tname\tminimum\tDesk\nx\t007\tOkafor, Ada\t25,000\tA\nno\tTOTAL\tTotal Return Fund",
        "Code    Name                 Minimum   AMT\n007     Okafor, Ada          $25,000   Y\n"
        "TOTAL   Total Return Fund              N",
    ],
)
def test_a_table_of_words_reads_by_its_header(sheet):
    assert accounts(sheet) == [("007", "Okafor, Ada", 25_000, True), ("TOTAL", "Total Return Fund", None, False)]


def test_a_first_row_that_holds_a_headings_name_is_still_data():
    assert [row[:2] for row in accounts("Code,Name\nA1,Account\nB2,Birch")] == [("A1", "Account"), ("B2", "Birch")]
    assert [row[0] for row in accounts("Code,Name\nALDER,Alder Trust\nBIRCH,Birch")] == ["ALDER", "BIRCH"]


def test_a_row_that_lacks_a_required_cell_is_kept_for_the_caller_to_refuse():
    assert accounts("Code,Name\n,The Birch Family Living Trust") == [("", "The Birch Family Living Trust", None, None)]


def test_one_column_is_a_table():
    assert [row[0] for row in accounts("Code\nA1\nOld Mill\n")] == ["A1", "Old Mill"]


def test_totals_and_remarks_are_left_out_with_a_note():
    table = read_table("Code,Minimum\nA1,5000\nTotal,5000\nPrinted by the back office", ACCOUNTS, ["code"])
    assert [row.number for row in table.rows] == [2]
    assert table.notes == ["Left out as text: row 4.", "Left out as a total: row 3."]


def test_every_bad_cell_is_named_by_row_and_heading():
    with pytest.raises(BadSheet) as caught:
        accounts("Code,Minimum ($),AMT\nA1,lots,y\nB2,5M,perhaps")
    assert str(caught.value).splitlines() == [
        "Row 2: Minimum ($) “lots” is not an amount, such as 365,000, 365M or 1.5MM",
        "Row 3: AMT “perhaps” is not yes or no",
    ]


def test_a_missing_column_is_named():
    with pytest.raises(BadSheet, match="needs a column headed “Code”"):
        accounts("Name,AMT\nBirch,no")


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("x" * (4 * 2**20 + 1), "larger than 4 MB"),
        ("Code\n" + "A\n" * 20_000, "more than 20,000 rows"),
        ("Code" + ",x" * 256, "more than 256 columns"),
        (("x," * 100 + "\n") * 2_100, "more than 200,000 cells"),
        ("x " * 200_001, "more than 200,000 cells"),
    ],
    ids=["bytes", "rows", "columns", "cells", "words"],
)
def test_a_sheet_past_a_limit_is_refused(sheet, message):
    with pytest.raises(BadSheet, match=message):
        accounts(sheet)


@pytest.mark.parametrize("piece", [" ", "1", "(", "1,", "$ ", "1 ", ".", "due ", "callable ", "interest ", '"', "*"])
def test_a_long_run_of_anything_is_not_slow(piece):
    run = piece * (40_000 // len(piece))
    started = time.process_time()
    for sheet in (f"{run}x\nDue Par\n6/1/29 5M\n{run}x", f"{run}x\nDue\tPar\n6/1/29\t5M\n{run}x\t{run}x"):
        with suppress(BadSheet):
            read_scale(sheet)
    assert time.process_time() - started < 2


PIECES = ["Due", "Par", "Yield", "Coupon", "Price", "CUSIP", "Spread", "Tenor", "Total", "(000s)", "6/1/29", "2030"]
PIECES += ["5M", "2.5", "100", "0", "-", "$", '"', "*", "(", "²", "٣", "sinking fund", "", "1e99", "4 1/8", "13/13/13"]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    header=st.sampled_from([[], ["Due", "Par"], ["Due", "Coupon", "Yield"], ["Year", "Par", "Year", "Par"]]),
    rows=st.lists(st.lists(st.sampled_from(PIECES), max_size=5), max_size=5),
    separator=st.sampled_from([",", "\t", " ", "   "]),
    read=st.sampled_from([read_scale, read_curve]),
)
def test_any_text_is_read_or_refused_with_a_reason(header, rows, separator, read):
    try:
        outcome = read("\n".join(separator.join(row) for row in [header, *rows]))
    except BadSheet as refusal:
        outcome = str(refusal)
    assert outcome
