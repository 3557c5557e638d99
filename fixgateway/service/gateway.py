"""The gateway's one loop, on one thread and one database connection."""

import logging
import select
import time
from collections.abc import Callable, Sequence
from datetime import timedelta

from django.db import connection as database
from django.db import transaction

from desk.common import clock
from desk.common.changes import GATEWAY
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues import actions as venues
from desk.core.venues.models import Venue
from desk.hosting.local.readiness import signal_alive
from desk.ops.wall import timer_heartbeat
from desk.ops.wall.sweep import sweep
from fixgateway.door.door import Door, NewConnection
from fixgateway.door.venues_file import BadSetup, VenueSettings
from fixgateway.inbound.applying import is_database_trouble
from fixgateway.inbound.trading_lane import TradingLane
from fixgateway.service.lease import LEASE_SECONDS, Fence, Lease
from fixgateway.service.link import Link

TICK_SECONDS = 0.1
STANDBY_SECONDS = 0.2
CHORES_SECONDS = 1
LOGOUT_SECONDS = 3
# The timers get this long to pass a deadline before the gateway does it for them.
BACKSTOP_AFTER = timedelta(seconds=1)
TIMERS_SILENT_AFTER = timedelta(seconds=2)
# A gateway that has just been killed may still have the port.
PORT_SECONDS = 1

log = logging.getLogger(__name__)


