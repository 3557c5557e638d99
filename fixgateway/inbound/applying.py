"""Applies journalled messages so that one's failure costs no other, and replays those that failed."""

import logging
from collections.abc import Sequence

from django.db import InterfaceError, OperationalError, transaction

from desk.common.errors import NotFound
from desk.common.locks import retried
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues import actions as venues
from desk.core.venues import lanes, outbox
from desk.core.venues.messages import BusinessReject
from desk.core.venues.models import Failure, JournalEntry, Venue
from fixgateway.flows import FLOWS
from fixgateway.flows.flow import Unsupported
from fixgateway.inbound.handlers import Journalled, Lane, handle, inbound_for, lane_of, read
from fixgateway.protocol.routing import route_back
from fixgateway.protocol.wire import BadMessage, frame
from fixgateway.protocol.writing import in_ascii, write

_PROGRAM_LIMIT_EXCEEDED = "54"
_OTHER, _UNSUPPORTED_TYPE = "0", "3"

log = logging.getLogger(__name__)


def apply(venue: Venue, one: Journalled, *, answer: bool = True) -> Exception | None:
    """Returns what went wrong, if anything. Only trouble with the database is raised, and then nothing has changed.

    With `answer`, a message that cannot be read gets a BusinessMessageReject.
    """
    try:
        with transaction.atomic():
            handle(venue, one)
    except Exception as error:
        if is_database_trouble(error):
            raise
        with transaction.atomic():
            _record(venue, one, error)
            # After a reset, its number would name another message.
            if answer and isinstance(error, BadMessage | Unsupported) and one.entry.epoch == venue.epoch:
                _reject(venue, one, error)
        return error
    return None


def apply_together(venue: Venue, run: Sequence[Journalled]) -> bool:
    """Store messages of one type at once. If any is unusual, changes nothing and returns False."""
    try:
        handle_run = inbound_for(venue, run[0].message.type).handle_run
        if not handle_run:
            return False
        with transaction.atomic():
            return handle_run(venue, [read(venue, one) for one in run])
    except Exception as error:
        if is_database_trouble(error):
            raise
        if not isinstance(error, BadMessage | Unsupported):
            log.exception("Could not apply %s messages together", len(run))
        return False


@transaction.atomic
def recover(venue: Venue, epoch: int, lane: Lane) -> None:
    """After a sequence reset or a restore. `epoch` is the first whose messages may be lost."""
    outbox.withdraw([venue.subject], BusinessReject.kind)
    for flow in FLOWS:
        if flow.lane == lane:
            flow.recover(venue=venue, epoch=epoch)


def is_database_trouble(error: Exception) -> bool:
    """True for an outage or a lock that is taken, and false for a bad message, which would fail every time."""
    state = getattr(error.__cause__, "sqlstate", None) or ""
    return isinstance(error, OperationalError | InterfaceError) and not state.startswith(_PROGRAM_LIMIT_EXCEEDED)


@retried
def replay(*, entry_id: int, actor: str) -> Exception | None:
    entry = _failed_entry(entry_id)
    if error := apply(entry.venue, Journalled.of(entry), answer=False):
        text = f"Message {entry.pk} was replayed, and failed again: {_cause(error)}"
        audit.record(actor=actor, action="replay_failed", subject=entry.venue.subject, text=text)
    else:
        venues.resolve_failure(entry=entry, actor=actor, how="was replayed")
    return error


@retried
def dismiss(*, entry_id: int, actor: str, reason: str = "") -> None:
    """For a message that can never be applied. It stays in the journal."""
    how = f"was dismissed: {reason}" if reason else "was dismissed"
    venues.resolve_failure(entry=_failed_entry(entry_id), actor=actor, how=how)


def _record(venue: Venue, one: Journalled, error: Exception) -> None:
    if isinstance(error, Unsupported):
        alarms.report(subject=venue.subject, kind=Kind.ODD_MESSAGE, text=f"{venue}: {error}.")
        return
    if not isinstance(error, BadMessage):
        log.error("Could not apply journal entry %s", one.entry.pk, exc_info=error)
    venues.record_failure(venue=venue, entry_id=one.entry.pk, cause=_cause(error))


def _reject(venue: Venue, one: Journalled, error: Exception) -> None:
    message, text = one.message, in_ascii(str(error))
    body = {
        "RefSeqNum": str(message.number),
        "RefMsgType": message.get_verbatim(35),
        "BusinessRejectReason": _UNSUPPORTED_TYPE if isinstance(error, Unsupported) else _OTHER,
        "Text": text,
    }
    written = frame("FIX", [(35, "j"), *route_back(message).items(), *write("j", body)])
    priority = outbox.Priority.POST_TRADE if lane_of(venue, message) == Lane.POST_TRADE else outbox.Priority.TRADING
    reject = BusinessReject(message.number, text)
    row = outbox.prepare(reject, venue_id=venue.pk, subject=venue.subject, priority=priority, written=written)
    outbox.enqueue([row])


def _cause(error: Exception) -> str:
    if isinstance(error, BadMessage | Unsupported):
        return str(error)
    return f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"


def _failed_entry(entry_id: int) -> JournalEntry:
    if entry := JournalEntry.objects.filter(pk=entry_id).first():
        if lane_of(entry.venue, Journalled.of(entry).message) == Lane.POST_TRADE:
            lanes.lock_post_trade(entry.venue)
        else:
            venues.lock(entry.venue_id)
        if Failure.objects.filter(entry=entry, resolved_at=None).exists():
            return entry
    raise NotFound(f"Journal entry {entry_id} is not waiting for a replay.")
