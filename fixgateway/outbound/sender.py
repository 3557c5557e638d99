"""Gives the engine the outbox's messages and the journal's resends, and journals all that the engine writes."""

import math
import time
from datetime import datetime

from desk.common import bulk, clock
from desk.core.venues import outbox
from desk.core.venues.models import JournalEntry, OutboxMessage, Venue
from desk.posttrade.dealers.delivery import record_sending
from desk.trading.book.actions import delivery
from desk.trading.orders.actions import delivery as orders
from fixgateway.engine.session import Session
from fixgateway.flows import OUTBOUND
from fixgateway.outbound.echoes import Draft, Echoes
from fixgateway.protocol.wire import SESSION_TYPES, Message, parse

BATCH = 500
# The gateway can lose the processor between its last look at the clock and its write.
WRITE_MARGIN_SECONDS = 0.04


class Sender:
    """One connection's outbound side. Every method runs inside the turn's transaction."""

    def __init__(self, echoes: Echoes) -> None:
        self._echoes = echoes
        # The outbox row behind each number that the engine has been given and has not yet written.
        self._rows: dict[tuple[int, bool], OutboxMessage] = {}

    def send_outbox(self, venue: Venue, session: Session) -> list[OutboxMessage]:
        rows = record_sending(delivery.claim_outbox(venue=venue, limit=BATCH))
        orders.record_sending(rows)
        for row, (body, route) in zip(rows, self._echoes.apply([_draft(row) for row in rows]), strict=True):
            sent = session.send(OUTBOUND[row.kind].message_type, body, possible_resend=row.possible_resend, route=route)
            self._rows[sent.number, False] = row
        return rows

    def resendable(self, venue: Venue, first: int, last: int) -> list[Message]:
        sent = venue.journal.filter(epoch=venue.epoch, kind=JournalEntry.Kind.SENT, number__range=(first, last))
        entries = list(sent.exclude(message_type__in=SESSION_TYPES).select_related("outbox"))
        allowed = delivery.still_resendable([entry.outbox for entry in entries if entry.outbox])
        self._rows |= {
            (entry.number, True): allowed[entry.outbox_id] for entry in entries if entry.outbox_id in allowed
        }
        return [parse(bytes(entry.raw)) for entry in entries if not entry.outbox_id or entry.outbox_id in allowed]

    def journal(self, venue: Venue, messages: list[Message]) -> list[tuple[Message, float]]:
        """Returns each message with the last moment, on the monotonic clock, at which it may leave."""
        if not messages:
            return []
        # Read in this order, the two clocks err towards an earlier deadline.
        tick, now = time.monotonic(), clock.now()
        entries, timed = [], []
        for message in messages:
            again = message.get(43) == "Y"
            row = None if message.is_session else self._rows.get((message.number, again))
            kind = JournalEntry.Kind.RESENT if again else JournalEntry.Kind.SENT
            entries.append(JournalEntry.of(venue, kind, message.raw, message.number, message.type, row))
            timed.append((message, tick + _seconds_left(row, now) - WRITE_MARGIN_SECONDS))
        bulk.insert(entries)
        last = messages[-1].number
        self._rows = {(number, again): row for (number, again), row in self._rows.items() if again and number > last}
        return timed


def _draft(row: OutboxMessage) -> Draft:
    outbound = OUTBOUND[row.kind]
    return outbound.message_type, outbound.write(outbox.read(row, outbound.shape))


def _seconds_left(row: OutboxMessage | None, now: datetime) -> float:
    return (row.not_after - now).total_seconds() if row and OUTBOUND[row.kind].timed and row.not_after else math.inf
