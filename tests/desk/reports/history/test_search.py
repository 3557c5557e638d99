import re
from datetime import UTC, datetime, timedelta
from html import escape, unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from desk.core import paging
from desk.reports.history.reports import TABS, HistoryReport
from desk.trading.book.models import Deal, Maturity

LISTS = ("deals", "quotes", "executions")


def trade(past, *, trader="ann", ref=None, exec_id=None, cusip="", **deal):
    """A deal, its quote and its execution, by the tab that lists each."""
    quote = past.quote("executed", on=past.maturity(**deal), trader=trader, ref=ref)
    Maturity.objects.filter(pk=quote.maturity_id).update(cusip=cusip)
    execution = past.execution(quote, exec_id=exec_id, cusip=cusip)
    return {"deals": quote.maturity.deal, "quotes": quote, "executions": execution}


@pytest.mark.parametrize("tab", LISTS)
def test_any_name_of_a_trade_finds_it_on_every_tab(past, history, tab):
    names = {
        "request": "VqwBN9",
        "security": "ALMUSC76CF9",
        "ref": "QX346658",
        "exec_id": "X-677",
        "cusip": "012345AB6",
    }
    wanted = trade(past, issuer="Elm County Water", state="NY", **names)
    trade(past, issuer="Albany County Schools", state="GA")
    words = [
        "elm",
        "water county",
        "ny",
        "New York",
        "elm NY",
        "vqwbn9",
        "76cf9",
        "FIGI-9FC",
        "012345",
        *names.values(),
    ]
    assert {text: history.found(tab, q=text) for text in words} == {text: [wanted[tab]] for text in words}
    assert history.found(tab, q="elm schools") == []


def test_a_states_code_does_not_find_every_id_and_issuer_that_holds_its_letters(past, history):
    alabama, named = past.maturity(state="AL"), past.maturity(issuer="Mobile, AL, Port")
    past.maturity(issuer="Alameda", security="ALMUSC1")
    assert history.found("deals", q="al") == [named.deal, alabama.deal]


def test_search_text_is_no_pattern_and_no_markup(past, history):
    odd = trade(past, issuer="100% <b>O'Neil_(s)</b> \\", trader="<i>ann", venue="<u>beta")
    trade(past, issuer="Plain")
    for tab in LISTS:
        for text in ("%", "_", "(", "\\", "o'neil", "<b>"):
            assert history.found(tab, q=text) == [odd[tab]], text
    for tab in [tab.name for tab in TABS]:
        assert not re.search("<b>O|<i>ann|<u>beta", history.get(tab, q="<b>O").text)


def test_an_unmatched_execution_is_found_by_its_own_names(past, history):
    stray = past.execution(cusip="999999ZZ9")
    assert history.found("executions", q="999999zz9") == [stray]
    assert history.found("quotes", q="999999zz9") == []


@pytest.mark.parametrize("tab", LISTS)
def test_venue_and_trader_narrow_together(past, history, tab):
    wanted = trade(past, venue="alpha", trader="bob")
    trade(past, venue="alpha"), trade(past, trader="bob")
    assert history.found(tab, venue="alpha", trader="bob") == [wanted[tab]]


@pytest.mark.parametrize("tab", LISTS)
def test_a_day_is_the_desks_own_even_when_the_clocks_change(past, history, tab):
    start, end = datetime(2025, 3, 9, 5, tzinfo=UTC), datetime(2025, 3, 10, 4, tzinfo=UTC)
    tick = timedelta(microseconds=1)
    _, first, last, _ = (trade(past, at=at)[tab] for at in (start - tick, start, end - tick, end))
    assert history.found(tab, from_="3/9/25", to="2025-03-09") == [last, first]


def test_each_deal_has_one_status_and_a_merged_one_is_not_listed(past, history):
    deals = {
        "won": past.quote("hit").maturity.deal,
        "not_hit": past.quote("covered").maturity.deal,
        "not_quoted": past.maturity().deal,
        "live": past.maturity(at=datetime.now(UTC)).deal,
    }
    Deal.objects.filter(pk=past.maturity().deal_id).update(merged_into=deals["won"])
    assert {status: history.found("deals", status=status) for status in deals} == {s: [d] for s, d in deals.items()}


def test_quotes_are_found_by_status_or_by_how_they_count(past, history):
    covered, lapsed, cancelled = map(past.quote, ("covered", "lapsed", "cancelled"))
    assert history.found("quotes", status="missed") == [lapsed, covered]
    assert history.found("quotes", status="cancelled") == history.found("quotes", status="left_out") == [cancelled]


def test_a_superseded_execution_is_listed_and_adds_to_no_par(past, history):
    quote = past.quote("executed")
    old, new = past.execution(quote, par=70_000, current=False), past.execution(quote, par=95_000)
    past.execution(quote, par=5_000, status="cancelled")
    assert history.found("executions", status="superseded") == [old]
    assert history.found("executions", status="filled") == [new]
    assert history.get("executions").context["totals"] == {"bought": 95_000}
    for tab in LISTS:
        assert sum(float(row["Par bought"] or 0) for row in history.exported(tab)) == 95_000


