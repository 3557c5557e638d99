"""Which gateway is in charge. Two fences keep a second one from acting at the same time.

- An advisory lock, held on the connection that writes: a gateway that has lost it can commit nothing.
- A lease: a gateway writes to a venue only while its lease runs, and its successor waits until that has run out. This
  stops bytes that were committed just before the lock was lost.
"""

import contextlib
import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path

from django.db import Error as DatabaseError
from django.db import connection as database
from django.db import transaction
from django.db.models import BooleanField
from django.db.models.expressions import RawSQL

from desk.common import clock
from desk.common.changes import announce
from desk.common.clock import ClockTimestamp
from desk.common.local_time import clock_time
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues.models import GatewayProcess
from desk.hosting.local.processes import birth_of
from desk.hosting.local.readiness import signal_alive
from fixgateway.service.unblocking import end_frozen_transactions

LEASE_SECONDS = 3.0
RENEW_SECONDS = 0.5
# A loop that is merely busy keeps its lease. One that has not come round for this long is stuck.
STUCK_SECONDS = 30
SUBJECT = "gateways"

_FORGOTTEN_AFTER = timedelta(minutes=1)
_LOCK = 0x6D756E69
_HOLDER = f"""
    SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND (classid, objid) = (0, {_LOCK})
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""

# Told the moment, on the monotonic clock, at which the lease runs out; or None once it is given up.
Fence = Callable[[float | None], None]

log = logging.getLogger(__name__)


class LeaseLost(Exception):
    """This gateway may no longer be the one in charge."""


class Lease:
    def __init__(self, fence: Fence) -> None:
        self._fence = fence
        self._id = 0  # of its row, once it has one
        self._runs_until = 0.0
        self._loop_seen = 0.0
        # Set by the loop while one of its links has work that a lock keeps from it.
        self.is_held_up = False

    def runs(self) -> bool:
        return time.monotonic() < self._runs_until

    def check(self) -> None:
        """Called by the gateway's loop each time round."""
        self._loop_seen = time.monotonic()
        if not self.runs():
            raise LeaseLost(f"The gateway could not renew its lease for {LEASE_SECONDS:g} s")

    def try_to_win(self) -> bool:
        """Register this gateway as a standby, and take charge if no other is in charge."""
        self._register()
        with database.cursor() as cursor:
            cursor.execute(f"SELECT pg_backend_pid() IN ({_HOLDER}) OR pg_try_advisory_lock({_LOCK})")
            if cursor.fetchone()[0]:
                return self._outlast_predecessors()
            cursor.execute(
                f"""SELECT pg_terminate_backend(pid) FROM ({_HOLDER}) holder WHERE NOT EXISTS (
                    SELECT FROM {GatewayProcess._meta.db_table}
                    WHERE backend_pid = holder.pid AND seen_at > clock_timestamp() - make_interval(secs => %s)
                )""",
                [LEASE_SECONDS],
            )
        return False

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Keep the lease running. Every venue's socket must be closed before the block is left."""
        given_up = threading.Event()
        renewer = threading.Thread(target=self._keep_renewing, args=[given_up], name="lease", daemon=True)
        self._loop_seen = time.monotonic()
        try:
            self._renew(in_charge_since=ClockTimestamp())
            announce("venues")
            renewer.start()
            yield
        finally:
            given_up.set()
            if renewer.is_alive():
                renewer.join()
            self._runs_until = 0.0
            self._fence(None)

    def leave(self) -> None:
        """After an orderly stop, so that a standby need not wait."""
        GatewayProcess.objects.filter(pk=self._id).delete()
        announce("venues")
        with database.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock_all()")

    def _register(self) -> None:
        state = {"backend_pid": RawSQL("pg_backend_pid()", []), "seen_at": ClockTimestamp(), "in_charge_since": None}
        if not GatewayProcess.objects.filter(pk=self._id).update(**state):
            place = {"host": socket.gethostname(), "pid": os.getpid(), "process_space": _process_space()}
            self._id = GatewayProcess.objects.create(**place, **state).pk
            announce("venues")

    def _outlast_predecessors(self) -> bool:
        now, others = clock.now(), GatewayProcess.objects.exclude(pk=self._id)
        others.filter(in_charge_since=None, seen_at__lt=now - _FORGOTTEN_AFTER).delete()
        predecessors = others.exclude(in_charge_since=None)
        for other in predecessors:
            has_ended = other.process_space == _process_space() and not birth_of(other.pid)
            if has_ended or now - other.seen_at >= timedelta(seconds=LEASE_SECONDS):
                self._succeed(other)
        return not predecessors.exists()

    @transaction.atomic
    def _succeed(self, other: GatewayProcess) -> None:
        # Not if it has renewed since it was read.
        if GatewayProcess.objects.filter(pk=other.pk, seen_at=other.seen_at).delete()[0]:
            successor = GatewayProcess.objects.get(pk=self._id)
            text = f"The gateway in {other} was last seen at {clock_time(other.seen_at)}, and {successor} took over."
            audit.record(actor="gateway", action="take_over", subject=SUBJECT, text=text)
            alarms.report(subject=SUBJECT, kind=Kind.GATEWAY_LOST, text=text)

    def _renew(self, **fields: object) -> None:
        # Counted from before the question, the lease ends here no later than it does by the database's clock.
        runs_until = time.monotonic() + LEASE_SECONDS
        has_lock = RawSQL(f"backend_pid IN ({_HOLDER})", [], output_field=BooleanField())
        if GatewayProcess.objects.filter(has_lock, pk=self._id).update(seen_at=ClockTimestamp(), **fields):
            self._runs_until = runs_until
            self._fence(runs_until)
        else:
            self._runs_until = 0.0

    def _keep_renewing(self, given_up: threading.Event) -> None:
        """On a connection of its own, so that a long turn does not cost the lease."""
        try:
            while not given_up.wait(RENEW_SECONDS) and time.monotonic() - self._loop_seen < STUCK_SECONDS:
                signal_alive()  # or `up` would take a long turn for a freeze
                try:
                    self._renew()
                    end_frozen_transactions(gateway_is_held_up=self.is_held_up)
                except DatabaseError as error:
                    log.warning("Cannot renew the gateway's lease: %s", str(error).partition("\n")[0])
                    database.close()
        finally:
            database.close()


def _process_space() -> str:
    boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return f"{boot} {os.readlink('/proc/self/ns/pid')} {os.getuid()}"
