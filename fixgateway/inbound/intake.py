"""Journals one connection's messages, and hands those that are for the desk to their lane, in order of arrival."""

from desk.common import sql
from desk.common.changes import wake_worker
from desk.core.venues import journal
from desk.core.venues.models import JournalEntry, Venue, Waiting
from fixgateway.inbound import handlers
from fixgateway.inbound.handlers import Journalled, Lane
from fixgateway.inbound.trading_lane import TradingLane
from fixgateway.protocol.wire import Message

Journal = JournalEntry.Kind
# A run that has to be applied one by one holds up the outbox meanwhile.
LONGEST_RUN = 256


class Intake:
    """May hold back a run of similar messages. Call `finish_run` before anything that depends on them."""

    def __init__(self, trading: TradingLane) -> None:
        self._trading = trading
        self._run: list[Message] = []
        # Of the latest message that is for the desk.
        self.lane = Lane.TRADING

    def take(self, venue: Venue, message: Message) -> None:
        if not handlers.handles(message):
            self.journal(venue, Journal.RECEIVED, message)
            return
        lane = handlers.lane_of(venue, message)
        alone = lane == Lane.TRADING and not handlers.may_run(venue, message)
        if self._run and (alone or self._run[0].type != message.type or lane != self.lane):
            self.finish_run(venue)
        self._run.append(message)
        self.lane = lane
        if alone or len(self._run) == LONGEST_RUN:
            self.finish_run(venue)

    def journal(self, venue: Venue, kind: JournalEntry.Kind, message: Message) -> int:
        self.finish_run(venue)
        return journal.append(venue, [_line(kind, message)])[0].pk

    def finish_run(self, venue: Venue) -> None:
        messages, self._run = self._run, []
        if not messages:
            return
        entries = journal.append(venue, [_line(Journal.RECEIVED, message) for message in messages])
        if self.lane == Lane.TRADING:
            self._trading.apply(venue, list(map(Journalled, entries, messages)))
        else:
            sql.insert(Waiting, [{"venue_id": venue.pk, "lane": self.lane, "entry_id": one.pk} for one in entries])
            wake_worker()


def _line(kind: JournalEntry.Kind, message: Message) -> journal.Line:
    return journal.Line(kind, message.raw, message.number, message.type)
