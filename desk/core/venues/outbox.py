"""Putting messages in the outbox, and taking them back. The caller holds the lock on what they are about."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from functools import cache
from itertools import takewhile
from typing import Any, ClassVar, Protocol, TypeVar

from django.db.models import QuerySet
from pydantic import TypeAdapter

from desk.common import clock, sql
from desk.common.changes import wake_gateway, wake_worker
from desk.core.venues import halts
from desk.core.venues.models import OutboxMessage, Venue

State = OutboxMessage.State
Priority = OutboxMessage.Priority
ROWS = sql.Columns(OutboxMessage, "o", without=["created_at"])
_WITHOUT_PAYLOAD = sql.Columns(OutboxMessage, "o", without=["created_at", "payload"])


class Outgoing(Protocol):
    """A dataclass that the gateway knows how to write."""

    kind: ClassVar[str]


M = TypeVar("M", bound=Outgoing)


def prepare(
    message: Outgoing,
    *,
    venue_id: int,
    subject: str,
    not_after: datetime | None = None,
    priority: Priority = Priority.TRADING,
    written: bytes | None = None,
) -> dict[str, Any]:
    """A row for `enqueue`."""
    return {
        "venue_id": venue_id,
        "kind": message.kind,
        "subject": subject,
        "payload": _adapter(type(message)).dump_python(message, mode="json"),
        "not_after": not_after,
        "priority": priority,
        "written": None if written is None else sql.as_bytea(written),
    }


def enqueue(rows: Sequence[dict[str, Any]]) -> list[int]:
    """Those of one priority are sent in this order. Returns their ids."""
    for venue_id in {row["venue_id"] for row in rows}:
        wake_gateway(venue_id)
    if any(row["written"] for row in rows):
        wake_worker()
    return sql.insert(OutboxMessage, rows)


def read(row: OutboxMessage, shape: type[M]) -> M:
    message: M = _adapter(shape).validate_python(row.payload)
    return message


def about(subjects: Iterable[str], kind: str) -> QuerySet[OutboxMessage]:
    return OutboxMessage.objects.filter(subject__in=list(subjects), kind=kind)


def withdraw(subjects: Iterable[str], kind: str) -> None:
    """Queued messages are never sent, and sent ones are not resent."""
    if subjects := list(subjects):
        sql.run(
            "UPDATE venues_outboxmessage SET withdrawn = true,"
            " state = CASE state WHEN 'queued' THEN 'dropped' ELSE state END WHERE subject = ANY(%s) AND kind = %s",
            subjects,
            kind,
        )


def queue_again(rows: QuerySet[OutboxMessage]) -> None:
    """Send again, as a possible resend, what may not have arrived."""
    if rows.filter(state=State.SENT, withdrawn=False).update(state=State.QUEUED, possible_resend=True):
        wake_gateway()
        wake_worker()


def next_post_trade(venue: Venue, most: int) -> list[OutboxMessage]:
    """The oldest that are ready: one that is written, or a run of short ones. None may overtake a reset's repeats."""
    ready = f"""
        SELECT id, octet_length(written) FROM venues_outboxmessage
        WHERE venue_id = %s AND state = 'queued' AND priority = {Priority.POST_TRADE}
        AND NOT EXISTS (SELECT FROM venues_waiting WHERE venue_id = %s AND entry_id IS NULL) ORDER BY id LIMIT %s
    """
    head, these = sql.run(ready, venue.pk, venue.pk, most), "FROM venues_outboxmessage o WHERE id = ANY(%s) ORDER BY id"
    if head and head[0][1]:
        return _WITHOUT_PAYLOAD.select(these, [head[0][0]])
    short = [row_id for row_id, _ in takewhile(lambda row: row[1] is None, head)]
    return ROWS.select(these, short) if short else []


def still_resendable(venue_id: int, row_ids: Collection[int]) -> dict[int, OutboxMessage]:
    """Those that may be resent. They stay locked, so no cancel withdraws one in between."""
    rows = OutboxMessage.objects.filter(pk__in=row_ids).defer("payload", "written").select_for_update(no_key=True)
    found, held = list(rows.order_by("id")), halts.HELD_KINDS if halts.halt_of(venue_id) else ()
    now = clock.now()
    return {row.pk: row for row in found if row.may_go(now) and row.kind not in held}


@cache
def _adapter(shape: type) -> TypeAdapter[Any]:
    return TypeAdapter(shape)
