import csv
from datetime import UTC, date, datetime
from decimal import Decimal
from io import BytesIO, StringIO

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from desk.sheets import cells, export
from desk.sheets.tables import read_table

RISKY = ["=1+1", "+1", "-1", "@SUM(A1)", "012345678", "12345E108", "1/2"]
READERS = {
    "note": cells.read_text,
    "money": cells.read_number,
    "count": cells.read_number,
    "day": cells.read_date,
    "time": lambda cell: datetime.fromisoformat(cell.text) if cell else None,
}


def to_csv(*table):
    return b"".join(export.to_csv(*table))


def to_xlsx(*table):
    return b"".join(export.to_xlsx(*table))


WRITERS = [to_csv, lambda header, rows: to_xlsx(header, rows, "Export")]

texts = st.one_of(
    st.text(st.characters(categories=["L", "N", "P", "S"], include_characters=" \t\n"), max_size=12),
    st.text("='\"+-,;|0E1 \n", max_size=6),
    st.sampled_from([*RISKY, "#N/A", "_x000D_", '="007"', "'=x", "Total", "note"]),
).map(str.strip)
rows = st.tuples(
    texts,
    st.decimals(-(10**10), 10**10, places=3),
    st.none() | st.integers(-(10**18), 10**18),
    st.dates(date(1950, 1, 1), date(2199, 1, 1)),
    st.none() | st.datetimes(datetime.fromisoformat("2000-01-01"), datetime.fromisoformat("2099-01-01")),
).map(lambda row: (*row[:4], row[4] and row[4].replace(microsecond=0)))


@pytest.mark.parametrize("write", WRITERS, ids=["csv", "xlsx"])
@settings(max_examples=60, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(st.lists(rows, min_size=1, max_size=4))
def test_an_export_reads_back_unchanged(write, written):
    table = read_table(write(list(READERS), written), dict.fromkeys(READERS, ()), READERS)
    assert [tuple(row.values()) for row in table.values(READERS)] == written


def test_csv_marks_text_that_excel_would_run_or_convert():
    written = to_csv(["=Head"], [*([text] for text in RISKY), ["012345AB7"], [Decimal("-1.5")], [Decimal("1E+6")]])
    found = [text for [text] in csv.reader(StringIO(written.decode("utf-8-sig")))]
    assert found == ["'=Head", *(f"'{text}" for text in RISKY), "012345AB7", "-1.5", "1000000"]


def test_xlsx_keeps_each_type():
    moment = datetime(2029, 6, 1, 9, 30, tzinfo=UTC)
    written = to_xlsx(["Head"], [RISKY, [Decimal("2.550"), 7, date(2029, 6, 1), moment]], "Q1/Q2: [all]")
    sheet = load_workbook(BytesIO(written)).active
    assert sheet.title == "Q1 Q2 all"
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [(text, "s") for text in RISKY]
    assert [cell.data_type for cell in sheet[3][:4]] == ["n", "n", "d", "d"]
    assert sheet["A3"].number_format == "#,##0.000"


@pytest.mark.parametrize("write", WRITERS, ids=["csv", "xlsx"])
def test_control_characters_are_replaced(write):
    table = read_table(write(["note", "count"], [["a\x00b\x1b\ud800\uffff", 1]]), {"note": (), "count": ()}, ["note"])
    assert table.rows[0]["note"].text == "a\ufffdb\ufffd\ufffd\ufffd"


@pytest.mark.parametrize("text", ["<r><t>x</t></r>", "<r>&</r>", "{=1+1}", "_x0041_"])
def test_xlsx_keeps_text_that_looks_like_its_own_markup(text):
    (row,) = read_table(to_xlsx(["Code", "Name"], [["A", text]], "X"), {"code": [], "name": []}, ["code"]).rows
    assert row["name"].text == text
