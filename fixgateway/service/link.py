"""One connection to one venue, turn by turn.

A turn is one transaction: the journal's rows, their effects, the outbox's marks and both sequence numbers. No byte
leaves before its commit. If a turn fails, the engine's numbers are ahead of the truth, so the connection ends with it.
"""

import logging
import math
import time
from collections import deque

from django.db import transaction

from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues import actions as venues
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
from fixgateway.inbound.intake import Intake
from fixgateway.inbound.out_of_sequence import OutOfSequence
from fixgateway.outbound.echoes import Echoes
from fixgateway.outbound.proofs import Proofs
from fixgateway.outbound.sender import BATCH, Sender
from fixgateway.protocol.routing import Route, route_back
from fixgateway.protocol.wire import Field, Message, whole_number
from fixgateway.service import resets
from fixgateway.service.link_health import LinkHealth

Journal = JournalEntry.Kind
# A burst is read over several turns, so that it holds up no cancel and no other venue for longer than this.
READING_SECONDS = 0.2

log = logging.getLogger(__name__)


class Link:
    def __init__(self, venue_id: int, settings: VenueSettings, visit: NewConnection) -> None:
        self.connection = visit.connection
        self.ended = False
        # The last turn left messages unread, or filled its batch from the outbox.
        self.backlog = False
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
        self._output: list[Message] = []
        self._intake = Intake(self._reject)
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
        try:
            if not self._unread:
                read_before = self.connection.bytes_read
                self._unread += self.connection.read()
                self._vitals.note_read(emptied=self.connection.bytes_read - read_before < READ_BYTES)
            self._output += self._session.take_output()
            look_for_work = look_for_work or self.backlog or self._proofs.look_is_due
            if self._unread or self._output or look_for_work or self._is_over:
                with transaction.atomic():
                    self._venue = venues.lock(self._venue.pk)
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

    def _overruled(self) -> str:
        """Why this connection must end at once, having used no number."""
        if self._venue.held_off_by and not self.has_logged_on:
            return self._venue.held_off_note
        return "Its sequence numbers were set by hand" if _numbers_of(self._venue) != self._numbers else ""

    def _work(self) -> None:
        venue, session = self._venue, self._session
        resets.recover(venue)
        read_until = time.monotonic() + READING_SECONDS
        while self._unread and (self._is_over or time.monotonic() < read_until):
            frame = self._unread.popleft()
            if isinstance(frame, Garbled):
                self._intake.finish_run()
                JournalEntry.of(venue, Journal.GARBLED, frame.raw).save()
                self._alarm(f"Bytes from {venue} were not a whole message: {frame.cause}.")
            else:
                self._receive(frame)
        self._take_out_of_sequence(below=session.next_in)
        self._echoes.save()
        self._journal_output()  # after a Logout of ours, nothing more is sent
        self.backlog = bool(self._unread)
        if session.logged_on and not self._is_over and not self._farewell:
            venues.set_link(venue=venue, logged_on=True, note=f"Logged on with {self.connection.peer}")
            sent = self._sender.send_outbox(venue, session)
            self.backlog |= len(sent) == BATCH
            after_cancel = any(row.kind == Cancel.kind for row in sent)
            self._proofs.ask_if_wanted(venue, session, after_cancel=after_cancel, probe=self._vitals.wants_proof(venue))
            if venue.held_off_by and not self.backlog:  # not before the cancels that were asked for have gone
                session.log_out("Logged out by the desk")
        self._journal_output()
        self._vitals.record(venue)
        venues.set_numbers(venue=venue, next_in=session.next_in, next_out=session.next_out)
        self._numbers = _numbers_of(venue)

    def _receive(self, message: Message) -> None:
        session = self._session
        self._vitals.hear(message)
        if message.is_session:
            self._intake.finish_run()
        if message.type == "2" or (message.resets_numbers and message is not self._opening):
            self._journal_output()  # a resend reads the journal, and a reset closes its epoch
        if message.resets_numbers and not session.ended and not session.refusal_of(message):
            self._take_out_of_sequence(below=math.inf, answer=False)
            venues.start_epoch(venue=self._venue, actor=self._venue.actor)
            resets.recover(self._venue)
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
            venues.record_failure(entry=entry, cause="the FIX engine rejected its header")
        elif message.type == "5" and not self.has_logged_on:  # from a venue that knows us by other CompIDs
            self._note_logout(message)
        else:
            self._out_of_sequence.hold(message)

    def _take_out_of_sequence(self, *, below: float, answer: bool = True) -> None:
        self._intake.finish_run()  # it may hold the first copy of an out-of-sequence message
        for message in self._out_of_sequence.take(self._venue, below=below):
            self._alarm(f"Message {message.number} from {self._venue} was out of sequence. It was applied anyway.")
            self._accept(message, answer=answer)
        self._intake.finish_run()

    def _accept(self, message: Message, *, answer: bool = True) -> None:
        self._echoes.note(message)
        self._intake.take(self._venue, message, answer=answer)
        if message.type == "0":
            self._proofs.receive(self._venue, message)
        elif message.skips_numbers:
            self._alarm(f"{self._venue} skipped to number {message.get(36)}. What it sent before may be lost: ask it.")
            venues.doubt_epoch(venue=self._venue)
            resets.recover(self._venue)
        elif message.type == "5":
            self._note_logout(message)

    def _note_logout(self, logout: Message) -> None:
        self._farewell = self._farewell or f"The venue logged out: {logout.get(58) or 'no reason given'}"

    def _reject(self, body: list[Field], route: Route) -> None:
        if self._session.logged_on:
            self._session.send("j", body, route=route)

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
