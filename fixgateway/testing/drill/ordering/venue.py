"""The simulator's exchange, as the drill's venue. After a reset it repeats nothing, since neither spec says it will."""

import math
from collections import Counter
from datetime import datetime
from decimal import Decimal

from fixgateway.engine.session import Parties
from fixgateway.protocol.profiles import PROFILES
from fixgateway.protocol.wire import Message
from fixgateway.testing.drill.ordering.trader import Market
from fixgateway.testing.drill.venue import RecordingVenue, Transcript
from fixgateway.testing.simulator.exchange.exchange import Exchange
from fixgateway.testing.simulator.exchange.slips import Slip, Slips
from fixgateway.testing.simulator.messages import Outgoing

MARKETS = {
    "alo": Market("ACME", middle=Decimal(50), tick=Decimal("0.05"), lot=Decimal(100)),
    "digital-assets": Market("NIM/USD", middle=Decimal(2500), tick=Decimal("2.5"), lot=Decimal("0.500000000000000001")),
}
_SLIPS = Slips(0.15, (Slip.CROSSING_FILL, Slip.UNSOLICITED_CANCEL, Slip.REPEAT))


class RecordingExchange(RecordingVenue):
    def __init__(self, dialect: str, seed: int) -> None:
        self._exchange = Exchange(profile=dialect, seed=seed, remembers=None, slips=_SLIPS)
        self.record = Transcript()
        parties = Parties(PROFILES[dialect].begin_string, self._exchange.dialect.comp_id, "MUNIDESK")
        super().__init__(dialect, dialect, parties, self.record)
        self.is_open = True
        # How many orders, replaces and cancels took effect, by MsgType.
        self.carried_out: Counter[str] = Counter()

    @property
    def last_word_at(self) -> float:
        taken, said = self.record.taken, self.record.said
        return max(taken[-1].at if taken else -math.inf, said[-1].at if said else -math.inf)

    @property
    def trades_made(self) -> int:
        return len(self._exchange.trades)

    def _answer(self, message: Message, now: datetime) -> list[Outgoing]:
        replies = self._exchange.answer(message, now)
        if any((11, message.get(11)) in each.body and dict(each.body).get(150) in ("0", "4", "5") for each in replies):
            self.carried_out[message.type] += 1
        return replies

    def _advance(self, now: datetime) -> None:
        if self.is_open:
            self._say(self._exchange.advance(now), now)
