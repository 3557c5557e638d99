from datetime import datetime
from io import BytesIO

import pytest
from openpyxl import load_workbook

from desk.core import paging
from desk.reports.history.reports import TABS, HistoryReport

FORMULA = '=HYPERLINK("x")'


def worksheet(history, show, **filters):
    """Its rows' cells, by heading."""
    header, *rows = load_workbook(BytesIO(history.get(show, "export.xlsx", **filters).content)).active.rows
    return [{heading.value: cell for heading, cell in zip(header, row, strict=True)} for row in rows]


def test_an_export_holds_every_page_of_what_is_filtered_and_nothing_else(past, history, monkeypatch):
    monkeypatch.setattr(paging, "PAGE_ROWS", 2)
    wanted = [past.quote(trader="bob").ref for _ in range(3)][::-1]
    past.quote()
    assert [row["QuoteID"] for row in history.exported("quotes", trader="bob", page="2")] == wanted
    assert [row["QuoteID"].value for row in worksheet(history, "quotes", trader="bob")] == wanted


def test_text_stays_text_and_numbers_stay_numbers(past, history):
    past.execution(past.quote("executed", on=past.maturity(issuer=FORMULA)), cusip="012345678", exec_id="1E5")
    (line,), (cells,) = history.exported("executions"), worksheet(history, "executions")
    for heading, text in {"Issuer": FORMULA, "CUSIP": "012345678", "ExecID": "1E5"}.items():
        assert (line[heading], cells[heading].value, cells[heading].data_type) == (f"'{text}", text, "s")
    assert (line["Par bought"], cells["Par bought"].value) == ("100000.00", 100_000)


@pytest.mark.parametrize(("tab", "heading"), [("deals", "Due-in"), ("quotes", "Placed"), ("executions", "Received")])
def test_times_are_in_the_desks_zone_and_name_it(past, history, settings, tab, heading):
    settings.TIME_ZONE = "America/Chicago"
    past.execution(past.quote("executed"))
    assert history.exported(tab)[0][f"{heading} (America/Chicago)"] == "2025-03-04 10:00:00"
    assert worksheet(history, tab)[0][f"{heading} (America/Chicago)"].value == datetime(2025, 3, 4, 10)  # noqa: DTZ001


def test_an_unmatched_execution_is_exported_with_no_quote(past, history):
    past.execution()
    (row,) = history.exported("executions")
    assert (row["QuoteID"], row["Trader"], row["Status"]) == ("", "", "Filled")


@pytest.mark.parametrize("tab", [tab.name for tab in TABS])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_each_tab_downloads_under_a_name_that_holds_nothing_typed(history, tab, kind):
    name = history.get(tab, f"export.{kind}", q='elm"; x')["Content-Disposition"]
    assert name.startswith(f'attachment; filename="munidesk-{tab}-2')
    assert name.endswith(f'.{kind}"')
    assert "elm" not in name


def test_past_the_limit_an_export_is_refused_and_not_cut_short(past, history, monkeypatch):
    monkeypatch.setattr(HistoryReport, "max_rows", 2)
    past.quote(), past.quote()
    assert len(history.exported("quotes")) == 2
    past.quote()
    reply = history.get("quotes", "export.xlsx", trader="ann")
    assert reply.status_code == 422
    assert "at most 2 rows, and this search finds 3" in reply.text
    assert 'value="ann" selected' in reply.text
