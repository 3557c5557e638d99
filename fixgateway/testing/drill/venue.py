"""A simulated venue's end of the link, keeping a record of all that it takes and says."""

import logging
import math
import socket
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, field
from datetime import UTC, datetime
from threading import Event

from fixgateway.engine.session import EngineFault, Parties
from fixgateway.protocol.wire import Message, frame, parse
from fixgateway.testing.drill.relay import LOOPBACK
from fixgateway.testing.simulator.endpoints import RETRY_SECONDS, Address, Dialler
from fixgateway.testing.simulator.link import Link, LinkDown, Misnumbered
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.state import State

HEARTBEAT_SECONDS = 2
_RECEIPT_EVERY_SECONDS = 1
_LAG_SECONDS = 2

log = logging.getLogger(__name__)


@dataclass
class VenueMessage:
    """A message of the venue's."""

    message: Message
    at: float
    # A sequence reset came before the desk had shown that it had this, and the venue did not say it again.
    in_doubt: bool = False


@dataclass(frozen=True)
class DeskMessage:
    """A message of the desk's that the venue took in sequence."""

    message: Message
    at: float
    epoch: int
    replies: tuple[Message, ...]


@dataclass
class Transcript:
    taken: list[DeskMessage] = field(default_factory=list)
    said: list[VenueMessage] = field(default_factory=list)
    # When the desk logged on after each sequence reset. Until then it may still write to the old connection.
    resets: list[float] = field(default_factory=list)
    # Each time that the two sides' numbers no longer fitted.
    misnumberings: list[str] = field(default_factory=list)
    # The desk has emptied its outbox since the first time, and by the second the venue had taken that, in this epoch.
    outbox_runs: list[tuple[float, float, int]] = field(default_factory=list)


@dataclass(frozen=True)
class _Receipt:
    messages_said: int
    asked_at: float
    # When the venue had asked for the latest receipt that it held by then.
    previous_asked_at: float
    # The venue has also taken all that the desk sent before it.
    in_sequence: bool


class _ReceiptedLink(Link):
    """Asks for receipts: the echo of a TestRequest shows that the desk has all that came before it."""

    def __init__(
        self, peer: socket.socket, parties: Parties, state: State, on_receipt: Callable[[_Receipt], None]
    ) -> None:
        super().__init__(peer, parties, state, save=lambda: None, heartbeat=HEARTBEAT_SECONDS)
        self._on_receipt = on_receipt
        self._last_asked = -math.inf

    def ask_for_receipt(self, messages_said: int, heard_up_to: float, *, every: float) -> None:
        if self._session and self.logged_on and time.monotonic() >= self._last_asked + every:
            self._last_asked = time.monotonic()
            self._session.send("1", [(112, f"said-{messages_said}-{time.time():.3f}-{heard_up_to:.3f}")])

    def _note(self, message: Message) -> None:
        super()._note(message)
        if self._session and message.type == "0" and message.get(112).startswith("said-"):
            _, said, asked_at, previous = message.get(112).split("-")
            in_sequence = message.number < self._session.next_in
            self._on_receipt(_Receipt(int(said), float(asked_at), float(previous), in_sequence))
        elif message.type == "A":
            self.send_unsent()  # ahead of any echo, which would tell the desk that nothing more is coming


