"""Where a connection waits until its Logon shows it to be a venue's."""

import errno
import socket
import ssl
import time
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from desk.common.words import quoted
from fixgateway.door.addresses import Host, origin_of, read_host
from fixgateway.door.connection import Connection
from fixgateway.door.credentials import fault_in
from fixgateway.door.descriptors import SHORTAGE, has_spare_descriptors
from fixgateway.door.errors import BadSetup, cause_of
from fixgateway.door.floods import Rate, RefusalLog
from fixgateway.door.framing import Framer, Garbled
from fixgateway.door.tls import names_shown
from fixgateway.door.venues_file import MAX_LOGON_BYTES, Address, VenueSettings
from fixgateway.protocol.wire import Message

MAX_STRANGERS = 64
CONNECTIONS_A_SECOND = 250
WRONG_CREDENTIALS_A_SECOND = 5
# What one turn of the gateway's loop may spend on accepting, and again on questioning.
TURN_SECONDS = 0.01
# A listener that cannot accept stays readable, and would spin the loop.
PAUSE_SECONDS = 0.25
_BACKLOG = 1024
_SHORTAGES = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)

Arrival = tuple[VenueSettings, Connection, list[Message | Garbled]]


@dataclass(frozen=True)
class _Port:
    listener: socket.socket
    venues: Sequence[VenueSettings]
    tls: ssl.SSLContext | None


@dataclass(eq=False)
class _Stranger:
    connection: Connection
    host: Host
    origin: str
    port: _Port
    seconds: int
    came: float = field(default_factory=time.monotonic)
    asked: float = 0


