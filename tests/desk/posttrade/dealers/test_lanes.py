"""Post-trade work waits for the worker, and trading never waits for it."""

import re

from desk.core.venues.models import Failure, JournalEntry, Waiting
from desk.posttrade.dealers.models import Confirmation
from desk.trading.book.models import Execution
from fixgateway.outbound import sender
from fixgateway.service import post_trade
from tests.support.allocating import allocation_of
from tests.support.locks import locked


def without_a_worker(fix):
    fix.venue.work_the_lane = lambda: False


def work():
    while post_trade.take_turn():
        pass


def test_confirmations_are_journalled_at_once_and_applied_in_order_round_an_unreadable_one(transactional_db, fix):
    allocation = fix.accepted(pars={"A": 200000, "B": 100000, "C": 65000})
    without_a_worker(fix)
    fix.confirm(allocation, "A", t664="FIRST", off_by=100)
    fix.confirm(allocation, "B")
    fix.tell("35=AK|666=0")
    fix.confirm(allocation, "A", t666=1, t772="FIRST")
    fix.desk.accepted(fix.desk.sale())
    assert (Waiting.objects.count(), Confirmation.objects.count(), fix.venue.find("35=j")) == (4, 0, [])
    work()
    assert fix.lines(allocation) == {"A": "affirmed", "B": "affirmed", "C": "unconfirmed"}
    fix.venue.expect("35=AU|940=3", count=2)
    answers = [message[940] or "reject" for message in fix.venue.received if message[35] in ("AU", "j")]
    assert (answers, Failure.objects.count()) == (["1", "2", "1", "3", "reject", "1", "3"], 1)


def test_a_worker_that_cannot_get_an_execution_holds_nothing_that_trading_needs(transactional_db, fix):
    allocation = fix.accepted()
    without_a_worker(fix)
    fix.tell("35=AK|666=0")
    fix.confirm(allocation, "A")
    with locked(Execution, allocation.execution_id):
        work()
        fix.tell("35=R|146=1")
        assert (Failure.objects.count(), Waiting.objects.count()) == (2, 1)
    work()
    assert fix.lines(allocation)["A"] == "affirmed"


def test_a_program_reads_what_the_dealer_sent_before_it_asked(transactional_db, fix, monkeypatch):
    allocation = fix.accepted(pars={"A": 365000})
    without_a_worker(fix)
    fix.confirm(allocation, "A")
    monkeypatch.setattr("desk.core.venues.lanes.give_back_connection", work)  # the worker gets to it meanwhile
    assert allocation_of(fix.desk, {"id": allocation.execution_id})["status"] == "affirmed"


def test_cancels_go_first_then_quotes_then_allocations(fix):
    desk, execution = fix.desk, fix.accepted().execution
    live, sale = desk.accepted(desk.sale()), desk.sale()
    desk.drop_link()
    fix.correct(execution.allocations.get(), {"C": 365000})
    desk.queued(sale)
    desk.api.ok(f"/quotes/{live}/cancel", {})
    fix.venue.received.clear()
    fix.venue.log_on()
    assert [message[35] for message in fix.venue.received if message[35] in "JSZ"] == ["Z", "S", "J"]


def test_a_long_resend_comes_in_parts_whole_and_in_order(fix, monkeypatch):
    refs = [fix.accepted().ref for _ in range(3)]
    monkeypatch.setattr(sender, "RESEND_BYTES", 1)
    first = JournalEntry.objects.filter(kind="sent", message_type="J").earliest("id").number
    again, last = fix.venue.ask_again(first), None
    assert [message[70] for message in again if message[35] == "J"] == refs
    for message in again:
        assert last in (None, int(message[34]))
        last = int(message[36] or int(message[34]) + 1)


def test_a_long_order_is_whole_over_its_pages(fix, monkeypatch):
    allocation = fix.accepted(pars={"A": 200000, "B": 100000, "C": 65000})
    for account in "ABC":
        fix.confirm(allocation, account)

    def rows(page):
        text = fix.admin.get(f"/orders/{allocation.execution_id}/?page={page}").text
        return re.findall(r"<code>.*?</code>", text), re.findall(rf'"muted">({allocation.ref}[^<]+)</td>', text)

    messages, lines = rows(1)
    monkeypatch.setattr("desk.reports.records.views.RECORD_ROWS", 2)
    monkeypatch.setattr("desk.reports.records.journal._FEW_VALUES", 2)
    pages = [rows(page) for page in range(1, len(messages) // 2 + len(messages) % 2 + 1)]
    assert [[row for page in pages for row in page[part]] for part in (0, 1)] == [messages, lines]
    assert (sum("|35=AK|" in one or "|35=AU|" in one for one in messages), len(lines)) == (9, 3)
