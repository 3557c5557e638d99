"""Journals one connection's messages, and applies those that are for the desk, in the order of their arrival."""

from collections.abc import Callable

from desk.common import bulk
from desk.core.venues.models import JournalEntry, Venue
from fixgateway.flows.flow import Unsupported
from fixgateway.inbound import handlers, runs
from fixgateway.inbound.applying import apply
from fixgateway.protocol.routing import Route, route_back
from fixgateway.protocol.wire import BadMessage, Field, Message
from fixgateway.protocol.writing import in_ascii, write

Journal = JournalEntry.Kind
_OTHER, _UNSUPPORTED_TYPE = "0", "3"


class Intake:
    """May hold back a run of similar messages. Call `finish_run` before anything that depends on them."""

    def __init__(self, reject: Callable[[list[Field], Route], None]) -> None:
        self._reject = reject
        self._run: list[tuple[JournalEntry, Message]] = []

    def take(self, venue: Venue, message: Message, *, answer: bool = True) -> None:
        """With `answer`, a message that cannot be applied gets a BusinessMessageReject."""
        if answer and runs.may_run(venue, message):
            if self._run and (self._run[0][1].type != message.type or len(self._run) == runs.LONGEST_RUN):
                self.finish_run()
            self._run.append((_entry(venue, Journal.RECEIVED, message), message))
            return
        entry = self.journal(venue, Journal.RECEIVED, message)
        if handlers.handles(message):
            self._apply(entry, message, answer=answer)

    def journal(self, venue: Venue, kind: JournalEntry.Kind, message: Message) -> JournalEntry:
        self.finish_run()
        entry = _entry(venue, kind, message)
        entry.save()
        return entry

    def finish_run(self) -> None:
        run, self._run = self._run, []
        if run:
            bulk.insert(entry for entry, _ in run)
            if not runs.apply_together(run):
                for entry, message in run:
                    self._apply(entry, message, answer=True)

    def _apply(self, entry: JournalEntry, message: Message, *, answer: bool) -> None:
        error = apply(entry)
        if isinstance(error, BadMessage | Unsupported) and answer:
            body = {
                "RefSeqNum": str(message.number),
                "RefMsgType": message.get_verbatim(35),
                "BusinessRejectReason": _UNSUPPORTED_TYPE if isinstance(error, Unsupported) else _OTHER,
                "Text": in_ascii(str(error)),
            }
            self._reject(write("j", body), route_back(message))


def _entry(venue: Venue, kind: JournalEntry.Kind, message: Message) -> JournalEntry:
    return JournalEntry.of(venue, kind, message.raw, message.number, message.type)
