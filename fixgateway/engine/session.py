"""One connection's FIX session layer, run by QuickFIX: logons, numbers, heartbeats and gaps."""

import itertools
import socket
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import quickfix

from fixgateway.door.framing import Framer
from fixgateway.engine import checks, envelope
from fixgateway.engine.checks import LONGEST_HEARTBEAT
from fixgateway.engine.checks import Parties as Parties
from fixgateway.engine.resending import Resendable, Resends
from fixgateway.protocol.routing import Route, route_back
from fixgateway.protocol.wire import Field, Message, joined, whole_number
from fixgateway.protocol.writing import in_ascii

LOGON_TIMEOUT_SECONDS = 10
_ENGINE_TIMEOUT_SECONDS = 5
_SETTING_NUMBERS = ("A", "4")
_qualifiers = itertools.count(1)


class EngineFault(RuntimeError):
    """QuickFIX did not do what it was asked."""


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
    `take_output`. To answer a peer that dialled, build it with `answers` and that Logon's heartbeat, reset flag and
    route back, and `receive` the Logon. Call `take_output` a few times a second: it also keeps the heartbeats going.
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
        answers: bool = False,
        route: Route | None = None,
        test_session: bool | None = None,
    ) -> None:
        self.parties = parties
        self.ended = False
        # Why it logged the peer out, where that was for its Logon or the lack of one.
        self.refusal = ""
        self._heartbeat, self._answers, self._test_session = heartbeat, answers, test_session
        self._route = dict(route or {})
        self._awaits_logon = True
        self._logon_number = 1 if reset else next_out
        self._resends = Resends(parties, resendable)
        self._tickets = itertools.count(1)
        # Each with the body of the Reject that it gets once its turn comes, if it has a fault.
        self._waiting: dict[int, tuple[Message, list[Field]]] = {}
        self._bodies: dict[int, tuple[Route, bytes]] = {}
        # The TestReqIDs that the engine is about to echo. It would not take every byte.
        self._test_ids: deque[str] = deque()
        self._output: list[Message] = []
        self._framer = Framer()
        self._callbacks = _Callbacks()
        self._store_factory = quickfix.MemoryStoreFactory()  # the caller keeps the numbers and the messages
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

    def refusal_of(self, message: Message) -> str:
        """Why `receive` would answer it with a Logout and end the session, if it would."""
        if message.type != "A":
            return checks.not_a_logon(message) if self._awaits_logon and message.type != "5" else ""
        if not self._awaits_logon and not self.logged_on:
            return ""
        if why := checks.logon_refusal(message, self.parties, self._test_session):
            return why
        if message.resets_numbers:
            return ""
        if not self._awaits_logon:
            return "A second Logon came without ResetSeqNumFlag(141)"
        unsent = self._logon_number if self._answers else self._logon_number + 1
        if (wanted := whole_number(message.get(789)) or 0) > unsent:
            return f"NextExpectedMsgSeqNum(789) is {wanted}, but the last message sent was {unsent - 1}"
        return ""

    def receive(self, message: Message) -> list[Message]:
        """The messages that are now in sequence: none for a repeat or past a gap, several when a gap closes."""
        if self.ended:
            return []
        if why := self.refusal_of(message):
            self._refuse(why)
            return []
        expected, is_first, self._awaits_logon = self.next_in, self._awaits_logon, False
        reject = [] if is_first else checks.reject_of(message, next_in=expected, next_out=self.next_out)
        if message.skips_numbers and (reject or whole_number(message.get(36)) == expected):
            self._reject(message, reject)  # it has no number of its own to count
            return []
        ticket = next(self._tickets)
        self._waiting[ticket] = message, reject
        # A message with a fault still uses up its number, as a Heartbeat does.
        kind, fields = ("0", []) if reject else self._for_engine(message)
        self._engine.next(envelope.seal(message, ticket, self.parties, kind, fields), quickfix.UtcTimeStamp())
        if message.number != expected and kind not in _SETTING_NUMBERS and self.next_in != expected:
            # QuickFIX counts a Logout whatever its number, and so would never ask for the gap before it.
            self._engine.setNextTargetMsgSeqNum(expected)
        tickets, self._callbacks.tickets = self._callbacks.tickets, []
        counted = [self._waiting.pop(ticket) for ticket in tickets if ticket in self._waiting]
        accepted = [one for one, fault in counted if not fault]
        self._test_ids += [one.get_verbatim(112) for one in accepted if one.type == "1" and one.get(112)]
        if message.number < self.next_in:
            self._waiting.pop(ticket, None)
        if message.is_session or not accepted:
            self._collect()
        for one, fault in counted:
            self._reject(one, fault)
        for one in accepted:
            self._resend_for(one)
        return accepted

    @property
    def is_resending(self) -> bool:
        return bool(self._resends.ranges) and self.logged_on

    def resend_more(self) -> None:
        """Add the next part of a long resend to the output. All that was sent must have been taken and stored."""
        if self.is_resending:
            self._output += self._resends.next_part(self.next_out - 1, self._route)

    def send(
        self, kind: str, body: Sequence[Field] | bytes, *, possible_resend: bool = False, route: Route | None = None
    ) -> Message:
        """Number a message, add it to the output and return it. A bad field raises BadMessage and uses no number."""
        written = body if isinstance(body, bytes) else joined(body)
        if not self.logged_on:
            raise EngineFault("nothing is sent while logged out: a sequence reset would discard it")
        return self._send(kind, written, possible_resend, route or {})

    def log_out(self, reason: str) -> None:
        """Send a Logout. `ended` turns true when the peer answers, or after two seconds."""
        self._engine.logout(reason)
        self._engine.next(quickfix.UtcTimeStamp())

    def take_output(self) -> list[Message]:
        """The messages to write to the peer, in order."""
        if not self.ended:
            self._initiator.poll()
            self._collect()
        next_in = self.next_in
        self._waiting = {ticket: held for ticket, held in self._waiting.items() if held[0].number >= next_in}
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

    def _send(self, kind: str, body: bytes, possible_resend: bool, route: Route) -> Message:
        message, ticket, number = quickfix.Message(), next(self._tickets), self.next_out
        message.getHeader().setField(35, kind)
        if possible_resend:
            message.getHeader().setField(97, "Y")
        message.setField(envelope.TICKET, str(ticket))
        self._bodies[ticket] = route, body
        self._engine.send(message)
        self._collect_until(lambda: ticket not in self._bodies, f"message {number}")
        return next(message for message in reversed(self._output) if message.number == number)

    def _reject(self, message: Message, body: list[Field]) -> None:
        if body and self.logged_on:
            self.send("3", body, route=route_back(message))

    def _refuse(self, why: str) -> None:
        if self._answers and self._awaits_logon:  # our own Logon never leaves, so the Logout takes its number
            self._engine.setNextSenderMsgSeqNum(self._logon_number)
        self._send("5", joined([(58, in_ascii(why))]), False, {})
        self._engine.disconnect()
        self.refusal, self.ended = why, True

    def _for_engine(self, message: Message) -> tuple[str, list[Field]]:
        """The type and the session fields that the engine is to see."""
        match message.type:
            case "A":
                return "A", self._take_logon(message)
            case "1":
                return "1", [(112, "?")] if message.get(112) else []
            case "2":
                # The engine only counts it. `_resend_for` answers it, unless the peer has missed nothing.
                return (
                    ("2", [(7, "1"), (16, "1")]) if (whole_number(message.get(7)) or 1) < self.next_out else ("0", [])
                )
            case "3":
                # QuickFIX counts a Reject without looking for a gap before it, and so would skip a lost message.
                return "j", []
            case "4":
                return "4", [(36, message.get(36)), (123, "N" if message.skips_numbers else "Y")]
        return message.type, []

    def _take_logon(self, logon: Message) -> list[Field]:
        self._route |= route_back(logon)
        if logon.resets_numbers and logon.get(108):  # the engine may answer it with a new Logon
            self._heartbeat = int(logon.get(108))
        fields = [(98, "0"), (108, _engine_heartbeat(self._heartbeat))]
        if self.parties.begin_string.startswith("FIXT"):
            fields.append((1137, envelope.FIX_50_SP2))  # QuickFIX drops a Logon without it, and the venues send none
        if logon.resets_numbers:
            fields.append((141, "Y"))
        return fields

    def _resend_for(self, message: Message) -> None:
        if message.resets_numbers:
            self._resends.ranges = []
        elif message.type == "A" and 0 < (missed := whole_number(message.get(789)) or 0) < self._logon_number:
            self._resends.ask(missed, self._logon_number)
            self.resend_more()
        elif message.type == "2" and (first := whole_number(message.get(7)) or 1) < self.next_out:
            last = whole_number(message.get(16)) or self.next_out
            self._resends.ask(first, last if last < self.next_out else None)
            self.resend_more()

    def _for_peer(self, written: Message) -> Message:
        if ticket := written.get(envelope.TICKET):
            route, body = self._bodies.pop(int(ticket))
            return envelope.unseal(written, {**self._route, **route}, body)
        values = dict(written.body)
        if written.type == "A":
            values[108] = str(self._heartbeat)
        elif written.type == "0" and 112 in values:
            values[112] = self._test_ids.popleft()
        elif written.type == "2":
            values[7] = str(self.next_in)  # QuickFIX cuts it to 32 bits
        return envelope.unseal(written, self._route, joined(values.items()))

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
                if message.type != "4":  # the engine has no messages, and would gap-fill every resend
                    self._output.append(self._for_peer(message))

    def _collect_until(self, done: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + _ENGINE_TIMEOUT_SECONDS
        self._collect()
        while not done():
            if self.ended or time.monotonic() > deadline:
                raise EngineFault(f"QuickFIX did not write {what}")
            self._initiator.poll()
            self._collect()


def _engine_heartbeat(seconds: int) -> str:
    """0 means no heartbeats. QuickFIX refuses it as a setting, and under it would wait for a Logout for ever."""
    return str(seconds or LONGEST_HEARTBEAT)


def _settings(identity: Any, port: int, heartbeat: int, reset: bool, logon_seconds: int) -> Any:
    values = {
        "ConnectionType": "initiator",
        "SocketConnectHost": "127.0.0.1",
        "SocketConnectPort": str(port),
        "SocketNodelay": "Y",
        "ReconnectInterval": "86400",
        "HeartBtInt": _engine_heartbeat(heartbeat),
        "LogonTimeout": str(logon_seconds),
        "ResetOnLogon": "Y" if reset else "N",
        "NonStopSession": "Y",
        "PersistMessages": "N",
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
