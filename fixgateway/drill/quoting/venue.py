"""The simulator's underwriter, keeping a record of all that it takes and says."""

import logging
import socket
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from random import Random
from threading import Event

from fixgateway.drill.quoting.records import Said, Taken, VenueRecord
from fixgateway.drill.relay import LOOPBACK
from fixgateway.engine.session import EngineFault, Parties
from fixgateway.protocol.wire import Message, frame, parse
from fixgateway.simulator.calendars import Pace, SteadyCalendar
from fixgateway.simulator.endpoints import RETRY_SECONDS, Address, Dialler
from fixgateway.simulator.link import Link, LinkDown, Misnumbered
from fixgateway.simulator.messages import Outgoing
from fixgateway.simulator.sales import Sale
from fixgateway.simulator.state import State

PARTIES = Parties("FIXT.1.1", sender="SIMULATOR", target="MUNIDESK")
PACE = Pace(every=2, due_in=5, firm=5)
HEARTBEAT_SECONDS = 2
_RECEIPT_EVERY_SECONDS = 1
_LAG_SECONDS = 2
_MATURITIES_IF_SPLIT = 4
# The desk's protocol assumes that a venue repeats its responses and executions after a reset.
_REPEATED = ("AJ", "8")

log = logging.getLogger(__name__)


class _ReceiptedLink(Link):
    """Asks for receipts: the echo of a TestRequest shows that the desk has all that came before it."""

    def __init__(self, peer: socket.socket, state: State, on_receipt: Callable[[int], None]) -> None:
        super().__init__(peer, PARTIES, state, save=lambda: None, heartbeat=HEARTBEAT_SECONDS)
        self._on_receipt = on_receipt
        self._next_receipt = 0.0

    def ask_for_receipt(self, messages_said: int) -> None:
        if self._session and self.logged_on and time.monotonic() >= self._next_receipt:
            self._next_receipt = time.monotonic() + _RECEIPT_EVERY_SECONDS
            self._session.send("1", [(112, f"said-{messages_said}")])

    def _note(self, message: Message) -> None:
        super()._note(message)
        if message.type == "0" and message.get(112).startswith("said-"):
            self._on_receipt(int(message.get(112).removeprefix("said-")))
        elif message.type == "A":
            self.send_unsent()  # ahead of any echo, which would tell the desk that nothing more is coming


class RecordingVenue:
    def __init__(self, seed: int, on_sale: Callable[[Sale], None]) -> None:
        self.record = VenueRecord()
        self.announcing = True
        self.reset_wanted = Event()
        self.last_taken_at = 0.0
        self.quotes_taken: set[str] = set()
        self._seed, self._on_sale = seed, on_sale
        self._state = State()
        self._calendar = SteadyCalendar(PACE, Random(f"{seed}/calendar"))
        # How many of the messages said are known to be with the desk, or were left behind by a reset.
        self._accounted_for = 0

    @property
    def is_finished(self) -> bool:
        closed = all(sale.awarded_at and not sale.unexecuted for sale in self._state.underwriter.sales)
        return closed and self._accounted_for == len(self.record.said)

    def run(self, port: int, stopping: Event) -> None:
        dialler = Dialler(Address(LOOPBACK, port))
        while peer := dialler.connection(stopping):
            if self.reset_wanted.is_set():
                self.reset_wanted.clear()
                self._state.sequence = None
                self.record.resets += 1
            with closing(_ReceiptedLink(peer, self._state, self._take_receipt)) as link:
                try:
                    self._serve(link, stopping)
                except (LinkDown, EngineFault) as cause:
                    log.info("Disconnected: %s", cause)
                    if isinstance(cause, Misnumbered):
                        self.record.misnumberings.append(str(cause))
            self.last_taken_at = 0
            stopping.wait(RETRY_SECONDS)

    def _serve(self, link: _ReceiptedLink, stopping: Event) -> None:
        if self._state.sequence is None:
            self._leave_epoch()
        link.log_on()
        while not stopping.is_set() and not self.reset_wanted.is_set():
            for message in link.receive():
                self._answer(message)
                link.send_unsent()
            if link.logged_on:
                self._advance(datetime.now(UTC))
                link.send_unsent()
                link.ask_for_receipt(len(self.record.said))
            link.flush()

    def _answer(self, message: Message) -> None:
        now = datetime.now(UTC)
        replies = self._say(self._state.underwriter.answer(message, now), now)
        self.record.taken.append(Taken(message, now.timestamp(), self.record.resets, replies))
        self.last_taken_at = now.timestamp()
        if message.type == "S":
            self.quotes_taken.add(message.get(117))

    def _advance(self, now: datetime) -> None:
        underwriter = self._state.underwriter
        self._say(underwriter.advance(now), now)
        for plan in self._calendar.plans(now) if self.announcing and self._desk_keeps_up(now) else []:
            shaped = replace(plan, maturities=_MATURITIES_IF_SPLIT) if plan.request_each else plan
            self._say(underwriter.announce(shaped, self._seed, now), now)
            sale = underwriter.sales[-1]
            for maturity in sale.deal.maturities:
                self.record.times[maturity.alid] = plan.due_in.timestamp(), plan.firm_until.timestamp()
            self._on_sale(sale)

    def _desk_keeps_up(self, now: datetime) -> bool:
        """On a busy machine, sales at full pace would all close before the desk had read them."""
        said = self.record.said
        return self._accounted_for == len(said) or now.timestamp() - said[self._accounted_for].at < _LAG_SECONDS

    def _say(self, messages: Iterable[Outgoing], now: datetime) -> tuple[Message, ...]:
        said = []
        for outgoing in messages:
            self._state.unsent.append(outgoing)
            said.append(parse(frame(PARTIES.begin_string, [(35, outgoing.type), *outgoing.body])))
        self.record.said += [Said(message, now.timestamp()) for message in said]
        return tuple(said)

    def _take_receipt(self, messages_said: int) -> None:
        self._accounted_for = max(self._accounted_for, messages_said)

    def _leave_epoch(self) -> None:
        """After a reset, nobody can ask for what the old numbers carried."""
        said, self._state.unsent = self.record.said, []
        unreceipted, self._accounted_for = said[self._accounted_for :], len(said)
        for each in unreceipted:
            each.in_doubt = each.message.type not in _REPEATED
        again = [Outgoing(each.message.type, each.message.body) for each in unreceipted if not each.in_doubt]
        log.info("Resetting: %d messages have no receipt, of which %d go again", len(unreceipted), len(again))
        self._say(again, datetime.now(UTC))
