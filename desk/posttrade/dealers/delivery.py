"""The dealers' side of sending: what leaves, and what a sequence reset puts in doubt."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.db.models.fields.json import KT

from desk.common import sql
from desk.core.venues import outbox
from desk.core.venues.models import JournalEntry, OutboxMessage, Venue
from desk.posttrade.dealers.messages import AllocationInstruction, AllocationReportAck, OurSettlement
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.dealers.queries import instructions, instructions_to
from desk.posttrade.dealers.work import lock, store, tell
from desk.trading.book.actions.work import GATEWAY
from desk.trading.book.models import Execution

State = Instruction.State

# A message that gets no reply is in doubt if it was sent this soon before the dealer's last message, or after it.
DOUBT_REACHES_BACK = timedelta(minutes=2)
# These can be megabytes long, so the worker writes them.
_LISTING_ACCOUNTS = (AllocationInstruction, AllocationReportAck, OurSettlement)


def send(venue: Venue, subject: str, outgoing: Iterable[outbox.Outgoing]) -> None:
    outbox.enqueue([row_for(venue, subject, message) for message in outgoing])


def row_for(venue: Venue, subject: str, message: outbox.Outgoing) -> dict[str, Any]:
    written = OutboxMessage.UNWRITTEN if isinstance(message, _LISTING_ACCOUNTS) else None
    priority = outbox.Priority.POST_TRADE
    return outbox.prepare(message, venue_id=venue.pk, subject=subject, priority=priority, written=written)


def record_sending(rows: Sequence[OutboxMessage]) -> list[OutboxMessage]:
    """Mark as sent those of the rows that may go, and return them.

    An instruction that was overtaken is stopped here, under its execution's lock, so it either leaves or never does.
    """
    stopped = _tell_dealer([row for row in rows if row.kind == AllocationInstruction.kind])
    sql.update(stopped, state=outbox.State.DROPPED, withdrawn=True)
    sql.update(going := [row for row in rows if row.state == outbox.State.QUEUED], state=outbox.State.SENT)
    return going


def _tell_dealer(rows: list[OutboxMessage]) -> list[OutboxMessage]:
    """Returns those that were overtaken."""
    if not rows:
        return []
    by_id = {row.pk: row for row in rows}
    refs = OutboxMessage.objects.filter(pk__in=by_id).values_list(KT("payload__ref"), "id")
    ours = {ref: by_id[row_id] for ref, row_id in refs}
    named = instructions().filter(ref__in=list(ours))
    lock(named.values_list("allocation", flat=True))
    stopped = []
    for instruction in named:
        row = ours[instruction.ref]
        if instruction.state == State.DROPPED:
            stopped.append(row)
            continue
        instruction.has_left = True
        if instruction.state == State.UNTOLD:
            instruction.state = State.TOLD
        store(instruction)
        again = " again" if row.possible_resend else ""
        tell(instruction.allocation, GATEWAY, "tell_dealer", f"{instruction.name} sent to the dealer{again}")
    return stopped


def rows_of(wanted: Sequence[Instruction]) -> QuerySet[OutboxMessage]:
    """Under any report on their orders, since an allocation can move to a later one."""
    reports = Execution.objects.filter(order_id__in={one.allocation.execution.order_id for one in wanted}).only("id")
    rows = outbox.about((report.subject for report in reports), AllocationInstruction.kind)
    return rows.filter(payload__ref__in=[one.ref for one in wanted])


def queue_again(unanswered: Sequence[Instruction]) -> None:
    outbox.queue_again(rows_of(unanswered))


def repeat_unanswered_instructions(*, venue: Venue) -> None:
    """After a sequence reset, the instructions that the dealer may have missed go again, in their first order."""
    in_doubt = []
    for latest in instructions_to(venue).filter(is_open=True, by_fix=True):
        instruction: Instruction | None = latest
        while instruction:
            in_doubt += [instruction] if instruction.state == State.TOLD else []
            instruction = instruction.refers_to
    lock(one.allocation_id for one in in_doubt)
    queue_again(in_doubt)


def repeat_recent(*shapes: type[outbox.Outgoing], venue: Venue, epoch: int) -> None:
    """After a sequence reset, for messages that get no reply: those sent near the end of `epoch` go again."""
    ended, kinds = venue.journal.filter(epoch=epoch), [shape.kind for shape in shapes]
    if last_heard := ended.filter(kind=JournalEntry.Kind.RECEIVED).order_by("number").last():
        recent = ended.filter(kind=JournalEntry.Kind.SENT, at__gte=last_heard.at - DOUBT_REACHES_BACK)
        outbox.queue_again(venue.outbox.filter(pk__in=recent.values("outbox"), kind__in=kinds))
