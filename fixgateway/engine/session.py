"""One connection's FIX session layer, run by QuickFIX: numbers, heartbeats, resends and gap fills."""

import itertools
import math
import socket
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import quickfix

from fixgateway.door.framing import Framer
from fixgateway.engine import envelope
from fixgateway.protocol.wire import Field, Message, check_fields, frame, whole_number

LOGON_TIMEOUT_SECONDS = 10
_ENGINE_TIMEOUT_SECONDS = 5
_LONG_RESEND = 600
_PIPE_PAUSE_SECONDS = 0.25
_SETTING_NUMBERS = ("A", "4")
_qualifiers = itertools.count(1)

# Given the first and last number asked for, the sent messages that may go again. The rest are gap-filled.
Resendable = Callable[[int, int], Iterable[Message]]


class EngineFault(RuntimeError):
    """QuickFIX did not do what it was asked."""


@dataclass(frozen=True)
class Parties:
    begin_string: str
    sender: str
    target: str


class _Callbacks(quickfix.Application):  # type: ignore[misc]
    """Only collects: an exception that left a callback would consume its message or end the process."""

    def __init__(self) -> None:
        super().__init__()
        self.tickets: list[int] = []

    def fromApp(self, message: Any, _session: Any) -> None:
        self.tickets.append(int(message.getField(envelope.TICKET)))

    def _ignore(self, *_: Any) -> None:
        pass

    fromAdmin = fromApp
    onCreate = onLogon = onLogout = toAdmin = toApp = _ignore


