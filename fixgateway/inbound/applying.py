"""Applies a message so that its failure costs no other, and replays those that failed."""

import logging

from django.db import InterfaceError, OperationalError, transaction

from desk.common.errors import NotFound
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues import actions as venues
from desk.core.venues.models import Failure, JournalEntry
from fixgateway.flows.flow import Unsupported
from fixgateway.inbound.handlers import handle
from fixgateway.protocol.wire import BadMessage

_PROGRAM_LIMIT_EXCEEDED = "54"

log = logging.getLogger(__name__)


def apply(entry: JournalEntry) -> Exception | None:
    """Returns what went wrong, if anything. Only trouble with the database itself is raised."""
    try:
        with transaction.atomic():
            handle(entry)
    except Unsupported as error:
        alarms.report(subject=entry.venue.subject, kind=Kind.ODD_MESSAGE, text=f"{entry.venue}: {error}.")
        return error
    except BadMessage as error:
        venues.record_failure(entry=entry, cause=_cause(error))
        return error
    except Exception as error:
        if is_database_trouble(error):
            raise
        log.exception("Could not apply journal entry %s", entry.pk)
        venues.record_failure(entry=entry, cause=_cause(error))
        return error
    return None


def is_database_trouble(error: Exception) -> bool:
    """True for a database outage, and false for a bad message, which would fail after every restart."""
    state = getattr(error.__cause__, "sqlstate", None) or ""
    return isinstance(error, OperationalError | InterfaceError) and not state.startswith(_PROGRAM_LIMIT_EXCEEDED)


@transaction.atomic
def replay(*, entry_id: int, actor: str) -> Exception | None:
    entry = _failed_entry(entry_id)
    if error := apply(entry):
        text = f"Message {entry.pk} was replayed, and failed again: {_cause(error)}"
        audit.record(actor=actor, action="replay_failed", subject=entry.venue.subject, text=text)
    else:
        venues.resolve_failure(entry=entry, actor=actor, how="was replayed")
    return error


@transaction.atomic
def dismiss(*, entry_id: int, actor: str, reason: str = "") -> None:
    """For a message that can never be applied. It stays in the journal."""
    how = f"was dismissed: {reason}" if reason else "was dismissed"
    venues.resolve_failure(entry=_failed_entry(entry_id), actor=actor, how=how)


def _cause(error: Exception) -> str:
    if isinstance(error, BadMessage | Unsupported):
        return str(error)
    return f"{type(error).__name__}: {str(error).partition(chr(10))[0][:200]}"


def _failed_entry(entry_id: int) -> JournalEntry:
    if entry := JournalEntry.objects.filter(pk=entry_id).first():
        venues.lock(entry.venue_id)
        if Failure.objects.filter(entry=entry, resolved_at=None).exists():
            return entry
    raise NotFound(f"Journal entry {entry_id} is not waiting for a replay.")
