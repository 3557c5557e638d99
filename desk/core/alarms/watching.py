"""Alarms whose causes are found by looking, with no lock on what is looked at."""

from collections.abc import Callable, Collection, Mapping

from django.db import transaction

from desk.common.locks import advisory_lock
from desk.core.alarms.actions import Cause, track_all
from desk.core.alarms.kinds import Kind
from desk.core.alarms.queries import open_alarms

# Each alarm's text, by its subject and kind.
Found = Mapping[tuple[str, Kind], str]


def watch(kinds: Collection[Kind], look: Callable[[], Found]) -> bool:
    """Make the alarms of these kinds be those that `look` finds. True if any had to change.

    Several processes watch. One that sees a change looks again under a lock, or what it saw a moment ago could raise an
    alarm that another has just cleared. With no change nothing is locked, so the gateway does not wait on the timers.
    """
    if not _changes(kinds, look()):
        return False
    with transaction.atomic():
        advisory_lock("watching")
        changes = _changes(kinds, look())
        track_all(changes)
    return bool(changes)


def _changes(kinds: Collection[Kind], found: Found) -> dict[str, dict[Kind, Cause | None]]:
    raised = {(one.subject, Kind(one.kind)): one.text for one in open_alarms().filter(kind__in=kinds)}
    changes: dict[str, dict[Kind, Cause | None]] = {}
    for subject, kind in sorted({*found, *raised}):
        if (text := found.get((subject, kind))) != raised.get((subject, kind)):
            changes.setdefault(subject, {})[kind] = Cause(text) if text else None
    return changes
