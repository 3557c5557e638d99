"""Calls the desk's action for a journalled message. It reads the journal's bytes, so a replay takes the same path."""

from typing import NamedTuple

from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues.journal import Entry
from desk.core.venues.models import JournalEntry, Venue, Waiting
from desk.trading.book.messages import Arrival
from desk.trading.orders.dialects import DIALECTS
from fixgateway.flows import INBOUND
from fixgateway.flows.flow import Counterparty, Inbound, Received, Unsupported
from fixgateway.inbound.rejections import REJECTS, rejects_post_trade
from fixgateway.protocol.reading import Fields, as_time
from fixgateway.protocol.wire import Message, parse

MAX_ODDITIES = 5
Lane = Waiting.Lane


class Journalled(NamedTuple):
    entry: Entry
    message: Message

    @classmethod
    def of(cls, row: JournalEntry) -> "Journalled":
        return cls(Entry(row.pk, row.epoch, row.at), parse(bytes(row.raw)))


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


def lane_of(venue: Venue, message: Message) -> Lane:
    """A reject waits in the lane of what it rejects."""
    if message.type in REJECTS:
        return Lane.POST_TRADE if rejects_post_trade(venue, message) else Lane.TRADING
    found = venue.post_trade and INBOUND.get((venue.profile in DIALECTS, message.type))
    return found[0].lane if found else Lane.TRADING


def may_run(venue: Venue, message: Message) -> bool:
    """Whether it can wait for more of its type, to be stored with them."""
    found = INBOUND.get((venue.profile in DIALECTS, message.type))
    return bool(found and found[1].handle_run and not found[1].is_urgent(message))


def handle(venue: Venue, one: Journalled) -> None:
    inbound = inbound_for(venue, one.message.type)
    received = read(venue, one)
    inbound.handle(received)
    if oddities := received.fields.oddities:
        lines = [f"{venue}, journal entry {one.entry.pk}: {oddity}." for oddity in oddities[:MAX_ODDITIES]]
        alarms.report(subject=venue.subject, kind=Kind.ODD_MESSAGE, text="\n".join(lines))


def read(venue: Venue, one: Journalled) -> Received:
    entry, message = one
    oddities = [f"{quoted(scrap)} is not a field" for scrap in message.scraps]
    arrival, is_resent = _arrival(entry, Fields(message.fields, oddities)), "Y" in (message.get(43), message.get(97))
    return Received(venue, entry, Fields(message.body, oddities), arrival, is_resent)


def _arrival(entry: Entry, header: Fields) -> Arrival:
    duplicate, resend = header.text("PossDupFlag") == "Y", header.text("PossResend") == "Y"
    sent_at = header.optional("SendingTime", as_time) or entry.at
    first_sent_at = (header.optional("OrigSendingTime", as_time) if duplicate or resend else None) or sent_at
    # A message that fills a gap is ordered by its first sending time. Without that time it may be any age.
    return Arrival(entry.pk, first_sent_at, possible_repeat=resend or (duplicate and first_sent_at >= sent_at))
