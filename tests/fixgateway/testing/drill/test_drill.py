"""The drill passes a sound desk, and catches a broken one."""

import re
import shutil
import socket
import subprocess
import threading
import time
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pytest

from fixgateway.testing.drill.faults import FaultAction, plan_faults
from fixgateway.testing.drill.ordering.workload import DIALECTS
from fixgateway.testing.drill.quoting import terms
from fixgateway.testing.drill.quoting.comparison import Comparison
from fixgateway.testing.drill.quoting.records import Acknowledged, Book, BookedFill, BookedQuote, Terms, VenueRecord
from fixgateway.testing.drill.relay import Direction, Relay
from fixgateway.testing.drill.sabotage import KINDS
from fixgateway.testing.drill.venue import DeskMessage, VenueMessage
from fixgateway.testing.drill.verdict import Harm
from fixgateway.testing.drill.wire import judge_session
from tests.fixgateway.testing.drill.messages import left, message
from tests.support.running import PROGRAM, plain_environment, wait_until

DUE_IN, FIRM_UNTIL = 100.0, 110.0
TERMS = Terms("BOND", Decimal(5000), Decimal("2.5"))
LOST, DOUBLED, LATE, UNDERSTATED = Harm


SECURITY = "55=FIGI 48=BOND 22=Y 537=1 223=5"
BID = f"131=R {SECURITY} 54=1 38=5000 632=2.5"
QUOTE = message("S", f"34=2 117=Q {BID}")
STIPULATIONS = "233=BANKQUAL 234=YES 233=AMT 234=NO 233=TRDVAR 234=10"
REQUEST = f"131=R {SECURITY} 865=2 866=20350601 867=100 {STIPULATIONS} 1914=19700101-00:01:40.000 1629=10 1916=0"
MATURITY = {
    "identifiers": {"BOND"},
    "coupon": 5,
    "calls": [(date(2035, 6, 1), 100)],
    "due-in": datetime.fromtimestamp(DUE_IN, UTC),
    "firm seconds": 10,
    "variance": 10,
    "bank qualified": True,
    "AMT": False,
}
REPORT = message("8", "17=E 11=O 14=5000 44=101 381=5050 64=20250601 873=20250601")
FILL = terms.of_fill(REPORT)


class Story:
    """The records of one quote that is accepted, hit and executed. Each test spoils them in one way."""

    def __init__(self):
        self.request = VenueMessage(message("R", REQUEST), 80)
        self.acceptance = VenueMessage(message("AI", "117=Q 297=0"), 90)
        self.award = award = [VenueMessage(message("AJ", "117=Q 694=1 11=O"), 102), VenueMessage(REPORT, 103)]
        self.promises = Acknowledged({"Q": TERMS})
        self.venue = VenueRecord(
            [DeskMessage(QUOTE, 90, 0, (self.acceptance.message,))],
            [self.request, self.acceptance, *award],
            times={"BOND": (DUE_IN, FIRM_UNTIL)},
        )
        booked = BookedQuote(TERMS, "executed", "accepted", "O")
        self.book = Book({"Q": booked}, [("R", "BOND", dict(MATURITY))], [BookedFill("E", "Q", dict(FILL))])
        self.book.samples = 1
        self.departures = [left(QUOTE, 90)]

    def books(self, **changes):
        self.book.quotes["Q"] = replace(self.book.quotes["Q"], **changes)

    def takes(self, bid):
        self.venue.taken[0] = replace(self.venue.taken[0], message=message("S", f"117=Q {bid}"))

    def without_award(self, status):
        del self.venue.said[2:], self.book.fills[:]
        self.books(status=status)

    def verdict(self):
        return Comparison(self.promises, self.venue, self.book, self.departures).verdict(1)

    def harms(self):
        return {finding.harm for finding in self.verdict().findings}


@pytest.fixture
def story():
    return Story()


def test_records_that_agree_show_no_harm_but_too_little_trading_does_not_pass(story):
    verdict = story.verdict()
    assert not verdict.findings
    assert verdict.shortfalls == [
        "Too little traded: 0 quotes cancelled there, where 1 are needed.",
        "No quote that was asked for in the last half second before due-in reached the venue.",
    ]
    assert not verdict.passed


