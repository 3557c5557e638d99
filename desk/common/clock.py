"""The database's clock, which every process shares, and the reading of its times."""

from datetime import UTC, datetime
from typing import Any

from django.db import connection, models
from django.db.backends.signals import connection_created
from django.dispatch import receiver
from psycopg.abc import Buffer
from psycopg.adapt import Loader


class ClockTimestamp(models.Func):
    function = "clock_timestamp"
    output_field = models.DateTimeField()


def now() -> datetime:
    """The time at this moment. SQL's now() would be the transaction's start, from before any wait for a lock."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        moment: datetime = cursor.fetchone()[0]
    return moment


class _UtcLoader(Loader):
    """Django's own parses in Python, which took a tenth of the gateway's time."""

    timezone = UTC  # Django puts its own back unless this matches the connection's

    def load(self, data: Buffer) -> datetime:
        return datetime.fromisoformat(bytes(data).decode())


@receiver(connection_created)
def _read_times_quickly(connection: Any, **_: object) -> None:
    connection.connection.adapters.register_loader("timestamptz", _UtcLoader)
