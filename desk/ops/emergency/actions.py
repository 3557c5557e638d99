"""Throwing the kill switch, and resuming. They need PostgreSQL and nothing else."""

from collections.abc import Callable
from datetime import timedelta

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce, wake_gateway
from desk.common.errors import Conflict
from desk.common.locks import Busy, retried
from desk.core.people import audit
from desk.core.people.models import WORKING_ROLES, Role, User
from desk.core.venues import actions as venues
from desk.core.venues import halts
from desk.core.venues.models import Halt, Venue
from desk.ops.emergency.kinds import KINDS
from desk.ops.emergency.queries import get_venue

SUBJECT = "halts"
# A longer reason is cut short: it is no cause to refuse the switch.
MAX_REASON_LENGTH = 200
# For this long, the cancelling is left to whoever threw the switch.
FINISH_AFTER = timedelta(seconds=1)


def halt(*, user: User, venue_name: str | None = None, reason: str = "") -> None:
    """Halt one venue or, with none, all. Thrown again, it keeps the first halt and cancels whatever stands.

    The halt is committed on its own, so new risk is refused at once, even while the cancelling waits for a lock.
    """
    user.require(*WORKING_ROLES)
    venue = None if venue_name is None else get_venue(venue_name)
    reason = " ".join(reason.split())[:MAX_REASON_LENGTH]
    with transaction.atomic():
        _, new = Halt.objects.get_or_create(venue=venue, defaults={"by": user.username, "reason": reason})
        text = f"Halted trading at {venue or 'every venue'}{'' if new else ' again'}"
        _record(user, "halt", venue, f"{text}: {reason}" if reason else text)
    later: list[Callable[[], None]] = []
    for venue_id in _reached(venue):
        with transaction.atomic():
            locked = venues.lock(venue_id)
            later += [stop for kind in KINDS for stop in kind.stop(locked, user.username)]
    for stop in later:
        stop()


def finish_halts() -> None:
    """Cancel what the switch has missed: its process may have died, or something may have come back to life."""
    for standing in halts.active_halts().filter(at__lte=clock.now() - FINISH_AFTER):
        for venue in Venue.objects.filter(pk__in=_reached(standing.venue)).order_by("id"):
            if any(kind.missed(venue, standing.at).exists() for kind in KINDS):
                with transaction.atomic():
                    locked = venues.lock(venue.pk)
                    if Halt.objects.filter(pk=standing.pk).exists():  # it may have been lifted during the wait
                        _finish(standing, locked)


@retried
def resume(*, user: User, venue_name: str | None = None) -> None:
    """Lift one halt. A venue's own halt outlasts that of all venues. Nothing that was cancelled comes back."""
    user.require(Role.OPS, Role.ADMIN)
    venue = None if venue_name is None else get_venue(venue_name)
    locked = [venues.lock(venue_id) for venue_id in _reached(venue)]
    if lifted := Halt.objects.select_for_update().filter(venue=venue).first():
        for one in locked:
            if not _finish(lifted, one):  # or what was queued before the halt would go now
                raise Busy("A deal is locked.")
        lifted.delete()
        _record(user, "resume", venue, f"Lifted the halt of {venue or 'every venue'}, which {lifted.by} had thrown")
    elif venue and (wider := halts.halt_of(venue.pk)):
        raise Conflict(f"{halts.describe(wider)}. Resume every venue, having first halted any that should stay so.")
    for one in locked:
        if not halts.halt_of(one.pk):
            for kind in KINDS:
                if kind.resume:
                    kind.resume(one)
    wake_gateway()


def _finish(thrown: Halt, venue: Venue) -> bool:
    """False if a lock kept it from something."""
    unfinished = [kind for kind in KINDS if kind.missed(venue, thrown.at).exists()]
    return not [stop for kind in unfinished for stop in kind.finish(venue, thrown.by, thrown.at)]


def _reached(venue: Venue | None) -> list[int]:
    return [venue.pk] if venue else list(Venue.objects.order_by("id").values_list("id", flat=True))


def _record(user: User, action: str, venue: Venue | None, text: str) -> None:
    audit.record(actor=user, action=action, subject=venue.subject if venue else SUBJECT, text=text)
    announce(SUBJECT)