SPOILERS = {
    "quote not booked": (LOST, lambda s: s.book.quotes.clear()),
    "other par booked": (LOST, lambda s: s.books(terms=replace(TERMS, par=Decimal(1)))),
    "request not booked": (LOST, lambda s: s.book.maturities.clear()),
    "acceptance not booked": (LOST, lambda s: s.books(answer="")),
    "hit not booked": (LOST, lambda s: s.books(order_ref="")),
    "execution not booked": (LOST, lambda s: s.book.fills.clear()),
    "other price booked": (LOST, lambda s: s.book.fills[0].terms.update(price=102)),
    "other cash booked": (LOST, lambda s: s.book.fills[0].terms.update(cash=Decimal("5050.01"))),
    "other call booked": (LOST, lambda s: s.book.maturities[0][2].update(calls=[])),
    "sent as a sale": (LOST, lambda s: s.takes(BID.replace("54=1", "54=2"))),
    "sent for another request": (LOST, lambda s: s.takes(BID.replace("131=R", "131=X"))),
    "cancel never arrived": (LOST, lambda s: s.promises.cancels.update(Q=95)),
    "request booked twice": (DOUBLED, lambda s: s.book.maturities.append(s.book.maturities[0])),
    "execution booked twice": (DOUBLED, lambda s: s.book.fills.append(s.book.fills[0])),
    "quote taken twice": (DOUBLED, lambda s: s.venue.taken.append(s.venue.taken[0])),
    "unmarked copy after a reset": (DOUBLED, lambda s: s.venue.taken.append(DeskMessage(QUOTE, 91, 1, ()))),
    "quote that nobody placed": (DOUBLED, lambda s: s.book.quotes.update(X=s.book.quotes["Q"])),
    "left at due-in": (LATE, lambda s: s.departures.append(left(QUOTE, DUE_IN))),
    "written off, then hit": (UNDERSTATED, lambda s: s.book.written_off.update(Q=("lapsed", 200))),
}


@pytest.mark.parametrize("name", SPOILERS)
def test_each_difference_is_counted_as_its_own_harm(story, name):
    harm, spoil = SPOILERS[name]
    spoil(story)
    assert story.harms() == {harm}


def test_a_quote_that_never_arrived_is_lost_unless_the_desk_said_so(story):
    story.without_award("lapsed")
    del story.venue.taken[:], story.venue.said[1:]
    assert story.harms() == {LOST}
    story.book.unanswered.add("Q")
    assert not story.harms()


@pytest.mark.parametrize(("taken_at", "epoch", "lost"), [(99.89, 0, True), (99.91, 0, False), (91, 1, False)])
def test_no_alarm_excuses_a_quote_that_a_later_one_overtook_in_time(story, taken_at, epoch, lost):
    story.promises.quotes["EARLIER"] = TERMS
    story.promises.times |= {"EARLIER": (87, 88), "Q": (89, 90)}
    story.book.quotes["EARLIER"] = BookedQuote(TERMS, "lapsed")
    story.book.unanswered.add("EARLIER")
    story.venue.taken[0] = replace(story.venue.taken[0], at=taken_at, epoch=epoch)
    assert story.harms() == ({LOST} if lost else set())


@pytest.mark.parametrize(("since", "by", "lost"), [(99.6, 99.89, True), (99.54, 99.89, False), (99.6, 99.91, False)])
def test_a_quote_is_not_unsent_if_the_desk_worked_its_outbox_before_the_margin(story, since, by, lost):
    story.promises.quotes["LAST"], story.book.quotes["LAST"] = TERMS, BookedQuote(TERMS, "unsent")
    story.promises.times["LAST"] = 99.5, 99.55
    story.venue.outbox_runs.append((since, by, 0))
    assert story.harms() == ({LOST} if lost else set())


