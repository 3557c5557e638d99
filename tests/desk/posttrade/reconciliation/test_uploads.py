import csv
import re
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from desk.posttrade.reconciliation.messages import Trade
from desk.posttrade.reconciliation.models import TradeList
from desk.posttrade.reconciliation.sheet import read_trades
from desk.sheets.errors import BadSheet
from tests.support.messages import execution

DAY = date(2023, 5, 17)
FORM = {"venue": "beta", "trade_date": "05/17/2023"}
SHEET = """Exec ID,CUSIP,Quantity,Price,Settle Date,Net Money
E1,64966QCJ7,"365,000",101.826,05/25/2023,"$371,969.07"
E2,64966QCJ7,360M,101.826,05/25/2023,
=1+<b>,037833100,5000,100,05/25/2023,5000
"""


def test_a_sheet_is_previewed_kept_once_shown_and_exported(desk, browse):
    desk.venue.tell(execution("48=64966QCJ7|22=1", t17="E1", t873=20230515))
    for exec_id in ("E2", "E3"):
        desk.venue.tell(execution("48=64966QCJ7|22=1", t17=exec_id))
    admin = browse("admin")
    preview = admin.post("/reconciliation/read/", FORM | {"file": SimpleUploadedFile("day.csv", SHEET.encode())}).text
    assert "3 trades read" in preview
    assert not TradeList.objects.exists()
    previewed = {"upload": re.search(r'name="upload" value="(.*?)"', preview)[1]}
    (address,) = {admin.post("/reconciliation/save/", previewed)["HX-Redirect"] for _ in range(2)}

    trader = browse("trader")
    shown = trader.get(address).text
    assert "Uploaded from day.csv by admin" in shown
    assert "=1+&lt;b&gt;" in shown
    assert re.findall(r'differs">([^<]*)', shown) == ["365,000", "360,000"]
    rows = list(csv.DictReader(StringIO(trader.get(f"{address[:-1]}.csv").content.decode("utf-8-sig"))))
    assert [(row["Result"], row["Differs in"], row["ExecID (ours)"], row["ExecID (theirs)"]) for row in rows] == [
        ("Differs", "Par", "E2", "E2"),
        ("Missing on our side", "", "", "'=1+<b>"),
        ("Missing on their side", "", "E3", ""),
        ("Agrees", "", "E1", "E1"),
    ]
    assert rows[-1]["Net (ours)"] == "371969.07"
    cell = load_workbook(BytesIO(trader.get(f"{address[:-1]}.xlsx").content)).active["D3"]
    assert (cell.value, cell.data_type) == ("=1+<b>", "s")
    assert "day.csv" in trader.get("/reconciliation/?day=5/17/23").text
    assert "There is no list for 05/16/2023" in trader.get("/reconciliation/?day=5/16/23").text


def test_a_bad_form_is_refused_with_its_cause(desk, browse):
    admin = browse("admin")
    causes = {
        "There is no venue": {"venue": "nosuch"},
        "is not a date": {"trade_date": "soon"},
        "is in the future": {"trade_date": "01/01/2099"},
        "Paste a table": {"text": ""},
    }
    for cause, change in causes.items():
        reply = admin.post("/reconciliation/read/", FORM | {"text": SHEET} | change, headers={"HX-Request": "true"})
        assert (reply.status_code, cause in reply.text) == (422, True), cause
    assert admin.post("/reconciliation/save/", {"upload": "made up"}).status_code == 422


def test_rows_that_are_not_the_days_trades_are_left_out_and_named():
    sheet = read_trades(
        "CUSIP\tPar (000s)\tTrade Date\tStatus\n37833100\t365\t5/17/23\tOK\n"
        "64966QCJ7\t5\t5/16/23\tOK\n64966QCJ7\t5\t5/17/23\tCancelled\nTotal\t375\t\t\n",
        DAY,
    )
    assert sheet.trades_by_row == {2: Trade(security="037833100", par=Decimal(365_000), trade_date=DAY)}
    assert sheet.notes == [
        "Left out as cancelled: row 4.",
        "Left out as of another trade date: row 3.",
        "Left out as a total: row 5.",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("CUSIP,Price\n64966QCJ7,100", "Par"),
        ("CUSIP,Par,Price\n64966QCJ7,,100", "Row 2: Par is empty"),
        ("CUSIP,Par,Price\n64966QCJ7,5000,par", "Row 2: Price “par” is not"),
        ("CUSIP,Par,Price\n,5000,100", "Row 2: has no CUSIP"),
        ("ExecID,Par\n1.23457E+17,5000", "turned into a number by Excel"),
        ("CUSIP,Par,Trade Date\n64966QCJ7,5000,5/16/23", "No row has the trade date 05/17/2023"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_row_and_cause(text, cause):
    with pytest.raises(BadSheet, match=cause):
        read_trades(text, DAY)


def test_only_an_admin_brings_a_list_in(browse):
    for role in ("trader", "ops"):
        client = browse(role)
        assert client.get("/reconciliation/").status_code == 200
        assert {client.post(f"/reconciliation/{step}/", FORM).status_code for step in ("ask", "read", "save")} == {403}