class PendingLogons:
    def __init__(self, venues: Sequence[VenueSettings]) -> None:
        self._ports: list[_Port] = []
        with ExitStack() as opened:
            for address in dict.fromkeys(venue.listen for venue in venues if venue.listen):
                here = [venue for venue in venues if venue.listen == address]
                tls = here[0].tls.context(listening=True) if here[0].tls else None
                self._ports.append(_Port(opened.enter_context(_listen(address)), here, tls))
            self._listeners = opened.pop_all()
        self._strangers: list[_Stranger] = []
        self._paused_until = 0.0
        self._connections, self._guesses = Rate(CONNECTIONS_A_SECOND), Rate(WRONG_CREDENTIALS_A_SECOND)
        self._refusals = RefusalLog()

    def sockets(self) -> list[socket.socket]:
        listeners = [port.listener for port in self._ports if time.monotonic() >= self._paused_until]
        return [*listeners, *(stranger.connection.socket for stranger in self._strangers)]

    def admit(self, absent: Collection[str]) -> list[Arrival]:
        """Each arrival's frames begin with its Logon, and are not masked yet."""
        self._refusals.sum_up_if_due()
        for port in self._ports:
            self._accept(port)
        waiting, arrivals = set(absent), []
        crowds, stop_at = self._crowds(), time.monotonic() + TURN_SECONDS
        # Within its few milliseconds the lobby hears a lone caller before a crowd, and a crowd by turns.
        for stranger in sorted(self._strangers, key=lambda one: (crowds[one.origin], one.asked)):
            if arrival := self._question(stranger, waiting):
                arrivals.append(arrival)
                waiting.remove(arrival[0].name)
            if time.monotonic() >= stop_at:
                break
        return arrivals

    def close(self) -> None:
        self._listeners.close()
        for stranger in self._strangers:
            stranger.connection.close()
        self._refusals.sum_up()

    def _accept(self, port: _Port) -> None:
        stop_at, entered = time.monotonic() + TURN_SECONDS, 0
        # Few enough that a newcomer is heard before later ones push it out.
        while entered < MAX_STRANGERS // 4 and self._paused_until <= time.monotonic() < stop_at:
            try:
                link, (host, number, *_) = port.listener.accept()
            except OSError as error:
                if error.errno in _SHORTAGES:
                    self._paused_until = time.monotonic() + PAUSE_SECONDS
                    self._refusals.note_shortage(cause_of(error))
                break
            entered += self._let_in(link, read_host(host), number, port)
        while len(self._strangers) > MAX_STRANGERS:
            self._thin_out("too many connections are waiting to log on")
        while entered and self._strangers and not has_spare_descriptors():
            self._thin_out(SHORTAGE)

    def _let_in(self, link: socket.socket, host: Host, number: int, port: _Port) -> bool:
        peer, origin = str(Address(str(host), number)), origin_of(host)
        if not (limits := [venue.logon_seconds for venue in port.venues if venue.allows(host)]):
            why = "its address is not allowed"
        elif self._connections.is_spent(origin):
            why = f"its address made more than {CONNECTIONS_A_SECOND} connections in a second"
        else:
            self._connections.count(origin)
            try:
                link.setblocking(False)
                if port.tls:
                    link = port.tls.wrap_socket(link, server_side=True, do_handshake_on_connect=False)
                connection = Connection(link, peer, Framer(MAX_LOGON_BYTES))
            except OSError as error:
                why = cause_of(error)
            else:
                self._strangers.append(_Stranger(connection, host, origin, port, max(limits)))
                return True
        self._refusals.note(peer, origin, why)
        link.close()
        return False

    def _crowds(self) -> Counter[str]:
        return Counter(stranger.origin for stranger in self._strangers)

    def _thin_out(self, why: str) -> None:
        """The oldest of the largest crowd goes, so a flood pushes out only its own."""
        crowds = self._crowds()
        self._turn_away(max(self._strangers, key=lambda one: crowds[one.origin]), why)

    def _question(self, stranger: _Stranger, absent: Collection[str]) -> Arrival | None:
        connection, stranger.asked = stranger.connection, time.monotonic()
        if not (frames := connection.read_unmasked(enough=MAX_LOGON_BYTES)):
            if connection.lost:
                self._turn_away(stranger, "it sent no Logon", detail=f". {connection.lost}")
            elif connection.bytes_read > 2 * MAX_LOGON_BYTES:
                self._turn_away(stranger, "it sent only line ends")
            elif stranger.asked > stranger.came + stranger.seconds:
                self._turn_away(stranger, f"it sent no Logon within {stranger.seconds} s")
        elif isinstance(logon := frames[0], Garbled) or logon.type != "A":
            cause = "it speaks TLS, which is not set up here" if logon.raw.startswith(b"\x16\x03") else ""
            cause = cause or (logon.cause if isinstance(logon, Garbled) else f"its type is {quoted(logon.type)}")
            self._turn_away(stranger, "its first message is no Logon", detail=f": {cause}")
        elif venue := self._identify(stranger, logon, absent):
            self._strangers.remove(stranger)
            return venue, connection, frames
        return None

    def _identify(self, stranger: _Stranger, logon: Message, absent: Collection[str]) -> VenueSettings | None:
        claim = (logon.get(8), logon.get(56), logon.get(49))
        # A venue that has only its BeginString wrong is let in, to be told so in a Logout.
        named = [venue for venue in stranger.port.venues if venue.parties[1:] == claim[1:]]
        if not (venue := max(named, key=lambda one: one.parties == claim, default=None)):
            shown = " BeginString {}, our CompID {} and their {}".format(*(quoted(part, 64) for part in claim))
            self._turn_away(stranger, "no venue here has", detail=shown)
        elif why := self._objection(stranger, logon, venue, absent):
            self._turn_away(stranger, why, venue=venue.name)
        else:
            return venue
        return None

    def _objection(self, stranger: _Stranger, logon: Message, venue: VenueSettings, absent: Collection[str]) -> str:
        link = stranger.connection.socket
        if not venue.allows(stranger.host):
            return "its address is not allowed for that venue"
        if venue.tls_name and not (isinstance(link, ssl.SSLSocket) and venue.tls_name.lower() in names_shown(link)):
            return f"its certificate is not for {venue.tls_name}"
        # Otherwise the port's limit has seen to it, and a Logon that only waited for a busy gateway is not late.
        if venue.logon_seconds < min(stranger.seconds, stranger.asked - stranger.came):
            return f"it took more than {venue.logon_seconds} s"
        guesser = f"{stranger.origin} {venue.name}"
        if self._guesses.is_spent(guesser):
            return f"its address sent wrong credentials {WRONG_CREDENTIALS_A_SECOND} times in a second"
        if fault := fault_in(logon, venue.username, venue.password):
            self._guesses.count(guesser)
            return fault
        if venue.name not in absent:
            return "that venue is connected already, or ops have logged it out"
        return "" if has_spare_descriptors() else SHORTAGE

    def _turn_away(self, stranger: _Stranger, why: str, *, detail: str = "", venue: str = "") -> None:
        """Close without a Logout, which would use a sequence number and tell a stranger what to fix."""
        self._refusals.note(stranger.connection.peer, stranger.origin, why, detail=detail, venue=venue)
        self._strangers.remove(stranger)
        stranger.connection.close()


def _listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise BadSetup(f"Cannot listen for FIX on {address}: {cause}. Change `listen` in the venues file.") from None
    listener.setblocking(False)
    return listener
