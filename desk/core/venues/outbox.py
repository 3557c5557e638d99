"""Putting messages in the outbox, and taking them back. The caller holds the lock on what they are about."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache
from typing import Any, ClassVar, Protocol, TypeVar

from django.db.models import QuerySet
from pydantic import TypeAdapter

from desk.common import bulk
from desk.common.changes import wake_gateway
from desk.core.venues.models import OutboxMessage

State = OutboxMessage.State


class Outgoing(Protocol):
    """A dataclass that the gateway knows how to write."""

    kind: ClassVar[str]


M = TypeVar("M", bound=Outgoing)


def prepare(message: Outgoing, *, venue_id: int, subject: str, not_after: datetime | None = None) -> OutboxMessage:
    payload = _adapter(type(message)).dump_python(message, mode="json")
    return OutboxMessage(venue_id=venue_id, kind=message.kind, subject=subject, payload=payload, not_after=not_after)


def enqueue(rows: Sequence[OutboxMessage]) -> None:
    """The messages are sent in this order."""
    if rows:
        bulk.insert(rows)
        wake_gateway()


def read(row: OutboxMessage, shape: type[M]) -> M:
    message: M = _adapter(shape).validate_python(row.payload)
    return message


def about(subjects: Iterable[str], kind: str) -> QuerySet[OutboxMessage]:
    return OutboxMessage.objects.filter(subject__in=list(subjects), kind=kind)


def withdraw(subjects: Iterable[str], kind: str) -> None:
    """Queued messages are never sent, and sent ones are not resent."""
    if subjects := list(subjects):
        rows = about(subjects, kind)
        rows.update(withdrawn=True)
        rows.filter(state=State.QUEUED).update(state=State.DROPPED)


def queue_again(subjects: Iterable[str], kind: str) -> None:
    """Send again, as a possible resend, what may not have arrived."""
    rows = about(subjects, kind).filter(state=State.SENT, withdrawn=False)
    if rows.update(state=State.QUEUED, possible_resend=True):
        wake_gateway()


@cache
def _adapter(shape: type) -> TypeAdapter[Any]:
    return TypeAdapter(shape)