class Gateway:
    def __init__(self, settings: Sequence[VenueSettings], fence: Fence = lambda _: None) -> None:
        self._settings = {venue.name: venue for venue in settings}
        self._lease = Lease(fence)
        self._links: dict[str, Link] = {}
        self._held_off: set[str] = set()
        self._next_chores = 0.0
        self.stopping = False

    def stop(self) -> None:
        """Safe in a signal handler or another thread."""
        self.stopping = True

    def run(self, on_ready: Callable[[], None]) -> None:
        """Until it is stopped. Once it has lost the database or its lease, it may be run again."""
        try:
            if self._stand_by(on_ready):
                with self._lease.held():
                    self._serve(on_ready)
        except BadSetup:
            self._lease.leave()
            raise
        self._lease.leave()

    def _stand_by(self, on_ready: Callable[[], None]) -> bool:
        """True once this gateway may take charge."""
        # By then a predecessor that has failed is gone, so one that remains is at work.
        settled_at: float | None = time.monotonic() + LEASE_SECONDS
        while not self.stopping:
            if self._lease.try_to_win():
                return True
            if settled_at and time.monotonic() > settled_at:
                self._compare_venues()
                log.warning("Another gateway is in charge. This one stands by.")
                on_ready()
                settled_at = None
            signal_alive()
            time.sleep(STANDBY_SECONDS)
        return False

    def _compare_venues(self) -> None:
        """On taking over, a standby serves the venues of its own file and no others."""
        served = Venue.objects.filter(configured=True).order_by("name").values_list("name", flat=True)
        if lacking := ", ".join(name for name in served if name not in self._settings):
            if not self._settings:
                raise BadSetup(f"The gateway in charge serves {lacking}, and this one has no venues. Give it --venues.")
            log.warning("This gateway's venues file lacks %s, which it would not serve if it took over.", lacking)

    def _serve(self, on_ready: Callable[[], None]) -> None:
        self._door = self._open_door()
        try:
            self._take_charge()
            on_ready()
            while not self.stopping:
                self._turn()
                self._admit()
            self._log_out()
        finally:
            self._door.close()
            for link in self._links.values():
                if not link.ended:
                    link.close()
            self._links = {}

    def _open_door(self) -> Door:
        give_up_at = time.monotonic() + PORT_SECONDS
        while True:
            try:
                return Door(list(self._settings.values()))
            except BadSetup:
                if time.monotonic() > give_up_at:
                    raise
                time.sleep(TICK_SECONDS)

    def _take_charge(self) -> None:
        with database.cursor() as cursor:
            cursor.execute(f"LISTEN {GATEWAY}")
        shared = ("profile", "our_comp_id", "their_comp_id", "post_trade", "cancel_all", "cancel_on_disconnect")
        self._venues = venues.configure(
            {name: {key: getattr(venue, key) for key in shared} for name, venue in self._settings.items()}
        )
        self._lanes = {venue_id: TradingLane() for venue_id in Venue.objects.values_list("id", flat=True)}
        for name, venue in self._settings.items():
            self._say_down(name, f"Listening on {venue.listen}" if venue.listen else f"Dialling {venue.connect}")

    def _turn(self) -> None:
        woken = self._wait()
        self._lease.check()
        if chores := time.monotonic() >= self._next_chores:
            self._next_chores = time.monotonic() + CHORES_SECONDS
        for name, link in sorted(self._links.items(), key=lambda pair: pair[1].is_in_bulk):
            link.turn(look_for_work=name in woken or chores)
        self._lease.is_held_up = any(link.waits_for_lock for link in self._links.values())
        # An action may have queued a cancel for a venue that is down.
        for name in woken | {name for name, link in self._links.items() if link.has_logged_on}:
            self._door.hurry(name)
        self._links = {name: link for name, link in self._links.items() if not link.ended}
        if chores:
            self._chores()

    def _wait(self) -> set[str]:
        """Until a socket has something or a tick has passed. Returns the venues for which an action has asked."""
        if woken := self._notified():
            return woken
        poll = select.poll()
        for waiting in (database.connection, *self._door.sockets()):
            poll.register(waiting, select.POLLIN)
        for link in self._links.values():
            if not link.is_locked_out:
                poll.register(link.connection, select.POLLIN | (select.POLLOUT if link.connection.has_unwritten else 0))
        soonest = min((link.look_at - time.monotonic() for link in self._links.values()), default=TICK_SECONDS)
        poll.poll(min(max(soonest, 0), TICK_SECONDS) * 1000)
        return self._notified()

    def _notified(self) -> set[str]:
        with database.wrap_database_errors:
            return self._named([notice.payload for notice in database.connection.notifies(timeout=0)])

    def _named(self, venue_ids: list[str]) -> set[str]:
        return {name for name, venue in self._venues.items() if "" in venue_ids or str(venue.pk) in venue_ids}

    def _admit(self) -> None:
        for visit in self._door.admit(self._settings.keys() - self._links.keys() - self._held_off):
            visit.connection.may_write = self._lease.runs
            if (link := self._link_for(visit)) and not link.ended:
                self._links[visit.venue] = link

    def _link_for(self, visit: NewConnection) -> Link | None:
        venue = self._venues[visit.venue]
        try:
            return Link(venue.pk, self._settings[visit.venue], visit, self._lanes[venue.pk])
        except Exception as error:  # too many open files, say: no reason to drop the other venues
            visit.connection.close()
            if is_database_trouble(error):
                raise
            log.exception("%s: the session could not start", venue)
            text = f"The session with {venue} could not start: {getattr(error, 'strerror', None) or error}"
            alarms.report(subject=venue.subject, kind=Kind.SESSION_FAULT, text=text[:200])
            return None

    def _chores(self) -> None:
        self._held_off = set(Venue.objects.exclude(held_off_by="").values_list("name", flat=True))
        venues.vouch_for_links()
        for name, error in self._door.dial_errors.items():
            self._say_down(name, error)
        try:
            self._catch_up_without_links()
            if (silent_for := timer_heartbeat.age(clock.now())) is None or silent_for > TIMERS_SILENT_AFTER:
                sweep(overdue_by=BACKSTOP_AFTER)
        except Exception as error:
            if is_database_trouble(error):
                raise
            log.exception("The sweep failed")  # no reason to drop the venues

    def _catch_up_without_links(self) -> None:
        linked = {self._venues[name].pk for name in self._links}
        for venue_id, lane in self._lanes.items():
            if lane.may_have_waiting and venue_id not in linked:
                with transaction.atomic():
                    if venue := venues.lock_if_free(venue_id):
                        lane.catch_up(venue)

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
