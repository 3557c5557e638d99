"""Listens for venues and dials them, and hands on only a connection that is a known venue's."""

import logging
import socket
import time
from collections.abc import Collection, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from fixgateway.door.connection import Connection
from fixgateway.door.framing import MAX_MESSAGE_BYTES, Framer, Garbled
from fixgateway.door.venues_file import Address, BadSetup, VenueSettings
from fixgateway.protocol.wire import Message

LOGON_SECONDS = 10
MAX_LOGON_BYTES = 4096
MAX_STRANGERS = 64
DIAL_SECONDS = 5
REDIAL_SECONDS = 1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Visit:
    """A venue's new connection. If the venue dialled, `frames` begins with its Logon."""

    venue: str
    connection: Connection
    frames: Sequence[Message | Garbled] = ()


@dataclass(frozen=True)
class _Stranger:
    connection: Connection
    address: Address
    leave_by: float = field(default_factory=lambda: time.monotonic() + LOGON_SECONDS)


class Door:
    def __init__(self, venues: Sequence[VenueSettings]) -> None:
        self._venues = venues
        self._listeners = {address: _listen(address) for address in {venue.listen for venue in venues} if address}
        self._strangers: list[_Stranger] = []
        self._dialler = ThreadPoolExecutor(max(len(venues), 1), "dial")
        self._dials: dict[str, Future[socket.socket]] = {}
        self._next_dial: dict[str, float] = {}
        # Why the last dial failed, by venue.
        self.dial_errors: dict[str, str] = {}

    def sockets(self) -> list[socket.socket]:
        return [*self._listeners.values(), *(stranger.connection.socket for stranger in self._strangers)]

    def admit(self, absent: Collection[str]) -> list[Visit]:
        """New connections, at most one for each venue that is `absent`. A connected venue is never displaced."""
        self._accept()
        waiting = set(absent)
        visits = []
        for stranger in list(self._strangers):
            if visit := self._question(stranger, waiting):
                visits.append(visit)
                waiting.remove(visit.venue)
        dialled = (
            self._dial(venue.name, venue.connect) for venue in self._venues if venue.connect and venue.name in waiting
        )
        return visits + [visit for visit in dialled if visit]

    def close(self) -> None:
        for link in self.sockets():
            link.close()
        self._dialler.shutdown(wait=False, cancel_futures=True)

    def _accept(self) -> None:
        for address, listener in self._listeners.items():
            try:
                link, (host, port, *_) = listener.accept()
                connection = Connection(link, f"{host}:{port}", Framer(MAX_LOGON_BYTES))
            except OSError:
                continue
            self._strangers.append(_Stranger(connection, address))
            if len(self._strangers) > MAX_STRANGERS:
                self._turn_away(self._strangers[0], "too many connections are waiting to log on")

    def _question(self, stranger: _Stranger, absent: Collection[str]) -> Visit | None:
        connection = stranger.connection
        if not (frames := connection.read()):
            if connection.lost or time.monotonic() > stranger.leave_by:
                self._turn_away(stranger, "it sent no Logon")
            return None
        logon = frames[0]
        if isinstance(logon, Garbled) or logon.type != "A":
            self._turn_away(stranger, logon.cause if isinstance(logon, Garbled) else "its first message is no Logon")
            return None
        claim = (logon.get(8), logon.get(56), logon.get(49))
        venue = next((v for v in self._venues if v.listen == stranger.address and v.parties == claim), None)
        if not venue:
            self._turn_away(stranger, "no venue has BeginString {!r}, our CompID {!r} and their {!r}".format(*claim))
            return None
        if venue.name not in absent:
            self._turn_away(stranger, f"{venue.name} is connected already")
            return None
        self._strangers.remove(stranger)
        connection.framer.max_bytes = MAX_MESSAGE_BYTES
        return Visit(venue.name, connection, frames)

    def _turn_away(self, stranger: _Stranger, why: str) -> None:
        log.warning("Closed the connection from %s: %s", stranger.connection.peer, why)
        self._strangers.remove(stranger)
        stranger.connection.close()

    def _dial(self, venue: str, address: Address) -> Visit | None:
        if not (dial := self._dials.get(venue)):
            if time.monotonic() >= self._next_dial.get(venue, 0):
                # In a thread, since looking a name up can block.
                self._dials[venue] = self._dialler.submit(socket.create_connection, address, DIAL_SECONDS)
            return None
        if not dial.done():
            return None
        del self._dials[venue]
        self._next_dial[venue] = time.monotonic() + REDIAL_SECONDS
        try:
            connection = Connection(dial.result(), str(address), Framer())
        except OSError as error:
            self.dial_errors[venue] = f"Cannot reach {address}: {error.strerror or error}"
            return None
        self.dial_errors.pop(venue, None)
        return Visit(venue, connection)


def _listen(address: Address) -> socket.socket:
    try:
        listener = socket.create_server(address, family=socket.AF_INET6 if ":" in address.host else socket.AF_INET)
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise BadSetup(f"Cannot listen for FIX on {address}: {cause}. Change `listen` in the venues file.") from None
    listener.setblocking(False)
    return listener
