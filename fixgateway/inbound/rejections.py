"""Traces a Reject(3) or BusinessMessageReject(j) to our message, and tells the part of the desk that sent it."""

from dataclasses import dataclass

from django.db.models import Q

from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues.models import JournalEntry, OutboxMessage, Venue
from desk.trading.book.actions.answers import receive_rejection
from desk.trading.orders.actions.refusals import receive_vague_rejection
from fixgateway.flows import OUTBOUND, POST_TRADE_SENDS
from fixgateway.flows.flow import Inbound, Received
from fixgateway.protocol import codes
from fixgateway.protocol.dictionary import TAG, label
from fixgateway.protocol.reading import Fields
from fixgateway.protocol.wire import Message, whole_number


@dataclass(frozen=True)
class Rejection:
    """A Reject(3) or BusinessMessageReject(j). Any of the three references may be absent."""

    number: int | None
    message_type: str
    business_id: str
    text: str


def read_rejection(fields: Fields) -> Rejection:
    reason = fields.word("SessionRejectReason", codes.SESSION_REJECT_REASON) or fields.word(
        "BusinessRejectReason", codes.BUSINESS_REJECT_REASON
    )
    tag = whole_number(fields.text("RefTagID"))
    parts = dict.fromkeys(filter(None, [reason, label(tag) if tag else "", fields.text("Text")]))
    return Rejection(
        whole_number(fields.text("RefSeqNum")),
        fields.text("RefMsgType"),
        fields.text("BusinessRejectRefID"),
        ": ".join(parts) or "no reason",
    )


def rejects_post_trade(venue: Venue, reject: Message) -> bool:
    """By the type that it states, or else by its number."""
    if not (rejected_type := reject.get(TAG["RefMsgType"])):
        number = whole_number(reject.get(TAG["RefSeqNum"])) or 0
        sent = venue.journal.filter(epoch=venue.epoch, kind=JournalEntry.Kind.SENT, number=number)
        rejected_type = sent.values_list("message_type", flat=True).first() or ""
    return rejected_type in POST_TRADE_SENDS


def _on_reject(received: Received) -> None:
    venue, read = received.venue, read_rejection(received.fields)
    rejected = _trace(venue, received.entry.epoch, read)
    if not rejected:
        receive_rejection(venue=venue, rejected=None, text=read.text)
        kinds = [kind for kind, outbound in OUTBOUND.items() if outbound.message_type == read.message_type]
        receive_vague_rejection(venue=venue, kinds=kinds, text=read.text)
    elif action := OUTBOUND[rejected.kind].on_reject:
        action(venue=venue, rejected=rejected, text=read.text)
    else:
        text = f"{venue} rejected our {rejected.kind.replace('_', ' ')}: {read.text}"
        alarms.report(subject=venue.subject, kind=Kind.MESSAGE_REJECTED, text=text)


def _trace(venue: Venue, epoch: int, read: Rejection) -> OutboxMessage | None:
    """Our message that was rejected: by its number, or else by the identifier in it."""
    sent = venue.journal.filter(epoch=epoch, kind=JournalEntry.Kind.SENT).defer("raw")
    numbered = sent.filter(number=read.number).first() if read.number else None
    if numbered and numbered.outbox and read.message_type in ("", numbered.message_type):
        return numbered.outbox
    named = Q(pk=None)
    for kind, outbound in OUTBOUND.items():
        if outbound.named_by and read.business_id and read.message_type in ("", outbound.message_type):
            named |= Q(kind=kind, payload__contains={outbound.named_by: read.business_id})
    return venue.outbox.filter(named, state=OutboxMessage.State.SENT).order_by("-id").first()


# By MsgType. Any venue may send them.
REJECTS = {"3": Inbound("Reject", _on_reject), "j": Inbound("BusinessMessageReject", _on_reject)}
