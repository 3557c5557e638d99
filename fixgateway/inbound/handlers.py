"""Calls the desk's action for a journalled message. It reads the journal's bytes, so a replay takes the same path."""

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind
from desk.book.actions.answers import receive_response, receive_status_report
from desk.book.actions.executions import receive_execution
from desk.book.actions.requests import receive_request
from desk.book.messages import Arrival
from desk.common import clock
from desk.common.words import quoted
from desk.orders.dialects import DIALECTS
from desk.review.actions import reconsider
from desk.venues.models import JournalEntry
from fixgateway.inbound import dealers, orders, trade_capture
from fixgateway.inbound.received import Handler, Received, Unsupported, post_trade_only
from fixgateway.inbound.rejections import rejection
from fixgateway.protocol import answers
from fixgateway.protocol.execution_report import read_execution
from fixgateway.protocol.quote_request import read_request
from fixgateway.protocol.reading import Fields, as_time
from fixgateway.protocol.wire import Message, parse

MAX_ODDITIES = 5


def handles(message: Message) -> bool:
    return not message.is_session or message.type in _HANDLERS


def handle(entry: JournalEntry) -> None:
    message, venue = parse(bytes(entry.raw)), entry.venue
    if not (handler := (_EXCHANGE_HANDLERS if venue.profile in DIALECTS else _HANDLERS).get(message.type)):
        raise Unsupported(f"MsgType(35) {quoted(message.type)} is not handled")
    received = read_entry(entry, message)
    handler(received)
    if oddities := received.fields.oddities:
        lines = [f"{venue}, journal entry {entry.pk}: {oddity}." for oddity in oddities[:MAX_ODDITIES]]
        alarms.report(subject=venue.subject, kind=Kind.ODD_MESSAGE, text="\n".join(lines))


def read_entry(entry: JournalEntry, message: Message) -> Received:
    oddities = [f"{quoted(scrap)} is not a field" for scrap in message.scraps]
    arrival, is_resent = _arrival(entry, Fields(message.fields, oddities)), "Y" in (message.get(43), message.get(97))
    return Received(entry.venue, entry, Fields(message.body, oddities), arrival, is_resent)


def _arrival(entry: JournalEntry, header: Fields) -> Arrival:
    duplicate, resend = header.text(43) == "Y", header.text(97) == "Y"
    sent_at = header.optional(52, as_time) or entry.at
    first_sent_at = (header.optional(122, as_time) if duplicate or resend else None) or sent_at
    # What fills a gap is new to us, and its first time says where it stands. Without that time it may be any age.
    return Arrival(entry.pk, first_sent_at, possible_repeat=resend or (duplicate and first_sent_at >= sent_at))


def _request(received: Received) -> None:
    receive_request(venue=received.venue, message=read_request(received.fields), arrival=received.arrival)


def _status_report(received: Received) -> None:
    receive_status_report(venue=received.venue, report=answers.read_status_report(received.fields))


def _response(received: Received) -> None:
    receive_response(venue=received.venue, response=answers.read_response(received.fields))


def _execution(received: Received) -> None:
    report = read_execution(received.fields, clock.market_date(received.arrival.stated_at))
    reconsider(execution=receive_execution(venue=received.venue, report=report, arrival=received.arrival))


_REJECTIONS: dict[str, Handler] = {"3": rejection, "j": rejection}
_EXCHANGE_HANDLERS: dict[str, Handler] = {"8": orders.order_report, "9": orders.change_refusal, **_REJECTIONS}
_HANDLERS: dict[str, Handler] = {
    "R": _request,
    "AI": _status_report,
    "AJ": _response,
    "8": _execution,
    **_REJECTIONS,
    "P": post_trade_only(dealers.allocation_ack),
    "AS": post_trade_only(dealers.allocation_report),
    "AK": post_trade_only(dealers.confirmation),
    "AV": post_trade_only(dealers.settlement_request),
    "T": post_trade_only(dealers.settlement_instructions),
    "AQ": trade_capture.request_answer,
    "AE": trade_capture.trade_report,
}
