"""One connection to one venue, turn by turn.

A turn is one transaction: the journal's rows, their effects, the outbox's marks and both sequence numbers. No byte
leaves before its commit. If a turn fails, the engine's numbers are ahead of the truth, so the connection ends with it.
"""

import logging
import math
import time
from collections import deque

from django.db import transaction

from desk.common.locks import unless_busy
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues import actions as venues
from desk.core.venues import journal
from desk.core.venues.models import JournalEntry, Venue
from desk.trading.book.messages import Cancel
from desk.trading.orders.actions import delivery as orders
from fixgateway.door.connection import READ_BYTES
from fixgateway.door.door import NewConnection
from fixgateway.door.framing import Garbled
from fixgateway.door.venues_file import VenueSettings
from fixgateway.engine.checks import lacks_comp_id, logon_refusal
from fixgateway.engine.session import Parties, Session
from fixgateway.inbound import handlers
from fixgateway.inbound.applying import is_database_trouble
from fixgateway.inbound.handlers import Lane
from fixgateway.inbound.intake import Intake
from fixgateway.inbound.out_of_sequence import OutOfSequence
from fixgateway.inbound.trading_lane import TradingLane
from fixgateway.outbound.echoes import Echoes
from fixgateway.outbound.sender import BATCH, Sender
from fixgateway.protocol.routing import route_back
from fixgateway.protocol.wire import Message, whole_number
from fixgateway.service import resets
from fixgateway.service.link_health import LinkHealth
from fixgateway.service.proofs import Proofs

Journal = JournalEntry.Kind
# A burst is read over several turns, so that it holds up no cancel and no other venue for longer than this.
READING_SECONDS = {Lane.TRADING: 0.2, Lane.POST_TRADE: 0.005}
# How soon it looks again for a lock that was taken, or for room in the socket.
RETRY_SECONDS = 0.02
# It queues for the venue's lock this long, and then only peeks for a while, since other venues wait meanwhile.
QUEUE_SECONDS, PEEK_SECONDS = 0.2, 1

log = logging.getLogger(__name__)


