import re
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from desk.sheets.errors import BadSheet
from desk.sheets.scale import read_scale


@pytest.fixture
def book():
    book = Workbook()
    book.active.append(["Maturity", "Coupon", "Yield", "Par"])
    book.active.append([date(2029, 6, 1), 5, 2.1 + 0.2, 240_000])
    book.active.append([datetime.fromisoformat("2030-06-01"), 4.125, 2.6, "1,250,000"])
    return book


def saved(book, old=b"", new=b""):
    """With an edit to the XML, for what only Excel itself would write."""
    original, edited = BytesIO(), BytesIO()
    book.save(original)
    with ZipFile(original) as source, ZipFile(edited, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return edited.getvalue()


def test_numbers_dates_and_text_cells_all_read(book):
    assert [
        (line.row, line.maturity, line.coupon, line.yield_, line.par) for line in read_scale(saved(book)).lines
    ] == [
        (2, date(2029, 6, 1), 5, Decimal("2.3"), 240_000),
        (3, date(2030, 6, 1), Decimal("4.125"), Decimal("2.6"), 1_250_000),
    ]


@pytest.mark.parametrize(("value", "number_format"), [(0.0245, "0.00%"), (2.45, '0.00"%"'), (2.45, r"0.00\%")])
def test_a_percentage_reads_as_it_is_shown(book, value, number_format):
    book.active["C2"], book.active["C2"].number_format = value, number_format
    assert read_scale(saved(book)).lines[0].yield_ == Decimal("2.45")


def test_a_formula_gives_its_saved_result(book):
    book.active["D2"] = "=48*5000"
    assert read_scale(saved(book, b"</f><v />", b"</f><v>240000</v>")).lines[0].par == 240_000


@pytest.mark.parametrize(("value", "cause"), [("=48*5000", "is a formula with no saved result"), ("#REF!", "holds")])
def test_a_formula_without_a_result_is_not_a_blank(book, value, cause):
    book.active["D2"] = value
    with pytest.raises(BadSheet, match=f"Row 2: Par {cause}"):
        read_scale(saved(book))


def test_a_formula_stored_as_zero_counts_only_if_the_workbook_was_calculated(book):
    book.active["D2"] = "=48*5000"
    with pytest.raises(BadSheet, match="Row 2: Par is a formula with no saved result"):
        read_scale(saved(book, b"</f><v />", b"</f><v>0</v>"))
    book.calculation.fullCalcOnLoad = False
    assert read_scale(saved(book, b"</f><v />", b"</f><v>0</v>")).lines[0].par == 0


def test_a_strict_workbook_reads_as_any_other(book):
    book.active["C2"], book.active["C2"].number_format, book.iso_dates = 0.0245, "0.00%", True
    usual = saved(book)
    strict = BytesIO()
    with ZipFile(BytesIO(usual)) as source, ZipFile(strict, "w") as target:
        for name in source.namelist():
            names = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
            target.writestr(name, re.sub(names, rb"purl.oclc.org/ooxml/\1", source.read(name)))
    assert read_scale(strict.getvalue()) == read_scale(usual)


def test_a_total_without_a_result_is_only_noted(book):
    book.active.append(["Total", None, None, "=SUM(D2:D3)"])
    assert read_scale(saved(book)).notes == ["Row 4 is a total with no amount to check."]


def test_a_merged_coupon_is_shared_but_a_merged_amount_is_refused(book):
    book.active.merge_cells("B2:B3")
    assert [line.coupon for line in read_scale(saved(book)).lines] == [5, 5]
    book.active.merge_cells("D2:D3")
    with pytest.raises(BadSheet, match="Row 3: Par “240000” is merged"):
        read_scale(saved(book))


def test_a_header_may_be_merged_over_two_rows(book):
    book.active.insert_rows(2)
    book.active["D1"], book.active["D2"] = "Principal", "Amount"
    for column in "ABC":
        book.active.merge_cells(f"{column}1:{column}2")
    assert [line.par for line in read_scale(saved(book)).lines] == [240_000, 1_250_000]


def test_a_hidden_row_is_read_and_noted(book):
    book.active.row_dimensions[3].hidden = True
    scale = read_scale(saved(book))
    assert (len(scale.lines), scale.notes) == (2, ["Hidden in the workbook, but read: row 3."])


def test_the_table_is_found_behind_a_cover_sheet(book):
    book.create_sheet("Cover", 0).append(["Prepared for the desk"])
    assert len(read_scale(saved(book)).lines) == 2


def test_of_two_tables_the_open_one_is_read_or_neither(book):
    other = book.copy_worksheet(book.active)
    other.title, other["D2"] = "Series B", 55_000
    book.active = other
    scale = read_scale(saved(book))
    assert scale.lines[0].par == 55_000
    assert scale.notes == ["Only worksheet “Series B” was read. There is also a table on “Sheet”."]
    book.active = book.create_sheet("Cover")
    with pytest.raises(BadSheet, match="each have a table"):
        read_scale(saved(book))


def test_a_wire_pasted_into_one_column_reads():
    book = Workbook()
    for line in ("MATURITY   AMOUNT   COUPON", "", "06/01/2029   240M    5.00%"):
        book.active.append([line])
    assert [(line.row, line.par) for line in read_scale(saved(book)).lines] == [(3, 240_000)]


def test_a_wrong_stated_size_loses_no_rows(book):
    assert len(read_scale(saved(book, b'ref="A1:D3"', b'ref="A1:A1"')).lines) == 2


def test_a_merge_of_the_whole_sheet_is_not_expanded(book):
    merge = b'</sheetData><mergeCells><mergeCell ref="F1:XFD1048576"/></mergeCells>'
    assert len(read_scale(saved(book, b"</sheetData>", merge)).lines) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"</sheetData>", b"", "damaged"),
        (b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet', "damaged"),
        (b'<row r="3"', b'<row r="900000"', "more than 20,000 rows"),
        (b'r="D3"', b'r="XFD3"', "more than 256 columns"),
        (b"</sheetData>", b" " * 21 * 2**20 + b"</sheetData>", "Unpacked, the workbook is larger than 20 MB"),
        (b"</sheetData>", b"<row>" + b"<c/>" * 500_000 + b"</row></sheetData>", "more than 200,000 cells"),
        (b"</sheetData>", b"<x/>" * 3_000_000 + b"</sheetData>", "more than 200,000 cells"),
    ],
    ids=["broken", "entities", "rows", "columns", "unpacked", "cells", "other elements"],
)
def test_a_damaged_or_oversized_workbook_is_refused(book, old, new, message):
    with pytest.raises(BadSheet, match=message):
        read_scale(saved(book, old, new))


def test_a_workbook_that_was_cut_short_is_refused(book):
    with pytest.raises(BadSheet, match="cut short"):
        read_scale(saved(book)[:900])
