"""Listens for venues and dials them, and hands on only a connection that is a known venue's."""

import socket
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fixgateway.door.connection import Connection
from fixgateway.door.credentials import Mask
from fixgateway.door.dialling import Dialler
from fixgateway.door.framing import Garbled
from fixgateway.door.pending_logons import PendingLogons
from fixgateway.door.venues_file import VenueSettings
from fixgateway.protocol.dictionary import data_tag_after_length
from fixgateway.protocol.wire import Message


@dataclass(frozen=True)
class NewConnection:
    """A venue's new connection. If the venue dialled, `frames` begins with its Logon."""

    venue: str
    connection: Connection
    frames: Sequence[Message | Garbled] = ()


class Door:
    def __init__(self, venues: Sequence[VenueSettings]) -> None:
        data_tag_after_length()  # read the dictionary now, and not while a venue waits
        self._venues = venues
        self._dialler = Dialler(venues)
        self._lobby = PendingLogons(venues)
        # Why the last dial failed, by venue.
        self.dial_errors = self._dialler.errors

    def sockets(self) -> list[socket.socket]:
        """The sockets to poll for reading, until the next `admit`."""
        return self._lobby.sockets()

    def admit(self, absent: Collection[str]) -> list[NewConnection]:
        """New connections, at most one for each venue that is `absent`. A connected venue is never displaced."""
        visits = [_welcome(*arrival) for arrival in self._lobby.admit(absent)]
        for venue in self._venues:
            if venue.name not in absent:
                self._dialler.give_up(venue.name)
            elif venue.connect and (connection := self._dialler.dial(venue, venue.connect)):
                visits.append(_welcome(venue, connection, []))
        return visits

    def hurry(self, venue: str) -> None:
        """Dial it without delay from now on, however many Logons it has refused."""
        self._dialler.hurry(venue)

    def close(self) -> None:
        self._lobby.close()
        self._dialler.close()


def _welcome(venue: VenueSettings, connection: Connection, frames: Sequence[Message | Garbled]) -> NewConnection:
    connection.framer.max_bytes = venue.max_message_bytes
    connection.logon_fields = venue.logon_fields
    connection.mask = Mask(venue.password)
    return NewConnection(venue.name, connection, [connection.mask.over(frame) for frame in frames])
