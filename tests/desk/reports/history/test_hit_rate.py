from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from desk.trading.book.transitions import Status


def by_name(history, **filters):
    return {row["Name"]: row for row in history.exported("hit-rate", **filters)}


def test_every_status_counts_in_exactly_one_way(past, history):
    for status in Status:
        past.quote(status, ref=f"Q-{status}")
    counted = {}
    for row in history.exported("quotes"):
        counted.setdefault(row["Counts as"], set()).add(row["QuoteID"][2:])
    assert counted == {
        "Hit or executed": {"hit", "executed"},
        "Missed": {"covered", "passed", "expired", "ended", "timed_out", "lapsed"},
        "Live": {"queued", "sent", "accepted", "cancelling"},
        "Left out of the hit rate": {"cancelled", "rejected", "unsent", "broken"},
    }
    desk = by_name(history)["All"]
    figures = [desk[name] for name in ("Placed", "Live", "Left out", "Missed", "Hit", "Hit rate (%)")]
    assert figures == ["16", "4", "4", "6", "2", "25.0"]


def test_an_amended_quote_is_no_miss_unless_its_cancel_was_refused(past, history):
    past.quote("covered", cancel_pending=True)
    stood = past.quote("covered", cancel_refused=True)
    assert history.found("quotes", status="missed") == [stood]


def test_a_quote_that_the_venue_ended_before_it_was_binding_is_no_miss(desk, browse):
    called_off, lost = desk.sale(), desk.sale()
    early, late = desk.accepted(called_off), desk.accepted(lost)
    desk.respond(early, 6)
    desk.pass_due_in(lost)
    desk.respond(late, 6)
    assert desk.status(early) == desk.status(late) == "passed"
    assert browse("ops").get("/history/", {"show": "hit-rate", "q": early}).context["rates"].desk.counts == {
        "left_out": 1
    }
    assert browse("ops").get("/history/", {"show": "hit-rate", "q": late}).context["rates"].desk.counts == {"missed": 1}


def test_spreads_are_weighted_by_par_over_the_quotes_that_have_one(past, history):
    past.quote("executed", par=300_000, spread=10)
    past.quote("hit", par=500_000)
    past.quote("covered", par=100_000, spread=Decimal("-2.5"))
    past.quote("covered", par=100_000, spread=0)
    past.quote("cancelled", par=900_000, spread=99)
    desk = by_name(history)["All"]
    assert (desk["Spread, hit or missed (bp)"], desk["Hit or missed with a spread"]) == ("5.5", "3")
    assert (desk["Spread, hit (bp)"], desk["Hit with a spread"]) == ("10.0", "1")
    assert (desk["Hit rate (%)"], desk["Hit rate by par (%)"]) == ("50.0", "80.0")


def test_each_venue_and_trader_has_its_own_figures_under_the_filters(past, history):
    won = past.quote("executed", on=past.maturity("alpha", state="TX"), trader="items")
    past.execution(won, par=70_000, current=False)
    past.execution(won, par=60_000), past.execution(won, par=50_000)
    past.quote("covered", on=past.maturity("beta", state="TX"), trader="items")
    past.quote("accepted", on=past.maturity("beta", state="TX"), trader="bob")
    past.execution(past.quote("executed", trader="bob"))
    figures = {name: (row["Hit rate (%)"], row["Par bought"]) for name, row in by_name(history, q="TX").items()}
    assert figures == {
        "All": ("50.0", "110000.00"),
        "alpha": ("100.0", "110000.00"),
        "beta": ("0.0", "0"),
        "bob": ("", "0"),
        "items": ("50.0", "110000.00"),
    }
    page = history.get("hit-rate", q="TX").text
    assert all(text in page for text in ("1 of 2 quotes", "100.0%", ">0.0%", "110,000", ">items</th>"))


def test_a_rate_over_one_status_carries_a_warning(past, history):
    past.quote("hit")
    assert ["not the true hit rate" in history.get("hit-rate", status=s).text for s in ("won", "")] == [True, False]


def test_it_opens_on_the_last_ninety_days_and_an_empty_date_gives_all(past, history):
    for days in (89, 91):
        past.quote(on=past.maturity(at=timezone.now() - timedelta(days=days)))
    opened, emptied = (history.get("hit-rate", **filters).context["rates"].desk for filters in ({}, {"from": ""}))
    assert (opened.placed, emptied.placed) == (1, 2)
