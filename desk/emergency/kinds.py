"""Each kind of thing that the kill switch cancels and lists."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from desk.book.actions import halting
from desk.emergency import quotes
from desk.emergency.positions import Position
from desk.venues.models import Venue


@dataclass(frozen=True)
class Stoppable:
    # Both are called with the venue locked. `stop` is given the actor, and must be safe to repeat.
    stop: Callable[[Venue, str], None]
    resume: Callable[[Venue], None]
    # Given the venue, when its halt began if it has one, and the time.
    positions: Callable[[Venue, datetime | None, datetime], list[Position]]


KINDS = (Stoppable(halting.stop_quotes, halting.drop_cancel_all, quotes.positions),)