@pytest.mark.parametrize("destroyed", [True, False])
@pytest.mark.parametrize("flagged", [True, False])
@pytest.mark.parametrize("shown", [{"status": "hit"}, {"status": "accepted", "order_ref": ""}])
def test_a_trade_may_be_missing_only_if_a_reset_destroyed_it_and_the_desk_flagged_it(story, destroyed, flagged, shown):
    for said in story.award:
        said.in_doubt = destroyed
    story.book.fills.clear()
    story.books(**shown, unverified=flagged)
    assert story.harms() == (set() if destroyed and flagged else {LOST})
    assert story.verdict().figures["trades that a reset destroyed, each flagged"] == (destroyed and flagged)


def test_no_alarm_excuses_a_cancel_that_a_later_quote_overtook(story):
    story.promises.cancels["Q"] = 92
    story.book.cancel_unproven.add("Q")
    story.promises.quotes["LATER"], story.book.quotes["LATER"] = TERMS, BookedQuote(TERMS, "unsent")
    story.promises.times |= {"Q": (89, 90), "LATER": (93, 94)}
    assert not story.harms()
    story.venue.taken.append(DeskMessage(message("S", f"117=LATER {BID}"), 94, 0, ()))
    assert story.harms() == {LOST}


def test_one_report_in_doubt_excuses_no_other(story):
    story.books(answer="")
    story.venue.said.append(VenueMessage(message("AI", "117=Q 297=5 300=11"), 101, in_doubt=True))
    assert story.harms() == {LOST}


def test_a_book_that_was_never_sampled_does_not_pass(story):
    story.book.samples = 0
    assert "The book was never sampled." in story.verdict().shortfalls


def test_a_reset_excuses_only_a_message_that_had_no_receipt(story):
    story.books(answer="")
    story.acceptance.in_doubt = True
    assert not story.harms()
    assert story.verdict().figures["other messages that a reset destroyed"] == 1
    story.book.maturities.clear()
    assert story.harms() == {LOST}


def test_a_cancel_counts_from_when_the_venue_took_it(story):
    story.without_award("cancelled")
    story.promises.cancels["Q"] = 94
    story.venue.taken.append(DeskMessage(message("Z", "117=Q"), 95, 0, ()))
    story.book.written_off["Q"] = ("cancelled", 95.001)
    assert not story.harms()
    story.book.written_off["Q"] = ("cancelled", 94.999)
    assert story.harms() == {UNDERSTATED}
    story.departures.append(left(QUOTE, 94.001))
    assert story.harms() == {UNDERSTATED, LATE}


def test_a_quote_that_may_have_left_either_side_of_due_in_is_named_and_not_blamed(story):
    story.departures = [left(QUOTE, DUE_IN - 0.001, DUE_IN + 0.001)]
    assert not story.harms()
    assert story.verdict().remarks[0].startswith("too close to call: Q:")


@pytest.mark.parametrize(
    ("later", "doubled"),
    [
        ([message("S", f"34=2 43=Y 117=Q {BID}")], False),
        ([message("4", "34=2 43=Y 123=Y 36=3")], False),
        ([message("A", "34=1 141=Y"), message("Z", "34=2 117=Q")], False),
        ([QUOTE], True),
        ([message("Z", "34=2 43=Y 117=Q")], True),
    ],
)
def test_a_number_may_come_again_only_as_a_resend_a_gap_fill_or_after_a_reset(later, doubled):
    assert judge_session([left(each, 1) for each in (QUOTE, *later)]).count(DOUBLED) == doubled


def test_a_connection_that_sends_after_its_successor_is_caught():
    beats = [left(message("0", f"34={at}"), at, connection=link) for at, link in ((1, 1), (2, 2), (3, 1))]
    assert [judge_session(some).count(DOUBLED) for some in (beats[:2], beats)] == [0, 1]


def test_the_seed_decides_the_faults_and_a_full_run_has_every_kind():
    assert plan_faults(1, 200)[:20] == plan_faults(1, 20) != plan_faults(2, 20)
    faults = plan_faults(1, 200)
    assert {fault.action for fault in faults} == set(FaultAction)
    for action in (FaultAction.KILL, FaultAction.FREEZE, FaultAction.LONG_FREEZE):
        parts = {fault.part for fault in faults if fault.action is action}
        assert parts == {"gateway", "standby", "web", "timers", "worker", "postgres", "redis"}


