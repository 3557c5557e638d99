"""Watches for a database that is away, frozen or full, none of which can hold an alarm."""

import math
import time
from pathlib import Path

from django.db import connection
from psycopg.errors import DiskFull

from desk.core.alarms.delivery.outage_notifier import Outage
from desk.hosting.monitoring.disk import free_megabytes

# Longer than `up` takes to restart a frozen server.
GRACE_SECONDS = 30
# On a full disk some writes still find room, so it counts as full until none has failed for this long.
FULL_FOR_SECONDS = 30
# One file of PostgreSQL's write-ahead log.
FULL_BELOW_MEGABYTES = 16

DATABASE_DOWN = Outage(
    "The database is not answering",
    "Nothing can be quoted or cancelled, and quotes at the venues stay binding.",
    "The database is answering again.",
)
DISK_FULL = Outage(
    "The database's disk is full",
    "The links drop, quotes and cancels fail, and quotes at the venues stay binding. Make room now.",
    "The database's disk has room again.",
)
OUTAGES = (DATABASE_DOWN, DISK_FULL)


class DatabaseWatcher:
    def __init__(self, cluster: Path | None) -> None:
        """`cluster` is the private database's folder. Another's disk shows only in the writes that fail."""
        self._cluster = cluster
        self._unanswered_since = math.inf
        self._full_at = -math.inf

    def ask_database(self) -> None:
        """A frozen server keeps this waiting, so `outages` is for another thread."""
        self._unanswered_since = min(self._unanswered_since, time.monotonic())
        with connection.cursor() as cursor:
            cursor.execute("SHOW transaction_read_only")
            if cursor.fetchone()[0] == "off":  # a replica, or a managed server that is full, is as good as gone
                self._unanswered_since = math.inf

    def note(self, error: BaseException) -> None:
        if isinstance(error.__cause__, DiskFull):
            self._full_at = time.monotonic()

    def outages(self) -> list[Outage]:
        now = time.monotonic()
        if self._cluster and free_megabytes(self._cluster) < FULL_BELOW_MEGABYTES:
            self._full_at = now
        stands = {
            DATABASE_DOWN: now - self._unanswered_since >= GRACE_SECONDS,
            DISK_FULL: now - self._full_at < FULL_FOR_SECONDS,
        }
        return [outage for outage in OUTAGES if stands[outage]]
