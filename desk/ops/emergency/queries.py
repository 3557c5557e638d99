"""Each venue's state under the kill switch."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Q, QuerySet

from desk.common.errors import NotFound
from desk.common.words import quoted
from desk.core.venues import halts
from desk.core.venues.models import Halt, Venue
from desk.core.venues.queries import Link, link_of
from desk.ops.emergency.halted_items import HaltedItem, Stage
from desk.ops.emergency.kinds import KINDS
from desk.trading.book.models import Quote
from desk.trading.book.transitions import AT_RISK, LIVE
from desk.trading.orders.dialects import DIALECTS


@dataclass(frozen=True)
class Tally:
    stage: Stage
    positions: list[HaltedItem]

    @property
    def quotes(self) -> int:
        return sum(position.kind == "quote" for position in self.positions)

    @property
    def orders(self) -> int:
        return len(self.positions) - self.quotes

    @property
    def par(self) -> Decimal:
        """The quotes' par only: shares and tokens cannot be added to it."""
        return sum((position.size for position in self.positions if position.kind == "quote"), Decimal(0))


@dataclass(frozen=True)
class Switch:
    venue: Venue
    link: Link
    # Its own halt, and that of all venues.
    halts: list[Halt]
    positions: list[HaltedItem]

    @property
    def is_exchange(self) -> bool:
        return is_exchange(self.venue)

    @property
    def own_halt(self) -> Halt | None:
        return next((halt for halt in self.halts if halt.venue_id), None)

    @property
    def tallies(self) -> dict[str, Tally]:
        return tallies([self])


def is_exchange(venue: Venue) -> bool:
    return venue.profile in DIALECTS


def get_venue(name: str) -> Venue:
    if not name.isprintable() or not (venue := Venue.objects.filter(name=name).first()):
        raise NotFound(f"There is no venue {quoted(name)}.")
    return venue


def venues_to_call() -> QuerySet[Venue]:
    """Those with links, and the dealers that have orders of ours."""
    ordered = Quote.objects.filter(status__in=LIVE).values("maturity__deal__venue")
    return Venue.objects.filter(Q(configured=True) | Q(profile=Venue.BY_HAND, pk__in=ordered)).order_by("name")


def switches(now: datetime) -> list[Switch]:
    """A venue that has left the venues file is listed while it has a halt of its own or anything at risk."""
    standing, found = list(halts.active_halts()), []
    touched = Quote.objects.filter(Q(status__in=AT_RISK) | Q(halted_at__gte=min((h.at for h in standing), default=now)))
    listed = ~Q(profile=Venue.BY_HAND) | Q(pk__in=touched.values("maturity__deal__venue"))
    for venue in Venue.objects.filter(listed | Q(pk__in=[halt.venue_id for halt in standing])).order_by("name"):
        own = [halt for halt in standing if halt.venue_id in (None, venue.pk)]
        since = min((halt.at for halt in own), default=None)
        positions = [position for kind in KINDS for position in kind.positions(venue, since, now)]
        found.append(Switch(venue, link_of(venue, now), own, positions))
    return [switch for switch in found if switch.venue.configured or switch.own_halt or switch.positions]


def tallies(of: Iterable[Switch]) -> dict[str, Tally]:
    """For every stage, worst first. Within one, the nearest deadline comes first."""
    positions = [position for switch in of for position in switch.positions]
    positions.sort(key=lambda position: (position.until is None, position.until))
    return {stage.value: Tally(stage, [one for one in positions if one.stage == stage]) for stage in Stage}
