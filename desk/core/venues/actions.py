"""The state of venues and their links, and the record of messages that failed."""

from collections.abc import Mapping
from datetime import timedelta

from django.db import transaction
from django.db.models import F, TextField, Value
from django.db.models.functions import Coalesce, Concat

from desk.common import clock, sql
from desk.common.changes import announce
from desk.common.clock import ClockTimestamp
from desk.common.locks import advisory_lock, wait_briefly
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues.models import Failure, JournalEntry, Venue
from desk.core.venues.queries import VENUES

_LOCKING = "FROM venues_venue v WHERE id = %s FOR NO KEY UPDATE"


@transaction.atomic
def configure(settings_by_name: Mapping[str, Mapping[str, str | bool]]) -> dict[str, Venue]:
    """Make the table agree with the venues file. A venue that left the file keeps its history."""
    Venue.objects.exclude(name__in=settings_by_name).update(configured=False, logged_on=False)
    # A dealer's deals must not become those of a FIX venue that takes its name.
    namesakes = Venue.objects.filter(profile=Venue.BY_HAND, name__in=settings_by_name)
    namesakes.update(name=Concat("name", Value(" (by hand)"), output_field=TextField()))
    venues = {}
    for name, settings in settings_by_name.items():
        # Other CompIDs are another FIX session, whose numbers start at 1.
        Venue.objects.filter(name=name).exclude(
            our_comp_id=settings["our_comp_id"], their_comp_id=settings["their_comp_id"]
        ).update(epoch=F("epoch") + 1, epoch_in_doubt=Coalesce("epoch_in_doubt", "epoch"), next_in=1, next_out=1)
        venues[name], _ = Venue.objects.update_or_create(name=name, defaults={**settings, "configured": True})
    announce("venues")
    return venues


@transaction.atomic(savepoint=False)
def set_link(*, venue: Venue, logged_on: bool, note: str) -> None:
    if (venue.logged_on, venue.link_note) == (logged_on, note):
        return
    venue.gateway_seen_at = clock.now()
    if venue.logged_on != logged_on:
        venue.link_since = venue.gateway_seen_at
        audit.record(actor="gateway", action="link_up" if logged_on else "link_down", subject=venue.subject, text=note)
    if not logged_on:
        venue.silent_since = None
        alarms.track(subject=venue.subject, causes={Kind.LINK_SILENT: None})  # link_down takes its place
    venue.logged_on, venue.link_note = logged_on, note
    venue.save(update_fields=["logged_on", "link_note", "link_since", "gateway_seen_at", "silent_since"])
    announce("venues")


def set_silent(*, venue: Venue, silent: bool) -> None:
    if silent != bool(venue.silent_since):
        sql.update([venue], silent_since=clock.now() if silent else None)
        action, text = ("link_silent", "Stopped answering") if silent else ("link_answers", "Answers again")
        audit.record(actor="gateway", action=action, subject=venue.subject, text=text)
        announce("venues")


def set_numbers(*, venue: Venue, next_in: int, next_out: int) -> None:
    if (venue.next_in, venue.next_out) != (next_in, next_out):
        sql.update([venue], next_in=next_in, next_out=next_out)


def note_heard(*, venue: Venue, heartbeat: int, clock_skew: timedelta | None) -> None:
    sql.update([venue], heard_at=clock.now(), heartbeat=heartbeat, clock_skew=clock_skew)


def doubt_epoch(*, venue: Venue) -> None:
    """Messages may be lost in either direction. The gateway will mark open items and repeat unanswered ones."""
    venue.epoch_in_doubt = venue.epoch_in_doubt or venue.epoch
    venue.save(update_fields=["epoch_in_doubt"])


def start_epoch(*, venue: Venue, actor: object) -> None:
    before = {"next_in": venue.next_in, "next_out": venue.next_out}
    doubt_epoch(venue=venue)
    venue.epoch += 1
    venue.save(update_fields=["epoch"])
    audit.record(actor=actor, action="reset", subject=venue.subject, text="Reset the numbers", before=before)


@transaction.atomic
def vouch_for_links() -> None:
    free = Venue.objects.filter(configured=True).select_for_update(no_key=True, skip_locked=True)
    Venue.objects.filter(pk__in=free).update(gateway_seen_at=ClockTimestamp())


@transaction.atomic(savepoint=False)
def record_failure(*, venue: Venue, entry_id: int, cause: str) -> None:
    Failure.objects.update_or_create(entry_id=entry_id, defaults={"cause": cause})
    _track_failures(venue)


@transaction.atomic(savepoint=False)
def resolve_failure(*, entry: JournalEntry, actor: str, how: str) -> None:
    Failure.objects.filter(entry=entry).update(resolved_at=clock.now())
    audit.record(actor=actor, action="resolve_failure", subject=entry.venue.subject, text=f"Message {entry.pk} {how}")
    _track_failures(entry.venue)


def _track_failures(venue: Venue) -> None:
    advisory_lock(f"failures {venue.pk}")  # both lanes record them
    failures = Failure.objects.filter(entry__venue=venue, resolved_at=None).order_by("-entry")[: alarms.MAX_LINES]
    lines = [f"{venue}, journal entry {failure.entry_id}: {failure.cause}" for failure in failures]
    cause = alarms.Cause("\n".join(lines)) if lines else None
    alarms.track(subject=venue.subject, causes={Kind.MESSAGE_FAILED: cause})


def lock(venue_id: int) -> Venue:
    """It keeps the gateway from this venue, so hold it briefly. An action that goes on to lock deals is `retried`."""
    (venue,) = VENUES.select(_LOCKING, venue_id)
    wait_briefly()
    return venue


def lock_if_free(venue_id: int) -> Venue | None:
    return next(iter(VENUES.select(f"{_LOCKING} SKIP LOCKED", venue_id)), None)
