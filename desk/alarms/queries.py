from django.db.models import QuerySet

from desk.alarms.models import Alarm


def standing() -> QuerySet[Alarm]:
    return Alarm.objects.filter(cleared_at=None).order_by("-raised_at", "-id")


def unacknowledged() -> QuerySet[Alarm]:
    return standing().filter(acknowledged_at=None)