def test_pages_and_tabs_keep_the_filters(past, history, monkeypatch):
    monkeypatch.setattr(paging, "PAGE_ROWS", 2)
    oldest, *_ = (past.quote(on=past.maturity(issuer="A&B #1")) for _ in range(3))
    past.quote()
    page = history.get("quotes", q="A&B #1", status="covered").text
    older = history.client.get("/history/" + unescape(re.search(r'href="([^"]*)">Older', page)[1]))
    assert list(older.context["page"]) == history.found("quotes", q="A&B #1", page="99") == [oldest]
    assert "3–3 of 3 quotes" in older.text
    assert escape("?show=hit-rate&q=A%26B+%231&status=covered") in page
    assert escape("?show=deals&q=A%26B+%231") + '"' in page


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("from", "31/12/2025", "From: “31/12/2025” is not on the calendar"),
        ("to", "soon", "To: “soon” is not a date"),
        ("to", "12/31/9999", "To: “12/31/9999” is not between"),
        ("to", "01/01/2020", "To: 01/01/2020 is before From, 01/01/2025"),
        ("venue", "gamma", "Venue: “gamma” is not one of"),
        ("trader", "no\x00body", "Trader: “no�body” is not one of"),
        ("status", "filled", "Status: “filled” is not one of"),
        ("q", "a\x00b", "Search: “a�b” holds an invisible character"),
        ("q", "x" * 201, "Search: it takes at most"),
        ("q", " ".join("x" * 13), "Search: it takes at most"),
    ],
)
def test_a_bad_filter_is_named_and_what_was_typed_stays(history, name, text, message):
    typed = {"q": "elm", "from": "01/01/2025"} | {name: text}
    for path in ("", "export.csv"):
        reply = history.get("quotes", path, **typed)
        assert (reply.status_code, message in reply.text, reply.text.count('aria-invalid="true"')) == (422, True, 1)
        assert all(f'value="{value}"' in reply.text for value in typed.values())


def test_an_unknown_tab_is_not_found(history):
    assert history.get("orders").status_code == 404


@pytest.mark.parametrize("tab", [tab.name for tab in TABS])
def test_an_empty_tab_says_why(history, tab):
    assert " yet. " in history.get(tab, from_="").text
    assert "Loosen a filter" in history.get(tab, q="elm").text


@pytest.mark.parametrize("path", ["", "export.csv"])
@pytest.mark.parametrize("tab", [tab.name for tab in TABS])
def test_more_rows_make_no_more_queries(past, history, tab, path):
    def queries_after(trades):
        for number in range(trades):
            first = trade(past, venue=f"venue{number}", trader=f"trader{number}")["quotes"]
            past.quote("accepted", on=first.maturity, replaces=first)
        with CaptureQueriesContext(connection) as captured:
            assert history.get(tab, path, from_="").status_code == 200
        return len(captured)

    assert queries_after(1) == queries_after(3)


def test_deals_are_paged_by_due_in_whenever_they_close(past, history, monkeypatch):
    monkeypatch.setattr(paging, "PAGE_ROWS", 2)
    start = datetime(2025, 3, 4, tzinfo=UTC)
    deals = [past.maturity(at=start + timedelta(days=day)).deal for day in range(5)]
    Deal.objects.filter(pk=deals[0].pk).update(closes_at=start + timedelta(days=9))
    assert [deal for page in "123" for deal in history.found("deals", page=page)] == deals[::-1]


def test_a_long_list_is_not_counted_to_its_end(past, history, monkeypatch):
    monkeypatch.setattr(HistoryReport, "most_counted", 2)
    monkeypatch.setattr(paging, "PAGE_ROWS", 1)
    for _ in range(3):
        past.execution()
    page = history.get("executions", page="9").text
    assert "2–2 of more than 2 executions. Set the To date" in page


@pytest.mark.parametrize(
    ("since", "until", "found"),
    [
        ("03/04/2025 11:00", "03/04/2025 11:00", True),
        ("03/04/2025 11:01", "", False),
        ("", "2025-03-04T10:59:59", False),
        ("3/4/25 10:30 AM", "3/4/25 1:00 pm", True),
        ("3/4/25 12:30 pm", "", False),
    ],
)
def test_a_time_of_day_narrows_the_search(past, history, since, until, found):
    quote = past.quote()
    assert history.found("quotes", from_=since, to=until) == [quote] * found


def test_a_time_in_another_zone_is_refused_and_not_ignored(history):
    assert "is not MM/DD/YYYY, HH:MM or both" in history.get("quotes", from_="2025-03-04T16:00:00Z").text


def test_totals_cover_every_page_of_the_search_and_only_fills_that_stand(past, history, monkeypatch):
    monkeypatch.setattr(paging, "PAGE_ROWS", 1)
    won = past.quote("executed", par=100_000)
    past.execution(won, par=90_000)
    past.execution(won, par=100_000, current=False)
    past.quote(par=250_000)
    past.quote(trader="bob")
    wanted = {"quotes": 2, "hits": 1, "bid": 350_000, "bought": 90_000}
    totals = [history.get(tab, trader="ann").context["totals"] for tab in ("deals", "quotes", "executions")]
    assert totals == [wanted, wanted, {"bought": 90_000}]
