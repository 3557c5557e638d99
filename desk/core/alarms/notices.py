"""Queues an alarm's notifications. The timers deliver them after the commit."""

from desk.core.alarms.models import Alarm, Channel, Event, Notice


def queue(alarm: Alarm, event: Event) -> None:
    Notice.objects.bulk_create(
        Notice(channel=channel.name, alarm=alarm, event=event, text=alarm.text)
        for channel in Channel.objects.all()
        if channel.subject != alarm.subject  # a channel cannot carry the news of its own failure
    )
