"""Ops' controls on a FIX session. The gateway carries them out."""

from datetime import timedelta

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce, wake_gateway
from desk.common.errors import Conflict, Invalid, NotFound, Problem
from desk.common.words import quoted
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import actions, outbox
from desk.core.venues.messages import Resend
from desk.core.venues.models import Venue

MAX_NUMBER = 9_999_999_999
# To resend, QuickFIX counts through every number in the range, so a longer jump would stall the gateway.
MAX_NEXT_OUT = 999_999_999
RESEND_WITHIN = timedelta(seconds=10)


@transaction.atomic
def log_out(*, user: User, venue_name: str) -> Venue:
    """Log out, and stay out until `log_on`. Quotes at the venue stay binding."""
    venue = _lock(user, venue_name)
    if not venue.held_off_by:
        _hold(venue, user.username)
        audit.record(actor=user, action="log_out", subject=venue.subject, text="Logged the venue out")
    return venue


@transaction.atomic
def log_on(*, user: User, venue_name: str) -> Venue:
    """Dial the venue again, or let it in again."""
    venue = _lock(user, venue_name)
    if venue.held_off_by:
        _hold(venue, "")
        audit.record(actor=user, action="log_on", subject=venue.subject, text="Let the venue log on")
    return venue


@transaction.atomic
def ask_for_resend(*, user: User, venue_name: str, first: int, last: int = 0) -> None:
    """Messages that were already applied are journalled again, and change nothing."""
    venue, now = _lock(user, venue_name), clock.now()
    if not venue.is_connected(now):
        raise Conflict(f"{venue} is not logged on. A gap is asked for by itself at the next Logon.")
    if not 0 < first < venue.next_in:
        raise Invalid(problems=[Problem("first", f"the first number must be from 1 to {venue.next_in - 1:,}")])
    if last and not first <= last < venue.next_in:
        raise Invalid(problems=[Problem("last", f"the last number must be from {first:,} to {venue.next_in - 1:,}")])
    row = outbox.prepare(Resend(first, last), venue_id=venue.pk, subject=venue.subject, not_after=now + RESEND_WITHIN)
    outbox.enqueue([row])
    text = f"Asked for messages {first} to {last or 'the latest'} again"
    audit.record(actor=user, action="resend", subject=venue.subject, text=text)


@transaction.atomic
def set_numbers(*, user: User, venue_name: str, next_in: int, next_out: int) -> Venue:
    """Only while the venue is held off. Lowering `next_out` starts an epoch, as a reset does."""
    venue = _lock(user, venue_name)
    wanted = {"next_in": next_in, "next_out": next_out}
    most = {"next_in": MAX_NUMBER, "next_out": MAX_NEXT_OUT}
    if bad := [field for field, number in wanted.items() if not 0 < number <= most[field]]:
        raise Invalid(problems=[Problem(field, f"a sequence number runs from 1 to {most[field]:,}") for field in bad])
    if not venue.held_off_by or venue.is_connected(clock.now()):
        raise Conflict(f"Log {venue} out first, and wait until its link is down.")
    before = {"next_in": venue.next_in, "next_out": venue.next_out}
    if wanted != before:
        if next_out < venue.next_out:
            actions.start_epoch(venue=venue, actor=user)
        else:
            # Neither side asks for a gap that it was told to skip, so a hit or a cancel may be lost in it.
            actions.doubt_epoch(venue=venue)
        actions.set_numbers(venue=venue, **wanted)
        text = f"Set the next numbers to {next_in} in and {next_out} out"
        audit.record(actor=user, action="set_numbers", subject=venue.subject, text=text, before=before, after=wanted)
        announce("venues")
    return venue


def _lock(user: User, name: str) -> Venue:
    user.require(Role.OPS, Role.ADMIN)
    if not (venue := Venue.objects.filter(name=name, configured=True).first()):
        raise NotFound(f"There is no venue {quoted(name)} in the venues file.")
    return actions.lock(venue.pk)


def _hold(venue: Venue, by: str) -> None:
    venue.held_off_by = by
    venue.save(update_fields=["held_off_by"])
    wake_gateway()
    announce("venues")
