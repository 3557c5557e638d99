from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Line
from fixgateway.protocol.wire import frame
from tests.support import messages
from tests.support.allocating import allocate, open_account, trade
from tests.support.journal import stored

SALE = ["Quote request", "Quote", "Quote status report", "Quote response", "Execution report"]


@pytest.fixture
def record(browse):
    client = browse("ops")
    return lambda execution: client.get(f"/orders/{execution['id']}/")


def titles(page):
    return [message.shown.title for message in page.context["journal"]]


def journal(text, kind="received", number=9000, days=0):
    fields = [(int(tag), value) for tag, value in (field.split("=", 1) for field in text.split("|"))]
    at = timezone.now() + timedelta(days=days)
    stored(Venue.objects.get(name="beta"), frame("FIXT.1.1", fields), number, kind, at=at)


def test_an_order_has_its_own_messages_and_not_those_of_other_maturities(desk, record):
    sale = desk.sale(3)
    first, second = trade(desk, sale=sale, t37="1"), trade(desk, sale=sale, t37="11")
    desk.api.ok(f"/deals/{sale.deal}/pass", {"security_ids": sale.securities[2:]})
    desk.venue.expect("35=AG")
    for mine, other in ((first, second), (second, first)):
        page = record(mine)
        assert titles(page) == SALE
        assert other["quote"] not in page.text


def test_an_order_id_that_the_venue_used_again_does_not_join_two_orders(desk, record):
    first, second = trade(desk, t37="SAME"), trade(desk, t37="SAME")
    assert titles(record(first)) == titles(record(second)) == SALE
    assert second["quote"] not in record(first).text


def test_it_tells_of_amended_quotes_later_reports_and_reversed_allocations(desk, record):
    one, two, sale = open_account(desk), open_account(desk, name="<i>Birch</i>"), desk.sale()
    amended = desk.accepted(sale, par="300000")
    _, hit = desk.hit(sale, replaces=amended, accounts=one)
    fill = desk.fill(sale, t11=hit, t37="ORDER")
    first = allocate(desk, fill, {one: 365000})
    allocate(desk, fill, {two: 365000}, reason="Wrong account", replaces=first["id"])
    cancel = desk.fill(sale, t11=hit, t37="ORDER", t39="4", t150="4")
    for page in (record(fill), record(cancel)):
        told = {entry.subject for entry in page.context["timeline"]}
        assert told == {f"quote:{amended}", f"quote:{fill['quote']}", *(f"execution:{e['id']}" for e in (fill, cancel))}
        assert [status for _, status, _ in page.context["allocations"]] == ["reversed", "reversed"]
        assert (titles(page).count("Quote"), titles(page).count("Execution report")) == (2, 2)
        assert "&lt;i&gt;Birch" in page.text


@pytest.mark.parametrize("accounts", [1, 40])
def test_answers_are_followed_by_whole_ids_and_a_logon_is_never_shown(desk, record, accounts):
    execution = trade(desk, bid=5000 * accounts)
    allocation = allocate(desk, execution, {open_account(desk): 5000 for _ in range(accounts)})["id"]
    journal(f"35=AK|664=CF1|467={Line.objects.first().ref}|58=é\\")
    journal("35=AU|664=CF1|940=3", "sent", 9001)
    journal("35=3|45=9001|58=<b>No</b>")
    journal("35=AU|664=CF11|940=3", "sent", 9002)
    journal(f"35=P|70={allocation}X|58={allocation}")
    journal(f"35=A|70={allocation}|554=hunter2")
    journal(f"35=P|70={allocation}|554=hunter2", "garbled")
    page = record(execution)
    assert titles(page) == [*SALE, "Confirmation", "Confirmation acknowledgement", "Reject"]
    assert ("hunter2" in page.text, "&lt;b&gt;No" in page.text) == (False, True)


def test_an_execution_that_matches_no_quote_has_a_record_too(desk, record):
    page = record(desk.execute(messages.instrument("NOBODYS")))
    assert (titles(page), "matches none" in page.text) == (["Execution report"], True)


def test_more_lines_take_no_more_queries(desk, record):
    counts = set()
    for size in (1, 5):
        codes = [open_account(desk) for _ in range(size)]
        execution = trade(desk, bid=100_000, accounts=", ".join(codes))
        allocate(desk, execution, dict.fromkeys(codes, 100_000 // size))
        with CaptureQueriesContext(connection) as made:
            record(execution)
        counts.add(len(made))
    assert len(counts) == 1


def test_the_search_ends_a_week_after_the_orders_last_step(desk, record):
    execution = trade(desk)
    for days in (6, 8):
        journal(f"35=AI|117={execution['quote']}|297=0", days=days)
    assert titles(record(execution)) == [*SALE, "Quote status report"]
