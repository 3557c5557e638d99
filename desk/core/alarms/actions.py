"""Raising, clearing and acknowledging alarms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import NotFound
from desk.core.alarms import notices
from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Alarm, Event
from desk.core.alarms.queries import open_alarms, open_alarms_about
from desk.core.people import audit
from desk.core.people.models import Role, User

MAX_LINES = 20


@dataclass(frozen=True)
class Cause:
    text: str
    quotes: tuple[str, ...] = ()


@transaction.atomic(savepoint=False)
def report(*, subject: str, kind: Kind, text: str, quotes: Iterable[str] = ()) -> None:
    """Raise an alarm for an event, or add the event to the open alarm of that kind."""
    quotes = tuple(dict.fromkeys(quotes))
    alarm = _get_or_raise(subject, kind, Cause(text, quotes), clears_itself=False)
    grown = _adds_to(alarm, text) or not set(quotes) <= set(alarm.quotes)
    lines = dict.fromkeys([*alarm.text.split("\n"), *text.split("\n")])
    alarm.text = "\n".join(list(lines)[-MAX_LINES:])
    alarm.quotes = list(dict.fromkeys([*alarm.quotes, *quotes]))
    alarm.save(update_fields=["text", "quotes"])
    if grown:
        notices.queue(alarm, Event.GROWN)
    announce("alarms")


def track(*, subject: str, causes: Mapping[Kind, Cause | None]) -> None:
    """Make the subject's alarms of these kinds say what is true now. A kind with no cause is cleared."""
    track_all({subject: causes})


@transaction.atomic(savepoint=False)
def track_all(causes_by_subject: Mapping[str, Mapping[Kind, Cause | None]], raised: list[Alarm] | None = None) -> None:
    """`raised` has these subjects' open alarms, where the caller has read them."""
    raised = open_alarms_about(list(causes_by_subject)) if raised is None else raised
    known = {(alarm.subject, alarm.kind): alarm for alarm in raised}
    causes = ((subject, *pair) for subject, own in causes_by_subject.items() for pair in own.items())
    for subject, kind, cause in causes:
        alarm = known.get((subject, kind))
        if cause and not alarm:
            _get_or_raise(subject, kind, cause, clears_itself=True)
        elif alarm and not cause:
            _clear(alarm, Event.CLEARED)
        elif alarm and cause and (alarm.text, tuple(alarm.quotes)) != (cause.text, cause.quotes):
            # An acknowledgement does not cover a cause that has grown since.
            grown = _adds_to(alarm, cause.text)
            again = {"acknowledged_at": None, "acknowledged_by": ""} if grown else {}
            alarm.text, alarm.quotes = cause.text, list(cause.quotes)
            if open_alarms().filter(pk=alarm.pk).update(text=alarm.text, quotes=alarm.quotes, **again) and grown:
                notices.queue(alarm, Event.GROWN)
        else:
            continue
        announce("alarms")


@transaction.atomic(savepoint=False)
def hand_over(*, old_subject: str, new_subject: str) -> None:
    """Move incidents to the subject that took the old one's place. Conditions are worked out afresh there."""
    for alarm in open_alarms().filter(subject=old_subject, clears_itself=False):
        report(subject=new_subject, kind=Kind(alarm.kind), text=alarm.text, quotes=alarm.quotes)
    for alarm in open_alarms().filter(subject=old_subject):
        _clear(alarm, Event.MOVED)
        announce("alarms")


def locked(alarm_id: int) -> Alarm:
    if not (alarm := Alarm.objects.select_for_update().filter(pk=alarm_id).first()):
        raise NotFound(f"There is no alarm {alarm_id}.")
    return alarm


@transaction.atomic
def acknowledge(*, user: User, alarm_id: int) -> Alarm:
    user.require(Role.OPS, Role.ADMIN)
    alarm = locked(alarm_id)
    if alarm.acknowledged_at:
        return alarm
    alarm.acknowledged_at, alarm.acknowledged_by = clock.now(), user.username
    if not alarm.clears_itself:
        alarm.cleared_at = alarm.acknowledged_at
    alarm.save()
    if not alarm.clears_itself:
        notices.queue(alarm, Event.ACKNOWLEDGED)
    text = f"Acknowledged the alarm: {alarm.headline}"
    audit.record(actor=user, action="acknowledge", subject=alarm.subject, text=text, before={"text": alarm.text})
    announce("alarms")
    return alarm


def _get_or_raise(subject: str, kind: Kind, cause: Cause, *, clears_itself: bool) -> Alarm:
    defaults = {"text": cause.text, "quotes": list(cause.quotes), "clears_itself": clears_itself}
    alarm, new = Alarm.objects.select_for_update().get_or_create(
        subject=subject, kind=kind, cleared_at=None, defaults=defaults
    )
    if new:
        notices.queue(alarm, Event.RAISED)
    return alarm


def _adds_to(alarm: Alarm, text: str) -> bool:
    return not set(text.split("\n")) <= set(alarm.text.split("\n"))


def _clear(alarm: Alarm, event: Event) -> None:
    if open_alarms().filter(pk=alarm.pk).update(cleared_at=clock.now()):
        notices.queue(alarm, event)
