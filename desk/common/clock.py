"""The database's clock, which every process shares."""

from datetime import datetime

from django.db import connection, models


class ClockTimestamp(models.Func):
    function = "clock_timestamp"
    output_field = models.DateTimeField()


def now() -> datetime:
    """The time at this moment. SQL's now() would be the transaction's start, from before any wait for a lock."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        moment: datetime = cursor.fetchone()[0]
    return moment
