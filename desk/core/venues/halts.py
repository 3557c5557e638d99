"""Whether trading is halted. Whatever adds risk at a venue asks here, under a lock that the switch also takes."""

from django.db.models import F, Q, QuerySet

from desk.common import sql
from desk.common.errors import Conflict, Problem
from desk.common.local_time import clock_time
from desk.core.venues.models import Halt

# The kinds of outbox message that add risk. In a halt none leaves, even before the switch has reached it.
HELD_KINDS = ("quote", "new_order", "replace_order")
# SQL that takes the venue's id.
IS_HALTED = "EXISTS (SELECT FROM venues_halt h WHERE h.venue_id IS NULL OR h.venue_id = %s)"


def active_halts() -> QuerySet[Halt]:
    """The halt of all venues comes first."""
    return Halt.objects.select_related("venue").order_by(F("venue__name").asc(nulls_first=True))


def halt_of(venue_id: int) -> Halt | None:
    if not sql.run(f"SELECT 1 WHERE {IS_HALTED}", venue_id):
        return None
    return active_halts().filter(Q(venue=None) | Q(venue=venue_id)).first()


def require_not_halted(venue_id: int) -> None:
    if halt := halt_of(venue_id):
        raise Conflict(problems=[Problem("halt", f"{describe(halt)}. Ops or an admin can resume it.")])


def describe(halt: Halt) -> str:
    why = f": {halt.reason.rstrip('.')}" if halt.reason else ", with no reason given"
    return f"{halt.by} halted trading at {halt.venue or 'every venue'} at {clock_time(halt.at)}{why}"