def test_the_relay_times_a_message_as_it_leaves_the_desk_whatever_it_then_does_to_it():
    stopping = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as door:
        relay = Relay(door.getsockname()[1])
        threading.Thread(target=relay.run, args=[stopping], daemon=True).start()
        with socket.create_connection(("127.0.0.1", relay.port), 30) as venue, door.accept()[0] as desk:
            relay.stall([Direction.TO_VENUE], 3600)
            relay.tear(Direction.TO_VENUE, 0.5, then_cut=False)
            before = time.time()
            desk.sendall(QUOTE.raw)
            (departure,) = wait_until("the relay has read it", lambda: relay.departures)
            released = time.time()
            relay.stall([Direction.TO_VENUE], 0)
            assert venue.recv(4096) == QUOTE.raw[: len(QUOTE.raw) // 2]
            assert before <= departure.latest <= released
        stopping.set()


# These two run apart: `ignore-due-in` would undo one, and the other would hide which trades were forgotten.
SUBTLE = ["--sabotage=drop-last-moment", "--sabotage=misread-fills"]


def drill(flags, *more):
    # A drill that heeded these could not start.
    elsewhere = {"DATABASE_URL": "postgresql://nobody@%2Fnowhere/none", "REDIS_URL": "unix:///nowhere"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        [PROGRAM, "drill", *flags.split(), *more], env=plain_environment() | elsewhere, **pipes
    ) as run:
        try:
            return run.communicate(timeout=400)[0], run.returncode
        finally:
            run.terminate()


def figure(output, label):
    return int(re.search(rf"^  {label} +([\d,]+)", output, re.MULTILINE)[1].replace(",", ""))


def folder_of(output):
    return Path(re.search(r"/tmp/munidesk-drill-\w+", output)[0])


def test_a_short_drill_passes_and_leaves_nothing_behind():
    output, status = drill("--seed 256 --faults 4 --quotes 80")
    assert status == 0, output
    assert "4 faults in" in output
    assert [figure(output, harm.value) for harm in Harm] == [0, 0, 0, 0]
    assert figure(output, "logons") > 1
    assert figure(output, "executions booked") == figure(output, "hits") > 0
    assert figure(output, "allocations acknowledged") == figure(output, "executions booked")
    for dialect in DIALECTS:
        traffic = output.partition(f"Traffic: {dialect}")[2]
        assert figure(traffic, "trades booked") > 0
        assert figure(traffic, "logons") > 1
    assert not folder_of(output).exists()


@pytest.mark.slow
def test_a_broken_gateway_is_caught_in_each_way_and_the_logs_are_kept():
    others = [flag for kind in KINDS if (flag := f"--sabotage={kind}") not in SUBTLE]
    output, status = drill("--seed 1 --faults 0 --quotes 80", *others)
    kept = {path.name for path in folder_of(output).iterdir()}
    shutil.rmtree(folder_of(output))
    assert status == 1, output
    assert {"up.log", "drill.log", "wire-sales.log", "wire-alo.log", "wire-digital-assets.log", "data"} <= kept
    for harm in Harm:
        assert figure(output, harm.value) > 0, output
        assert re.search(rf"^{harm.value}: sales \S*\d{{6}}\S*: ", output, re.MULTILINE), output
        for dialect in DIALECTS:
            assert re.search(rf"^{harm.value}: {dialect} \w{{14}}: ", output, re.MULTILINE), output


@pytest.mark.slow
def test_a_gateway_that_misreads_prices_and_gives_up_early_is_caught():
    output, status = drill("--seed 1 --faults 0 --quotes 50 --orders 0", *SUBTLE)
    shutil.rmtree(folder_of(output))
    assert status == 1, output
    assert re.search(r"^lost: .* is booked with price ", output, re.MULTILINE), output
    assert "No quote that was asked for in the last half second" in output
