"""Dials venues, in threads, since looking a name up and shaking hands can block."""

import math
import socket
import ssl
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from fixgateway.door.connection import Connection
from fixgateway.door.descriptors import SHORTAGE, has_spare_descriptors
from fixgateway.door.errors import cause_of
from fixgateway.door.framing import Framer
from fixgateway.door.venues_file import Address, VenueSettings

DIAL_SECONDS = 5
REDIAL_SECONDS = 1
# Each Logon uses a sequence number, so a venue that keeps refusing them is asked less and less often.
PROMPT_LOGONS = 10
LONGEST_REDIAL_SECONDS = 30


class Dialler:
    def __init__(self, venues: Sequence[VenueSettings]) -> None:
        self._contexts = {v.name: v.tls.context(listening=False) for v in venues if v.tls and v.connect}
        self._threads = ThreadPoolExecutor(max(len(venues), 1), "dial")
        self._dials: dict[str, Future[socket.socket]] = {}
        self._dialled_at: dict[str, float] = {}
        self._logons_tried: Counter[str] = Counter()
        # Why the last dial failed, by venue.
        self.errors: dict[str, str] = {}

    def dial(self, venue: VenueSettings, address: Address) -> Connection | None:
        """Ask again and again until it gives a connection."""
        if not (dial := self._dials.get(venue.name)):
            if time.monotonic() >= self._dialled_at.get(venue.name, -math.inf) + self._pause(venue.name):
                context = self._contexts.get(venue.name)
                self._dials[venue.name] = self._threads.submit(_reach, address, context, venue.tls_name)
            return None
        if not dial.done():
            return None
        del self._dials[venue.name]
        self._dialled_at[venue.name] = time.monotonic()
        try:
            if not has_spare_descriptors():
                raise OSError(SHORTAGE)
            connection = Connection(dial.result(), str(address), Framer())
        except OSError as error:
            _discard(dial)
            self.hurry(venue.name)  # it is restarting, perhaps, and to try costs nothing
            self.errors[venue.name] = f"Cannot reach {address}: {cause_of(error)}"
            return None
        self.errors.pop(venue.name, None)
        self._logons_tried[venue.name] += 1
        connection.expect_message_within(venue.logon_seconds)
        return connection

    def hurry(self, venue: str) -> None:
        """Forget the Logons that it has refused."""
        del self._logons_tried[venue]

    def give_up(self, venue: str) -> None:
        self.errors.pop(venue, None)
        if dial := self._dials.pop(venue, None):
            dial.add_done_callback(_discard)

    def close(self) -> None:
        for venue in list(self._dials):
            self.give_up(venue)
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _pause(self, venue: str) -> float:
        return min(max(self._logons_tried[venue] - PROMPT_LOGONS + 1, 1) * REDIAL_SECONDS, LONGEST_REDIAL_SECONDS)


def _reach(address: Address, context: ssl.SSLContext | None, name: str) -> socket.socket:
    link = socket.create_connection(address, DIAL_SECONDS)
    return context.wrap_socket(link, server_hostname=name or address.host) if context else link


def _discard(dial: Future[socket.socket]) -> None:
    if not dial.cancelled() and not dial.exception():
        dial.result().close()
