"""Times in the desk's zone, with the zone named."""

from datetime import datetime

from django.utils import timezone


def clock_time(when: datetime) -> str:
    """The time of day, with the date unless it is today."""
    local = timezone.localtime(when)
    today = timezone.localdate()
    if local.date() == today:
        return local.strftime("%H:%M:%S %Z")
    return local.strftime("%b %-d, %H:%M:%S %Z" if local.year == today.year else "%b %-d %Y, %H:%M:%S %Z")


def full_time(when: datetime) -> str:
    """For text that is kept, and so read on other days."""
    return timezone.localtime(when).strftime("%b %-d, %H:%M:%S %Z")
