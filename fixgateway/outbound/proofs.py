"""A proof is a TestRequest that the venue has echoed. It replaces the answer to a cancel, which the spec lacks."""

import secrets
import time
from datetime import datetime

from desk.common import clock
from desk.core.venues.models import Venue
from desk.trading.book.actions import delivery
from fixgateway.engine.session import Session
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

    @property
    def look_is_due(self) -> bool:
        return self._put_off and time.monotonic() >= self._next_look

    def ask_if_wanted(self, venue: Venue, session: Session, *, after_cancel: bool, probe: bool) -> None:
        """With `probe`, send a TestRequest to check the link, even if no quote needs a proof."""
        waiting = self._asked_at and time.monotonic() - self._last_asked < ASK_AGAIN_SECONDS * 0.9
        self._put_off = not after_cancel and time.monotonic() < self._next_look
        if self._put_off or (waiting and not after_cancel):
            return
        self._next_look = time.monotonic() + LOOK_EVERY_SECONDS
        if not (probe or delivery.proof_wanted(venue=venue)):
            return
        token = f"proof-{secrets.token_hex(6)}"
        self._asked_at[token], self._last_asked = clock.now(), time.monotonic()
        session.send("1", [(112, token)])
        if len(self._asked_at) > MAX_OUTSTANDING:
            del self._asked_at[next(iter(self._asked_at))]

    def receive(self, venue: Venue, heartbeat: Message) -> None:
        if asked_at := self._asked_at.get(heartbeat.get(112)):
            self._asked_at = {token: when for token, when in self._asked_at.items() if when > asked_at}
            delivery.receive_proof(venue=venue, asked_at=asked_at)
