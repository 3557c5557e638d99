"""Calls the desk's action for a journalled message. It reads the journal's bytes, so a replay takes the same path."""

from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues.models import JournalEntry, Venue
from desk.trading.book.messages import Arrival
from desk.trading.orders.dialects import DIALECTS
from fixgateway.flows import INBOUND
from fixgateway.flows.flow import Counterparty, Inbound, Received, Unsupported
from fixgateway.inbound.rejections import REJECTS
from fixgateway.protocol.reading import Fields, as_time
from fixgateway.protocol.wire import Message, parse

MAX_ODDITIES = 5


def handles(message: Message) -> bool:
    return not message.is_session or message.type in REJECTS


def inbound_for(venue: Venue, message_type: str) -> Inbound:
    if message_type in REJECTS:
        return REJECTS[message_type]
    if not (found := INBOUND.get((venue.profile in DIALECTS, message_type))):
        raise Unsupported(f"MsgType(35) {quoted(message_type)} is not handled")
    flow, inbound = found
    if flow.counterparty is Counterparty.POST_TRADE and not venue.post_trade:
        raise Unsupported(f"MsgType(35) {quoted(message_type)} is not handled without post_trade")
    return inbound


def handle(entry: JournalEntry) -> None:
    message, venue = parse(bytes(entry.raw)), entry.venue
    inbound = inbound_for(venue, message.type)
    received = read_entry(entry, message)
    inbound.handle(received)
    if oddities := received.fields.oddities:
        lines = [f"{venue}, journal entry {entry.pk}: {oddity}." for oddity in oddities[:MAX_ODDITIES]]
        alarms.report(subject=venue.subject, kind=Kind.ODD_MESSAGE, text="\n".join(lines))


def read_entry(entry: JournalEntry, message: Message) -> Received:
    oddities = [f"{quoted(scrap)} is not a field" for scrap in message.scraps]
    arrival, is_resent = _arrival(entry, Fields(message.fields, oddities)), "Y" in (message.get(43), message.get(97))
    return Received(entry.venue, entry, Fields(message.body, oddities), arrival, is_resent)


def _arrival(entry: JournalEntry, header: Fields) -> Arrival:
    duplicate, resend = header.text("PossDupFlag") == "Y", header.text("PossResend") == "Y"
    sent_at = header.optional("SendingTime", as_time) or entry.at
    first_sent_at = (header.optional("OrigSendingTime", as_time) if duplicate or resend else None) or sent_at
    # A message that fills a gap is ordered by its first sending time. Without that time it may be any age.
    return Arrival(entry.pk, first_sent_at, possible_repeat=resend or (duplicate and first_sent_at >= sent_at))
