"""The timers' sign of life. A sweep leaves it, so it proves the whole path through Redis and Celery."""

import socket
from datetime import datetime, timedelta

from django.db.models import Max

from desk.common import clock
from desk.ops.wall.models import Pulse

TRUSTED_FOR = timedelta(seconds=10)
_KEPT_FOR = timedelta(days=1)


def leave() -> None:
    host, now = socket.gethostname(), clock.now()
    if not Pulse.objects.filter(host=host).update(swept_at=now):
        Pulse.objects.bulk_create([Pulse(host=host, swept_at=now)], ignore_conflicts=True)
        Pulse.objects.filter(swept_at__lt=now - _KEPT_FOR).delete()  # each new container is a new host


def age(now: datetime, host: str = "") -> timedelta | None:
    """The time since the latest sweep, anywhere or on one host. None if there has been none."""
    pulses = Pulse.objects.filter(host=host) if host else Pulse.objects.all()
    latest: datetime | None = pulses.aggregate(latest=Max("swept_at"))["latest"]
    return max(now - latest, timedelta(0)) if latest else None


def is_alive(now: datetime, host: str = "") -> bool:
    since = age(now, host)
    return since is not None and since < TRUSTED_FOR
