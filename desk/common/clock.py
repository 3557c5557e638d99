"""The database's clock, which every process shares, and the reading of its times."""

from datetime import UTC, date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django.db import connection, models
from django.db.backends.signals import connection_created
from django.dispatch import receiver
from psycopg.abc import Buffer
from psycopg.adapt import Loader

MARKET_ZONE = ZoneInfo("America/New_York")


class ClockTimestamp(models.Func):
    function = "clock_timestamp"
    output_field = models.DateTimeField()


def now() -> datetime:
    """The time at this moment. SQL's now() would be the transaction's start, from before any wait for a lock."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        moment: datetime = cursor.fetchone()[0]
    return moment


def market_date(when: datetime) -> date:
    """The trading day at that moment, whichever zone the pages show times in."""
    return when.astimezone(MARKET_ZONE).date()


def market_midnight(day: date) -> datetime:
    """When that trading day begins."""
    return datetime.combine(day, time(), MARKET_ZONE)


class _UtcLoader(Loader):
    """Django's own parses in Python, which took a tenth of the gateway's time."""

    timezone = UTC  # Django puts its own back unless this matches the connection's

    def load(self, data: Buffer) -> datetime:
        return datetime.fromisoformat(bytes(data).decode())


@receiver(connection_created)
def _read_times_quickly(connection: Any, **_: object) -> None:
    connection.connection.adapters.register_loader("timestamptz", _UtcLoader)
