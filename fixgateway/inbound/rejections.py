"""Traces a Reject(3) or BusinessMessageReject(j) to our message, and tells the part of the desk that sent it."""

from collections.abc import Callable

from django.db.models import Q

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind
from desk.book.actions.answers import receive_rejection
from desk.book.messages import Bid, Cancel, Pass
from desk.dealers.answers import receive_rejection as receive_instruction_rejection
from desk.dealers.messages import AllocationInstruction
from desk.orders.actions.refusals import receive_rejection as receive_order_rejection
from desk.orders.actions.refusals import receive_vague_rejection
from desk.orders.messages import CancelOrder, NewOrder, ReplaceOrder
from desk.reconciliation.answers import receive_request_rejection
from desk.reconciliation.messages import TradeRequest
from desk.venues.models import JournalEntry, OutboxMessage
from fixgateway.inbound.received import Received
from fixgateway.outbound.kinds import OUTBOUND
from fixgateway.protocol.answers import Rejection, read_rejection

# By outbox kind. Each is called with `venue`, `rejected` and `text`. Any other kind gets an alarm on the venue.
_ACTIONS: dict[str, Callable[..., None]] = {
    Bid.kind: receive_rejection,
    Cancel.kind: receive_rejection,
    Pass.kind: receive_rejection,
    AllocationInstruction.kind: receive_instruction_rejection,
    NewOrder.kind: receive_order_rejection,
    ReplaceOrder.kind: receive_order_rejection,
    CancelOrder.kind: receive_order_rejection,
    TradeRequest.kind: receive_request_rejection,
}


def rejection(received: Received) -> None:
    venue, read = received.venue, read_rejection(received.fields)
    rejected = _trace(received.entry, read)
    if not rejected:
        receive_rejection(venue=venue, rejected=None, text=read.text)
        kinds = [kind for kind, outbound in OUTBOUND.items() if outbound.message_type == read.message_type]
        receive_vague_rejection(venue=venue, kinds=kinds, text=read.text)
    elif action := _ACTIONS.get(rejected.kind):
        action(venue=venue, rejected=rejected, text=read.text)
    else:
        text = f"{venue} rejected our {rejected.kind.replace('_', ' ')}: {read.text}"
        alarms.report(subject=venue.subject, kind=Kind.MESSAGE_REJECTED, text=text)


def _trace(entry: JournalEntry, read: Rejection) -> OutboxMessage | None:
    """Our message that was rejected: by its number, or else by the identifier in it."""
    sent = JournalEntry.objects.filter(venue=entry.venue, epoch=entry.epoch, kind=JournalEntry.Kind.SENT)
    numbered = sent.filter(number=read.number).first() if read.number else None
    if numbered and numbered.outbox and read.message_type in ("", numbered.message_type):
        return numbered.outbox
    named = Q(pk=None)
    for kind, outbound in OUTBOUND.items():
        if outbound.named_by and read.business_id and read.message_type in ("", outbound.message_type):
            named |= Q(kind=kind, payload__contains={outbound.named_by: read.business_id})
    return entry.venue.outbox.filter(named, state=OutboxMessage.State.SENT).order_by("-id").first()
