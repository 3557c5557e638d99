"""One connection to the desk: its socket, its FIX session, and the numbers that outlive both."""

import contextlib
import logging
import re
import select
import socket
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from fixgateway.door.credentials import PASSWORD, Secret, fault_in, with_logon_fields
from fixgateway.door.framing import Framer, TooLarge
from fixgateway.engine.session import LOGON_TIMEOUT_SECONDS, Parties, Session
from fixgateway.protocol.wire import Message, frame, timestamp, whole_number
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.state import Sequence, State

HEARTBEAT_SECONDS = 30
TICK_SECONDS = 0.1
_WRITE_TIMEOUT_SECONDS = 10
_EXPECTED_NUMBER = re.compile(r"too low, expecting (\d{1,9})")

log = logging.getLogger(__name__)


class LinkDown(Exception):
    """Its text says why the connection is over."""


class Misnumbered(LinkDown):
    """The two sides' sequence numbers no longer fit. A real venue would telephone; this one adapts."""


class Link:
    def __init__(
        self,
        peer: socket.socket,
        parties: Parties,
        state: State,
        save: Callable[[], None],
        heartbeat: int = HEARTBEAT_SECONDS,
        password: Secret | None = None,
    ) -> None:
        """The side that dials gives the password, and the other checks it."""
        self._password = password
        self._logon_fields: list[tuple[int, str]] = []
        self._heartbeat = heartbeat
        self._peer = peer
        self._parties = parties
        self._state = state
        self._save = save
        self._framer = Framer()
        self._session: Session | None = None
        self._sequence = state.sequence or Sequence()
        self._first_out = self._sequence.next_out
        self._logon_deadline = time.monotonic() + LOGON_TIMEOUT_SECONDS
        peer.settimeout(_WRITE_TIMEOUT_SECONDS)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def logged_on(self) -> bool:
        return self._session is not None and not self._session.ended and self._session.logged_on

    def log_on(self) -> None:
        """For the side that dialled. The other side's session begins with the desk's Logon."""
        self._logon_fields = [(PASSWORD, self._password.text)] if self._password else []
        self._open(self._heartbeat, reset=self._state.sequence is None)
        self.flush()

    def log_out(self) -> None:
        """`flush` raises LinkDown once the desk has answered, or has had its time to."""
        if self._session:
            self._session.log_out("The simulator is stopping")

    def receive(self) -> Iterator[Message]:
        """Waits one tick at most. Answer each message before taking the next: a TestRequest may follow it."""
        for arrived in self._read():
            session = self._session or self._answer_logon(arrived)
            if arrived.type == "A" and arrived.number < session.next_in and not arrived.resets_numbers:
                self._state.sequence = None
                raise Misnumbered("the desk has started its numbers afresh, so the next Logon resets them")
            yield from (message for message in session.receive(arrived) if not message.is_session)
            self._note(arrived)

    def send_unsent(self) -> None:
        unsent = self._state.unsent
        while self._session and self.logged_on and unsent:
            first = unsent[0]
            self._sequence.record(self._session.send(first.type, first.body, possible_resend=first.possible_resend))
            del unsent[0]

    def flush(self) -> None:
        """The state is saved before any byte leaves, so that a killed simulator uses no number twice."""
        session = self._session
        if session is None:
            if time.monotonic() > self._logon_deadline:
                raise LinkDown("no Logon came")
            return
        output = session.take_output()
        if self._keep_numbers(session):
            self._save()
        try:
            self._peer.sendall(b"".join(with_logon_fields(message.raw, self._logon_fields) for message in output))
        except OSError as error:
            raise LinkDown(error.strerror or "the desk stopped reading") from error
        if session.ended:
            raise LinkDown("the session ended")

    def close(self) -> None:
        if self._session:
            self._keep_numbers(self._session)
            self._session.close()
        self._peer.close()
        self._save()

    def _read(self) -> list[Message]:
        if not select.select([self._peer], [], [], TICK_SECONDS)[0]:
            return []
        try:
            chunk = self._peer.recv(1 << 16)
            frames = self._framer.feed(chunk)
        except (OSError, TooLarge) as error:
            raise LinkDown(str(error)) from error
        if not chunk:
            raise LinkDown("the desk closed the connection")
        for found in frames:
            if not isinstance(found, Message):
                log.warning("Ignored a garbled message: %s", found.cause)
        return [found for found in frames if isinstance(found, Message)]

    def _open(self, heartbeat: int, *, reset: bool) -> Session:
        if reset:
            self._sequence = Sequence()
        sequence = self._sequence
        self._first_out = sequence.next_out
        self._session = Session(
            self._parties,
            heartbeat=heartbeat,
            resendable=lambda first, last: (sequence.resendable(first, last), last),
            next_in=sequence.next_in,
            next_out=sequence.next_out,
            reset=reset,
        )
        return self._session

    def _answer_logon(self, logon: Message) -> Session:
        parties = self._parties
        if logon.type != "A":
            raise LinkDown("the first message was not a Logon")
        if (logon.get(8), logon.get(49), logon.get(56)) != (parties.begin_string, parties.target, parties.sender):
            found = f"{logon.get(8)} from {logon.get(49)} to {logon.get(56)}"
            raise LinkDown(
                f"the Logon is {found}, not {parties.begin_string} from {parties.target} to {parties.sender}"
            )
        if fault := fault_in(logon, "", self._password):
            self._turn_away(f"Logon refused: {fault}")
            raise LinkDown(f"the Logon was refused: {fault}")
        # Unlike a real venue it takes the desk's word for the numbers, since either side may have started afresh.
        if self._state.sequence is None or logon.number < self._sequence.next_in:
            self._sequence = Sequence(next_in=logon.number, next_out=self._sequence.next_out if logon.number > 1 else 1)
        return self._open(whole_number(logon.get(108)) or self._heartbeat, reset=logon.resets_numbers)

    def _turn_away(self, reason: str) -> None:
        parties, number = self._parties, self._sequence.next_out
        self._sequence.next_out += 1
        header = [(34, str(number)), (49, parties.sender), (52, timestamp(datetime.now(UTC))), (56, parties.target)]
        with contextlib.suppress(OSError):
            self._peer.sendall(frame(parties.begin_string, [(35, "5"), *header, (58, reason)]))

    def _note(self, message: Message) -> None:
        if message.type == "3":
            log.warning("The desk rejected message %s: %s", message.get(45), message.get(58))
        elif message.type == "5":
            log.info("The desk logged out: %s", message.get(58) or "no reason given")
            if expected := _EXPECTED_NUMBER.search(message.get(58)):
                self._skip_to(int(expected[1]))
                raise Misnumbered(f"the desk expects message {expected[1]} next")

    def _skip_to(self, number: int) -> None:
        """The desk has discarded all that this connection sent, so it goes again under new numbers."""
        sequence = self._sequence
        discarded = sequence.resendable(self._first_out, max(sequence.sent, default=0))
        self._state.unsent[:0] = [Outgoing(each.type, each.body, each.get(97) == "Y") for each in discarded]
        sequence.sent.clear()
        sequence.next_out = number
        self._state.sequence = sequence

    def _keep_numbers(self, session: Session) -> bool:
        """Whether they have moved. They count only once the desk has logged on with them."""
        sequence = self._sequence
        if self.logged_on:
            self._state.sequence = sequence
        before = (sequence.next_in, sequence.next_out)
        sequence.next_in, sequence.next_out = session.next_in, max(session.next_out, sequence.next_out)
        return (sequence.next_in, sequence.next_out) != before
