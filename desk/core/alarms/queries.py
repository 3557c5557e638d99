from datetime import datetime, timedelta

from django.db.models import QuerySet

from desk.common import sql
from desk.core.alarms.models import Alarm, Notice

ACKNOWLEDGED_SHOWN_FOR = timedelta(days=1)
_ALARMS = sql.Columns(Alarm, "a")


def open_alarms() -> QuerySet[Alarm]:
    return Alarm.objects.filter(cleared_at=None).order_by("-raised_at", "-id")


def open_alarms_about(subjects: list[str]) -> list[Alarm]:
    return _ALARMS.select("FROM alarms_alarm a WHERE cleared_at IS NULL AND subject = ANY(%s)", subjects)


def unacknowledged() -> QuerySet[Alarm]:
    return open_alarms().filter(acknowledged_at=None)


def current(now: datetime) -> QuerySet[Alarm]:
    """The alarms to list. One whose cause can never go stays open but unlisted, or it would be raised again."""
    return open_alarms().exclude(acknowledged_at__lte=now - ACKNOWLEDGED_SHOWN_FOR)


def undelivered() -> QuerySet[Notice]:
    return Notice.objects.filter(sent_at=None).order_by("id")
