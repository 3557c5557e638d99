import csv
from datetime import timedelta
from decimal import Decimal
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from openpyxl import load_workbook

from desk.portfolio.accounts.models import Account
from desk.posttrade.allocations.models import Allocation
from desk.reports.records.reports import TABS, RecordsReport
from desk.trading.book.models import Execution
from tests.support.allocating import allocate, open_account, trade


@pytest.fixture
def buy(desk):
    for code in "ABC":
        open_account(desk, code)

    def allocated(pars, *, accounts=None, bid=100_000, reason="", traded="2023-05-17", settles="2099-05-25"):
        execution = trade(desk, bid=bid, filled=sum(pars.values()), accounts=accounts)
        allocation = allocate(desk, execution, pars, reason=reason)
        Execution.objects.filter(pk=execution["id"]).update(trade_date=traded, settles_on=settles)
        Allocation.objects.filter(ref=allocation["id"]).update(settles_on=settles)
        return execution, allocation

    return allocated


def exported(client, show, *columns, **address):
    all_dates = {} if show == "cash" else {"from": ""}
    text = client.get("/records/export.csv", {"show": show, **all_dates, **address}).content.decode("utf-8-sig")
    return [tuple(row[column].lstrip("'") for column in columns) for row in csv.DictReader(text.splitlines())]


def test_cash_is_summed_by_settlement_date_and_an_unknown_one_stands_apart(buy, browse):
    buy({"A": 60_000, "B": 40_000})
    buy({"A": 100_000})
    buy({"B": 100_000}, settles="2020-01-02")
    buy({"C": 100_000}, settles=None)
    client = browse("trader")
    assert exported(client, "cash", "Settles", "Account", "Cash due") == [
        ("2099-05-25", "A", "162921.60"),
        ("2099-05-25", "B", "40730.40"),
    ]
    assert exported(client, "cash", "Account", **{"from": "", "to": "1/2/2020"}) == [("B",)]
    assert exported(client, "cash", "Settles", "Account", **{"from": "", "to": ""})[0] == ("", "C")
    assert "203,652.00" in client.get("/records/?show=cash").text


def test_a_reversed_allocation_counts_nowhere_but_shows_on_the_accounts_page(desk, buy, browse):
    execution, first = buy({"A": 100_000}, accounts="A")
    allocate(desk, execution, {"B": 100_000}, reason="=Wrong account", replaces=first["id"])
    client = browse("ops")
    assert exported(client, "purchases", "Account") == exported(client, "cash", "Account", **{"from": ""}) == [("B",)]
    assert exported(client, "fairness", "Par asked", "Par received", account="a")[0] == ("100000.00", "0")
    page = client.get(f"/records/accounts/{Account.objects.get(code='A').pk}/")
    assert ("Reversed" in page.text, page.context["totals"]["purchases"]) == (True, 0)
    sheet = load_workbook(BytesIO(client.get("/records/export.xlsx?show=departures&from=&account=A").content)).active
    assert (sheet["F2"].value, sheet["F2"].data_type) == ("=Wrong account", "s")


def test_fairness_applies_the_weights_to_the_fill_and_shows_who_is_always_short(buy, browse):
    for traded in ("2023-04-03", "2023-05-01", "2023-05-31"):
        last, _ = buy({"A": 55_000, "B": 35_000}, accounts="A 1, B 1", reason="B is short of cash", traded=traded)
    buy({"C": 100_000}, accounts="C")
    buy({"B": 100_000})
    client = browse("ops")
    columns = ("Account", "Month", "Difference", "Pattern", "Par with no pre-allocation")
    assert exported(client, "fairness", *columns) == [
        ("B", "All", "-30000.00", "Always short", "100000.00"),
        ("B", "2023-04", "-10000.00", "", "0"),
        ("B", "2023-05", "-20000.00", "", "100000.00"),
        ("A", "All", "30000.00", "Always favoured", "0"),
        ("A", "2023-04", "10000.00", "", "0"),
        ("A", "2023-05", "20000.00", "", "0"),
        ("C", "All", "0.00", "", "0"),
        ("C", "2023-05", "0.00", "", "0"),
    ]
    page = client.get("/records/", {"show": "fairness", "account": "B", "from": "5/31/2023"})
    ((row, _),) = page.context["rows"]
    assert (row.overall.share_asked, row.overall.share_received) == (50, Decimal("38.889"))
    assert "show=departures&amp;account=B" in page.text
    assert f"/orders/{last['id']}/#allocation-" in client.get("/records/?show=departures&from=&account=B").text
    assert exported(client, "departures", "Reason", account="C") == []


def test_more_rows_take_no_more_queries(buy, browse):
    client = browse("ops")

    def queries():
        paths = [
            f"/records/{file}?show={tab}&from=" for tab in [tab.name for tab in TABS] for file in ("", "export.csv")
        ]
        with CaptureQueriesContext(connection) as made:
            for path in [*paths, f"/records/accounts/{Account.objects.get(code='A').pk}/"]:
                assert client.get(path).status_code == 200
        return len(made)

    buy({"A": 100_000}, accounts="B", reason="Asked to")
    few = queries()
    for month in (1, 2):
        buy({"A": 50_000, "B": 25_000, "C": 25_000}, accounts="B, C", reason="Asked to", traded=f"2023-0{month}-01")
    assert queries() == few


def test_a_bad_filter_is_named_and_stays_as_it_was_typed(browse):
    client = browse("ops")
    for address, cause in [
        ({"from": "soon"}, "From: “soon” is not a date"),
        ({"from": "2/1/2024", "to": "1/1/2024"}, "is before From"),
        ({"account": "NOBODY"}, "none with the code “NOBODY”"),
    ]:
        for path in ("/records/", "/records/export.csv"):
            reply = client.get(path, address)
            assert (reply.status_code, cause in reply.text) == (422, True)
            assert all(f'value="{text}"' in reply.text for text in address.values())


def test_an_export_that_is_too_long_is_refused_and_not_cut(buy, browse, monkeypatch):
    buy({"A": 50_000, "B": 50_000})
    monkeypatch.setattr(RecordsReport, "max_rows", 1)
    assert "this search finds 2" in browse("ops").get("/records/export.csv?from=").text


def test_with_no_dates_a_report_covers_only_recent_trades(buy, browse):
    for code, days in {"A": 90, "B": 365, "C": 366}.items():
        buy({code: 100_000}, accounts=code, traded=timezone.localdate() - timedelta(days=days))
    client = browse("ops")
    addresses = ("purchases", "fairness", "purchases&from=", "purchases&to=1/1/2099")
    assert [len(client.get(f"/records/?show={address}").context["page"]) for address in addresses] == [1, 2, 3, 3]
