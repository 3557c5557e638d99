"""Applies one venue's trading messages in the gateway's turn, without waiting long for any lock.

A message whose deal is locked waits in line, and that deal's later messages wait behind it. Other deals' go on.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial

from django.db import OperationalError

from desk.common.locks import BRIEF_SECONDS, is_busy, waiting_at_most
from desk.core.venues.models import Venue, Waiting
from desk.trading.book.actions import delivery
from desk.trading.book.actions.deal_locks import avoiding
from fixgateway.inbound import applying
from fixgateway.inbound.handlers import Journalled, Lane

# PostgreSQL's shortest wait.
_AN_INSTANT = 0.001
CATCHING_UP_SECONDS = 0.1


class TradingLane:
    """Every method runs in a transaction that has locked the venue, and that has begun with `catch_up`."""

    def __init__(self) -> None:
        self.may_have_waiting = True
        self.blocked_deals: set[int] = set()
        self.all_blocked = False

    def catch_up(self, venue: Venue) -> None:
        self.blocked_deals, self.all_blocked = set(), False
        if not self.may_have_waiting:
            return
        line = list(venue.waiting.filter(lane=Lane.TRADING).order_by("id"))
        # Not cleared in the turn that applies the last one, which may yet be rolled back.
        self.may_have_waiting, stop_at = bool(line), time.monotonic() + CATCHING_UP_SECONDS
        for waiting in line:
            if self.all_blocked or not self.blocked_deals.isdisjoint(waiting.deals) or time.monotonic() > stop_at:
                self._block(waiting.deals)
            else:
                self._try_again(venue, waiting)

    def apply(self, venue: Venue, run: Sequence[Journalled]) -> None:
        with waiting_at_most(BRIEF_SECONDS):
            if not self._apply_together(venue, run):
                for one in run:
                    self._do_or_wait(venue, Waiting(entry_id=one.entry.pk), partial(applying.apply, venue, one))

    def recover(self, venue: Venue, epoch: int) -> None:
        with waiting_at_most(BRIEF_SECONDS):
            for deals in [*([deal_id] for deal_id in delivery.deals_in_doubt(venue)), []]:
                waiting = Waiting(epoch=epoch, deals=deals)
                self._do_or_wait(venue, waiting, _work_of(venue, waiting))

    def _apply_together(self, venue: Venue, run: Sequence[Journalled]) -> bool:
        done: list[bool] = []
        self._attempt(lambda: done.append(applying.apply_together(venue, run)))
        return any(done)

    def _do_or_wait(self, venue: Venue, waiting: Waiting, work: Callable[[], object]) -> None:
        """`waiting` is in line afterwards only if the work could not be done."""
        if (deals := self._attempt(work)) is None:
            if waiting.pk:
                waiting.delete()
            return
        waiting.venue, waiting.lane, waiting.deals = venue, Lane.TRADING, deals if waiting.entry_id else waiting.deals
        waiting.save()
        self._block(waiting.deals)
        self.may_have_waiting = True

    def _try_again(self, venue: Venue, waiting: Waiting) -> None:
        with waiting_at_most(_AN_INSTANT):
            self._do_or_wait(venue, waiting, _work_of(venue, waiting))

    def _attempt(self, work: Callable[[], object]) -> list[int] | None:
        """None if it was done. Else it has changed nothing, and these are the deals that it wanted."""
        if self.all_blocked:
            return []
        with avoiding(self.blocked_deals) as avoided:
            try:
                work()
            except OperationalError as error:
                if not is_busy(error):
                    raise
                return sorted(avoided.wanted)
        return None

    def _block(self, deals: Sequence[int]) -> None:
        self.blocked_deals.update(deals)
        self.all_blocked |= not deals


def _work_of(venue: Venue, waiting: Waiting) -> Callable[[], object]:
    """A message, one deal's recovery from a reset, or the rest of that recovery."""
    if waiting.entry:
        return partial(applying.apply, venue, Journalled.of(waiting.entry))
    if waiting.deals:
        return partial(delivery.recover_from_reset, deal_id=waiting.deals[0])
    return partial(applying.recover, venue, waiting.epoch or 0, Lane.TRADING)