class Link:
    def __init__(self, venue_id: int, settings: VenueSettings, visit: NewConnection, lane: TradingLane) -> None:
        self.connection = visit.connection
        self.ended = False
        # When it wants its next turn, on the monotonic clock, even if nothing arrives.
        self.look_at = math.inf
        self.waits_for_lock = self.is_locked_out = False
        # Its last turn had post-trade work, so other links go first.
        self.is_in_bulk = False
        self._peek_until = 0.0
        self._lane = lane
        self._unread = deque(visit.frames)
        self._opening = next((frame for frame in visit.frames if isinstance(frame, Message)), None)
        parties, opening = Parties(*settings.parties), self._opening
        # A Logon that is going to be refused must not start the numbers again.
        refused = bool(opening and logon_refusal(opening, parties, settings.test_session))
        new_day = bool(
            settings.daily_reset and not refused and resets.start_day(venue_id, settings.daily_reset, opening)
        )
        self._venue = Venue.objects.get(pk=venue_id)
        self._echoes = Echoes(self._venue)
        self._sender, self._proofs, self._out_of_sequence = Sender(self._echoes), Proofs(), OutOfSequence(self._venue)
        self.has_logged_on = False
        self._farewell = ""
        self._skipped_a_deal = False
        self._output: list[Message] = []
        self._intake = Intake(lane)
        self._journalled: list[tuple[Message, float]] = []
        asked = whole_number(opening.get(108)) if opening and not refused else None
        heartbeat = settings.heartbeat if asked is None else asked
        self._vitals = LinkHealth(heartbeat)
        self._numbers = _numbers_of(self._venue)
        self._session = Session(
            parties,
            heartbeat=heartbeat,
            resendable=lambda first, last: self._sender.resendable(self._venue, first, last),
            next_in=self._venue.next_in,
            next_out=self._venue.next_out,
            reset=opening.resets_numbers and not refused if opening else new_day,
            logon_seconds=settings.logon_seconds,
            answers=opening is not None,
            route={**settings.route, **(route_back(opening) if opening else {})},
            test_session=settings.test_session,
        )
        try:
            self.turn(look_for_work=True)
        except Exception:
            self.close()
            raise

    def turn(self, *, look_for_work: bool) -> None:
        self._skipped_a_deal = False
        self._turn(look_for_work=look_for_work, read=True)
        # What could go has gone. On a busy machine the next turn is far off, and may find the deal locked again.
        if self._skipped_a_deal and not self._is_over:
            self._turn(look_for_work=True, read=False)

    def _turn(self, *, look_for_work: bool, read: bool) -> None:
        try:
            if read and not self._unread:
                read_before = self.connection.bytes_read
                self._unread += self.connection.read()
                self._vitals.note_read(emptied=self.connection.bytes_read - read_before < READ_BYTES)
            self._output += self._session.take_output()
            look_for_work = look_for_work or time.monotonic() >= self.look_at or self._proofs.look_is_due
            if self._unread or self._output or look_for_work or self._is_over:
                with transaction.atomic():
                    if not self._lock_venue():
                        return
                    if why := self._overruled():
                        self.connection.lost = why
                    else:
                        self._work()
        except Exception as error:
            if is_database_trouble(error):
                raise
            log.exception("%s: the turn failed", self._venue)  # no reason to drop the other venues
            self._journalled, self._farewell = [], ""
            self.connection.lost, self.connection.faulty = f"The gateway failed with {type(error).__name__}", True
        for message, deadline in self._journalled:
            self.connection.write(message.raw, deadline)
        self._journalled = []
        self.connection.flush()
        if self._is_over:
            self._end()

    def log_out(self, reason: str) -> None:
        self._session.log_out(reason)

    @property
    def _is_over(self) -> bool:
        return self._session.ended or bool(self.connection.lost)

    def _lock_venue(self) -> bool:
        found = venues.lock_if_free(self._venue.pk)
        if not found and time.monotonic() >= self._peek_until:
            found = unless_busy(lambda: venues.lock(self._venue.pk), QUEUE_SECONDS)
            self._peek_until = 0 if found else time.monotonic() + PEEK_SECONDS
        self._venue = found or self._venue
        self.waits_for_lock = self.is_locked_out = not found
        self.look_at = time.monotonic() + RETRY_SECONDS if self.is_locked_out else math.inf
        return not self.is_locked_out

    def _overruled(self) -> str:
        """Why this connection must end at once, having used no number."""
        if self._venue.held_off_by and not self.has_logged_on:
            return self._venue.held_off_note
        return "Its sequence numbers were set by hand" if _numbers_of(self._venue) != self._numbers else ""

    def _work(self) -> None:
        venue, session = self._venue, self._session
        self._lane.catch_up(venue)
        resets.recover(venue, self._lane)
        self._proofs.apply(venue, self._lane)
        self._read()
        self._journal_output()  # after a Logout of ours, nothing more is sent
        if session.logged_on and not self._is_over and not self._farewell:
            venues.set_link(venue=venue, logged_on=True, note=f"Logged on with {self.connection.peer}")
            self._send()
        self._journal_output()
        self._vitals.record(venue)
        venues.set_numbers(venue=venue, next_in=session.next_in, next_out=session.next_out)
        self._numbers = _numbers_of(venue)
        self.waits_for_lock |= self._lane.may_have_waiting or bool(self._proofs.unapplied)
        if self._unread or self.waits_for_lock:
            self._look_in(0 if self._unread else RETRY_SECONDS)

    def _read(self) -> None:
        venue, began, self.is_in_bulk = self._venue, time.monotonic(), False
        while self._unread and (self._is_over or time.monotonic() - began < READING_SECONDS[self._intake.lane]):
            frame = self._unread.popleft()
            if isinstance(frame, Garbled):
                self._intake.finish_run(venue)
                journal.append(venue, [journal.Line(Journal.GARBLED, frame.raw)])
                self._alarm(f"Bytes from {venue} were not a whole message: {frame.cause}.")
            else:
                self._receive(frame)
                self.is_in_bulk = self._intake.lane == Lane.POST_TRADE
        self._take_out_of_sequence(below=self._session.next_in)
        self._echoes.save()

    def _send(self) -> None:
        venue, session = self._venue, self._session
        claim = self._sender.send_outbox(venue, session)
        if claim.held_up:
            self.waits_for_lock, self._skipped_a_deal = True, bool(claim.rows)
            self._look_in(0)  # the claim has done the waiting
        after_cancel = any(row.kind == Cancel.kind for row in claim.rows)
        self._proofs.ask_if_wanted(venue, session, after_cancel=after_cancel, probe=self._vitals.wants_proof(venue))
        if claim.rows:
            self._look_in(0 if len(claim.rows) == BATCH or self._may_have_bulk or venue.held_off_by else math.inf)
        elif venue.held_off_by and not claim.held_up and not self._unread:  # the cancels that were asked for have gone
            session.log_out("Logged out by the desk")
        else:
            self._send_bulk()

    def _send_bulk(self) -> None:
        """A part of a resend, or of the post-trade messages. In a full socket, a cancel could not pass them."""
        if self._may_have_bulk and self.connection.is_congested:
            self._look_in(RETRY_SECONDS)
        elif self._session.is_resending:
            self._journal_output()
            self._session.resend_more()
            self.is_in_bulk = True
            self._look_in(0)
        else:
            claim = self._sender.send_post_trade(self._venue, self._session)
            self.is_in_bulk |= bool(claim.rows)
            if claim.rows or claim.held_up:
                self._look_in(0 if claim.rows else RETRY_SECONDS)

    @property
    def _may_have_bulk(self) -> bool:
        return self._venue.post_trade or self._session.is_resending

    def _look_in(self, seconds: float) -> None:
        self.look_at = min(self.look_at, time.monotonic() + seconds)

    def _receive(self, message: Message) -> None:
        session = self._session
        self._vitals.hear(message)
        if message.is_session:
            self._intake.finish_run(self._venue)
        if message.type == "2" or (message.resets_numbers and message is not self._opening):
            self._journal_output()  # a resend reads the journal, and a reset closes its epoch
        if message.resets_numbers and not session.ended and not session.refusal_of(message):
            self._take_out_of_sequence(below=math.inf)
            venues.start_epoch(venue=self._venue, actor=self._venue.actor)
            resets.recover(self._venue, self._lane)
        expected = session.next_in
        accepted = session.receive(message)
        if session.logged_on and not self.has_logged_on:
            self.has_logged_on = True
            orders.reconcile(venue=self._venue)
        if not any(one is message for one in accepted):
            self._set_aside(message, expected)
        for one in accepted:
            self._out_of_sequence.forget(one)
        for one in accepted:
            if one.type == "0":
                self._take_out_of_sequence(below=one.number)  # a proof says that we have all that came before it
            self._accept(one)

    def _set_aside(self, message: Message, expected: int) -> None:
        entry = self._intake.journal(self._venue, Journal.SET_ASIDE, message)
        rejected = message.number == expected < self._session.next_in
        if (rejected or (message.number > expected and lacks_comp_id(message))) and handlers.handles(message):
            self._echoes.note(message)  # for its replay
            venues.record_failure(venue=self._venue, entry_id=entry, cause="the FIX engine rejected its header")
        elif message.type == "5" and not self.has_logged_on:  # from a venue that knows us by other CompIDs
            self._note_logout(message)
        else:
            self._out_of_sequence.hold(message)

    def _take_out_of_sequence(self, *, below: float) -> None:
        self._intake.finish_run(self._venue)  # it may hold the first copy of an out-of-sequence message
        for message in self._out_of_sequence.take(self._venue, below=below):
            self._alarm(f"Message {message.number} from {self._venue} was out of sequence. It was applied anyway.")
            self._accept(message)
        self._intake.finish_run(self._venue)

    def _accept(self, message: Message) -> None:
        self._echoes.note(message)
        self._intake.take(self._venue, message)
        if message.type == "0":
            self._proofs.receive(self._venue, message, self._lane)
        elif message.skips_numbers:
            self._alarm(f"{self._venue} skipped to number {message.get(36)}. What it sent before may be lost: ask it.")
            venues.doubt_epoch(venue=self._venue)
            resets.recover(self._venue, self._lane)
        elif message.type == "5":
            self._note_logout(message)

    def _note_logout(self, logout: Message) -> None:
        self._farewell = self._farewell or f"The venue logged out: {logout.get(58) or 'no reason given'}"

    def _journal_output(self) -> None:
        output, self._output = self._output + self._session.take_output(), []
        if self._opening and not self.has_logged_on:
            # The engine writes its Logon before it reads theirs. A venue that it refused gets only the Logout.
            output = [message for message in output if message.type != "A"]
        last_reject = ""
        for message in output:
            if message.type == "3":
                last_reject = message.get(58)
                self._alarm(f"The FIX engine rejected message {message.get(45)} from {self._venue}: {message.get(58)}")
            elif message.type == "5" and not self._farewell:
                self._farewell = f"We logged out: {message.get(58) or last_reject or 'no reason given'}"
                if "MsgSeqNum" in message.get(58):
                    self._alarm(f"{self._venue} was logged out: {message.get(58)}. It must log on with a reset.")
                elif self._session.refusal:
                    self._alarm(f"{self._venue} was logged out: {self._session.refusal}.")
        self._vitals.say(output)
        self._journalled += self._sender.journal(self._venue, output)

    def _end(self) -> None:
        why = self._farewell or self.connection.lost or "The venue stopped answering"
        log.warning("%s: %s", self._venue, why)
        with transaction.atomic():
            self._venue = venues.lock(self._venue.pk)
            venues.set_link(venue=self._venue, logged_on=False, note=why)
            if self.connection.faulty:
                self._alarm(f"The link to {self._venue} was dropped. {why}.")
        self.close()

    def close(self) -> None:
        self.ended = True
        self.connection.close()
        self._session.close()

    def _alarm(self, text: str) -> None:
        alarms.report(subject=self._venue.subject, kind=Kind.SESSION_FAULT, text=text)


def _numbers_of(venue: Venue) -> tuple[int, int, int]:
    return venue.epoch, venue.next_in, venue.next_out
