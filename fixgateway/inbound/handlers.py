"""Calls the desk's action for a journalled message. It reads the journal's bytes, so a replay takes the same path."""

from collections.abc import Callable
from dataclasses import dataclass

from django.utils import timezone

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind
from desk.book.actions.answers import receive_rejection, receive_response, receive_status_report
from desk.book.actions.executions import receive_execution
from desk.book.actions.requests import receive_request
from desk.book.messages import Arrival
from desk.common.words import quoted
from desk.venues.models import JournalEntry, OutboxMessage, Venue
from fixgateway.protocol import answers
from fixgateway.protocol.quote_request import read_request
from fixgateway.protocol.reading import Fields, as_time
from fixgateway.protocol.wire import Message, parse
from fixgateway.protocol.writing import MESSAGE_TYPES

MAX_ODDITIES = 5


class Unsupported(Exception):
    """The desk does not handle this type of message."""


@dataclass(frozen=True)
class _Received:
    venue: Venue
    entry: JournalEntry
    fields: Fields
    arrival: Arrival


def handles(message: Message) -> bool:
    return not message.is_session or message.type in _HANDLERS


def handle(entry: JournalEntry) -> None:
    message, venue = parse(bytes(entry.raw)), entry.venue
    if not (handler := _HANDLERS.get(message.type)):
        raise Unsupported(f"MsgType(35) {quoted(message.type)} is not handled")
    oddities = [f"{quoted(scrap)} is not a field" for scrap in message.scraps]
    handler(_Received(venue, entry, Fields(message.body, oddities), _arrival(entry, Fields(message.fields, oddities))))
    if oddities:
        lines = [f"{venue}, journal entry {entry.pk}: {oddity}." for oddity in oddities[:MAX_ODDITIES]]
        alarms.report(subject=venue.subject, kind=Kind.ODD_MESSAGE, text="\n".join(lines))


def _arrival(entry: JournalEntry, header: Fields) -> Arrival:
    duplicate, resend = header.text(43) == "Y", header.text(97) == "Y"
    sent_at = header.optional(52, as_time) or entry.at
    first_sent_at = (header.optional(122, as_time) if duplicate or resend else None) or sent_at
    # What fills a gap is new to us, and its first time says where it stands. Without that time it may be any age.
    return Arrival(entry.pk, first_sent_at, possible_repeat=resend or (duplicate and first_sent_at >= sent_at))


def _request(received: _Received) -> None:
    receive_request(venue=received.venue, message=read_request(received.fields), arrival=received.arrival)


def _status_report(received: _Received) -> None:
    receive_status_report(venue=received.venue, report=answers.read_status_report(received.fields))


def _response(received: _Received) -> None:
    receive_response(venue=received.venue, response=answers.read_response(received.fields))


def _execution(received: _Received) -> None:
    report = answers.read_execution(received.fields, timezone.localdate(received.arrival.stated_at))
    receive_execution(venue=received.venue, report=report, arrival=received.arrival)


def _rejection(received: _Received) -> None:
    rejection = answers.read_rejection(received.fields)
    receive_rejection(venue=received.venue, rejected=_trace(received.entry, rejection), text=rejection.text)


def _trace(entry: JournalEntry, rejection: answers.Rejection) -> OutboxMessage | None:
    """Our message that was rejected: by its number, or else by the QuoteID or QuoteReqID in it."""
    sent = JournalEntry.objects.filter(venue=entry.venue, epoch=entry.epoch, kind=JournalEntry.Kind.SENT)
    numbered = sent.filter(number=rejection.number).first() if rejection.number else None
    if numbered and numbered.outbox and rejection.message_type in ("", numbered.message_type):
        return numbered.outbox
    kinds = [kind for kind, message_type in MESSAGE_TYPES.items() if rejection.message_type in ("", message_type)]
    rows = entry.venue.outbox.filter(kind__in=kinds, state=OutboxMessage.State.SENT).order_by("-id")
    return (
        rows.filter(subject=f"quote:{rejection.business_id}").first()
        or rows.filter(subject__startswith="request:", payload__request_id=rejection.business_id).first()
    )


_HANDLERS: dict[str, Callable[[_Received], None]] = {
    "R": _request,
    "AI": _status_report,
    "AJ": _response,
    "8": _execution,
    "3": _rejection,
    "j": _rejection,
}
