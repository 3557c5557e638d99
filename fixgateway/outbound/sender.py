"""Gives the engine the outbox's messages and the journal's resends, and journals all that the engine writes."""

import math
import time
from collections.abc import Sequence
from datetime import datetime

from desk.common import clock, sql
from desk.common.locks import unless_busy
from desk.core.venues import journal, outbox
from desk.core.venues.models import JournalEntry, OutboxMessage, Venue
from desk.posttrade.dealers.delivery import record_sending
from desk.trading.book.actions import delivery
from desk.trading.orders.actions import delivery as orders
from fixgateway.engine.session import Session
from fixgateway.flows import OUTBOUND
from fixgateway.outbound.echoes import Draft, Echoes
from fixgateway.protocol.routing import route_of
from fixgateway.protocol.wire import SESSION_TYPES, Message, parse

BATCH = 500
# For one turn, which a quote at any venue may have to wait for. A longer message goes in a turn of its own.
POST_TRADE_BATCH = 40
RESEND_BATCH, RESEND_BYTES = 200, 256 * 1024
# The gateway can lose the processor between its last look at the clock and its write.
WRITE_MARGIN_SECONDS = 0.04


class Sender:
    """One connection's outbound side. Every method runs inside the turn's transaction."""

    def __init__(self, echoes: Echoes) -> None:
        self._echoes = echoes
        # The outbox row behind each number that the engine has been given and has not yet written.
        self._rows: dict[tuple[int, bool], OutboxMessage] = {}

    def send_outbox(self, venue: Venue, session: Session) -> delivery.Claim:
        """Cancels first, then quotes and orders."""
        claim = delivery.claim_outbox(venue=venue, limit=BATCH)
        orders.record_sending(claim.rows)
        self._send(claim.rows, session)
        return claim

    def send_post_trade(self, venue: Venue, session: Session) -> delivery.Claim:
        if not (rows := outbox.next_post_trade(venue, POST_TRADE_BATCH)):
            return delivery.Claim([])
        if (going := unless_busy(lambda: record_sending(rows), 0.001)) is None:
            return delivery.Claim([], held_up=True)
        self._send(going, session)
        # The journal has the bytes now. If a long message must go again, the worker writes it again.
        sql.update([row for row in going if row.written], written=OutboxMessage.UNWRITTEN)
        return delivery.Claim(rows)

    def resendable(self, venue: Venue, first: int, last: int) -> tuple[list[Message], int]:
        """The first of these that may go again, and the number up to which the rest are to be gap-filled."""
        sent = f"""
            FROM venues_journalentry WHERE venue_id = %s AND epoch = %s AND kind = 'sent' AND number BETWEEN %s AND %s
            AND message_type NOT IN ({sql.listed(SESSION_TYPES)}) ORDER BY number
        """
        sizes = sql.run(
            f"SELECT number, octet_length(raw) {sent} LIMIT {RESEND_BATCH + 1}", venue.pk, venue.epoch, first, last
        )
        room = RESEND_BYTES
        for place, (number, size) in enumerate(sizes):
            if place and (size > room or place == RESEND_BATCH):
                last = number - 1
                break
            room -= size
        entries = sql.run(f"SELECT number, outbox_id, raw {sent}", venue.pk, venue.epoch, first, last)
        allowed = outbox.still_resendable(venue.pk, [row_id for _, row_id, _ in entries if row_id])
        self._rows |= {(number, True): allowed[row_id] for number, row_id, _ in entries if row_id in allowed}
        return [parse(raw) for _, row_id, raw in entries if not row_id or row_id in allowed], last

    def journal(self, venue: Venue, messages: list[Message]) -> list[tuple[Message, float]]:
        """Returns each message with the last moment, on the monotonic clock, at which it may leave."""
        if not messages:
            return []
        # Read in this order, the two clocks err towards an earlier deadline.
        tick, now = time.monotonic(), clock.now()
        lines, timed = [], []
        for message in messages:
            again = message.get(43) == "Y"
            row = None if message.is_session else self._rows.get((message.number, again))
            kind = JournalEntry.Kind.RESENT if again else JournalEntry.Kind.SENT
            lines.append(journal.Line(kind, message.raw, message.number, message.type, row.pk if row else None))
            timed.append((message, tick + _seconds_left(row, now) - WRITE_MARGIN_SECONDS))
        journal.append(venue, lines)
        self._rows = {}
        return timed

    def _send(self, rows: Sequence[OutboxMessage], session: Session) -> None:
        drafts = iter(self._echoes.apply([draft_of(row) for row in rows if not row.written]))
        for row in rows:
            body, route = (
                ((written := parse(bytes(row.written))).body_bytes, route_of(written)) if row.written else next(drafts)
            )
            sent = session.send(OUTBOUND[row.kind].message_type, body, possible_resend=row.possible_resend, route=route)
            self._rows[sent.number, False] = row


def draft_of(row: OutboxMessage) -> Draft:
    outbound = OUTBOUND[row.kind]
    return outbound.message_type, outbound.write(outbox.read(row, outbound.shape))


def _seconds_left(row: OutboxMessage | None, now: datetime) -> float:
    return (row.not_after - now).total_seconds() if row and OUTBOUND[row.kind].timed and row.not_after else math.inf
