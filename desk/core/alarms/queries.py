from datetime import datetime, timedelta

from django.db.models import F, QuerySet

from desk.common.prepared import Among, prepared
from desk.core.alarms.models import Alarm, Notice

ACKNOWLEDGED_SHOWN_FOR = timedelta(days=1)


def open_alarms() -> QuerySet[Alarm]:
    return Alarm.objects.filter(cleared_at=None).order_by("-raised_at", "-id")


@prepared
def open_alarms_about(subjects: list[str]) -> QuerySet[Alarm]:
    return open_alarms().filter(Among(F("subject"), subjects))


def unacknowledged() -> QuerySet[Alarm]:
    return open_alarms().filter(acknowledged_at=None)


def current(now: datetime) -> QuerySet[Alarm]:
    """The alarms to list. One whose cause can never go stays open but unlisted, or it would be raised again."""
    return open_alarms().exclude(acknowledged_at__lte=now - ACKNOWLEDGED_SHOWN_FOR)


def undelivered() -> QuerySet[Notice]:
    return Notice.objects.filter(sent_at=None).order_by("id")