class Session:
    """Messages in, messages out; the caller owns the peer's socket and decides when bytes may leave.

    Build one for each connection, whichever side dialled, and `close` it afterwards. Its Logon is at once in
    `take_output`. To answer a peer that dialled, build it with that Logon's heartbeat and reset flag, and `receive`
    the Logon before taking the output. Call `take_output` a few times a second: it also keeps the heartbeats going.
    """

    def __init__(
        self,
        parties: Parties,
        *,
        heartbeat: int,
        resendable: Resendable,
        next_in: int = 1,
        next_out: int = 1,
        reset: bool = False,
        logon_seconds: int = LOGON_TIMEOUT_SECONDS,
    ) -> None:
        self.parties = parties
        self.ended = False
        self._resendable = resendable
        self._tickets = itertools.count(1)
        self._waiting: dict[int, Message] = {}
        self._bodies: dict[int, Sequence[Field]] = {}
        # The numbers under which the engine's store may hold something that it would resend.
        self._stored: set[int] = set()
        self._output: list[Message] = []
        self._framer = Framer()
        self._callbacks = _Callbacks()
        # Scratch space only: the caller keeps the numbers and the messages. Python can fill no other kind of store.
        self._scratch = tempfile.TemporaryDirectory(prefix="munidesk-fix-")
        self._store_factory = quickfix.FileStoreFactory(self._scratch.name)
        self._identity = quickfix.SessionID(
            parties.begin_string, parties.sender, parties.target, str(next(_qualifiers))
        )
        # QuickFIX writes only to a socket, so it dials a loopback port that is open for just that moment.
        with socket.create_server(("127.0.0.1", 0)) as doorway:
            self._settings = _settings(self._identity, doorway.getsockname()[1], heartbeat, reset, logon_seconds)
            self._initiator = quickfix.SocketInitiator(self._callbacks, self._store_factory, self._settings)
            self._engine = quickfix.Session.lookupSession(self._identity)
            self._engine.setNextTargetMsgSeqNum(1 if reset else next_in)
            self._engine.setNextSenderMsgSeqNum(1 if reset else next_out)
            self._initiator.poll()
            doorway.settimeout(_ENGINE_TIMEOUT_SECONDS)
            self._pipe, _ = doorway.accept()
        self._pipe.setblocking(False)
        self._collect_until(lambda: bool(self._output), "its Logon")

    @property
    def logged_on(self) -> bool:
        return bool(self._engine.isLoggedOn())

    @property
    def next_in(self) -> int:
        return int(self._engine.getExpectedTargetNum())

    @property
    def next_out(self) -> int:
        return int(self._engine.getExpectedSenderNum())

    def receive(self, message: Message) -> list[Message]:
        """What it lets through, in sequence: nothing for a repeat or ahead of a gap, more once a gap closes."""
        if self.ended:
            return []
        if message.type == "2":
            self._stock_store(message)
        ticket = next(self._tickets)
        self._waiting[ticket] = message
        expected = self.next_in
        self._engine.next(envelope.seal(message, ticket), quickfix.UtcTimeStamp())
        if message.number != expected and message.type not in _SETTING_NUMBERS and self.next_in != expected:
            # QuickFIX counts a Logout whatever its number, and so would never ask for the gap before it.
            self._engine.setNextTargetMsgSeqNum(expected)
        tickets, self._callbacks.tickets = self._callbacks.tickets, []
        accepted = [self._waiting.pop(ticket) for ticket in tickets if ticket in self._waiting]
        if message.number < self.next_in:
            self._waiting.pop(ticket, None)
        if message.is_session or not accepted:
            self._collect()
        return accepted

    def send(self, kind: str, body: Sequence[Field], *, possible_resend: bool = False) -> Message:
        """Number a message, add it to the output and return it. A bad field raises BadMessage and uses no number."""
        check_fields(body)
        if not self.logged_on:
            raise EngineFault("nothing is sent while logged out: a sequence reset would discard it")
        message = quickfix.Message()
        message.getHeader().setField(35, kind)
        if possible_resend:
            message.getHeader().setField(97, "Y")
        message.setField(envelope.TICKET, str(self._ticket_for(body)))
        number = self.next_out
        self._engine.send(message)
        self._stored.add(number)

        def sent() -> Message | None:
            return next((m for m in reversed(self._output) if m.number == number and m.type == kind), None)

        self._collect_until(lambda: sent() is not None, f"message {number}")
        return sent() or self._output[-1]

    def log_out(self, reason: str) -> None:
        """Send a Logout. `ended` turns true when the peer answers, or after two seconds."""
        self._engine.logout(reason)
        self._engine.next(quickfix.UtcTimeStamp())

    def take_output(self) -> list[Message]:
        """The messages to write to the peer, in order."""
        self._drain()
        next_in = self.next_in
        self._waiting = {ticket: m for ticket, m in self._waiting.items() if m.number >= next_in}
        output, self._output = self._output, []
        return output

    def close(self) -> None:
        self.ended = True
        self._engine.logout()  # or it would dial again
        self._engine.disconnect()
        self._initiator.stop(True)
        self._pipe.close()
        # The initiator's destructor still uses the store factory, so it must go first.
        del self._engine, self._initiator
        self._scratch.cleanup()

    def _ticket_for(self, body: Sequence[Field]) -> int:
        ticket = next(self._tickets)
        self._bodies[ticket] = body
        return ticket

    def _stock_store(self, request: Message) -> None:
        """Store exactly what may be resent. The engine gap-fills a Heartbeat, and all between two stored messages."""
        first = max(whole_number(request.get(7)) or 1, 1)
        last = min(whole_number(request.get(16)) or self.next_out, self.next_out - 1)
        again = {message.number: message for message in self._resendable(first, last)}
        store = quickfix.FileStore(quickfix.UtcTimeStamp(), self._scratch.name, self._identity)
        numbers = {number for number in (first, last, *again, *self._stored) if first <= number <= last}
        self._stored.update(again)
        for number in numbers:
            if message := again.get(number):
                store.set(number, envelope.seal_for_resend(message, self._ticket_for(message.body)))
            else:
                store.set(number, frame(self.parties.begin_string, [(35, "0"), (34, str(number))]).decode())
        del store
        self._engine.refresh()

    def _drain(self) -> None:
        """Once a long resend has filled the pipe, the engine writes one message a poll, and pauses for TCP."""
        quiet_at = math.inf
        while not self.ended and time.monotonic() < quiet_at:
            had = len(self._output)
            self._initiator.poll()
            self._collect()
            if len(self._output) < _LONG_RESEND:
                return
            if len(self._output) > had or quiet_at == math.inf:
                quiet_at = time.monotonic() + _PIPE_PAUSE_SECONDS

    def _collect(self) -> None:
        while not self.ended:
            try:
                chunk = self._pipe.recv(1 << 16)
            except BlockingIOError:
                return
            except ConnectionError:
                chunk = b""
            if not chunk:
                self.ended = True
            for message in self._framer.feed(chunk):
                if not isinstance(message, Message):
                    raise EngineFault(f"QuickFIX wrote a garbled message: {message.cause}")
                ticket = message.get(envelope.TICKET)
                self._output.append(envelope.unseal(message, self._bodies.pop(int(ticket))) if ticket else message)

    def _collect_until(self, done: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + _ENGINE_TIMEOUT_SECONDS
        self._collect()
        while not done():
            if self.ended or time.monotonic() > deadline:
                raise EngineFault(f"QuickFIX did not write {what}")
            self._initiator.poll()
            self._collect()


def _settings(identity: Any, port: int, heartbeat: int, reset: bool, logon_seconds: int) -> Any:
    values = {
        "ConnectionType": "initiator",
        "SocketConnectHost": "127.0.0.1",
        "SocketConnectPort": str(port),
        "SocketNodelay": "Y",
        "ReconnectInterval": "86400",
        "HeartBtInt": str(heartbeat),
        "LogonTimeout": str(logon_seconds),
        "ResetOnLogon": "Y" if reset else "N",
        "NonStopSession": "Y",
        "UseDataDictionary": "N",
        "DefaultApplVerID": envelope.FIX_50_SP2,
    }
    dictionary = quickfix.Dictionary()
    for name, value in values.items():
        dictionary.setString(name, value)
    settings = quickfix.SessionSettings()
    settings.set(dictionary)
    settings.set(identity, dictionary)
    return settings
