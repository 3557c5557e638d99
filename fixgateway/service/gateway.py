"""The gateway's one loop, on one thread and one database connection."""

import logging
import select
import time
from collections.abc import Callable, Sequence
from datetime import timedelta

from django.db import connection as database
from django.db import transaction

from desk.book.actions import delivery
from desk.common.changes import GATEWAY
from desk.ops.sweep import sweep
from desk.venues import actions as venues
from desk.venues.models import Venue
from fixgateway.door.door import Door
from fixgateway.door.venues_file import VenueSettings
from fixgateway.inbound.applying import is_database_trouble
from fixgateway.service.link import Link

TICK_SECONDS = 0.1
CHORES_SECONDS = 1
LOGOUT_SECONDS = 3
# The timers get this long to pass a deadline before the gateway does it for them.
BACKSTOP_AFTER = timedelta(seconds=1)
_ONE_GATEWAY_LOCK = 0x6D756E69

log = logging.getLogger(__name__)


class Gateway:
    def __init__(self, settings: Sequence[VenueSettings]) -> None:
        self._settings = {venue.name: venue for venue in settings}
        self._links: dict[str, Link] = {}
        self._next_chores = 0.0
        self._stopping = False

    def stop(self) -> None:
        """Safe in a signal handler or another thread."""
        self._stopping = True

    def run(self, on_ready: Callable[[], None]) -> None:
        if not self._wait_for_sole_charge():
            return
        self._door = Door(list(self._settings.values()))
        try:
            self._take_charge()
            on_ready()
            while not self._stopping:
                self._turn()
                self._admit()
            self._log_out()
        finally:
            self._door.close()
            for link in self._links.values():
                if not link.ended:
                    link.close()

    def _wait_for_sole_charge(self) -> bool:
        """The lock is on the connection that writes, so a gateway that has lost it can commit nothing."""
        told = False
        with database.cursor() as cursor:
            while not self._stopping:
                cursor.execute("SELECT pg_try_advisory_lock(%s)", [_ONE_GATEWAY_LOCK])
                if cursor.fetchone()[0]:
                    cursor.execute(f"LISTEN {GATEWAY}")
                    return True
                if not told:
                    log.warning("Another gateway is running on this database. This one waits for it to stop.")
                    told = True
                time.sleep(0.25)
        return False

    def _take_charge(self) -> None:
        shared = ("profile", "our_comp_id", "their_comp_id", "post_trade", "cancel_all")
        with transaction.atomic():
            epochs = dict(Venue.objects.values_list("name", "epoch"))
            self._venues = venues.configure(
                {name: {key: getattr(venue, key) for key in shared} for name, venue in self._settings.items()}
            )
            for name, configured in self._venues.items():
                if configured.epoch != epochs.get(name):  # new CompIDs start the numbers again
                    delivery.recover_from_reset(venue=configured)
        for name, venue in self._settings.items():
            self._say_down(name, f"Listening on {venue.listen}" if venue.listen else f"Dialling {venue.connect}")

    def _turn(self) -> None:
        woken = self._wait()
        if chores := time.monotonic() >= self._next_chores:
            self._next_chores = time.monotonic() + CHORES_SECONDS
        for link in self._links.values():
            link.turn(look_for_work=woken or chores)
        self._links = {name: link for name, link in self._links.items() if not link.ended}
        if chores:
            self._chores()

    def _wait(self) -> bool:
        """Until a socket has something or a tick has passed. True if an action has asked for the gateway."""
        if self._notified():
            return True
        poll = select.poll()
        for waiting in (database.connection, *self._door.sockets()):
            poll.register(waiting, select.POLLIN)
        for link in self._links.values():
            poll.register(link.connection, select.POLLIN | (select.POLLOUT if link.connection.has_unwritten else 0))
        poll.poll(0 if any(link.backlog for link in self._links.values()) else TICK_SECONDS * 1000)
        return self._notified()

    def _notified(self) -> bool:
        with database.wrap_database_errors:
            return bool(list(database.connection.notifies(timeout=0)))

    def _admit(self) -> None:
        for visit in self._door.admit(self._settings.keys() - self._links.keys()):
            link = Link(self._venues[visit.venue].pk, self._settings[visit.venue], visit)
            if not link.ended:
                self._links[visit.venue] = link

    def _chores(self) -> None:
        venues.vouch_for_links()
        for name, error in self._door.dial_errors.items():
            self._say_down(name, error)
        try:
            sweep(overdue_by=BACKSTOP_AFTER)
        except Exception as error:
            if is_database_trouble(error):
                raise
            log.exception("The sweep failed")  # no reason to drop the venues

    def _log_out(self) -> None:
        for link in self._links.values():
            link.log_out("The desk is stopping")
        give_up_at = time.monotonic() + LOGOUT_SECONDS
        while self._links and time.monotonic() < give_up_at:
            self._turn()
        for name in self._settings:
            self._say_down(name, "The gateway has stopped")

    def _say_down(self, name: str, note: str) -> None:
        venue = self._venues[name]
        venue.refresh_from_db()
        venues.set_link(venue=venue, logged_on=False, note=note)
