"""Takes a channel's notices out, at least once. No transaction is open while it sends."""

from collections.abc import Callable, Collection, Mapping
from datetime import timedelta

from django.db import transaction

from desk.common import clock
from desk.core.alarms import actions
from desk.core.alarms.delivery.message import Sender, attempt, merge
from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Channel, Event, Notice
from desk.core.alarms.queries import unacknowledged, undelivered

# Notices raised within this time of a message wait, and go out together.
PAUSE = timedelta(seconds=10)
FIRST_RETRY = timedelta(seconds=2)
LONGEST_RETRY = timedelta(minutes=2)
# After this long, a process that began to send counts as dead.
LEASE = timedelta(minutes=1)
ALARM_AFTER_FAILURES = 3
UNSERVED_FOR = timedelta(minutes=5)
_NOTICES_A_MESSAGE = 500
_SENT_KEPT_FOR = timedelta(days=30)

DealNames = Callable[[Collection[int]], Mapping[int, str]]


class AlarmSender:
    def __init__(self, sender: Sender, desk_url: str = "", deal_names: DealNames = lambda _: {}) -> None:
        """Alarms may not import the book, so the caller says how to name a deal."""
        self._deal_names = deal_names
        self._sender = sender
        self._desk_url = desk_url
        self._row = Channel.objects.filter(name=sender.name)

    def turn(self) -> None:
        """Send one message, if one is due."""
        self._enrol()
        if channel := self._claim():
            self._deliver(channel)

    @transaction.atomic
    def _enrol(self) -> None:
        """A new channel begins with the alarms that nobody has seen to."""
        channel, new = Channel.objects.get_or_create(name=self._sender.name)
        if new:
            Notice.objects.bulk_create(
                Notice(channel=channel.name, alarm=alarm, event=Event.RAISED, text=alarm.text)
                for alarm in unacknowledged().reverse()
            )
        elif (now := clock.now()) - channel.served_at > PAUSE:
            self._row.update(served_at=now)

    @transaction.atomic
    def _claim(self) -> Channel | None:
        if not undelivered().filter(channel=self._sender.name).exists():
            return None
        now = clock.now()
        if channel := self._row.select_for_update(skip_locked=True).filter(next_attempt_at__lte=now).first():
            self._row.update(next_attempt_at=now + LEASE)
        return channel

    def _deliver(self, channel: Channel) -> None:
        notices = list(undelivered().filter(channel=channel.name).select_related("alarm")[:_NOTICES_A_MESSAGE])
        names = self._deal_names({deal for notice in notices if (deal := notice.alarm.deal_id)})
        problem, failed = attempt(self._sender, merge(notices, self._desk_url, names)) if notices else ("", False)
        failures = channel.failures + 1 if failed else 0
        wait = min(FIRST_RETRY * 2 ** min(failures - 1, 16), LONGEST_RETRY) if failed else PAUSE
        with transaction.atomic():
            now = clock.now()
            self._row.update(next_attempt_at=now + wait, failures=failures, last_error=problem)
            if not failed:
                Notice.objects.filter(pk__in=[notice.pk for notice in notices]).update(sent_at=now)
            if not failed or failures >= ALARM_AFTER_FAILURES:
                cause = actions.Cause(f"Sending alarms by {channel.name} failed: {problem}.") if problem else None
                actions.track(subject=channel.subject, causes={Kind.DELIVERY_FAILED: cause})


@transaction.atomic
def tidy() -> None:
    """Forget old notices, and channels that were switched off. Only timers that have run a while can tell those."""
    now = clock.now()
    for channel in Channel.objects.select_for_update(skip_locked=True).filter(served_at__lt=now - UNSERVED_FOR):
        actions.track(subject=channel.subject, causes={Kind.DELIVERY_FAILED: None})
        channel.delete()
    undelivered().exclude(channel__in=Channel.objects.values("name")).delete()
    # The set-up checklist shows that a test was delivered.
    Notice.objects.filter(sent_at__lt=now - _SENT_KEPT_FOR).exclude(alarm__kind=Kind.TEST).delete()