class RecordingVenue(ABC):
    def __init__(self, name: str, profile: str, parties: Parties, record: Transcript) -> None:
        self.name = name
        self.reset_wanted = Event()
        self.last_taken_at = 0.0
        # It has taken all that the desk sent before this time.
        self.heard_up_to = 0.0
        # How long the latest receipt took.
        self.lag = 0.0
        self._profile, self._parties, self._record = profile, parties, record
        self._state = State()
        # How many of the messages said are known to be with the desk, or were left behind by a reset.
        self._accounted_for = 0

    @abstractmethod
    def _answer(self, message: Message, now: datetime) -> Iterable[Outgoing]: ...

    @abstractmethod
    def _advance(self, now: datetime) -> None:
        """Says what has come due. Called only while the desk is logged on."""

    def _repeats(self, message: Message) -> bool:
        """Whether it says this again after the reset that is under way, for want of a receipt."""
        return False

    def _receipt_every(self) -> float:
        return _RECEIPT_EVERY_SECONDS

    def table(self, port: int) -> str:
        """Its part of the desk's venues file."""
        settings = {
            "profile": self._profile,
            "our_comp_id": self._parties.target,
            "their_comp_id": self._parties.sender,
            "listen": f"{LOOPBACK}:{port}",
        }
        return f"[venue.{self.name}]\n" + "".join(f'{key} = "{value}"\n' for key, value in settings.items())

    @property
    def has_all_receipts(self) -> bool:
        return self._accounted_for == len(self._record.said)

    def run(self, port: int, stopping: Event) -> None:
        dialler = Dialler(Address(LOOPBACK, port))
        while peer := dialler.connection(stopping):
            if self.reset_wanted.is_set():
                self.reset_wanted.clear()
                self._state.sequence = None
                self._record.resets.append(math.inf)
            with closing(_ReceiptedLink(peer, self._parties, self._state, self._take_receipt)) as link:
                try:
                    self._serve(link, stopping)
                except (LinkDown, EngineFault) as cause:
                    log.info("%s: disconnected: %s", self.name, cause)
                    if isinstance(cause, Misnumbered):
                        self._record.misnumberings.append(str(cause))
            stopping.wait(RETRY_SECONDS)

    def _serve(self, link: _ReceiptedLink, stopping: Event) -> None:
        if self._state.sequence is None:
            self._leave_epoch()
        link.log_on()
        while not stopping.is_set() and not self.reset_wanted.is_set():
            for message in link.receive():
                self._take(message)
                link.send_unsent()
            if link.logged_on:
                self._record.resets[:] = [min(at, time.time()) for at in self._record.resets]
                self._advance(datetime.now(UTC))
                link.send_unsent()
                link.ask_for_receipt(len(self._record.said), self.heard_up_to, every=self._receipt_every())
            link.flush()

    def _take(self, message: Message) -> None:
        now = datetime.now(UTC)
        replies = self._say(self._answer(message, now), now)
        self._record.taken.append(DeskMessage(message, now.timestamp(), len(self._record.resets), replies))
        self.last_taken_at = now.timestamp()

    def _desk_keeps_up(self, now: datetime) -> bool:
        return self.has_all_receipts or now.timestamp() - self._record.said[self._accounted_for].at < _LAG_SECONDS

    def _say(self, messages: Iterable[Outgoing], now: datetime) -> tuple[Message, ...]:
        said = []
        for outgoing in messages:
            self._state.unsent.append(outgoing)
            said.append(parse(frame(self._parties.begin_string, [(35, outgoing.type), *outgoing.body])))
        self._record.said += [VenueMessage(message, now.timestamp()) for message in said]
        return tuple(said)

    def _take_receipt(self, receipt: _Receipt) -> None:
        self._accounted_for = max(self._accounted_for, receipt.messages_said)
        self.lag = time.time() - receipt.asked_at
        if receipt.in_sequence:
            self.heard_up_to = max(self.heard_up_to, receipt.asked_at)
            # An echo leaves ahead of what the same turn takes from the outbox, so only the next one vouches for that.
            self._record.outbox_runs.append((receipt.previous_asked_at, time.time(), len(self._record.resets)))

    def _leave_epoch(self) -> None:
        """After a reset, nobody can ask for what the old numbers carried."""
        said, self._state.unsent = self._record.said, []
        unreceipted, self._accounted_for = said[self._accounted_for :], len(said)
        for each in unreceipted:
            each.in_doubt = not self._repeats(each.message)
        again = [Outgoing(each.message.type, each.message.body) for each in unreceipted if not each.in_doubt]
        log.info("%s: resetting; %d messages have no receipt, and %d go again", self.name, len(unreceipted), len(again))
        self._say(again, datetime.now(UTC))
