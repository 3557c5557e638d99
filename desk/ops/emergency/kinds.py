"""Each kind of thing that the kill switch cancels and lists."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from desk.core.venues.models import Venue
from desk.ops.emergency import orders, quotes
from desk.ops.emergency.halted_items import HaltedItem
from desk.trading.book.actions import halting

# What could not be stopped without waiting for a lock. Each is called with nothing else locked.
Later = Sequence[Callable[[], None]]


@dataclass(frozen=True)
class Stoppable:
    # Called with the venue locked, as are `finish` and `resume`. It is given the actor, and must be safe to repeat.
    stop: Callable[[Venue, str], Later]
    # Given when the switch was thrown: what it has not reached, and the stopping of only that.
    missed: Callable[[Venue, datetime], QuerySet[Any]]
    finish: Callable[[Venue, str, datetime], Later]
    # Given the venue, when its halt began if it has one, and the time.
    positions: Callable[[Venue, datetime | None, datetime], list[HaltedItem]]
    resume: Callable[[Venue], None] | None = None


KINDS = (
    Stoppable(halting.stop_quotes, halting.missed, halting.stop_quotes, quotes.halted_items, halting.drop_cancel_all),
    Stoppable(orders.stop, orders.missed, orders.finish, orders.halted_items),
)
