"""A proof is a TestRequest that the venue has echoed. It replaces the answer to a cancel, which the spec lacks."""

import secrets
import time
from datetime import datetime

from desk.common import clock
from desk.core.venues.models import Venue
from desk.trading.book.actions import delivery
from desk.trading.book.actions.deal_locks import avoiding
from fixgateway.engine.session import Session
from fixgateway.inbound.trading_lane import TradingLane
from fixgateway.protocol.wire import Message

# A gap fill can swallow a TestRequest, so one that is still wanted is asked for again.
ASK_AGAIN_SECONDS = 1
MAX_OUTSTANDING = 600
# Looking for a quote that wants a proof reads every open quote, so a busy link does not do it on every turn.
LOOK_EVERY_SECONDS = 0.05


class Proofs:
    """One for each connection. A TestRequest is never resent, so no echo can come on a later connection."""

    def __init__(self) -> None:
        self._asked_at: dict[str, datetime] = {}
        self._last_asked = self._next_look = 0.0
        self._put_off = False
        # A proof that has not reached every deal yet, because of a lock.
        self.unapplied: datetime | None = None

    @property
    def look_is_due(self) -> bool:
        return self._put_off and time.monotonic() >= self._next_look

    @property
    def _is_stuck_lately(self) -> bool:
        return bool(self.unapplied) and time.monotonic() - self._last_asked < ASK_AGAIN_SECONDS

    def ask_if_wanted(self, venue: Venue, session: Session, *, after_cancel: bool, probe: bool) -> None:
        """With `probe`, send a TestRequest to check the link, even if no quote needs a proof."""
        waiting = self._asked_at and time.monotonic() - self._last_asked < ASK_AGAIN_SECONDS * 0.9
        self._put_off = not after_cancel and time.monotonic() < self._next_look
        if self._put_off or (waiting and not after_cancel):
            return
        self._next_look = time.monotonic() + LOOK_EVERY_SECONDS
        if not (probe or ((after_cancel or not self._is_stuck_lately) and delivery.proof_wanted(venue=venue))):
            return
        token = f"proof-{secrets.token_hex(6)}"
        self._asked_at[token], self._last_asked = clock.now(), time.monotonic()
        session.send("1", [(112, token)])
        if len(self._asked_at) > MAX_OUTSTANDING:
            del self._asked_at[next(iter(self._asked_at))]

    def receive(self, venue: Venue, heartbeat: Message, lane: TradingLane) -> None:
        if asked_at := self._asked_at.get(heartbeat.get(112)):
            self._asked_at = {token: when for token, when in self._asked_at.items() if when > asked_at}
            self.unapplied = asked_at
            self.apply(venue, lane)

    def apply(self, venue: Venue, lane: TradingLane) -> None:
        """Not to a deal that has a message waiting, which may be a hit or the refusal of a cancel."""
        if self.unapplied and not lane.all_blocked:
            with avoiding(lane.blocked_deals):
                if delivery.receive_proof(venue=venue, asked_at=self.unapplied):
                    self.unapplied = None
